using System.Buffers.Binary;
using Pcscf.Sip.Transports;

namespace Pcscf.Ipsec;

/// <summary>The few fields of IPv4, UDP and TCP headers that ESP in user space must read and write.</summary>
internal static class Segments
{
    public const byte Tcp = 6, Udp = 17, Esp = 50;
    private const int UdpHeaderSize = 8, TcpHeaderSize = 20, IpHeaderSize = 20;

    /// <summary>Null unless it has a whole header of UDP or TCP.</summary>
    public static (int From, int To)? PortsOf(Bytes segment, byte protocol) =>
        (protocol, segment.Length) is (Udp, >= UdpHeaderSize) or (Tcp, >= TcpHeaderSize)
        ? (BinaryPrimitives.ReadUInt16BigEndian(segment), BinaryPrimitives.ReadUInt16BigEndian(segment[2..]))
        : null;

    /// <summary>What follows the stated length is padding (RFC 4303 2.7).</summary>
    public static Bytes PayloadOf(Bytes udp) =>
        udp[UdpHeaderSize..Math.Clamp(BinaryPrimitives.ReadUInt16BigEndian(udp[4..]), UdpHeaderSize, udp.Length)];

    /// <summary>Whether it has SYN and no ACK.</summary>
    public static bool OpensConnection(Bytes tcp) => (tcp[13] & 0x12) == 0x02;

    /// <summary>What follows an IPv4 header. Empty when the packet is none.</summary>
    public static Span<byte> AfterIpv4(Span<byte> packet) =>
        packet is [>= 0x45 and <= 0x4F and var first, ..] && packet.Length >= 4 * (first & 0xF) ? packet[(4 * (first & 0xF))..] : [];

    public static byte[] Datagram(Endpoint from, Endpoint to, Bytes payload)
    {
        var segment = new byte[UdpHeaderSize + payload.Length];
        BinaryPrimitives.WriteUInt16BigEndian(segment.AsSpan(4), (ushort)segment.Length);
        payload.CopyTo(segment.AsSpan(UdpHeaderSize));
        Readdress(segment, Udp, from, to);
        return segment;
    }

    /// <summary>Sets the ports, and the checksum that goes with them and those addresses.</summary>
    public static void Readdress(Span<byte> segment, byte protocol, Endpoint from, Endpoint to)
    {
        BinaryPrimitives.WriteUInt32BigEndian(segment, (uint)((from.Port << 16) | to.Port));
        var field = segment.Slice(protocol == Udp ? 6 : 16, 2);
        field.Clear();
        Span<byte> addresses = stackalloc byte[32];
        to.Address.CopyTo(addresses[from.Address.CopyTo(addresses)..]);
        var checksum = Checksum(Sum(addresses) + protocol + (uint)segment.Length + Sum(segment));

        // In UDP, zero would mean that there is none.
        BinaryPrimitives.WriteUInt16BigEndian(field, checksum == 0 && protocol == Udp ? ushort.MaxValue : checksum);
    }

    public static byte[] InIpv4(Bytes tcp, IpAddress from, IpAddress to)
    {
        const byte DontFragment = 0x40, TimeToLive = 64;
        byte[] packet = [0x45, 0, 0, 0, 0, 0, DontFragment, 0, TimeToLive, Tcp, .. stackalloc byte[10], .. tcp];
        BinaryPrimitives.WriteUInt16BigEndian(packet.AsSpan(2), (ushort)packet.Length);
        _ = (from.CopyTo(packet.AsSpan(12)), to.CopyTo(packet.AsSpan(16)));
        BinaryPrimitives.WriteUInt16BigEndian(packet.AsSpan(10), Checksum(Sum(packet.AsSpan(..IpHeaderSize))));
        return packet;
    }

    // RFC 1071.
    private static ulong Sum(Bytes bytes)
    {
        var sum = 0UL;
        for (var at = 0; at < bytes.Length; at++)
        {
            sum += (ulong)bytes[at] << (at % 2 == 0 ? 8 : 0);
        }

        return sum;
    }

    private static ushort Checksum(ulong sum) => sum > ushort.MaxValue ? Checksum((sum >> 16) + (ushort)sum) : (ushort)~sum;
}
