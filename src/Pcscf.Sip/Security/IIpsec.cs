using Pcscf.Sip.Transports;

namespace Pcscf.Sip.Security;

/// <summary>Why a packet for IPsec was dropped.</summary>
internal enum EspDrop : byte
{
    UnknownSpi,
    Integrity,
    Replay,

    /// <summary>It is authentic, but not between the addresses and ports of its SA.</summary>
    Selector,

    Cleartext,
}

/// <summary>ESP in transport mode. This is the boundary to the network, which tests simulate.</summary>
internal interface IIpsec
{
    /// <summary>UDP and TCP at the protected server port, for each local address.</summary>
    IReadOnlyList<ProtectedListener> Listeners { get; }

    IReadOnlyList<int> ClientPorts { get; }

    /// <summary>Hears of each drop, with the packet's source and what else is known of it.</summary>
    Action<EspDrop, Flow, string>? OnDrop { get; set; }

    /// <summary>Null when one of our SPIs is taken, or no listener has our address and server port.</summary>
    SaSet? TryInstall(SaPlan plan);
}

/// <summary>A protected server port. Only an <see cref="SaSet"/> sends or receives there.</summary>
internal sealed class ProtectedListener(ListenAddress address, Side side) : Listener(address, side)
{
    public IReceiver? Receiver { get; private set; }

    public override void Start(IReceiver receiver) => Receiver = receiver;

    public override Flow FlowTo(Endpoint remote, IpAddress localAddress) => new Unprotected(this, localAddress, remote);

    protected override bool IsLocal(IpAddress address) => LocalAddresses.Contains(address);

    private sealed class Unprotected(Listener listener, IpAddress localAddress, Endpoint remote) : Flow(listener, localAddress, remote, 0)
    {
        protected override DeliveryError Transmit(Bytes bytes) => DeliveryError.Closed;
    }
}
