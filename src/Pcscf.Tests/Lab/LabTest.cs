using Pcscf.Configuration;
using Pcscf.Edge;
using Pcscf.Lab.Hss;
using Pcscf.Lab.Scscf;
using Pcscf.Sip.Transports;
using Pcscf.Tests.Interop;

namespace Pcscf.Tests.Lab;

/// <summary>Gives each test the real edge with the real home network behind it, on the simulated network.</summary>
public abstract class LabTest : EdgeTest, IScscfObserver, ISqnStore
{
    private protected const string Subscribers = """
        subscribers:
          - {impi: alice@ims.test, password: secret, impus: ["sip:alice@ims.test", "tel:+15550100"]}
          - {impi: bob@ims.test, password: secret, impus: ["sip:bob@ims.test", "tel:+15550101"]}

        """;

    private HomeNetwork? home;

    private protected HomeNetwork Home => home ?? Start();

    private protected List<ScscfEvent> Outcomes { get; } = [];

    private protected Dictionary<string, ulong> Sqns { get; } = [];

    ulong? ISqnStore.Read(string impi) => Sqns.TryGetValue(impi, out var sqn) ? sqn : null;

    void ISqnStore.Write(string impi, ulong sqn) => Sqns[impi] = sqn;

    void IScscfObserver.OnEvent(ScscfEvent happened) => Outcomes.Add(happened);

    void IScscfObserver.OnFault(Exception fault) => Network.Faults.Add(fault);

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
        home = new HomeNetwork(change?.Invoke(options) ?? options, Book(Subscribers + more), this, listeners, this, Network.Network.Clock);
        home.Start();
        return home;
    }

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
        Home.Load(Book(yaml));
        Network.Network.Settle();
    }
}
