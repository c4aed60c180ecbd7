using System.Diagnostics.CodeAnalysis;
using System.Text;
using Pcscf.Edge.Registration;
using Pcscf.Names;
using Pcscf.Sip.Text;
using Pcscf.Sip.Transports;
using Pcscf.Sip.Uris;
using Pcscf.Storage;

namespace Pcscf.Configuration;

/// <summary>The forms of values that are addresses.</summary>
internal static class AddressForms
{
    public static ValueForm<ServerName> Server { get; } = new(
        "sip:HOST[:PORT]", "sip:HOST[:PORT][;transport=udp|tcp|tls], such as sip:192.0.2.10:6060", TryParseServer);

    public static ValueForm<ListenAddress> Listen { get; } = new(
        "udp|tcp|tls:ADDRESS:PORT",
        "udp:, tcp: or tls: and ADDRESS:PORT, such as udp:0.0.0.0:5060 or tcp:[::1]:5060, and optionally 'advertise HOST[:PORT]'",
        TryParseListen);

    public static ValueForm<Endpoint> Local { get; } = new("ADDRESS:PORT", "ADDRESS:PORT, such as 127.0.0.1:8060 or [::1]:8060", TryParseEndpoint);

    public static ValueForm<IpNetwork> Network { get; } = new("CIDR", "an IP address or a network, such as 192.0.2.0/24", TryParseNetwork);

    public static ValueForm<AccessLine> Line { get; } =
        new("CIDR=LINE", "a network and its line's name of up to 255 characters, such as 192.0.2.0/29=line-17", TryParseLine);

    public static ValueForm<HostAddress> Host { get; } =
        new("NAME=ADDRESS", "a host's name and address, such as scscf.ims.test=192.0.2.11", TryParseHost);

    public static ValueForm<Endpoint> NameServer { get; } = new(
        "ADDRESS[:PORT]", "an IP address with or without a port, such as 192.0.2.53",
        (string text, out Endpoint server) => (TryParseEndpoint(text, out server) && server.Port != 0) || TryParseEndpoint($"{text}:53", out server)
            || TryParseEndpoint($"[{text}]:53", out server));

    public static ValueForm<StoreAddress> Store { get; } = new(
        "memory|sqlite[:FILE]|redis://HOST:PORT", "memory, sqlite, sqlite:FILE, redis://HOST[:PORT][/DB] or the same with rediss://",
            StoreAddress.TryParse);

    public static ValueForm<ServerName> HostAndPort(string example) => new("HOST:PORT", $"HOST:PORT, such as {example}", TryParseHostAndPort);

    public static ValueForm<ServerName> UdpServer(string example) => HostAndPort(example) with { TryParse = TryParseUdpServer };

    private static bool TryParseUdpServer(string text, [MaybeNullWhen(false)] out ServerName server) =>
        TryParseHostAndPort(text.StartsWith("udp:", StringComparison.Ordinal) ? text[4..] : text, out server);

    private static bool TryParseHostAndPort(string text, [MaybeNullWhen(false)] out ServerName server) =>
        TryParseServer($"sip:{text}", out server) && server is { Port: not null, Transport: null };

    private static bool TryParseHost(string text, [MaybeNullWhen(false)] out HostAddress host)
    {
        host = text.Split('=', 2, StringSplitOptions.TrimEntries) is [var name, var place] && ValueForms.Word.TryParse(name, out _)
            && IpAddress.TryParse(place.AsUtf8(), out var address) && !address.IsAny ? new HostAddress(name, address) : null;
        return host is not null;
    }

    private static bool TryParseServer(string text, [MaybeNullWhen(false)] out ServerName server)
    {
        server = null;
        if (!SipUri.TryParse(Encoding.UTF8.GetBytes(text), out var uri) || !Hop.TryReadTransport(uri, out var transport) || !uri.UserInfo.IsEmpty
            || !IsPeer(uri.HostPort))
        {
            return false;
        }

        foreach (var parameter in uri.Parameters)
        {
            if (!parameter.Name.Is("lr"u8) && !parameter.Name.Is("transport"u8))
            {
                return false;
            }
        }

        server = new ServerName(uri.HostPort.Host.AsString(), uri.HostPort.Port, transport);
        return uri.Headers.Text.IsEmpty;
    }

    private static bool TryParseListen(string text, [MaybeNullWhen(false)] out ListenAddress listen)
    {
        listen = null;
        var words = text.Split(default(char[]), StringSplitOptions.RemoveEmptyEntries);
        if (words is not [var own, ..] || own.Split(':', 2) is not [var name, var place]
            || TransportNames.Find(Encoding.UTF8.GetBytes(name)) is not { } transport || !TryParseEndpoint(place, out var bound))
        {
            return false;
        }

        listen = new ListenAddress(transport, bound);
        if (words is [_, var keyword, var other] && Spelling.AreSame(keyword, "advertise")
            && HostPort.TryParse(Encoding.UTF8.GetBytes(other), out var advertised) && IsPeer(advertised))
        {
            listen = listen with { AdvertisedHost = advertised.Host.AsString(), AdvertisedPort = advertised.Port };
            return true;
        }

        return words.Length == 1;
    }

    private static bool TryParseEndpoint(string text, out Endpoint endpoint)
    {
        endpoint = default;
        if (!HostPort.TryParse(Encoding.UTF8.GetBytes(text), out var parsed) || parsed.Port is not { } port
            || ServerName.AddressOf(parsed.Host) is not { } address)
        {
            return false;
        }

        endpoint = new Endpoint(address, port);
        return true;
    }

    private static bool TryParseNetwork(string text, out IpNetwork network)
    {
        Bytes bytes = Encoding.UTF8.GetBytes(text);
        var isAddress = IpAddress.TryParse(bytes.Before('/'), out var address);
        long whole = address.IsV4 ? 32 : 128, prefix = whole;
        var isValid = isAddress && (!text.Contains('/') || bytes.After('/').TryReadNumber(out prefix)) && prefix <= whole;
        network = new IpNetwork(address, (int)prefix);
        return isValid;
    }

    private static bool TryParseLine(string text, [MaybeNullWhen(false)] out AccessLine line)
    {
        line = text.Split('=', 2, StringSplitOptions.TrimEntries) is [var range, var name] && TryParseNetwork(range, out var network)
            && ValueForms.Text.TryParse(name, out _) ? new AccessLine(network, name) : null;
        return line is not null;
    }

    /// <summary>Whether one could send there. What looks like an address must be one, lest a typing slip be looked up as a name.</summary>
    private static bool IsPeer(HostPort peer) => peer.Port != 0
        && (peer.Address is { } address ? !address.IsAny : peer.Host[0] != '[' && !peer.Host.TrimStart("0123456789."u8).IsEmpty);
}
