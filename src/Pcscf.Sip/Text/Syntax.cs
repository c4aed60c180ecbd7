using System.Buffers;
using System.Runtime.CompilerServices;
using System.Text;
using System.Text.Unicode;

namespace Pcscf.Sip.Text;

/// <summary>The lexical rules of RFC 3261 25.1.</summary>
internal static class Syntax
{
    private static readonly SearchValues<byte> TokenBytes =
        SearchValues.Create("ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz0123456789-.!%*_+`'~"u8);

    /// <summary>Line ends count, because a header's value may be folded.</summary>
    public static Bytes Whitespace => " \t\r\n"u8;

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static Bytes Trimmed(this Bytes text) => text.IsEmpty || (text[0] > ' ' && text[^1] > ' ') ? text : Trim(text);

    /// <summary>Compares without regard to letter case.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static bool Is(this Bytes text, Bytes word) =>
        text.Length == word.Length && (text.SequenceEqual(word) || Ascii.EqualsIgnoreCase(text, word));

    public static bool IsToken(this Bytes text) => !text.IsEmpty && !text.ContainsAnyExcept(TokenBytes);

    /// <summary>The length of the token that the text starts with.</summary>
    public static int TokenLength(this Bytes text) => text.IndexOfAnyExcept(TokenBytes) is >= 0 and var end ? end : text.Length;

    /// <summary>Reads decimal digits and nothing else. A number too large for a long reads as the largest.</summary>
    public static bool TryReadNumber(this Bytes text, out long number)
    {
        number = 0;
        foreach (var digit in text)
        {
            if (!char.IsAsciiDigit((char)digit))
            {
                return false;
            }

            number = number > (long.MaxValue - 9) / 10 ? long.MaxValue : (number * 10) + (digit - '0');
        }

        return !text.IsEmpty;
    }

    /// <summary>Reads delta-seconds, of which the largest is 2^32-1 (RFC 3261 20.19). Null for anything else.</summary>
    public static TimeSpan? AsSeconds(this Bytes text) =>
        text.TryReadNumber(out var number) ? TimeSpan.FromSeconds(Math.Min(number, uint.MaxValue)) : null;

    /// <summary>The length of the quoted string that the text starts with, or -1 if it never ends.</summary>
    public static int QuotedLength(this Bytes text)
    {
        for (var at = 1; at < text.Length; at += 2)
        {
            var next = text[at..].IndexOfAny((byte)'"', (byte)'\\');
            if (next < 0)
            {
                break;
            }

            at += next;
            if (text[at] == '"')
            {
                return at + 1;
            }
        }

        return -1;
    }

    public static bool IsQuoted(this Bytes text) => text is [(byte)'"', ..] && text.QuotedLength() == text.Length;

    /// <summary>The text that a token or quoted string stands for.</summary>
    public static string Unquoted(this Bytes text)
    {
        if (!text.IsQuoted())
        {
            return text.AsString();
        }

        text = text[1..^1];
        using var plain = ByteWriter.Rent();
        for (int escape; (escape = text.IndexOf((byte)'\\')) >= 0; text = text[(escape + 2)..])
        {
            plain.Write(text[..escape]).Write(text[escape + 1]);
        }

        return plain.Write(text).Written.AsString();
    }

    /// <summary>Reads UTF-8, or else Latin-1, so that different invalid sequences never become the same string.</summary>
    public static string AsString(this Bytes text) => (Utf8.IsValid(text) ? Encoding.UTF8 : Encoding.Latin1).GetString(text);

    public static byte[] AsUtf8(this string text) => Encoding.UTF8.GetBytes(text);

    /// <summary>The part before the first separator, or all of it.</summary>
    public static Bytes Before(this Bytes text, char separator) => text.IndexOf((byte)separator) is >= 0 and var at ? text[..at] : text;

    /// <summary>The part after the first separator, or nothing.</summary>
    public static Bytes After(this Bytes text, char separator) => text.IndexOf((byte)separator) is >= 0 and var at ? text[(at + 1)..] : [];

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static bool IsWhitespace(byte value) => value <= ' ' && value is (byte)' ' or (byte)'\t' or (byte)'\r' or (byte)'\n';

    private static Bytes Trim(Bytes text)
    {
        int start = 0, end = text.Length;
        while (start < end && IsWhitespace(text[start]))
        {
            start++;
        }

        while (end > start && IsWhitespace(text[end - 1]))
        {
            end--;
        }

        return text[start..end];
    }
}
