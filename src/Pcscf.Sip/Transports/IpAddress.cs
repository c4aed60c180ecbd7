using System.Buffers.Binary;
using System.Net;
using System.Net.Sockets;
using System.Runtime.InteropServices;
using System.Text;
using System.Text.Unicode;
using Pcscf.Sip.Text;

namespace Pcscf.Sip.Transports;

/// <summary>An IP address as a value, which <see cref="IPAddress"/> is not. An IPv4 address equals its IPv4-mapped form.</summary>
[StructLayout(LayoutKind.Sequential, Pack = 4)]
internal readonly record struct IpAddress(ulong High, ulong Low, uint Scope) : IUtf8SpanFormattable
{
    private const ulong MappedPrefix = 0xFFFF_0000_0000;

    public static IpAddress AnyV4 => new(0, MappedPrefix, 0);

    public static IpAddress AnyV6 => default;

    public bool IsV4 => High == 0 && Low >> 32 == MappedPrefix >> 32;

    public bool IsAny => this == AnyV4 || this == AnyV6;

    public bool IsLoopback => IsV4 ? (uint)Low >> 24 == 127 : High == 0 && Low == 1;

    public IpAddress LoopbackOfFamily => IsV4 ? new(0, MappedPrefix | 0x7F00_0001, 0) : new(0, 1, 0);

    public AddressFamily Family => IsV4 ? AddressFamily.InterNetwork : AddressFamily.InterNetworkV6;

    /// <summary>A message's text cannot say which link a link-local address is on, so compare text with this.</summary>
    public IpAddress WithoutScope => this with { Scope = 0 };

    /// <summary>What limits count by: an IPv4 address, or the /64 within which an IPv6 host can take any address.</summary>
    public IpAddress Site => IsV4 ? this : this with { Low = 0 };

    /// <summary>Reads 4 or 16 bytes in network order.</summary>
    public static IpAddress From(Bytes bytes, uint scope = 0) => bytes.Length == 4
        ? new IpAddress(0, MappedPrefix | BinaryPrimitives.ReadUInt32BigEndian(bytes), 0)
        : new IpAddress(BinaryPrimitives.ReadUInt64BigEndian(bytes), BinaryPrimitives.ReadUInt64BigEndian(bytes[8..]), scope);

    public static IpAddress From(IPAddress address) =>
        From(address.GetAddressBytes(), address.AddressFamily == AddressFamily.InterNetworkV6 ? (uint)address.ScopeId : 0);

    public static IpAddress Parse(string text) =>
        TryParse(Encoding.UTF8.GetBytes(text), out var address) ? address : throw new FormatException($"'{text}' is no IP address.");

    /// <summary>Reads four decimal numbers with dots, or an IPv6 address with or without brackets.</summary>
    public static bool TryParse(Bytes text, out IpAddress address)
    {
        address = default;
        if (text.Contains((byte)':'))
        {
            var bare = text is [(byte)'[', .., (byte)']'] ? text[1..^1] : text;
            if (bare.Contains((byte)'[') || !IPAddress.TryParse(bare, out var parsed))
            {
                return false;
            }

            address = From(parsed);
            return true;
        }

        if (text.Count((byte)'.') != 3)
        {
            return false;
        }

        ulong value = 0;
        for (var part = 0; part < 4; part++, text = text.After('.'))
        {
            if (!text.Before('.').TryReadNumber(out var number) || number > byte.MaxValue)
            {
                return false;
            }

            value = (value << 8) | (byte)number;
        }

        address = new IpAddress(0, MappedPrefix | value, 0);
        return true;
    }

    /// <summary>Writes 4 or 16 bytes in network order, and says how many.</summary>
    public int CopyTo(Span<byte> bytes)
    {
        if (IsV4)
        {
            BinaryPrimitives.WriteUInt32BigEndian(bytes, (uint)Low);
            return 4;
        }

        BinaryPrimitives.WriteUInt64BigEndian(bytes, High);
        BinaryPrimitives.WriteUInt64BigEndian(bytes[8..], Low);
        return 16;
    }

    public IPAddress ToSystem()
    {
        Span<byte> bytes = stackalloc byte[16];
        bytes = bytes[..CopyTo(bytes)];
        return IsV4 ? new IPAddress(bytes) : new IPAddress(bytes, Scope);
    }

    /// <summary>As the host of a URI: IPv6 has brackets.</summary>
    public string AsHost() => IsV4 ? ToString() : $"[{this}]";

    public bool TryFormat(Span<byte> utf8Destination, out int bytesWritten, ReadOnlySpan<char> format, IFormatProvider? provider) => IsV4
        ? Utf8.TryWrite(utf8Destination, $"{(byte)(Low >> 24)}.{(byte)(Low >> 16)}.{(byte)(Low >> 8)}.{(byte)Low}", out bytesWritten)
        : WithoutScope.ToSystem().TryFormat(utf8Destination, out bytesWritten);

    public override string ToString() => WithoutScope.ToSystem().ToString();

    // Seeded anew in each process, as peers choose their addresses.
    public override int GetHashCode() => BytesHash.Of(Low, High);
}
