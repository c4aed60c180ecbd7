using Pcscf.Edge.Security;
using Pcscf.Sip.Security;

namespace Pcscf.Edge.Storage;

/// <summary>Turns an entry's SAs into their stored form and back.</summary>
internal static class ProtectionCodec
{
    public static StoredProtection Store(Protection sets) => new(
        Store(sets.Newest), sets.IsOnTcp, sets.Old is null ? null : Store(sets.Old), Math.Max(sets.OldEnds.ToUnixTimeMilliseconds(), 0));

    /// <exception cref="FormatException">They are no SAs.</exception>
    public static Protection Restore(StoredProtection stored, Flow anchor) => new(Restore(stored.Newest, anchor), stored.Tcp)
    {
        Old = stored.Old is null ? null : Restore(stored.Old, anchor),
        OldEnds = DateTimeOffset.FromUnixTimeMilliseconds(stored.OldEnds),
    };

    private static StoredSas Store(SaPlan plan) =>
        new(Store(plan.Own), Store(plan.Peer), $"{plan.Suite}", plan.Ck, plan.Ik, plan.Generation, plan.Heard.AtClient, plan.Heard.AtServer);

    private static StoredEnd Store(SaEnd end) => new(end.PortC, end.PortS, end.SpiC, end.SpiS);

    private static SaPlan Restore(StoredSas stored, Flow anchor) =>
        stored is { Ck.Length: SaPlan.KeySize, Ik.Length: SaPlan.KeySize, Generation: >= 0 } && EspSuite.Find(stored.Suite) is { } suite
            ? new SaPlan(Restore(stored.Own, anchor.LocalAddress), Restore(stored.Peer, anchor.Remote.Address), suite, stored.Ck, stored.Ik)
            {
                Generation = stored.Generation,
                Heard = (stored.HeardC, stored.HeardS),
            }
            : throw new FormatException();

    private static SaEnd Restore(StoredEnd stored, IpAddress address) => new(address, stored.PortC, stored.PortS, stored.SpiC, stored.SpiS);
}
