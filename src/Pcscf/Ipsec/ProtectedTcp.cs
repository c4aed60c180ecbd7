using System.Collections.Concurrent;
using System.Net.Sockets;
using Pcscf.Sip.Transports;

namespace Pcscf.Ipsec;

/// <summary>What our own kernel takes a pair's TCP for.</summary>
/// <param name="peer">An address on the TUN device that no other pair has, with the peer's real port.</param>
internal sealed class TcpDisguise(Endpoint peer)
{
    public Endpoint Peer { get; } = peer;

    /// <summary>Our listener's port, or that of the last connection that we opened.</summary>
    public int OwnPort { get; set; }
}

/// <summary>
/// TCP inside ESP. Decrypted segments go to the kernel through a TUN device, each pair of SAs under an address of its own. So a
/// connection belongs to exactly one pair, and nothing that the kernel answers can leave the host in the clear.
/// </summary>
internal sealed class ProtectedTcp : IDisposable
{
    /// <summary>Time for the end of a deleted pair's connection to be sent.</summary>
    private static readonly TimeSpan Farewell = TimeSpan.FromSeconds(2), PauseAfterFailedAccept = TimeSpan.FromMilliseconds(50);

    private readonly ConcurrentDictionary<IpAddress, SaPair> pairs = new();
    private readonly Lock gate = new();
    private readonly ConnectionBudget budget;
    private readonly TunDevice device;
    private readonly Socket listener;
    private readonly int listenerPort;
    private uint lastHost;

    public ProtectedTcp(TunDevice device, ConnectionBudget budget)
    {
        (this.device, this.budget, listener) = (device, budget, device.NewSocket());
        listener.Listen();
        listenerPort = Endpoint.From(listener.LocalEndPoint).Port;
        new Thread(SendUntilClosed) { IsBackground = true, Name = device.Name }.Start();
        _ = Task.Run(AcceptUntilClosedAsync);
    }

    /// <summary>Whether the device is gone, as after <c>ip link del</c>.</summary>
    public bool IsLost { get; private set; }

    public void Dispose()
    {
        listener.Dispose();
        device.Dispose();
    }

    public void OnSegment(SaPair pair, Span<byte> segment)
    {
        var disguise = DisguiseOf(pair);
        disguise.OwnPort = Segments.OpensConnection(segment) ? listenerPort : disguise.OwnPort;
        Segments.Readdress(segment, Segments.Tcp, disguise.Peer, new Endpoint(device.Own, disguise.OwnPort));
        try
        {
            device.Write(Segments.InIpv4(segment, disguise.Peer.Address, device.Own));
        }
        catch (Exception error) when (error is IOException or ObjectDisposedException)
        {
            // It is lost like any other packet.
        }
    }

    public Flow FindOrOpen(InstalledSet set)
    {
        lock (gate)
        {
            if (Array.Find([set.AtClient, set.AtServer], pair => pair.Connection?.IsOpen == true) is { Connection: { } open })
            {
                return open;
            }

            var detour = new Detour(DisguiseOf(set.AtClient).Peer, device.NewSocket);
            return Run(set.AtClient, accepted: null, detour);
        }
    }

    public void Remove(SaPair pair)
    {
        lock (gate)
        {
            pair.Connection?.Close();
            if (pair.Disguise is { Peer.Address: var address })
            {
                _ = Task.Delay(Farewell).ContinueWith(_ => pairs.TryRemove(address, out var _), TaskScheduler.Default);
            }
        }
    }

    private TcpDisguise DisguiseOf(SaPair pair)
    {
        lock (gate)
        {
            while (pair.Disguise is null)
            {
                var address = device.Host(2 + (++lastHost % ((1u << TunDevice.HostBits) - 3)));
                if (pair.Set.IsDeleted || pairs.TryAdd(address, pair))
                {
                    // A deleted pair gets our own address, where nothing answers.
                    pair.Disguise = new TcpDisguise(pair.Datagrams.Remote with { Address = pair.Set.IsDeleted ? device.Own : address });
                }
            }

            return pair.Disguise;
        }
    }

    private StreamConnection Run(SaPair pair, Socket? accepted, Detour? detour)
    {
        var (owner, ports) = (pair.Set.TcpListener, pair.Datagrams);
        var connection = new StreamConnection(owner, ports.LocalAddress, ports.Remote)
        {
            Budget = budget,
            PeerName = accepted is null ? $"{ports.Remote.Address}" : null,
            Protection = (pair.Set, ports.Local.Port),
            Detour = detour,
        };
        pair.Connection?.Close();
        pair.Connection = connection;
        var refusal = pair.Set.IsDeleted ? DeliveryError.Closed : budget.Take(ports.Remote.Address);
        if (refusal != DeliveryError.None)
        {
            connection.Close(refusal);
        }

        _ = Task.Run(async () =>
        {
            var error = await connection.RunAsync(accepted, tls: null, default, message => owner.Receiver?.OnMessage(message, connection));
            if (refusal == DeliveryError.None)
            {
                budget.Return(ports.Remote.Address);
            }

            owner.Receiver?.OnFlowFailed(connection, error);
        });
        return connection;
    }

    private async Task AcceptUntilClosedAsync()
    {
        while (!listener.SafeHandle.IsClosed)
        {
            try
            {
                var accepted = await listener.AcceptAsync();
                lock (gate)
                {
                    if (pairs.TryGetValue(Endpoint.From(accepted.RemoteEndPoint).Address, out var pair))
                    {
                        Run(pair, accepted, detour: null);
                        continue;
                    }
                }

                accepted.Dispose();
            }
            catch (Exception error) when (error is SocketException or ObjectDisposedException)
            {
                await Task.Delay(PauseAfterFailedAccept);
            }
        }
    }

    private void SendUntilClosed()
    {
        var buffer = new byte[ushort.MaxValue];
        try
        {
            while (true)
            {
                Send(buffer.AsSpan(0, device.Read(buffer)));
            }
        }
        catch (Exception error) when (error is IOException or ObjectDisposedException)
        {
            IsLost = true;
        }
    }

    private void Send(Span<byte> packet)
    {
        var segment = Segments.AfterIpv4(packet);
        if (Segments.PortsOf(segment, Segments.Tcp) is not var (from, to) || packet[9] != Segments.Tcp || IpAddress.From(packet[12..16]) != device.Own
            || !pairs.TryGetValue(IpAddress.From(packet[16..20]), out var pair) || pair.Disguise is not { } disguise)
        {
            return;
        }

        // Any program of this host can send here, but only our own connection may speak for us.
        disguise.OwnPort = Segments.OpensConnection(segment) && from == pair.Connection?.DetourPort ? from : disguise.OwnPort;
        if (from == disguise.OwnPort && to == disguise.Peer.Port)
        {
            Segments.Readdress(segment, Segments.Tcp, pair.Datagrams.Local, pair.Datagrams.Remote);
            pair.Send(Segments.Tcp, segment);
        }
    }
}
