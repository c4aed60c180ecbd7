using System.Runtime.InteropServices;

namespace Pcscf.Sip.Text;

/// <summary>
/// A quick hash for tables whose keys peers choose: each 16 bytes are mixed in by one wide multiplication, under secrets that each
/// process draws anew. It seals nothing, and its values never leave the process.
/// </summary>
internal static class BytesHash
{
    private static readonly ulong First = RandomIds.Next(), Second = RandomIds.Next(), Third = RandomIds.Next();

    public static long Of(Bytes bytes)
    {
        var (state, length) = (Third, (ulong)bytes.Length);
        Span<byte> padded = stackalloc byte[16];
        var last = bytes.Length >= 16 ? bytes[^16..] : padded;
        bytes[..(bytes.Length >= 16 ? 0 : bytes.Length)].CopyTo(padded);
        for (; bytes.Length > 16; bytes = bytes[16..])
        {
            state = Mix(MemoryMarshal.Read<ulong>(bytes) ^ First, MemoryMarshal.Read<ulong>(bytes[8..]) ^ state);
        }

        return (long)Mix(Mix(MemoryMarshal.Read<ulong>(last) ^ First, MemoryMarshal.Read<ulong>(last[8..]) ^ state), Second ^ length);
    }

    public static int Of(ulong one, ulong other) => (int)Mix(Mix(one ^ First, other ^ Third), Second);

    private static ulong Mix(ulong one, ulong other) => Math.BigMul(one, other, out var low) ^ low;
}
