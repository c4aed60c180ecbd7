namespace Pcscf.Fuzz;

/// <summary>A listener with no socket, which keeps what is sent.</summary>
internal sealed class Recording(Side side, string host, Transport transport = Transport.Udp)
    : Listener(new ListenAddress(transport, new Endpoint(IpAddress.Parse(host), 5060)), side)
{
    public List<byte[]> Sent { get; } = [];

    public IReceiver? Receiver { get; private set; }

    public override void Start(IReceiver receiver) => Receiver = receiver;

    public override Flow FlowTo(Endpoint remote, IpAddress localAddress) => new Datagrams(this, remote);

    private sealed class Datagrams(Recording own, Endpoint remote) : Flow(own, own.Bound.Address, remote, 0)
    {
        protected override DeliveryError Transmit(Bytes bytes)
        {
            ((Recording)Listener).Sent.Add(bytes.ToArray());
            return DeliveryError.None;
        }
    }
}
