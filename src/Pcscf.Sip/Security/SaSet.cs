using Pcscf.Sip.Transports;

namespace Pcscf.Sip.Security;

/// <summary>The four SAs of one authentication, in force. A message that came through them has a flow whose <see cref="Flow.Sa"/> is this.</summary>
internal abstract class SaSet
{
    /// <param name="plan">Its ports, SPIs and keys.</param>
    /// <param name="listener">That of UDP at our protected server port.</param>
    protected SaSet(SaPlan plan, ProtectedListener listener)
    {
        var (own, peer) = (plan.Own, plan.Peer);
        (Plan, Anchor) = (plan, listener.FlowTo(new Endpoint(peer.Address, peer.PortS), own.Address));
        (Datagrams, Arrivals) = (new DatagramFlow(this, listener, own.PortC, peer.PortS), new DatagramFlow(this, listener, own.PortS, peer.PortC));
    }

    public SaPlan Plan { get; }

    /// <summary>Between the two server ports, which stay the same from one set to the next. It carries nothing.</summary>
    public Flow Anchor { get; }

    /// <summary>From our client port to the peer's server port. Every datagram of ours goes this way, responses too.</summary>
    public Flow Datagrams { get; }

    /// <summary>From the peer's client port to our server port.</summary>
    public Flow Arrivals { get; }

    /// <summary>The same for all sets of one user.</summary>
    public long Principal { get; set; }

    /// <summary>Takes over what is still to be sent when this set is deleted.</summary>
    public SaSet? Successor { get; set; }

    public SaSet Latest => IsDeleted && Successor is { } next ? next.Latest : this;

    public bool IsDeleted { get; private set; }

    /// <summary>Called for each packet that is authentic and new, before it is handled.</summary>
    public Action? OnPacket { get; set; }

    public abstract (uint AtClient, uint AtServer) Heard { get; }

    /// <summary>An open connection, whoever opened it, or else a new one from our client port that queues until it is open.</summary>
    public abstract Flow Stream();

    public virtual void Delete() => IsDeleted = true;

    protected abstract DeliveryError SendDatagram(Bytes payload);

    private sealed class DatagramFlow(SaSet set, Listener listener, int ownPort, int peerPort)
        : Flow(listener, set.Plan.Own.Address, new Endpoint(set.Plan.Peer.Address, peerPort), 0)
    {
        public override SaSet Sa => set;

        public override Endpoint Local => new(LocalAddress, ownPort);

        protected override DeliveryError Transmit(Bytes bytes) =>
            set.Latest is { IsDeleted: false } live ? live.SendDatagram(bytes) : DeliveryError.Closed;
    }
}
