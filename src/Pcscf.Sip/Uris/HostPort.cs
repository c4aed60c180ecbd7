using System.Buffers;
using Pcscf.Sip.Text;
using Pcscf.Sip.Transports;

namespace Pcscf.Sip.Uris;

/// <summary>The <c>host[:port]</c> of a URI or a Via.</summary>
internal readonly ref struct HostPort(Bytes text, Bytes host, int? port)
{
    public const int DefaultPort = 5060;

    // Host names have no underscore, but container names do.
    private static readonly SearchValues<byte> NameBytes =
        SearchValues.Create("ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz0123456789-._"u8);

    private static readonly SearchValues<byte> Ipv6Bytes = SearchValues.Create("ABCDEFabcdef0123456789:."u8);

    public Bytes Text { get; } = text;

    /// <summary>As written: an IPv6 address has its brackets.</summary>
    public Bytes Host { get; } = host;

    public int? Port { get; } = port;

    public int PortOrDefault => Port ?? DefaultPort;

    /// <summary>Null when the host is a name.</summary>
    public IpAddress? Address => IpAddress.TryParse(Host, out var address) ? address : null;

    public static bool TryParse(Bytes text, out HostPort parsed)
    {
        parsed = default;
        var isIpv6 = text is [(byte)'[', ..];
        var host = isIpv6 ? text[..(text.IndexOf((byte)']') + 1)] : text.Before(':').Trimmed();
        if (isIpv6 ? host.Length < 4 || host[1..^1].ContainsAnyExcept(Ipv6Bytes) : host.IsEmpty || host.ContainsAnyExcept(NameBytes))
        {
            return false;
        }

        var rest = text[host.Length..].Trimmed();
        long port = 0;
        if (!rest.IsEmpty && !(rest[0] == ':' && rest[1..].Trimmed().TryReadNumber(out port) && port <= ushort.MaxValue))
        {
            return false;
        }

        parsed = new HostPort(text, host, rest.IsEmpty ? null : (int)port);
        return true;
    }

    /// <summary>Writes one spelling for all that are equal: names in lower case, addresses by value (RFC 5954 4.2).</summary>
    public void WriteCanonical(ByteWriter output)
    {
        if ((Host[0] == '[' || Host[0] == '0' || Host.IndexOf(".0"u8) >= 0) && Address is { } address)
        {
            if (address.IsV4)
            {
                output.Write($"{address}");
            }
            else
            {
                output.Write($"[{address}]");
            }
        }
        else
        {
            output.WriteLower(Host);
        }

        if (Port is { } number)
        {
            output.Write($":{number}");
        }
    }
}
