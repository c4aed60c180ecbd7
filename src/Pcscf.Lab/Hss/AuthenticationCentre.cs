using Pcscf.Lab.Aka;

namespace Pcscf.Lab.Hss;

/// <summary>What the HSS knows of a subscriber's USIM.</summary>
/// <param name="Keys">K and OPc.</param>
/// <param name="Amf">The authentication management field.</param>
/// <param name="FirstSqn">Where its sequence numbers start, while none has been used.</param>
internal sealed record AkaCard(Milenage Keys, ushort Amf, ulong FirstSqn);

/// <summary>Where each subscriber's last SQN outlives the process.</summary>
internal interface ISqnStore
{
    ulong? Read(string impi);

    void Write(string impi, ulong sqn);
}

/// <summary>Makes AKA vectors, each with a higher SQN than the last (TS 33.102 6.3.2, 6.3.5).</summary>
internal sealed class AuthenticationCentre(ISqnStore store)
{
    /// <summary>The last five bits are an index (TS 33.102 C.3.2), which stays zero.</summary>
    private const ulong Step = 32;

    private readonly Lock gate = new();

    public AkaVector Next(string impi, AkaCard card)
    {
        lock (gate)
        {
            var sqn = (((store.Read(impi) ?? card.FirstSqn) / Step) + 1) * Step & Milenage.MaxSqn;
            store.Write(impi, sqn);
            return AkaVector.New(card.Keys, sqn, card.Amf);
        }
    }

    /// <summary>Goes on from the USIM's own SQN. Returns false when the AUTS is not that USIM's answer to that RAND.</summary>
    public bool Resynchronise(string impi, AkaCard card, UInt128 rand, byte[] auts)
    {
        lock (gate)
        {
            var sqn = card.Keys.SqnIn(rand, auts);
            if (sqn is not null)
            {
                store.Write(impi, sqn.Value);
            }

            return sqn is not null;
        }
    }
}
