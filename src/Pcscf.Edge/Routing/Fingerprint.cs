using System.Buffers;
using System.Buffers.Binary;
using System.Runtime.InteropServices;

namespace Pcscf.Edge.Routing;

/// <summary>96 bits of a keyed hash. It names something, or seals it, without showing what.</summary>
[StructLayout(LayoutKind.Sequential, Pack = 4)]
internal readonly record struct Fingerprint(ulong High, uint Low)
{
    public const int Size = 12;

    public static Fingerprint Random() => new(RandomIds.Next(), (uint)RandomIds.Next());

    public static Fingerprint Read(Bytes bytes) =>
        new(BinaryPrimitives.ReadUInt64LittleEndian(bytes), BinaryPrimitives.ReadUInt32LittleEndian(bytes[8..]));

    /// <summary>Reads what <see cref="ToString"/> writes. Null for any other text.</summary>
    public static Fingerprint? Parse(Bytes text)
    {
        Span<byte> raw = stackalloc byte[Size];
        return text.Length == 2 * Size && Convert.FromHexString(text, raw, out _, out _) == OperationStatus.Done
            ? new Fingerprint(BinaryPrimitives.ReadUInt64BigEndian(raw), BinaryPrimitives.ReadUInt32BigEndian(raw[8..]))
            : null;
    }

    public static Fingerprint? Parse(string text) => Parse(text.AsUtf8());

    public void CopyTo(Span<byte> bytes)
    {
        BinaryPrimitives.WriteUInt64LittleEndian(bytes, High);
        BinaryPrimitives.WriteUInt32LittleEndian(bytes[8..], Low);
    }

    /// <summary>Takes the same time wherever the two differ.</summary>
    public bool Equals(Fingerprint other) => ((High ^ other.High) | (Low ^ other.Low)) == 0;

    public override int GetHashCode() => (int)Low;

    public override string ToString() => $"{High:x16}{Low:x8}";
}
