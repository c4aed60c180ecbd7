using Pcscf.Sip.Text;
using Pcscf.Sip.Uris;

namespace Pcscf.Sip.Messages;

/// <summary>Splits a message into its first line, headers and body. It never throws: what is wrong becomes the message's defect.</summary>
internal static class MessageParser
{
    [ThreadStatic]
    private static HeaderLine[]? scratch;

    /// <summary>Reads one whole message, such as a datagram. The result has its own copy of the bytes.</summary>
    public static SipMessage Parse(Bytes wire)
    {
        wire = wire.TrimStart("\r\n"u8);
        var bytes = GC.AllocateUninitializedArray<byte>(wire.Length);
        wire.CopyTo(bytes);

        var message = Index(bytes);
        message.CallHash = message.CallId.IsEmpty ? 0 : SipMessage.HashOfCall(message.CallId);
        var inStartLine = ReadStartLine(message);
        if (inStartLine != ParseError.None)
        {
            message.Defect = new Defect(inStartLine);
        }
        else if (message.IsReadable)
        {
            message.Defect = EssentialHeaders.Read(message);
        }

        return message;
    }

    private static SipMessage Index(byte[] bytes)
    {
        var lines = scratch ??= new HeaderLine[SipMessage.MaxHeaders];
        var (count, present, error) = (0, default(HeaderSet), ParseError.None);
        var at = EndOfLine(bytes, 0, ref error);
        while (at < bytes.Length && bytes.AsSpan(at) is not ([(byte)'\n', ..] or [(byte)'\r', (byte)'\n', ..]))
        {
            var (start, inLine) = (at, ParseError.None);
            do
            {
                at = EndOfLine(bytes, at, ref inLine);
            }
            while (at < bytes.Length && bytes[at] is (byte)' ' or (byte)'\t');

            Bytes text = bytes.AsSpan(start..at);
            var nameLength = text.TokenLength();
            var afterName = text[nameLength..] is [(byte)':', ..] ? text[nameLength..] : text[nameLength..].TrimStart(" \t"u8);
            if (nameLength == 0 || afterName is not [(byte)':', ..])
            {
                inLine = ParseError.HeaderName;
            }
            else if (count == lines.Length)
            {
                inLine = ParseError.TooManyHeaders;
            }
            else if (inLine == ParseError.None)
            {
                // A broken line stays out of the index, so that no refusal repeats it.
                var kind = HeaderNames.Find(text[..nameLength]);
                var value = (afterName is [_, (byte)' ', .. var usual, (byte)'\r', (byte)'\n'] ? usual : afterName[1..]).Trimmed();
                text.Overlaps(value, out var valueAt);
                lines[count++] = new HeaderLine(kind, start, start + valueAt, value.Length, at);
                present = present.With(kind);
            }

            error = error == ParseError.None ? inLine : error;
        }

        var ended = at < bytes.Length;
        return new SipMessage(bytes, lines[..count], present)
        {
            HeadersEnd = at,
            BodyStart = !ended ? at : at + (bytes[at] == '\r' ? 2 : 1),
            Defect = new Defect(error == ParseError.None && !ended ? ParseError.NoEndOfHeaders : error),
        };
    }

    private static int EndOfLine(Bytes bytes, int at, ref ParseError error)
    {
        while (bytes[at..].IndexOfAny((byte)'\r', (byte)'\n') is >= 0 and var next)
        {
            at += next + 1;
            if (bytes[at - 1] == '\n')
            {
                return at;
            }

            if (at < bytes.Length && bytes[at] == '\n')
            {
                return at + 1;
            }

            // Another reader could take it for a line end, and find a header there that we did not remove.
            error = ParseError.BareCarriageReturn;
        }

        error = error == ParseError.None ? ParseError.NoEndOfHeaders : error;
        return bytes.Length;
    }

    private static ParseError ReadStartLine(SipMessage message)
    {
        var line = message.Raw.Before('\n').TrimEnd((byte)'\r');
        var first = line.Before(' ');
        var second = line.After(' ').Before(' ');
        if (IsVersion(first))
        {
            var hasStatus = second.TryReadNumber(out var status) && second.Length == 3 && status is >= 100 and < 700;
            message.Status = hasStatus ? (int)status : 0;
            return !hasStatus ? ParseError.StartLine : first.Is("SIP/2.0"u8) ? ParseError.None : ParseError.Version;
        }

        if (!first.IsToken())
        {
            return ParseError.StartLine;
        }

        message.IsRequest = true;
        message.Method = MethodNames.Find(first);
        var version = line.After(' ').After(' ');
        if (!version.Is("SIP/2.0"u8))
        {
            return IsVersion(version) && version[4..].IsToken() ? ParseError.Version : ParseError.StartLine;
        }

        message.RequestUriRange = message.RangeOf(second);
        return UriText.IsValid(second) ? ParseError.None : ParseError.RequestUri;
    }

    private static bool IsVersion(Bytes text) => text.Length > 4 && text[..4].Is("SIP/"u8);
}
