using Pcscf.Edge.CheckTable;
using Pcscf.Edge.Reasons;

namespace Pcscf.Edge.Media;

/// <summary>Notices a UE behind a NAT that asks for its media at an address which nobody outside can reach.</summary>
internal static class PrivateMedia
{
    /// <summary>RFC 1918, RFC 6598, RFC 3927, RFC 7335, RFC 4193, and IPv6's link-local addresses.</summary>
    private static readonly IpNetwork[] Networks =
    [
        Range("10.0.0.0", 8), Range("172.16.0.0", 12), Range("192.168.0.0", 16), Range("100.64.0.0", 10), Range("169.254.0.0", 16),
        Range("192.0.0.0", 29), Range("fc00::", 7), Range("fe80::", 10),
    ];

    /// <summary>Some phones put their public address into Via, so a public source is a sign of a NAT too.</summary>
    public static Endpoint? AddressIn(Bytes sdp, Entry entry) =>
        Sdp.Destination(sdp) is { } asked && asked.Address != entry.Address.WithoutScope && IsPrivate(asked.Address)
        && (!(IsPrivate(entry.Address) || entry.Address.IsLoopback) || entry.IsBehindNat != false)
            ? asked
            : null;

    public static void Warn(EdgeContext edge, SipMessage fromUe, Entry entry)
    {
        if (fromUe.Body is not [] && fromUe.Method is Method.Invite or Method.Ack or Method.Prack or Method.Update
            && AddressIn(Sdp.In(fromUe), entry) is { } asked)
        {
            edge.Observer.OnEvent(new EdgeEvent(Reason.PrivateMediaAddress, entry.Flow) { Message = fromUe, Impi = entry.Impi, Detail = $"{asked}" });
        }
    }

    private static bool IsPrivate(IpAddress address) => Array.Exists(Networks, network => network.Contains(address));

    private static IpNetwork Range(string first, int prefix) => new(IpAddress.Parse(first), prefix);
}
