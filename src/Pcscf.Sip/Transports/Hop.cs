using Pcscf.Sip.Text;
using Pcscf.Sip.Uris;

namespace Pcscf.Sip.Transports;

/// <summary>Where to send a request.</summary>
/// <param name="Endpoint">The address and port.</param>
/// <param name="Transport">Null when the URI names none, so that the size of the request decides.</param>
internal readonly record struct Hop(Endpoint Endpoint, Transport? Transport = null)
{
    /// <summary>On TLS, the name that the peer's certificate must have. Null for its address.</summary>
    public string? PeerName { get; init; }

    /// <summary>Where a URI leads. Null for another scheme or transport than ours, and for a name that the caller does not know.</summary>
    public static Hop? Of(Bytes uri, Func<Bytes, Hop?> findName)
    {
        if (!SipUri.TryParse(uri, out var sip) || !TryReadTransport(sip, out var transport))
        {
            return null;
        }

        var host = sip.Parameters.TryGet("maddr"u8, out var maddr) ? maddr : sip.HostPort.Host;
        var isAddress = IpAddress.TryParse(host, out var address);
        if ((isAddress ? new Hop(new Endpoint(address, transport.GetValueOrDefault().DefaultPort())) : findName(host)) is not { } found)
        {
            return null;
        }

        var name = (transport ??= found.Transport) == Transports.Transport.Tls && !isAddress ? found.PeerName ?? host.AsString() : null;
        return new Hop(found.Endpoint with { Port = sip.HostPort.Port ?? found.Endpoint.Port }, transport) { PeerName = name };
    }

    /// <summary>The transport that a URI names, if any. A SIPS URI names TLS. Returns false for one that is not ours.</summary>
    public static bool TryReadTransport(SipUri uri, out Transport? transport)
    {
        var named = TransportNames.Find(uri.Parameters["transport"u8]);
        transport = uri.IsSecure ? Transports.Transport.Tls : named;
        return named is null ? !uri.Parameters.Has("transport"u8) : !(uri.IsSecure && named == Transports.Transport.Udp);
    }

    public override string ToString() => Transport is { } named ? $"{named.Name()}:{Endpoint}" : $"{Endpoint}";
}
