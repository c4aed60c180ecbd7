using System.Collections.Concurrent;
using System.Net.Sockets;

namespace Pcscf.Sip.Transports;

/// <summary>TCP or TLS: accepts connections, opens its own, and finds the one that is open to a peer.</summary>
internal sealed class StreamListener : SocketListener
{
    private static readonly TimeSpan PauseAfterFailedAccept = TimeSpan.FromMilliseconds(50);

    /// <summary>This many connections that wait for a thread are a long queue.</summary>
    private const int LongQueue = 500;

    private readonly ConcurrentDictionary<(Endpoint Remote, IpAddress Local, string? Verified), StreamConnection> connections = new();
    private readonly Socket socket;
    private readonly ConnectionBudget budget;
    private readonly TlsSettings? tls;
    private readonly Backlog backlog = new();
    private IReceiver? receiver;
    private Timer? sweep;
    private volatile bool isStopping;

    public StreamListener(ListenAddress address, Side side, Socket socket, ConnectionBudget budget, TlsSettings? tls)
        : base(address, side)
    {
        (this.socket, this.budget, this.tls) = (socket, budget, tls);
        socket.Listen();
    }

    public int ConnectionCount => connections.Count;

    public override bool IsBehind => backlog.IsStanding;

    public override void Start(IReceiver receiver)
    {
        this.receiver = receiver;
        sweep = new Timer(_ => CloseStalled(), null, TimeSpan.Zero, budget.Limits.HalfSent / 6);
        _ = Task.Run(AcceptUntilStoppedAsync);
    }

    public override Flow FlowTo(Endpoint remote, IpAddress localAddress) => FindOrOpen(remote, localAddress, peerName: null);

    // RFC 5923 9.3: a request goes only on a connection whose peer has proved that name. One that the peer opened has proved none.
    public override Flow FlowTo(Hop hop) => FindOrOpen(
        hop.Endpoint, Bound.Address.IsAny ? SourceToward(hop.Endpoint.Address) : Bound.Address,
        tls is null ? null : hop.PeerName ?? $"{hop.Endpoint.Address}");

    public override void Dispose()
    {
        isStopping = true;
        sweep?.Dispose();
        socket.Dispose();
        foreach (var connection in connections.Values)
        {
            connection.Close();
        }
    }

    private StreamConnection FindOrOpen(Endpoint remote, IpAddress localAddress, string? peerName)
    {
        while (true)
        {
            if (connections.TryGetValue((remote, localAddress, peerName), out var known))
            {
                if (known.IsOpen)
                {
                    return known;
                }

                Forget(known);
            }

            var opened = new StreamConnection(this, localAddress, remote)
            {
                Budget = Side == Side.Access ? budget : null,
                PeerName = peerName ?? $"{remote.Address}",
                Verified = peerName,
            };

            // A phone has no certificate, and a new connection would not be the one that it authenticated on.
            if (tls is not null && Side == Side.Access)
            {
                opened.Close();
                return opened;
            }

            if (connections.TryAdd((remote, localAddress, peerName), opened))
            {
                Run(opened, accepted: null);
                return opened;
            }
        }
    }

    private async Task AcceptUntilStoppedAsync()
    {
        while (!isStopping)
        {
            try
            {
                var accepted = await socket.AcceptAsync();
                var connection = new StreamConnection(this, Endpoint.From(accepted.LocalEndPoint).Address, Endpoint.From(accepted.RemoteEndPoint));
                connection.Budget = Side == Side.Core && IsKnown?.Invoke(connection) == true ? null : budget;
                var refusal = connection.Budget?.Take(connection.Remote.Address) ?? DeliveryError.None;
                if (refusal == DeliveryError.None)
                {
                    connections[(connection.Remote, connection.LocalAddress, null)] = connection;
                    Run(connection, accepted);
                }
                else
                {
                    accepted.Dispose();
                    receiver?.OnFlowFailed(connection, refusal);
                }
            }
            catch (Exception error) when (error is SocketException or ObjectDisposedException)
            {
                // Out of file descriptors, or the peer was gone already. Trying again at once could spin.
                await Task.Delay(PauseAfterFailedAccept);
            }
        }
    }

    // On the thread pool, so that a failure is never reported from inside the caller's send.
    private void Run(StreamConnection connection, Socket? accepted) => _ = Task.Run(async () =>
    {
        // A peer can make us open connections to it, by closing its own before the response.
        if (accepted is null && connection.Budget?.Take(connection.Remote.Address) is { } refusal and not DeliveryError.None)
        {
            connection.Close(refusal);
            Forget(connection);
            receiver?.OnFlowFailed(connection, refusal);
            return;
        }

        var error = await connection.RunAsync(accepted, tls, budget.Limits.Handshake, message =>
        {
            backlog.Sample(ThreadPool.PendingWorkItemCount > LongQueue);
            receiver?.OnMessage(message, connection);
        });
        Forget(connection);
        connection.Budget?.Return(connection.Remote.Address);
        if (!isStopping)
        {
            receiver?.OnFlowFailed(connection, error);
        }
    });

    private void CloseStalled()
    {
        foreach (var (_, connection) in connections)
        {
            connection.CloseIfStalled(budget.Limits);
        }
    }

    private void Forget(StreamConnection connection) =>
        connections.TryRemove(KeyValuePair.Create((connection.Remote, connection.LocalAddress, connection.Verified), connection));
}
