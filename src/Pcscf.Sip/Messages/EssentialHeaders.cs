using Pcscf.Sip.Text;

namespace Pcscf.Sip.Messages;

/// <summary>Checks the headers that every element must read (RFC 3261 8.1.1, 16.3). The others may hold anything.</summary>
internal static class EssentialHeaders
{
    private static readonly Header[] Required = [Header.Via, Header.From, Header.To, Header.CallId, Header.CSeq];

    private static readonly HeaderSet Single =
        new(Header.From, Header.To, Header.CallId, Header.CSeq, Header.MaxForwards, Header.ContentLength);

    public static Defect Read(SipMessage message)
    {
        foreach (var header in Required)
        {
            if (!message.Has(header))
            {
                return new Defect(ParseError.MissingHeader, header);
            }
        }

        var seen = default(HeaderSet);
        foreach (var line in message.AllLines)
        {
            if (seen.Contains(line.Kind) && Single.Contains(line.Kind))
            {
                return new Defect(ParseError.RepeatedHeader, line.Kind);
            }

            var error = seen.Contains(line.Kind) ? ParseError.None : ReadLine(message, line);
            if (error != ParseError.None)
            {
                return new Defect(error, line.Kind);
            }

            seen = seen.With(line.Kind);
        }

        return default;
    }

    private static ParseError ReadLine(SipMessage message, HeaderLine line) => line.Kind switch
    {
        Header.Via => Check(Via.TryReadTop(message, message.ItemsOf(line))),
        Header.From or Header.To => Check(TryReadTag(message, line)),
        Header.CallId => Check(!message.ValueOf(line).IsEmpty && !message.ValueOf(line).ContainsAny(Syntax.Whitespace)),
        Header.CSeq => ReadSequence(message, message.ValueOf(line)),
        Header.MaxForwards => ReadMaxForwards(message, message.ValueOf(line)),
        Header.ContentLength => ReadContentLength(message, message.ValueOf(line)),
        _ => ParseError.None,
    };

    private static ParseError Check(bool isValid) => isValid ? ParseError.None : ParseError.HeaderValue;

    // Two tags would let two readers see two dialogs.
    private static bool TryReadTag(SipMessage message, HeaderLine line)
    {
        if (!NameAddress.TryParse(message.ValueOf(line), out var address))
        {
            return false;
        }

        var (tag, tags) = (default(Range), 0);
        foreach (var parameter in address.Parameters)
        {
            var isTag = parameter.Name.Is("tag"u8);
            if (!parameter.IsWellFormed || (isTag && ++tags > 1))
            {
                return false;
            }

            tag = isTag ? message.RangeOf(parameter.Value) : tag;
        }

        if (line.Kind == Header.From)
        {
            message.FromTagRange = tag;
        }
        else
        {
            message.ToTagRange = tag;
        }

        return true;
    }

    private static ParseError ReadSequence(SipMessage message, Bytes value)
    {
        var digits = value[..value.TokenLength()];
        var method = value[digits.Length..].Trimmed();
        if (!digits.TryReadNumber(out var sequence) || sequence > uint.MaxValue || !method.IsToken())
        {
            return ParseError.HeaderValue;
        }

        message.Sequence = (uint)sequence;
        if (message.IsRequest)
        {
            return method.SequenceEqual(message.MethodName) ? ParseError.None : ParseError.MethodMismatch;
        }

        message.Method = MethodNames.Find(method);
        return ParseError.None;
    }

    private static ParseError ReadMaxForwards(SipMessage message, Bytes value)
    {
        var isValid = value.TryReadNumber(out var hops) && hops <= byte.MaxValue;
        message.MaxForwards = isValid ? (int)hops : null;
        return Check(isValid);
    }

    private static ParseError ReadContentLength(SipMessage message, Bytes value)
    {
        if (!value.TryReadNumber(out var length))
        {
            return ParseError.HeaderValue;
        }

        if (length > message.Body.Length)
        {
            return ParseError.ShortBody;
        }

        message.Length = message.BodyStart + (int)length;
        return ParseError.None;
    }
}
