using System.Buffers;
using System.Buffers.Text;

namespace Pcscf.Edge.Routing;

/// <summary>Who may use a token. The value is its first character.</summary>
internal enum TokenKind : byte
{
    /// <summary>The core, to reach a registration.</summary>
    Path = (byte)'p',

    /// <summary>The core, to reach a UE inside one call.</summary>
    DialogFromCore = (byte)'d',

    /// <summary>A UE, to reach the far end of one dialog along one route set.</summary>
    DialogFromUe = (byte)'u',
}

/// <summary>The user part of the edge's Path and Record-Route URIs (RFC 5626 5.2).</summary>
/// <param name="Kind">What it is for.</param>
/// <param name="Name">The registration that it belongs to.</param>
/// <param name="Seal">Proves that the edge made it, and for what.</param>
internal readonly record struct Token(TokenKind Kind, Fingerprint Name, Fingerprint Seal) : IUtf8SpanFormattable
{
    private const int RawSize = 2 * Fingerprint.Size;
    private const int TextSize = 1 + (RawSize / 3 * 4);

    /// <summary>The token in a Route or Record-Route value. Its seal is yet to be checked.</summary>
    public static Token? In(Bytes value)
    {
        var text = TextIn(value);
        Span<byte> raw = stackalloc byte[RawSize];
        return text.Length == TextSize && (TokenKind)text[0] is TokenKind.Path or TokenKind.DialogFromCore or TokenKind.DialogFromUe
            && Base64Url.DecodeFromUtf8(text[1..], raw, out _, out var length) == OperationStatus.Done && length == RawSize
            ? new Token((TokenKind)text[0], Fingerprint.Read(raw), Fingerprint.Read(raw[Fingerprint.Size..]))
            : null;
    }

    public static Bytes TextIn(Bytes value) => NameAddress.UriOf(value).After(':').Before('@');

    /// <summary>Writes the URI, less its angle brackets, by which the peer of that flow reaches us with this token.</summary>
    public ByteWriter WriteUri(Flow flow, ByteWriter output) => output.Write($"sip:{this}@{flow.LocalName}{flow.Transport.UriParameter()};lr");

    public bool TryFormat(Span<byte> utf8Destination, out int bytesWritten, ReadOnlySpan<char> format, IFormatProvider? provider)
    {
        bytesWritten = utf8Destination.Length < TextSize ? 0 : TextSize;
        if (bytesWritten > 0)
        {
            Span<byte> raw = stackalloc byte[RawSize];
            Name.CopyTo(raw);
            Seal.CopyTo(raw[Fingerprint.Size..]);
            utf8Destination[0] = (byte)Kind;
            Base64Url.EncodeToUtf8(raw, utf8Destination[1..]);
        }

        return bytesWritten > 0;
    }
}
