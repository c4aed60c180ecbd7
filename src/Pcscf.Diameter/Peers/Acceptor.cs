using System.Collections.Concurrent;
using System.Net;
using System.Net.Sockets;

namespace Pcscf.Diameter.Peers;

/// <summary>Takes connections from other nodes. Strangers have a few places of their own, in which they are told that they are unknown.</summary>
internal sealed class Acceptor : IDisposable
{
    public const int MaxPeers = 256, MaxStrangers = 16;

    private readonly ConcurrentDictionary<Peer, bool> isExpectedByPeer = new();
    private readonly Socket listener;
    private volatile bool isStopped;

    /// <exception cref="SocketException">The address cannot be bound.</exception>
    public Acceptor(IPEndPoint address)
    {
        listener = new Socket(address.AddressFamily, SocketType.Stream, ProtocolType.Tcp);
        try
        {
            listener.Bind(address);
            listener.Listen();
        }
        catch (SocketException)
        {
            listener.Dispose();
            throw;
        }
    }

    public EndPoint? Bound => listener.LocalEndPoint;

    public void Start(LocalNode node, IPeerUser user, Func<IPAddress, bool> isExpected) => _ = Task.Run(() => AcceptAsync(node, user, isExpected));

    public Task StopAsync()
    {
        isStopped = true;
        listener.Dispose();
        return Task.WhenAll(isExpectedByPeer.Keys.Select(peer => peer.DisconnectAsync()));
    }

    public void Dispose() => _ = StopAsync();

    private async Task AcceptAsync(LocalNode node, IPeerUser user, Func<IPAddress, bool> isExpected)
    {
        while (!isStopped)
        {
            try
            {
                var link = new TcpLink(await listener.AcceptAsync());
                _ = ServeAsync(link, new Peer(node, link, user, isInitiator: false), isExpected(link.Remote.Address));
            }
            catch (Exception error) when (error is SocketException or ObjectDisposedException)
            {
                // Such as a lack of file descriptors, which must not make it spin.
                await Task.Delay(TimeSpan.FromMilliseconds(50));
            }
        }
    }

    private async Task ServeAsync(TcpLink link, Peer peer, bool isExpected)
    {
        using (link)
        {
            var limit = isExpected ? MaxPeers : MaxStrangers;
            if (isExpectedByPeer.Values.Count(other => other == isExpected) >= limit)
            {
                peer.Close($"there are {limit} such connections already");
                return;
            }

            isExpectedByPeer[peer] = isExpected;
            await Task.Yield();
            await link.RunAsync(peer);
            isExpectedByPeer.TryRemove(peer, out _);
        }
    }
}
