using System.Buffers;
using System.Buffers.Text;
using System.Runtime.InteropServices;
using Pcscf.Sip.Text;

namespace Pcscf.Sip.Uris;

/// <summary>What URIs of every scheme share.</summary>
internal static class UriText
{
    private static readonly SearchValues<byte> SchemeBytes =
        SearchValues.Create("ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz0123456789+-."u8);

    private static readonly SearchValues<byte> Unreserved =
        SearchValues.Create("ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz0123456789-_.!~*'()"u8);

    private static readonly SearchValues<byte> Forbidden =
        SearchValues.Create([.. Enumerable.Range(0, ' ' + 1).Select(control => (byte)control), 0x7F, .. "<>\""u8]);

    /// <summary>Whether the text has a scheme and nothing that would end it early. A SIP URI must also parse.</summary>
    public static bool IsValid(Bytes text) => SipUri.HasScheme(text) ? SipUri.TryParse(text, out _) : IsOpaque(text);

    /// <summary>Whether the text has a scheme and nothing that would end it early.</summary>
    public static bool IsOpaque(Bytes text)
    {
        var colon = text.StartsWith("sip:"u8) ? 3 : text.IndexOfAnyExcept(SchemeBytes);
        return colon > 0 && colon < text.Length - 1 && text[colon] == ':' && char.IsAsciiLetter((char)text[0]) && !text.ContainsAny(Forbidden);
    }

    /// <summary>Compares by the rules of the scheme; for an unknown one, only the scheme's letter case does not count.</summary>
    public static bool AreEqual(Bytes one, Bytes other)
    {
        if (one.SequenceEqual(other))
        {
            return true;
        }

        if (SipUri.TryParse(one, out var sip))
        {
            return SipUri.TryParse(other, out var otherSip) && sip.IsEquivalentTo(otherSip);
        }

        using ByteWriter left = ByteWriter.Rent(), right = ByteWriter.Rent();
        WriteCanonical(one, left);
        WriteCanonical(other, right);
        return left.Written.SequenceEqual(right.Written);
    }

    /// <summary>Writes the URI in a form that a phone which parses and prints it again does not change.</summary>
    public static void WriteCanonical(Bytes text, ByteWriter output)
    {
        if (SipUri.TryParse(text, out var sip))
        {
            sip.WriteAddress(output);
            if (sip.Parameters.Text.SequenceEqual("lr"u8))
            {
                output.Write(";lr"u8);
            }
            else
            {
                WriteSorted(sip.Parameters, output, WriteSipParameter);
            }
        }
        else if (TelUri.TryParse(text, out var tel))
        {
            tel.WriteCanonical(output);
        }
        else if (Urn.TryParse(text, out var urn))
        {
            urn.WriteCanonical(output);
        }
        else
        {
            output.WriteLower(text.Before(':')).Write($":{text.After(':')}");
        }
    }

    /// <summary>Undoes the escapes that mean nothing, and spells the others in upper case.</summary>
    public static void WriteUnescaped(Bytes text, ByteWriter output)
    {
        for (int at; (at = text.IndexOf((byte)'%')) >= 0;)
        {
            output.Write(text[..at]);
            var isEscape = TryReadEscape(text[at..], out var value);
            if (!isEscape)
            {
                output.Write("%25"u8);
            }
            else if (Unreserved.Contains(value))
            {
                output.Write(value);
            }
            else
            {
                output.Write($"%{value:X2}");
            }

            text = text[(at + (isEscape ? 3 : 1))..];
        }

        output.Write(text);
    }

    public static bool TryReadEscape(Bytes text, out byte value)
    {
        value = 0;
        return text is [(byte)'%', _, _, ..] && Utf8Parser.TryParse(text[1..3], out value, out var length, 'X') && length == 2;
    }

    /// <summary>Writes what does not depend on letter case or needless escapes.</summary>
    public static void WriteFolded(Bytes text, ByteWriter output)
    {
        if (!text.Contains((byte)'%'))
        {
            output.WriteLower(text);
            return;
        }

        using var unescaped = ByteWriter.Rent();
        WriteUnescaped(text, unescaped);
        output.WriteLower(unescaped.Written);
    }

    /// <summary>Writes each parameter as <paramref name="write"/> spells it, in an order that does not depend on theirs.</summary>
    public static void WriteSorted(Parameters parameters, ByteWriter output, Action<Parameter, ByteWriter> write)
    {
        List<byte[]>? spellings = null;
        foreach (var parameter in parameters)
        {
            using var spelling = ByteWriter.Rent();
            write(parameter, spelling);
            if (spelling.Length > 0)
            {
                (spellings ??= []).Add(spelling.Written.ToArray());
            }
        }

        spellings?.Sort((one, other) => one.AsSpan().SequenceCompareTo(other));
        foreach (var spelling in CollectionsMarshal.AsSpan(spellings))
        {
            output.Write((byte)';').Write(spelling);
        }
    }

    // Kamailio writes lr=on, and some phones give it back as lr.
    private static void WriteSipParameter(Parameter parameter, ByteWriter output) =>
        WriteFolded(parameter.Name.Is("lr"u8) || parameter.Value.IsEmpty ? parameter.Name : parameter.Text, output);
}
