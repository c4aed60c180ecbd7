using System.Net.NetworkInformation;
using System.Security.Cryptography;
using Microsoft.Extensions.Logging;
using Pcscf.Configuration;
using Pcscf.Edge;
using Pcscf.Edge.Routing;
using Pcscf.Media;
using Pcscf.Names;
using Pcscf.Sip.Security;
using Pcscf.Sip.Transports;
using Pcscf.Storage;
using Pcscf.Telemetry;
using Pcscf.Timelines;
using Pcscf.Web;

namespace Pcscf.Hosting;

/// <summary>Joins the edge's rules to real sockets, the clock, DNS, the store, the telemetry and the web server.</summary>
internal sealed class EdgeHost : IPart
{
    private static readonly TimeSpan SweepInterval = TimeSpan.FromSeconds(10), DrainPoll = TimeSpan.FromMilliseconds(50);

    private readonly OpenListeners listeners;
    private readonly ServerWatch servers;
    private readonly NameCache names;
    private readonly EdgeObserver observer;
    private readonly EdgeProxy proxy;
    private readonly StoreKeeper? keeper;
    private readonly ILogger log;
    private readonly Timer sweep;
    private readonly TimeSpan drainTimeout;

    private EdgeHost(
        SettingValues values, Site site, OpenListeners listeners, ServerWatch servers, IStore? store, Endpoint? collector, RtpEngine? media)
    {
        (this.listeners, this.servers, log, drainTimeout) = (listeners, servers, site.Log, values.Get(LimitSettings.DrainTimeout));
        var (metrics, secrets) = (new EdgeMetrics(site.Instruments), new Secrets(values.Get(TelemetrySettings.ShowSecrets)));
        var hepPassword = values.All(TelemetrySettings.HepPassword).FirstOrDefault();
        observer = new EdgeObserver(metrics, new EdgeLog(site.LoggerFor(Logs.Edge), site.LogBudget, TimeProvider.System))
        {
            Recorder = values.Get(TelemetrySettings.TimelineMemory) is var mebibytes and > 0 ? new Recorder((long)mebibytes << 20) : null,
            Hep = collector is { } to
                ? new HepExport(to, values.Get(TelemetrySettings.HepId), hepPassword, secrets, () => metrics.HepLosses.Inc())
                : null,
        };
        names = new NameCache(LookupFrom(values, [.. listeners.On(Side.Core).Select(own => own.Address)], hasTls: true), log.UnknownHop);
        var options = EdgeSettings.ToOptions(values) with
        {
            Upstreams = servers.Upstreams,
            Ecscfs = servers.Ecscfs,
            Names = names,
            MediaEngine = media,
            Ipsec = listeners.Ipsec,
        };
        var key = store?.TokenKey ?? RandomNumberGenerator.GetBytes(Tokens.KeySize);
        proxy = new EdgeProxy(options, listeners.All, key, observer, TimeProvider.System);
        keeper = store is null ? null : new StoreKeeper(store, proxy, site.LoggerFor(Logs.Edge), site.Instruments);
        sweep = new Timer(_ => observer.Calls.Sweep(proxy.Table), null, SweepInterval, SweepInterval);
        metrics.Watch(proxy, listeners.All, observer.Calls, media);
        FirstSteps = [.. Hosting.FirstSteps.ForEdge(AccessSide)];

        site.Routes.MapStatusPage();
        site.Routes.MapStatus(proxy, listeners.All, observer, keeper, FirstSteps);
        site.Routes.MapRegistrations(proxy.Table);
        new TimelineRoutes(observer.Recorder, proxy.Table, secrets).MapOn(site.Routes);
    }

    public IEnumerable<Listener> AccessSide => listeners.On(Side.Access);

    /// <summary>What the empty page advises. The lab, which knows its subscribers, has better advice.</summary>
    public List<FirstStep> FirstSteps { get; }

    public string? Ailment => keeper?.Failure is not null ? "the store fails, and the edge serves from memory"
        : listeners.Ipsec?.Tcp.IsLost == true ? "the TUN device is gone, so TCP inside IPsec needs a restart"
        : null;

