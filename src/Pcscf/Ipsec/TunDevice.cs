using System.Net.Sockets;
using System.Text;
using Pcscf.Sip.Transports;

namespace Pcscf.Ipsec;

/// <summary>A network interface whose far end is this process. It has a private IPv4 network, and goes when the process does.</summary>
internal sealed class TunDevice : IDisposable
{
    public const string Path = "/dev/net/tun";

    /// <summary>The network has 2^20 addresses, and is one of the 256 such in the reserved 240.0.0.0/4.</summary>
    public const int HostBits = 20;

    /// <summary>With the largest headers of IPv6 and ESP, a segment then fits into the 1,280 bytes that every path carries.</summary>
    private const int Mtu = 1200;

    private const nuint SetInterface = 0x400454CA, SetFlags = 0x8914, SetAddress = 0x8916, SetNetmask = 0x891C, SetMtu = 0x8922;
    private const short TunWithoutPacketInfo = 0x1001, Up = 1;

    private readonly FileStream file = new(Path, FileMode.Open, FileAccess.ReadWrite, FileShare.ReadWrite, bufferSize: 0);
    private readonly uint network;

    public TunDevice()
    {
        Name = Kernel.Configure(file.SafeFileHandle, SetInterface, "pcscf%d", BitConverter.GetBytes(TunWithoutPacketInfo));
        LocalAddresses.Refresh();
        var taken = LocalAddresses.All.Where(own => own.IsV4).Select(own => (int)((uint)own.Low >> HostBits));
        network = (uint)Enumerable.Range(0xF00, 255).Except(taken).Shuffle().First() << HostBits;

        using var any = new Socket(AddressFamily.InterNetwork, SocketType.Dgram, ProtocolType.Udp);
        Kernel.Configure(any.SafeHandle, SetAddress, Name, Kernel.SocketAddress(Own));
        Kernel.Configure(any.SafeHandle, SetNetmask, Name, Kernel.SocketAddress(IpAddress.Parse("255.240.0.0")));
        Kernel.Configure(any.SafeHandle, SetMtu, Name, BitConverter.GetBytes(Mtu));
        Kernel.Configure(any.SafeHandle, SetFlags, Name, BitConverter.GetBytes(Up));
    }

    public string Name { get; }

    public IpAddress Own => Host(1);

    public IpAddress Host(uint number) => IpAddress.AnyV4 with { Low = IpAddress.AnyV4.Low | network | number };

    /// <summary>A TCP socket on a free port, which no packet from any other interface reaches.</summary>
    public Socket NewSocket()
    {
        var socket = new Socket(AddressFamily.InterNetwork, SocketType.Stream, ProtocolType.Tcp);
        Confine(socket);
        socket.Bind(new Endpoint(Own, 0).ToSystem());
        return socket;
    }

    /// <summary>Waits for a packet that the kernel sends.</summary>
    public int Read(Span<byte> buffer) => file.Read(buffer);

    public void Write(Bytes packet) => file.Write(packet);

    public void Dispose()
    {
        file.Dispose();

        // The file stays open until the read that waits on it has ended.
        using var waker = new Socket(AddressFamily.InterNetwork, SocketType.Dgram, ProtocolType.Udp);
        try
        {
            Confine(waker);
            waker.SendTo([0], new Endpoint(Host(2), 9).ToSystem());
        }
        catch (SocketException)
        {
            // Nothing waited, so the interface is gone already.
        }
    }

    private void Confine(Socket socket)
    {
        const int SocketLevel = 1, BindToDevice = 25;
        socket.SetRawSocketOption(SocketLevel, BindToDevice, Encoding.ASCII.GetBytes($"{Name}\0"));
    }
}
