using System.Net.Sockets;

namespace Pcscf.Sip.Transports;

/// <summary>A listener on the operating system's sockets.</summary>
internal abstract class SocketListener(ListenAddress address, Side side) : Listener(address, side), IDisposable
{
    /// <summary>Binds the address. Port 0 takes a free one.</summary>
    /// <exception cref="SocketException">The address is in use, not this host's, or not permitted.</exception>
    public static SocketListener Open(ListenAddress address, Side side, ConnectionBudget budget, TlsSettings? tls = null)
    {
        var isStream = address.Transport != Transport.Udp;

        // Only when it is told that this is TCP does .NET let the bind succeed beside connections in TIME-WAIT.
        var (type, protocol) = isStream ? (SocketType.Stream, ProtocolType.Tcp) : (SocketType.Dgram, ProtocolType.Udp);
        var socket = new Socket(address.Bound.Address.Family, type, protocol);
        try
        {
            socket.Bind(address.Bound.ToSystem());
            address = address with { Bound = Endpoint.From(socket.LocalEndPoint) };
            return isStream
                ? new StreamListener(address, side, socket, budget, address.Transport == Transport.Tls ? tls ?? new TlsSettings(null) : null)
                : Linux.LinuxDatagramListener.IsSupported ? new Linux.LinuxDatagramListener(address, side, socket)
                : new PortableDatagramListener(address, side, socket);
        }
        catch (SocketException)
        {
            socket.Dispose();
            throw;
        }
    }

    public abstract void Dispose();

    public override IpAddress SourceToward(IpAddress remote) => LocalAddresses.Toward(remote) ?? Bound.Address;

    protected override bool IsLocal(IpAddress address) => LocalAddresses.Contains(address);
}
