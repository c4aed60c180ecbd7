using System.Net.Sockets;
using Pcscf.Sip.Transports;
using Pcscf.Sip.Transports.Linux;

namespace Pcscf.Ipsec;

internal delegate void EspHandler(IpAddress from, IpAddress to, Span<byte> packet);

/// <summary>A raw socket for ESP in one address family. The kernel adds the IP header, fragments and reassembles.</summary>
internal sealed class EspSocket : IDisposable
{
    /// <summary>When this is full, the kernel tells senders that the host has no ESP.</summary>
    private const int BufferSize = 4 << 20;

    private readonly Socket socket;
    private readonly bool v4;

    public EspSocket(bool v4)
    {
        (this.v4, socket) = (v4, new Socket(new SafeSocketHandle(Kernel.OpenEspSocket(v4), ownsHandle: true)));
        socket.ReceiveBufferSize = socket.SendBufferSize = BufferSize;
        var (level, name) = KernelLayout.ReportDestination(v4);
        socket.SetRawSocketOption(level, name, BitConverter.GetBytes(1));
        if (!v4)
        {
            // A raw socket learns no path MTU, and mobile networks have small ones, so the kernel fragments for IPv6's least.
            const int Ipv6Mtu = 24;
            socket.SetRawSocketOption(level, Ipv6Mtu, BitConverter.GetBytes(1280));
        }
    }

    public void Start(EspHandler handle) => new Thread(() => ReceiveUntilClosed(handle)) { IsBackground = true, Name = "esp" }.Start();

    public DeliveryError Send(IpAddress from, IpAddress to, Bytes packet)
    {
        const int MessageTooLong = 90;
        try
        {
            var source = KernelLayout.WriteSource(from, stackalloc byte[KernelLayout.ControlSize]);
            return Libc.Send(socket.SafeHandle, packet, Kernel.SocketAddress(to), source, Libc.DontWait) switch
            {
                >= 0 or -Libc.WouldBlock or -Libc.NoBufferSpace => DeliveryError.None,
                -MessageTooLong => DeliveryError.TooLarge,
                _ => DeliveryError.Unreachable,
            };
        }
        catch (ObjectDisposedException)
        {
            return DeliveryError.Closed;
        }
    }

    public void Dispose()
    {
        Libc.StopReceiving(socket.SafeHandle);
        socket.SafeHandle.Dispose();
    }

    private void ReceiveUntilClosed(EspHandler handle)
    {
        var buffer = new byte[ushort.MaxValue];
        Span<byte> peer = stackalloc byte[KernelLayout.AddressSize], space = stackalloc byte[KernelLayout.ControlSize];
        try
        {
            for (var control = space; ; control = space)
            {
                if (Libc.Receive(socket.SafeHandle, buffer, peer, ref control, flags: 0) is > 0 and var length
                    && KernelLayout.ReadDestination(control, v4) is { } own)
                {
                    handle(KernelLayout.ReadAddress(peer).Address, own, v4 ? Segments.AfterIpv4(buffer.AsSpan(0, length)) : buffer.AsSpan(0, length));
                }
            }
        }
        catch (ObjectDisposedException)
        {
            // That is how it is stopped.
        }
    }
}
