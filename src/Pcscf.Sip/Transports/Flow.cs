using Pcscf.Sip.Security;
using Pcscf.Sip.Text;

namespace Pcscf.Sip.Transports;

/// <summary>A way to one peer: a transport, a local address and the peer's address and port. On a stream, one connection.</summary>
/// <param name="listener">The listener that it belongs to.</param>
/// <param name="localAddress">The listener's address, or for a wildcard listener the one in use.</param>
/// <param name="remote">The peer.</param>
/// <param name="connection">Tells a connection from earlier ones between the same ports. Zero for datagrams.</param>
internal abstract class Flow(Listener listener, IpAddress localAddress, Endpoint remote, long connection) : IEquatable<Flow>
{
    public Listener Listener { get; } = listener;

    public IpAddress LocalAddress { get; } = localAddress;

    public Endpoint Remote { get; } = remote;

    public long Connection { get; } = connection;

    public Transport Transport => Listener.Transport;

    public Side Side => Listener.Side;

    /// <summary>Whether this host has its local address now.</summary>
    public bool IsServed => Listener.Serves(Local);

    /// <summary>Whether it delivers without retransmissions.</summary>
    public bool IsReliable => Connection != 0;

    public virtual bool IsOpen => true;

    /// <summary>The SAs that it runs through, if any.</summary>
    public virtual SaSet? Sa => null;

    /// <summary>Whether its peer is known by keys, and not by its address.</summary>
    public bool IsSecured => Transport == Transport.Tls || Listener is ProtectedListener;

    /// <summary>Whether this peer has for a while been sending faster than we read.</summary>
    public virtual bool IsBehind => false;

    /// <summary>Our end, as the peer's packets name it.</summary>
    public virtual Endpoint Local => new(LocalAddress, Listener.Bound.Port);

    /// <summary>The <c>host:port</c> by which the peer reaches us.</summary>
    public string LocalName => Listener.NameAt(LocalAddress);

    /// <summary>Sends or queues the bytes. It never waits for the peer.</summary>
    public DeliveryError Send(Bytes bytes)
    {
        Listener.Monitor?.OnSent(bytes, this);
        return Transmit(bytes);
    }

    /// <summary>What became of the peer, in words that go on from its name.</summary>
    public virtual string Explain(DeliveryError error) => error.InWords();

    /// <summary>A STUN Binding request, or on a stream a ping (RFC 5626 4.4). The listener hears of the answer.</summary>
    public virtual void SendKeepAlive() => Send(Stun.NewRequest());

    /// <summary>Closes it, if it is a connection.</summary>
    public virtual void HangUp()
    {
    }

    public bool Equals(Flow? other) =>
        other is not null && Remote == other.Remote && Connection == other.Connection
        && Listener == other.Listener && LocalAddress == other.LocalAddress;

    public sealed override bool Equals(object? obj) => Equals(obj as Flow);

    public sealed override int GetHashCode() => BytesHash.Of((ulong)Remote.Address.GetHashCode(), (ulong)Remote.Port);

    public override string ToString() => $"{Transport.Name()}:{Remote}";

    protected abstract DeliveryError Transmit(Bytes bytes);
}
