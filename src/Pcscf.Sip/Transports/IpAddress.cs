using System.Buffers.Binary;
using System.Net;
using System.Net.Sockets;
using System.Runtime.InteropServices;
using System.Text;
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
        if (TryParseV4(text, out address))
        {
            return true;
        }

        var bare = text is [(byte)'[', .., (byte)']'] ? text[1..^1] : text;
        if (!bare.Contains((byte)':') || bare.Contains((byte)'[') || !IPAddress.TryParse(bare, out var parsed))
        {
            return false;
        }

        address = From(parsed);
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

    public bool TryFormat(Span<byte> utf8Destination, out int bytesWritten, ReadOnlySpan<char> format, IFormatProvider? provider)
    {
        if (!IsV4 || utf8Destination.Length < "255.255.255.255.".Length)
        {
            return WithoutScope.ToSystem().TryFormat(utf8Destination, out bytesWritten);
        }

        bytesWritten = -1;
        for (var shift = 24; shift >= 0; shift -= 8)
        {
            ((byte)(Low >> shift)).TryFormat(utf8Destination[++bytesWritten..], out var digits, provider: provider);
            utf8Destination[bytesWritten += digits] = (byte)'.';
        }

        return true;
    }

    public override string ToString() => WithoutScope.ToSystem().ToString();

    // Seeded anew in each process, as peers choose their addresses.
    public override int GetHashCode() => BytesHash.Of(Low, High);

    private static bool TryParseV4(Bytes text, out IpAddress address)
    {
        address = default;
        var (value, part, dots) = (0u, -1, 0);
        foreach (var next in text)
        {
            if (next == '.' && part >= 0)
            {
                (value, part, dots) = ((value << 8) | (uint)part, -1, dots + 1);
            }
            else if (!char.IsAsciiDigit((char)next) || (part = (Math.Max(part, 0) * 10) + (next - '0')) > byte.MaxValue)
            {
                return false;
            }
        }

        var isWhole = dots == 3 && part >= 0;
        address = isWhole ? new IpAddress(0, MappedPrefix | (value << 8) | (uint)part, 0) : default;
        return isWhole;
    }
}
