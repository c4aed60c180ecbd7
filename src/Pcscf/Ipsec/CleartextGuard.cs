using System.Net;
using System.Net.Sockets;
using Pcscf.Sip.Transports;

namespace Pcscf.Ipsec;

/// <summary>Holds a protected UDP port, to which ESP never delivers, and drops what comes there in the clear.</summary>
internal sealed class CleartextGuard : IDisposable
{
    private readonly Socket socket;

    /// <exception cref="SocketException">The port cannot be had.</exception>
    public CleartextGuard(Endpoint bound)
    {
        socket = new Socket(bound.Address.Family, SocketType.Dgram, ProtocolType.Udp);
        socket.Bind(bound.ToSystem());
        Bound = Endpoint.From(socket.LocalEndPoint);
    }

    public Endpoint Bound { get; }

    public void Dispose() => socket.Dispose();

    public async Task ReportUntilClosedAsync(Action<Endpoint> onDatagram)
    {
        var (buffer, anyone) = (new byte[1], (EndPoint)Bound.ToSystem());
        try
        {
            while (true)
            {
                onDatagram(Endpoint.From((await socket.ReceiveFromAsync(buffer, anyone)).RemoteEndPoint));
            }
        }
        catch (Exception error) when (error is SocketException or ObjectDisposedException)
        {
            // That is how it is stopped.
        }
    }
}
