using Pcscf.Sip.Text;
using Pcscf.Sip.Transports;

namespace Pcscf.Sip.Messages;

/// <summary>Finds the session description of a message, alone or in a multipart body (RFC 5621), and reads what a proxy needs of it.</summary>
internal static class Sdp
{
    /// <summary>How many multipart bodies deep it is looked for.</summary>
    private const int MaxDepth = 4;

    /// <summary>Empty when the message has none.</summary>
    public static Bytes In(SipMessage message) => Find(message, out _);

    /// <summary>The same message with another description in the place of its own.</summary>
    public static SipMessage With(SipMessage message, Bytes description)
    {
        var old = Find(message, out var lengths);
        using var edit = new MessageEditor(message);
        edit.Replace(old).Write(description);

        // A longer number in an inner part makes the parts around it longer too.
        var growth = description.Length - old.Length;
        foreach (var (number, length) in lengths ?? [])
        {
            var text = $"{length + growth}";
            edit.Replace(message.Raw[number]).Write(text);
            growth += text.Length - message.Raw[number].Length;
        }

        var changed = MessageParser.Parse(edit.ToArray());
        changed.ReceivedAt = message.ReceivedAt;
        return changed;
    }

    /// <summary>Where the first stream that is not turned down is to be sent. Null if there is none, or its host is a name.</summary>
    public static Endpoint? Destination(Bytes description)
    {
        var (shared, own, port) = (default(IpAddress?), default(IpAddress?), -1L);
        for (var rest = description; !rest.IsEmpty && !(port > 0 && rest.StartsWith("m="u8)); rest = rest.After('\n'))
        {
            var line = rest.Before('\n').Trimmed();
            if (line.StartsWith("m="u8))
            {
                port = line.After(' ').Before(' ').Before('/').TryReadNumber(out var number) && number <= ushort.MaxValue ? number : 0;
            }
            else if (line.StartsWith("c="u8) && port != 0 && IpAddress.TryParse(line.After(' ').After(' ').Before('/').Trimmed(), out var address))
            {
                if (port < 0)
                {
                    shared = address;
                }
                else
                {
                    own = address;
                }
            }
        }

        return port > 0 && (own ?? shared) is { } host ? new Endpoint(host, (int)port) : null;
    }

    /// <summary>Every address and port for RTP or RTCP. A host that cannot be read is null, and such a port stands for all.</summary>
    public static (List<IpAddress?> Hosts, List<(long First, long Last)> Ports) Places(Bytes description)
    {
        var (hosts, ports) = (new List<IpAddress?>(), new List<(long, long)>());
        foreach (var range in description.SplitAny("\r\n"u8))
        {
            var line = description[range].Trimmed();
            var (isRtcp, isMedia) = (line.StartsWith("a=rtcp:"u8), line.StartsWith("m="u8));
            var port = (isRtcp ? line.After(':') : line.After(' ')).Before(' ');
            if (isRtcp || isMedia)
            {
                long pairs = 1;
                var isRead = port.Before('/').TryReadNumber(out var first) && (!port.Contains((byte)'/') || port.After('/').TryReadNumber(out pairs));
                ports.Add(isRead && (first | pairs) <= ushort.MaxValue ? (first, first + (2 * Math.Max(pairs, 1)) - 1) : (0, ushort.MaxValue));
            }

            if (line.StartsWith("c="u8) || (isRtcp && line.Contains((byte)' ')))
            {
                var host = (isRtcp ? line.After(' ') : line).After(' ').After(' ').Before('/');
                hosts.Add(IpAddress.TryParse(host, out var address) ? address : null);
            }
        }

        return (hosts, ports);
    }

    private static Bytes Find(SipMessage message, out List<(Range Number, int Length)>? lengths)
    {
        lengths = null;
        return Find(message, message[Header.ContentType], message[Header.ContentLength], message.Body, depth: 0, ref lengths);
    }

    /// <summary>Notes each Content-Length that counts the description, innermost first.</summary>
    private static Bytes Find(SipMessage message, Bytes type, Bytes length, Bytes body, int depth, scoped ref List<(Range, int)>? lengths)
    {
        var name = type.Before(';').Trimmed();
        var found = name.Is("application/sdp"u8) ? body
            : depth < MaxDepth && name.Before('/').Is("multipart"u8) ? FindInParts(message, type, body, depth, ref lengths)
            : [];
        if (!found.IsEmpty && !length.IsEmpty)
        {
            (lengths ??= []).Add((message.RangeOf(length), body.Length));
        }

        return found;
    }

    // RFC 2046 5.1.1: the line end before a delimiter belongs to the delimiter.
    private static Bytes FindInParts(SipMessage message, Bytes type, Bytes body, int depth, scoped ref List<(Range, int)>? lengths)
    {
        var delimiter = $"\n--{new Parameters(type.After(';'))["boundary"u8].Unquoted()}".AsUtf8().AsSpan();
        var rest = body.StartsWith(delimiter[1..]) ? body : body.IndexOf(delimiter) is >= 0 and var first ? body[(first + 1)..] : [];
        while (!rest.IsEmpty && !rest[(delimiter.Length - 1)..].StartsWith("--"u8) && rest.After('\n').IndexOf(delimiter) is >= 0 and var end)
        {
            var part = rest.After('\n')[..end];
            rest = rest.After('\n')[(end + 1)..];
            var content = SplitPart(part.EndsWith((byte)'\r') ? part[..^1] : part, out var headers);

            // RFC 3959's early session is another negotiation.
            var disposition = Field(headers, "Content-Disposition"u8).Before(';').Trimmed();
            var found = disposition.Is("early-session"u8)
                ? []
                : Find(message, Field(headers, "Content-Type"u8), Field(headers, "Content-Length"u8), content, depth + 1, ref lengths);
            if (!found.IsEmpty)
            {
                return found;
            }
        }

        return [];
    }

    private static Bytes SplitPart(Bytes part, out Bytes headers)
    {
        var rest = part;
        while (rest is not ([] or [(byte)'\n', ..] or [(byte)'\r', (byte)'\n', ..]))
        {
            rest = rest.After('\n');
        }

        headers = part[..^rest.Length];
        return rest.After('\n');
    }

    private static Bytes Field(Bytes headers, Bytes name)
    {
        for (var rest = headers; !rest.IsEmpty; rest = rest.After('\n'))
        {
            if (rest.Before('\n').Before(':').Trimmed().Is(name))
            {
                var next = rest.After('\n');
                while (next is [(byte)' ' or (byte)'\t', ..])
                {
                    next = next.After('\n');
                }

                return rest[..^next.Length].After(':').Trimmed();
            }
        }

        return [];
    }
}
