using System.Buffers.Binary;
using System.Collections.Concurrent;
using Pcscf.Sip.Security;
using Pcscf.Sip.Transports;

namespace Pcscf.Ipsec;

/// <summary>
/// ESP in user space. A datagram goes straight from the raw socket to SIP, with the SA that it came through, and a TCP segment by way of
/// <see cref="ProtectedTcp"/>.
/// </summary>
internal sealed class EspStack : IIpsec, IDisposable
{
    private readonly ConcurrentDictionary<uint, SaPair> inbound = new();

    /// <summary>On loopback, what we send comes back to us.</summary>
    private readonly ConcurrentDictionary<(IpAddress To, uint Spi), SaPair> outbound = new();

    private readonly Lock gate = new();
    private readonly Dictionary<bool, EspSocket> sockets;
    private readonly CleartextGuard[] guards;

    /// <param name="listeners">Those of the protected server port.</param>
    /// <param name="guards">All protected ports.</param>
    /// <param name="sockets">By whether they are for IPv4.</param>
    /// <param name="tcp">The way into the kernel.</param>
    public EspStack(ProtectedListener[] listeners, CleartextGuard[] guards, Dictionary<bool, EspSocket> sockets, ProtectedTcp tcp)
    {
        (Listeners, this.guards, this.sockets, Tcp) = (listeners, guards, sockets, tcp);
        ClientPorts = [.. guards.Select(guard => guard.Bound.Port).Except([listeners[0].Bound.Port])];
        sockets.Values.ToList().ForEach(socket => socket.Start(OnPacket));
        foreach (var guard in guards)
        {
            var listener = listeners.First(own => own.Bound.Address == guard.Bound.Address);
            _ = guard.ReportUntilClosedAsync(
                from => OnDrop?.Invoke(EspDrop.Cleartext, listener.FlowTo(from, guard.Bound.Address), $"to port {guard.Bound.Port}"));
        }
    }

    public IReadOnlyList<ProtectedListener> Listeners { get; }

    public IReadOnlyList<int> ClientPorts { get; }

    public ProtectedTcp Tcp { get; }

    public Action<EspDrop, Flow, string>? OnDrop { get; set; }

    public SaSet? TryInstall(SaPlan plan)
    {
        var own = new Endpoint(plan.Own.Address, plan.Own.PortS);
        if (Listeners.Where(listener => listener.Covers(own)).OrderBy(listener => listener.Transport).ToList() is not [var udp, .., var tcp])
        {
            return null;
        }

        var set = new InstalledSet(this, plan, udp, tcp, sockets[own.Address.IsV4]);
        lock (gate)
        {
            if (inbound.ContainsKey(plan.Own.SpiC) || inbound.ContainsKey(plan.Own.SpiS))
            {
                return null;
            }

            foreach (var pair in (SaPair[])[set.AtClient, set.AtServer])
            {
                inbound[pair.SpiIn] = outbound[(plan.Peer.Address, pair.SpiOut)] = pair;
            }
        }

        return set;
    }

    public void Remove(InstalledSet set)
    {
        foreach (var pair in (SaPair[])[set.AtClient, set.AtServer])
        {
            inbound.TryRemove(KeyValuePair.Create(pair.SpiIn, pair));
            outbound.TryRemove(KeyValuePair.Create((set.Plan.Peer.Address, pair.SpiOut), pair));
            Tcp.Remove(pair);
        }
    }

    public void Dispose()
    {
        Array.ForEach(guards, guard => guard.Dispose());
        Tcp.Dispose();
        sockets.Values.ToList().ForEach(socket => socket.Dispose());
    }

    private void OnPacket(IpAddress from, IpAddress to, Span<byte> packet)
    {
        var header = packet.Length < EspCipher.HeaderSize ? 0 : BinaryPrimitives.ReadUInt64BigEndian(packet);
        var (spi, sequence) = ((uint)(header >> 32), (uint)header);
        if (!inbound.TryGetValue(spi, out var pair))
        {
            var listener = Listeners.FirstOrDefault(own => own.Covers(own.Bound with { Address = to }));
            if (listener is not null && !outbound.ContainsKey((to, spi)))
            {
                OnDrop?.Invoke(EspDrop.UnknownSpi, listener.FlowTo(new Endpoint(from, 0), to), $"SPI {spi}");
            }

            return;
        }

        if (pair.Open(from, to, sequence, packet, out var protocol, out var segment) is var (why, detail))
        {
            OnDrop?.Invoke(why, pair.Datagrams, detail);
            return;
        }

        pair.Set.OnPacket?.Invoke();
        if (protocol == Segments.Tcp)
        {
            Tcp.OnSegment(pair, segment);
        }
        else if (pair.Datagrams.Listener is ProtectedListener { Receiver: { } receiver })
        {
            DatagramListener.Deliver(Segments.PayloadOf(segment), pair.Datagrams, receiver);
        }
    }
}