    /// <summary>Binds the SIP ports, reads the store, and adds the edge's routes to the site.</summary>
    /// <param name="values">The settings.</param>
    /// <param name="site">The process's shared parts.</param>
    /// <param name="upstream">The lab's own S-CSCF, in the place of the setting.</param>
    /// <param name="certificate">The lab's own, in the place of the setting.</param>
    public static async Task<EdgeHost> OpenAsync(SettingValues values, Site site, ServerName? upstream = null, CertificateFile? certificate = null)
    {
        var tls = (certificate ?? TlsSettingList.FileIn(values)) is { } file
            ? site.Add(new Certificates(file, values.All(TlsSettingList.CoreAuthorities).FirstOrDefault(), site.Log)).Tls
            : null;
        var coreSide = values.All(EdgeSettings.CoreListen);
        var servers = new ServerWatch(
            LookupFrom(values, coreSide, hasTls: tls is not null), upstream is null ? values.All(EdgeSettings.Upstream) : [upstream],
            values.All(EdgeSettings.Ecscf).FirstOrDefault(), site.Log);
        await servers.LookUpAsync();

        // With core-listen given, the edge can start without DNS, and serve the phones that it has stored.
        if (coreSide is [] && servers.Upstreams is [])
        {
            throw new StartupException(servers.Problems);
        }

        Hop? collector = values.All(TelemetrySettings.Hep) is [var hep] ? await ServerLookup.FirstAsync(hep) : null;
        var media = values.All(MediaSettings.Engine) is [var engine] ? site.Add(await OpenMediaAsync(engine, values, site.Log)) : null;
        var listeners = new OpenListeners(LimitSettings.ForConnections(values), tls);
        listeners.Open(TlsSettingList.AccessSide(values), Side.Access, EdgeSettings.Listen.Name, areDefaults: !values.Has(EdgeSettings.Listen));
        var hops = servers.Upstreams.Concat(servers.Ecscfs).Select(server => server.Hop).ToList();
        var byDefault = EdgeSettings.DefaultCoreSide(hops.Select(hop => hop.Endpoint.Address), hops.Exists(hop => hop.Transport == Transport.Tls));
        listeners.Open(coreSide is [] ? byDefault : coreSide, Side.Core, EdgeSettings.CoreListen.Name);
        if (values.Get(IpsecSettings.Enabled))
        {
            listeners.OpenProtected(Side.Access, (int)values.Get(IpsecSettings.Port));
        }

        listeners.ThrowIfAnyFailed();

        IStore? store = null;
        try
        {
            store = OpenStore(values, site.Environment);
            return new EdgeHost(values, site, listeners, servers, store, collector?.Endpoint, media);
        }
        catch (StoreException failure)
        {
            store?.Dispose();
            listeners.Dispose();
            throw new StartupException($"cannot use the store: {failure.Message}");
        }
    }

    public void Start()
    {
        observer.Hep?.Start();
        keeper?.Start();
        proxy.Start(observer);
        foreach (var peers in listeners.All.GroupBy(PeersOf))
        {
            log.Listening(peers.Key, new Listed(peers));
        }

        log.Relaying(servers.Upstreams, servers.Ecscfs);
        servers.Start(proxy);
        if (keeper is not null)
        {
            NetworkChange.NetworkAddressChanged += OnAddressesChanged;
            log.Storing(keeper, proxy.Table.FlowCount + proxy.Table.AddressCount);
        }
    }

    public async Task DrainAsync(CancellationToken hurry)
    {
        proxy.Drain();
        if (proxy.HasOpenRequests)
        {
            log.Draining(drainTimeout.TotalSeconds);
        }

        for (var end = DateTime.UtcNow + drainTimeout; proxy.HasOpenRequests && DateTime.UtcNow < end && !hurry.IsCancellationRequested;)
        {
            await Task.Delay(DrainPoll, CancellationToken.None);
        }

        proxy.EndUnansweredCalls();
        proxy.Flush();
    }

    public void Dispose()
    {
        NetworkChange.NetworkAddressChanged -= OnAddressesChanged;
        listeners.Dispose();
        servers.Dispose();
        sweep.Dispose();
        keeper?.Dispose();
        proxy.Dispose();
        names.Dispose();
        observer.Hep?.Dispose();
    }

    private static string PeersOf(Listener own) => own is ProtectedListener ? "phones with IPsec" : own.Side == Side.Access ? "phones" : "the core";

    private static ServerLookup LookupFrom(SettingValues values, ListenAddress[] own, bool hasTls) =>
        new(own, values.All(EdgeSettings.Hosts), values.All(EdgeSettings.Dns)) { MayUseTls = hasTls };

    private static async Task<RtpEngine> OpenMediaAsync(ServerName engine, SettingValues values, ILogger log)
    {
        var server = (await ServerLookup.FirstAsync(engine)).Endpoint;
        return LocalAddresses.Toward(server.Address) is null
            ? throw new StartupException($"this host has no route to rtpengine at {server}")
            : new RtpEngine(server, values.Get(MediaSettings.Timeout), values.All(MediaSettings.Interfaces), log);
    }

    private static IStore? OpenStore(SettingValues values, IReadOnlyDictionary<string, string> environment) => values.Get(EdgeSettings.Store) switch
    {
        SqliteAddress file => new SqliteStore(file.Path ?? Path.Combine(StateFolder.Locate(environment), "edge.db")),
        RedisAddress server =>
            new RedisStore(server, values.All(EdgeSettings.StorePassword).FirstOrDefault(), values.All(EdgeSettings.StoreCa).FirstOrDefault()),
        _ => null,
    };

    private void OnAddressesChanged(object? sender, EventArgs change)
    {
        LocalAddresses.Refresh();
        proxy.OnAddressesChanged();
    }
}
