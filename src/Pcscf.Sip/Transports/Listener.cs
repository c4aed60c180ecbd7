using System.Text;
using Pcscf.Sip.Messages;
using Pcscf.Sip.Text;
using Pcscf.Sip.Uris;

namespace Pcscf.Sip.Transports;

/// <summary>One local address and port of one transport. This is the boundary to the network, which tests simulate.</summary>
internal abstract class Listener(ListenAddress address, Side side)
{
    private readonly string? fixedName = address.Advertised ?? (address.Bound.Address.IsAny ? null : address.Bound.ToString());
    private readonly byte[] advertisedHost = Encoding.UTF8.GetBytes(address.AdvertisedHost ?? "");
    private Tuple<IpAddress, string>? lastName;

    public ListenAddress Address { get; } = address;

    public Side Side { get; } = side;

    public Transport Transport => Address.Transport;

    public Endpoint Bound => Address.Bound;

    public ITrafficMonitor? Monitor { get; set; }

    /// <summary>Called when a peer answers <see cref="Flow.SendKeepAlive"/>.</summary>
    public Action<Flow>? OnKeepAliveAnswer { get; set; }

    /// <summary>Called when a peer sends a keep-alive of RFC 5626. Returns whether to answer it.</summary>
    public Func<Flow, bool>? OnKeepAlive { get; set; }

    /// <summary>Called when a peer sends a datagram with nothing in it.</summary>
    public Action<Flow>? OnBlank { get; set; }

    /// <summary>Says whose connections may stay idle. On the core side they are free of the other limits too. Null lets all stay.</summary>
    public Func<Flow, bool>? IsKnown { get; set; }

    /// <summary>Lets several threads handle a busy socket's datagrams. Null keeps them all in their order, on one thread.</summary>
    public Func<SipMessage, Flow, Ordering>? OrderOf { get; set; }

    /// <summary>Whether messages have for a while been coming faster than they are handled.</summary>
    public virtual bool IsBehind => false;

    /// <summary>Begins to receive.</summary>
    public abstract void Start(IReceiver receiver);

    /// <summary>The flow to a peer. On a stream it is the open connection, or else a new one that queues until it is open.</summary>
    public abstract Flow FlowTo(Endpoint remote, IpAddress localAddress);

    public Flow FlowTo(Endpoint remote) => FlowTo(remote, Bound.Address.IsAny ? SourceToward(remote.Address) : Bound.Address);

    public virtual Flow FlowTo(Hop hop) => FlowTo(hop.Endpoint);

    /// <summary>The address that this host would send from by itself.</summary>
    public virtual IpAddress SourceToward(IpAddress remote) => Bound.Address;

    /// <summary>Whether the listener can send to that address at all.</summary>
    public bool Reaches(IpAddress remote) => Bound.Address.IsV4 == remote.IsV4;

    /// <summary>Whether it takes packets for that local address, or would if the address moved to this host.</summary>
    public bool Covers(Endpoint local) => Bound.Port == local.Port && Reaches(local.Address) && (Bound.Address.IsAny || Bound == local);

    /// <summary>Whether it takes them now.</summary>
    public virtual bool Serves(Endpoint local) => Covers(local) && (!Bound.Address.IsAny || IsLocal(local.Address.WithoutScope));

    /// <summary>The <c>host:port</c> to write in Via, Path and Record-Route.</summary>
    public string NameAt(IpAddress localAddress)
    {
        if (fixedName is not null)
        {
            return fixedName;
        }

        var name = lastName;
        if (name?.Item1 != localAddress)
        {
            lastName = name = Tuple.Create(localAddress, new Endpoint(localAddress, Bound.Port).ToString());
        }

        return name.Item2;
    }

    /// <summary>Whether a URI's host and port mean this listener.</summary>
    /// <param name="name">The host and port.</param>
    /// <param name="knownLocal">An address that is known to be this host's, as a packet has just come to it.</param>
    public bool IsNamedBy(HostPort name, IpAddress knownLocal)
    {
        var port = name.Port ?? Transport.DefaultPort();
        if (name.Host.Is(advertisedHost) && port == (Address.AdvertisedPort ?? Bound.Port))
        {
            return true;
        }

        return port == Bound.Port && name.Address is { } named && Reaches(named)
            && (Bound.Address.IsAny ? named == knownLocal.WithoutScope || IsLocal(named) : named == Bound.Address.WithoutScope);
    }

    public override string ToString() => Address.ToString();

    protected virtual bool IsLocal(IpAddress address) => false;
}
