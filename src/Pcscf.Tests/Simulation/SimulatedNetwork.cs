using Microsoft.Extensions.Time.Testing;
using Pcscf.Sip.Messages;
using Pcscf.Sip.Transports;

namespace Pcscf.Tests.Simulation;

/// <summary>A network and a clock that move only when a test says so. Unless it has weather, packets arrive at once, in order.</summary>
internal sealed class SimulatedNetwork
{
    private readonly List<SimulatedListener> listeners = [];
    private readonly Queue<Action> underWay = new();
    private long lastConnection;

    public FakeTimeProvider Clock { get; } = new();

    /// <summary>Whether a datagram for a port where nothing listens comes back as an ICMP error.</summary>
    public bool Bounces { get; set; }

    /// <summary>Says after how many seconds each copy of the next datagram arrives. With none, it is lost.</summary>
    public Func<double[]> Weather { get; set; } = () => [0];

    /// <summary>Sees each datagram's source, destination and bytes, as it leaves (false) and as it arrives (true).</summary>
    public Action<Endpoint, Endpoint, byte[], bool>? OnDatagram { get; set; }

    /// <summary>Reads <c>host:port</c>.</summary>
    public static Endpoint At(string text) => Endpoint.From(System.Net.IPEndPoint.Parse(text));

    /// <summary>A later listener on the same address takes it over, as when a NAT gives a port to another phone.</summary>
    public SimulatedListener Listen(ListenAddress address, Side side)
    {
        listeners.Add(new SimulatedListener(this, address, side));
        return listeners[^1];
    }

    public void Close(SimulatedListener listener) => listeners.Remove(listener);

    public void Later(Action arrive) => underWay.Enqueue(arrive);

    /// <summary>Delivers all that is under way, and all that this sets off.</summary>
    public void Settle()
    {
        while (underWay.TryDequeue(out var arrive))
        {
            arrive();
        }
    }

    public void Wait(double seconds, double step = 0.02)
    {
        for (var (left, tick) = (TimeSpan.FromSeconds(seconds), TimeSpan.FromSeconds(step)); left > TimeSpan.Zero; left -= tick)
        {
            Clock.Advance(left < tick ? left : tick);
            Settle();
        }
    }

    public Flow Open(SimulatedListener from, Endpoint to)
    {
        if (from.Transport == Transport.Udp)
        {
            return new Datagrams(this, from, to);
        }

        var near = new Stream(this, from, to, ++lastConnection);
        if (Find(from.Transport, to) is { } server)
        {
            near.Far = new Stream(this, server, from.Bound, ++lastConnection) { Far = near };
            server.Connections.Add(near.Far);
        }
        else
        {
            underWay.Enqueue(() => near.End(DeliveryError.ConnectFailed));
        }

        from.Connections.Add(near);
        return near;
    }

    private SimulatedListener? Find(Transport transport, Endpoint at) =>
        listeners.FindLast(listener => listener.Transport == transport && listener.Bound == at);

    internal sealed class Stream(SimulatedNetwork network, SimulatedListener own, Endpoint remote, long number)
        : Flow(own, own.Bound.Address, remote, number)
    {
        private bool isOpen = true;

        public Stream? Far { get; set; }

        public override bool IsOpen => isOpen;

        protected override DeliveryError Transmit(Bytes bytes)
        {
            var message = MessageParser.Parse(bytes);
            if (isOpen && Far is { } far)
            {
                network.underWay.Enqueue(() => far.Receive(message));
            }

            return isOpen ? DeliveryError.None : DeliveryError.Closed;
        }

        public void End(DeliveryError error)
        {
            if (isOpen)
            {
                isOpen = false;
                ((SimulatedListener)Listener).Receiver?.OnFlowFailed(this, error);
                Far?.End(DeliveryError.Closed);
            }
        }

        private void Receive(SipMessage message) => ((SimulatedListener)Listener).Receiver?.OnMessage(message, this);
    }

    private sealed class Datagrams(SimulatedNetwork network, SimulatedListener own, Endpoint remote) : Flow(own, own.Bound.Address, remote, 0)
    {
        protected override DeliveryError Transmit(Bytes bytes)
        {
            if (bytes.Length > DatagramListener.MaxDatagram)
            {
                return DeliveryError.TooLarge;
            }

            var wire = bytes.ToArray();
            network.OnDatagram?.Invoke(Listener.Bound, Remote, wire, false);
            foreach (var delay in network.Weather())
            {
                network.Clock.CreateTimer(
                    _ => network.underWay.Enqueue(() => Arrive(wire)), null, TimeSpan.FromSeconds(delay), Timeout.InfiniteTimeSpan);
            }

            return DeliveryError.None;
        }

        private void Arrive(byte[] wire)
        {
            if (network.Find(Transport.Udp, Remote) is { } far)
            {
                network.OnDatagram?.Invoke(Listener.Bound, Remote, wire, true);
                far.Receiver?.OnMessage(MessageParser.Parse(wire), far.FlowTo(Listener.Bound));
            }
            else if (network.Bounces)
            {
                ((SimulatedListener)Listener).Receiver?.OnFlowFailed(this, DeliveryError.Unreachable);
            }
        }
    }
}

internal sealed class SimulatedListener(SimulatedNetwork network, ListenAddress address, Side side) : Listener(address, side)
{
    public IReceiver? Receiver { get; private set; }

    public List<SimulatedNetwork.Stream> Connections { get; } = [];

    public bool Backlogged { get; set; }

    public override bool IsBehind => Backlogged;

    public override void Start(IReceiver receiver) => Receiver = receiver;

    /// <summary>As when its process is killed: its peers see their connections close, and its user sees nothing.</summary>
    public void Die()
    {
        Receiver = null;
        network.Close(this);
        Connections.ForEach(connection => connection.End(DeliveryError.Closed));
    }

    public override Flow FlowTo(Endpoint remote, IpAddress localAddress) =>
        Connections.Find(connection => connection.IsOpen && connection.Remote == remote) ?? network.Open(this, remote);
}
