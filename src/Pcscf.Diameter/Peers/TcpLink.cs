using System.Net;
using System.Net.Sockets;
using System.Threading.Channels;

namespace Pcscf.Diameter.Peers;

/// <summary>Carries a peer over TCP. What is sent waits in a queue, so a peer that does not read holds up nobody else.</summary>
internal sealed class TcpLink : ILink, IDisposable
{
    public const int MaxQueuedBytes = 16 << 20;

    /// <summary>How long the last answer may take to leave.</summary>
    private static readonly TimeSpan Linger = TimeSpan.FromSeconds(1);

    private readonly Channel<byte[]> queue = Channel.CreateUnbounded<byte[]>(new() { SingleReader = true });
    private readonly CancellationTokenSource end = new();
    private readonly Socket socket;
    private int queuedBytes;

    public TcpLink(Socket socket)
    {
        (this.socket, socket.NoDelay) = (socket, true);
        (Local, Remote) = (Plain(socket.LocalEndPoint), Plain(socket.RemoteEndPoint));
    }

    public IPEndPoint Local { get; }

    public IPEndPoint Remote { get; }

    public void Send(byte[] bytes)
    {
        if (Interlocked.Add(ref queuedBytes, bytes.Length) > MaxQueuedBytes)
        {
            Close();
        }

        queue.Writer.TryWrite(bytes);
    }

    public void Close()
    {
        if (queue.Writer.TryComplete())
        {
            end.CancelAfter(Linger);
        }
    }

    /// <summary>Returns when the connection has ended, and the peer has been told.</summary>
    public async Task RunAsync(Peer peer)
    {
        var (writing, buffer) = (WriteAsync(), new byte[8192]);
        try
        {
            while (await socket.ReceiveAsync(buffer, end.Token) is > 0 and var count)
            {
                peer.Receive(buffer.AsSpan(0, count));
                await Task.Yield();
            }

            peer.Close("it closed the connection");
        }
        catch (Exception error) when (error is SocketException or OperationCanceledException)
        {
            peer.Close(queuedBytes > MaxQueuedBytes ? "it does not read what it is sent" : $"the connection failed: {error.Message}");
        }

        await writing;
    }

    public void Dispose()
    {
        socket.Dispose();
        end.Dispose();
    }

    private static IPEndPoint Plain(EndPoint? point) => point is IPEndPoint { Address: var address, Port: var port }
        ? new(address.IsIPv4MappedToIPv6 ? address.MapToIPv4() : address, port)
        : new(IPAddress.None, 0);

    private async Task WriteAsync()
    {
        try
        {
            await foreach (var bytes in queue.Reader.ReadAllAsync(end.Token))
            {
                await socket.SendAsync(bytes, end.Token);
                Interlocked.Add(ref queuedBytes, -bytes.Length);
            }

            socket.Shutdown(SocketShutdown.Send);
        }
        catch (Exception error) when (error is SocketException or OperationCanceledException)
        {
            // The reader meets the same end, and reports it.
            Close();
        }
    }
}
