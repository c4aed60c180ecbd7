using Pcscf.Edge.CheckTable;

namespace Pcscf.Edge.Media;

/// <summary>
/// Where the relay may be told to send. It forwards any datagram, from an address that the core may trust, so an SDP must not aim it at
/// SIP or at its own control port.
/// </summary>
internal static class MediaTargets
{
    /// <summary>A phone's media goes to the phone, whatever address it gives. Null when it gives none other, or of another family.</summary>
    public static IpAddress? InPlaceOfClaim(Bytes sdp, Entry entry) =>
        Sdp.Places(sdp).Hosts.Exists(
            host => host is not { } own || (own.IsV4 == entry.Address.IsV4 && !own.IsAny && own != entry.Address.WithoutScope))
            ? entry.Address
            : null;

    /// <summary>Errs on the safe side: any of its ports counts with any of its addresses.</summary>
    public static bool IsAimedAtServer(this EdgeContext edge, Description description, Entry entry)
    {
        var (hosts, ports) = Sdp.Places(description.Sdp);
        Endpoint[] servers =
        [
            .. edge.Listeners.All.Select(listener => listener.Bound), .. edge.Options.Servers.Select(server => server.Hop.Endpoint),
            .. entry.AllBindings.Select(binding => binding.ServiceRoute.FirstHop.Endpoint), edge.Options.MediaEngine?.Control ?? default,
        ];
        bool IsServer(IpAddress? host) => host is not { } known || known.IsAny || LocalAddresses.Contains(known.WithoutScope)
            || edge.Core.Contains(known)
            || Array.Exists(servers, server => server.Address == known);
        return ports.Exists(range => Array.Exists(servers, server => range.First <= server.Port && server.Port <= range.Last))
            && (description.PublicAddress is { } own ? IsServer(own) : hosts.Exists(IsServer));
    }
}
