using Pcscf.Configuration;
using Pcscf.Diameter.Peers;
using Pcscf.Edge;
using Pcscf.Lab.Cx;
using Pcscf.Lab.Hss;
using Pcscf.Lab.Scscf;
using Pcscf.Sip.Transports;
using Pcscf.Tests.Interop;

namespace Pcscf.Tests.Lab;

/// <summary>Gives each test the real edge with the real home network behind it, on the simulated network.</summary>
public abstract class LabTest(HssKind kind = HssKind.BuiltIn) : EdgeTest, IScscfObserver, IDiameterObserver, ISqnStore
{
    private protected const string Subscribers = """
        subscribers:
          - {impi: alice@ims.test, password: secret, impus: ["sip:alice@ims.test", "tel:+15550100"]}
          - {impi: bob@ims.test, password: secret, impus: ["sip:bob@ims.test", "tel:+15550101"]}

        """;

    private HomeNetwork? home;
    private HomeServer? server;
    private HssFront? front;
    private RemoteHss? remote;

    private protected HssKind Kind { get; } = kind;

    private protected HomeServer Hss => server ?? throw new InvalidOperationException("The lab has not been started.");

    private protected string[] AuthParams { get; set; } = [];

    /// <summary>The S-CSCF's end of its connection, and the HSS's.</summary>
    private protected (SimulatedLink Near, SimulatedLink Far) Link { get; private set; }

    /// <summary>All that either end has asked, in the order of the answers.</summary>
    private protected List<(Question Question, Answer Answer)> Asked { get; } = [];

    private protected HomeNetwork Home => home ?? Start();

    private protected List<ScscfEvent> Outcomes { get; } = [];

    private protected Dictionary<string, ulong> Sqns { get; } = [];

    ulong? ISqnStore.Read(string impi) => Sqns.TryGetValue(impi, out var sqn) ? sqn : null;

    void ISqnStore.Write(string impi, ulong sqn) => Sqns[impi] = sqn;

    void IScscfObserver.OnEvent(ScscfEvent happened) => Outcomes.Add(happened);

    void IScscfObserver.OnFault(Exception fault) => Network.Faults.Add(fault);

    void IDiameterObserver.OnFault(Exception fault) => Network.Faults.Add(fault);

    void IDiameterObserver.OnExchange(Question question, Answer answer, bool isOurs) => Asked.AddRange(isOurs ? [(question, answer)] : []);

    void IDiameterObserver.OnRefused(string peer, uint command, uint result, string cause) => Refusals.Add(cause);

    void IDiameterObserver.OnOpen(string peer) => Connections.Add($"{peer} is open");

    void IDiameterObserver.OnClosed(string peer, string cause, bool wasOpen) => Connections.Add($"{peer}: {cause}");

    private protected List<string> Refusals { get; } = [];

    private protected List<string> Connections { get; } = [];

    private protected static SubscriberBook Book(string yaml)
    {
        using var folder = new ScratchFolder();
        var problems = new List<string>();
        return SubscriberFile.Read(folder.Write("subscribers.yaml", yaml), problems)?.Book ?? throw new FormatException(string.Join('\n', problems));
    }

    private protected HomeNetwork Start(
        string more = "", Func<ScscfOptions, ScscfOptions>? change = null, Func<EdgeOptions, EdgeOptions>? edge = null)
    {
        Configure(edge);
        var options = new ScscfOptions { TrustedProxies = [new IpNetwork(SimulatedNetwork.At(EdgeNetwork.CoreSide).Address, 32)] };
        var listeners = EdgeSettings.BothTransports(SimulatedNetwork.At(EdgeNetwork.Upstream)).Select(own => Network.Network.Listen(own, Side.Core));
        options = change?.Invoke(options) ?? options;
        var dialect = Kind == HssKind.Cx ? Dialect.Cx : Dialect.Rfc4740;
        remote = Kind == HssKind.BuiltIn ? null : new RemoteHss(Node("scscf", dialect), new Origin("hss", dialect, null, "ims.test"), this);
        StartHss(Subscribers + more, options.OldPasswordGrace);
        home = new HomeNetwork(options, (IHss?)remote ?? Wrap(new BuiltInHss(Hss)), listeners, this, Network.Network.Clock);
        home.Start();
        return home;
    }

    /// <summary>One that knows of no registration, and to which the S-CSCF connects.</summary>
    private protected HssFront StartHss(string yaml, TimeSpan oldPasswordGrace = default)
    {
        server = new HomeServer(Book(yaml), this, new HssOptions(oldPasswordGrace, AuthParams), Network.Network.Clock);
        var check = Kind == HssKind.Rfc4740HandingOver ? DigestCheck.Scscf : DigestCheck.Hss;
        front = new HssFront(server, Node("hss", Dialect.Cx, Dialect.Rfc4740), [new(new IpNetwork(IpAddress.Parse("127.0.0.0"), 8))], check, this);
        Link = remote is null ? default : SimulatedLink.Connect(Network.Network, remote, front);
        return front;
    }

    private protected virtual IHss Wrap(IHss builtIn) => builtIn;

    private protected LocalNode Node(string name, params Dialect[] dialects) =>
        new($"{name}.ims.test", "ims.test", Array.ConvertAll(dialects, dialect => dialect.Application), Dialect.Dictionary, Network.Network.Clock);

    private protected DigestUe Ue(string user = "alice", string? from = null, bool outbound = true, bool tcp = false)
    {
        _ = Home;
        var ue = Network.Ue(user, from, outbound, tcp);
        ue.Impi = $"{user}@ims.test";
        return new DigestUe(ue);
    }

    private protected DigestUe Registered(string user = "alice", string? from = null) => Ue(user, from).Registers();

    private protected void Load(string yaml)
    {
        _ = Home;
        front?.Load(Book(yaml));
        Network.Network.Settle();
    }
}
