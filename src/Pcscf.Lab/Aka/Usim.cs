namespace Pcscf.Lab.Aka;

/// <summary>A software USIM (TS 33.102 6.3.3). It takes any SQN above the highest that it has taken.</summary>
internal sealed class Usim(Milenage keys, ulong highestSqn)
{
    public ulong HighestSqn { get; private set; } = highestSqn;

    /// <summary>Returns the vector of a good challenge, the AUTS for one that is not fresh, and neither for one that is not authentic.</summary>
    public (AkaVector? Vector, byte[]? Auts) Authenticate(string nonce)
    {
        var bytes = AkaVector.Decode(nonce);
        var (rand, autn) = bytes.Length < 32 ? default : (Milenage.Read(bytes), Milenage.Read(bytes.AsSpan(16)));
        if (keys.SqnIn(rand, autn) is not { } sqn)
        {
            return (null, null);
        }

        if (sqn <= HighestSqn)
        {
            return (null, keys.Auts(rand, HighestSqn));
        }

        HighestSqn = sqn;
        return (AkaVector.For(keys, rand, autn), null);
    }
}
