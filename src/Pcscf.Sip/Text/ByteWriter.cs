using System.Diagnostics;
using System.Runtime.CompilerServices;
using System.Text;

namespace Pcscf.Sip.Text;

/// <summary>A growing buffer that takes interpolated strings as UTF-8 without allocating. Disposing returns it to its thread.</summary>
internal sealed class ByteWriter : IDisposable
{
    [ThreadStatic]
    private static ByteWriter? firstFree;

    private ByteWriter? nextFree;
    private byte[] buffer = new byte[2048];

    private ByteWriter()
    {
    }

    public int Length { get; private set; }

    public Bytes Written => buffer.AsSpan(0, Length);

    public static ByteWriter Rent()
    {
        var writer = firstFree ?? new ByteWriter();
        firstFree = writer.nextFree;
        return writer;
    }

    public void Dispose()
    {
        Length = 0;
        nextFree = firstFree;
        firstFree = this;
    }

    public ByteWriter Write(scoped Bytes bytes)
    {
        bytes.CopyTo(Extend(bytes.Length));
        return this;
    }

    public ByteWriter Write(byte value)
    {
        Extend(1)[0] = value;
        return this;
    }

    public ByteWriter Write(string text)
    {
        Length += Encoding.UTF8.GetBytes(text, Room(text.Length * 3));
        return this;
    }

    /// <summary>The compiler has written each part by the time this is called.</summary>
    public ByteWriter Write([InterpolatedStringHandlerArgument("")] Interpolation text)
    {
        Debug.Assert(text.Writer == this, "The text went to another writer.");
        return text.Writer;
    }

    public ByteWriter WriteLower(scoped Bytes text)
    {
        var lower = Extend(text.Length);
        for (var i = 0; i < text.Length; i++)
        {
            lower[i] = char.IsAsciiLetterUpper((char)text[i]) ? (byte)(text[i] | 0x20) : text[i];
        }

        return this;
    }

    /// <summary>Writes all 16 digits.</summary>
    public ByteWriter WriteHex(ulong value)
    {
        var digits = Extend(2 * sizeof(ulong));
        for (var at = digits.Length - 1; at >= 0; at--, value >>= 4)
        {
            digits[at] = "0123456789abcdef"u8[(int)value & 15];
        }

        return this;
    }

    /// <summary>Writes any text as one quoted string on one line (RFC 3261 25.1).</summary>
    public ByteWriter WriteQuoted(string text)
    {
        Write((byte)'"');
        foreach (var value in Encoding.UTF8.GetBytes(text))
        {
            Write(value is (byte)'"' or (byte)'\\' ? "\\"u8 : []).Write(value is < (byte)' ' or 0x7F ? (byte)' ' : value);
        }

        return Write((byte)'"');
    }

    /// <summary>Writes the length first, so that no two lists of fields give the same bytes.</summary>
    public ByteWriter WriteField(scoped Bytes field)
    {
        BitConverter.TryWriteBytes(Extend(sizeof(ushort)), (ushort)field.Length);
        return Write(field);
    }

    /// <summary>Adds that many bytes for the caller to fill.</summary>
    public Span<byte> Extend(int count)
    {
        var added = Room(count)[..count];
        Length += count;
        return added;
    }

    private Span<byte> Room(int atLeast)
    {
        if (buffer.Length - Length < atLeast)
        {
            Array.Resize(ref buffer, Math.Max(buffer.Length * 2, Length + atLeast));
        }

        return buffer.AsSpan(Length);
    }

    [InterpolatedStringHandler]
    public readonly ref struct Interpolation
    {
        private const int LongestFormattedValue = 128;

        public Interpolation(int literalLength, int formattedCount, ByteWriter writer)
        {
            Writer = writer;
            writer.Room(literalLength + formattedCount);
        }

        public ByteWriter Writer { get; }

        // Inlined, the compiler turns a constant into its bytes.
        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        public void AppendLiteral(string text)
        {
            Encoding.UTF8.TryGetBytes(text, Writer.Room(text.Length * 3), out var length);
            Writer.Length += length;
        }

        public void AppendFormatted(string text) => Writer.Write(text);

        public void AppendFormatted(scoped Bytes bytes) => Writer.Write(bytes);

        public void AppendFormatted<T>(T value, string? format = null)
            where T : IUtf8SpanFormattable
        {
            value.TryFormat(Writer.Room(LongestFormattedValue), out var length, format, null);
            Writer.Length += length;
        }
    }
}
