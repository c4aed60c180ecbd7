using System.Net.Sockets;

namespace Pcscf.Diameter.Peers;

/// <summary>Keeps a connection to one node, and makes it anew whenever it is lost (RFC 6733 2.1).</summary>
/// <param name="node">This end.</param>
/// <param name="host">The other end's name or address.</param>
/// <param name="port">Its port.</param>
/// <param name="user">Gets each connection.</param>
/// <param name="onFailure">Gets the cause when none could be made.</param>
internal sealed class Dialer(LocalNode node, string host, int port, IPeerUser user, Action<string> onFailure) : IDisposable
{
    /// <summary>The pause doubles from the first to the last. The RFC's 30 s are kept for a peer that asks for distance.</summary>
    private static readonly TimeSpan FirstPause = TimeSpan.FromSeconds(0.25), LastPause = TimeSpan.FromSeconds(4), Tc = TimeSpan.FromSeconds(30);

    private static readonly TimeSpan ConnectTimeout = TimeSpan.FromSeconds(5);

    private readonly CancellationTokenSource stop = new();
    private volatile Peer? current;

    public void Start() => _ = Task.Run(KeepAsync);

    public async Task StopAsync()
    {
        await stop.CancelAsync();
        await (current?.DisconnectAsync() ?? Task.CompletedTask);
    }

    public void Dispose()
    {
        stop.Cancel();
        current?.Close(Peer.Stopping);
    }

    private async Task KeepAsync()
    {
        for (var pause = FirstPause; !stop.IsCancellationRequested; pause = pause * 2 < LastPause ? pause * 2 : LastPause)
        {
            current = null;
            await ConnectAndRunAsync();
            pause = current is { WantsDistance: true } ? Tc : current is { WasOpen: true } ? FirstPause : pause;
            await Task.Delay(pause, node.Time, stop.Token).ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
        }
    }

    private async Task ConnectAndRunAsync()
    {
        using var patience = CancellationTokenSource.CreateLinkedTokenSource(stop.Token);
        patience.CancelAfter(ConnectTimeout);
        try
        {
            using var socket = new Socket(SocketType.Stream, ProtocolType.Tcp);
            await socket.ConnectAsync(host, port, patience.Token);
            using var link = new TcpLink(socket);
            await link.RunAsync(current = new Peer(node, link, user, isInitiator: true));
        }
        catch (Exception error) when (error is SocketException or OperationCanceledException)
        {
            if (!stop.IsCancellationRequested)
            {
                onFailure($"no connection can be made: {(error is SocketException ? error.Message : "it timed out")}");
            }
        }
    }
}
