using Pcscf.Edge;
using Pcscf.Edge.Identity;
using Pcscf.Edge.Reasons;
using Pcscf.Edge.Routing;
using Pcscf.Sip.Transports;

namespace Pcscf.Tests.Simulation;

/// <summary>The real edge between scripted phones and a scripted core. Disposing it fails the test if the edge ever threw.</summary>
internal sealed class EdgeNetwork : IEdgeObserver, IDisposable
{
    public const string Access = "198.51.100.1:5060", AccessV6 = "[2001:db8::1]:5060", CoreSide = "203.0.113.1:5062", Upstream = "203.0.113.10:6060";

    private readonly EdgeOptions options;
    private readonly List<(ListenAddress Address, Side Side)> addresses;
    private readonly bool isStored, hasIpsec;
    private int lastHost = 100;

    /// <param name="change">Changes the default options, which have one upstream: <see cref="Core"/>.</param>
    /// <param name="place">Changes or, with null, leaves out each of the edge's listeners.</param>
    /// <param name="isStored">Whether the edge uses <see cref="Store"/>.</param>
    /// <param name="hasIpsec">Whether it uses <see cref="Ipsec"/>.</param>
    public EdgeNetwork(
        Func<EdgeOptions, EdgeOptions>? change = null, Func<ListenAddress, ListenAddress?>? place = null, bool isStored = false,
        bool hasIpsec = false)
    {
        (Ipsec, this.hasIpsec) = (new SimulatedIpsec(Network), hasIpsec);
        (Core, Store, this.isStored) = (new ScriptedCore(Network, Upstream), new SimulatedStore(Network.Clock), isStored);
        options = new EdgeOptions { Upstreams = [Server(Upstream)], ProbeInterval = TimeSpan.Zero };
        options = change?.Invoke(options) ?? options;
        addresses =
        [
            .. from at in (string[])[Access, AccessV6, CoreSide]
            from transport in (Transport[])[Transport.Udp, Transport.Tcp]
            let address = (place ?? (same => same))(new ListenAddress(transport, SimulatedNetwork.At(at)))
            where address is not null
            select (address, at == CoreSide ? Side.Core : Side.Access),
        ];
        Edge = Start();
    }

    public SimulatedNetwork Network { get; } = new();

    public ScriptedCore Core { get; }

    public EdgeProxy Edge { get; private set; }

    public List<SimulatedListener> Listeners { get; private set; } = [];

    public SimulatedIpsec Ipsec { get; private set; }

    public SimulatedStore Store { get; }

    public List<EdgeEvent> Events { get; } = [];

    public List<Exchange> Exchanges { get; } = [];

    public List<Exception> Faults { get; } = [];

    public Reason LastReason => Events[^1].Reason;

    public static CoreServer Server(string at, string? name = null, Transport? transport = null) =>
        new(name ?? SimulatedNetwork.At(at).Address.AsHost(), new Hop(SimulatedNetwork.At(at), transport));

    /// <summary>A phone that has not registered, by default at an address of its own.</summary>
    public ScriptedUe Ue(string user = "alice", string? from = null, bool outbound = false, bool tcp = false, string? sentBy = null)
    {
        from ??= $"192.0.2.{++lastHost}:5060";
        return new ScriptedUe(this, user, from, tcp ? Transport.Tcp : Transport.Udp) { UsesOutbound = outbound, SentBy = sentBy ?? from };
    }

    /// <summary>A phone for an edge whose TCP listeners have been made TLS ones.</summary>
    public ScriptedUe UeOnTls(string user, string from) => new(this, user, from, Transport.Tls);

    public ScriptedUe Register(string user = "alice", string? from = null, bool outbound = false, bool tcp = false, string? sentBy = null) =>
        Ue(user, from, outbound, tcp, sentBy).Registers();

    public void Wait(double seconds) => Network.Wait(seconds);

    /// <summary>Lets a write to the store finish, if there is a store.</summary>
    public void AwaitStore() => Wait(isStored ? SimulatedStore.Delay.TotalSeconds : 0);

    /// <summary>Kills the edge, and starts another on its addresses and store.</summary>
    public void Restart(double downFor = 0)
    {
        Edge.Dispose();
        Store.Forget();
        Listeners.ForEach(listener => listener.Die());
        Wait(downFor);
        Edge = Start();
    }

    public void Dispose()
    {
        Edge.Dispose();
        Assert.Empty(Faults.Select(fault => $"{fault}"));
    }

    void IEdgeObserver.OnForwarding(Impi impi)
    {
        // Peers keep what they receive, which is all that a test needs.
    }

    void IEdgeObserver.OnAnswered(in Exchange exchange) => Exchanges.Add(exchange);

    void IEdgeObserver.OnEvent(in EdgeEvent happened)
    {
        // Most tests' core refuses the edge's subscription, and that is not what they are about.
        if (happened.Reason != Reason.SubscriptionRefused)
        {
            Events.Add(happened);
        }
    }

    void IEdgeObserver.OnFault(Exception fault) => Faults.Add(fault);

    private EdgeProxy Start()
    {
        Listeners = addresses.ConvertAll(own => Network.Listen(own.Address, own.Side));
        Ipsec = new SimulatedIpsec(Network);
        Listener[] all = [.. Listeners, .. hasIpsec ? Ipsec.Listeners : []];
        var edge = new EdgeProxy(options with { Ipsec = hasIpsec ? Ipsec : null }, all, new byte[Tokens.KeySize], this, Network.Clock);
        if (isStored)
        {
            Store.Serve(edge);
        }

        edge.Start();
        return edge;
    }
}
