using Microsoft.Extensions.Logging;
using Pcscf.Configuration;
using Pcscf.Lab.Hss;
using Pcscf.Lab.Scscf;
using Pcscf.Sip.Transports;
using Pcscf.Telemetry;
using Pcscf.Web;

namespace Pcscf.Hosting;

/// <summary>Joins the S-CSCF to real sockets, the clock, its HSS, the log and the web server.</summary>
internal sealed class CoreHost : IPart
{
    private readonly OpenListeners listeners;
    private readonly HomeNetwork network;
    private readonly ILogger log;
    private readonly string domain;

    /// <summary>Null when the HSS is another process.</summary>
    private readonly LocalHss? local;

    private CoreHost(SettingValues values, Site site, OpenListeners listeners, ScscfOptions options, bool isBehindEdge)
    {
        (this.listeners, log) = (listeners, site.Log);
        local = values.Has(DiameterSettings.Hss) ? null : new LocalHss(values, site);
        domain = local?.Server.Book.Domain ?? values.Get(DiameterSettings.Domain);
        IHss hss = local is null ? site.Add(new HssConnection(values, site)).Hss : new BuiltInHss(local.Server);
        var observer = new ScscfObserver(site.LoggerFor(Logs.Core), site.LogBudget, site.Instruments, isBehindEdge);
        network = new HomeNetwork(
            options with { Domain = domain, Name = NameOf(values, listeners.All[0]) }, hss, listeners.All, observer, TimeProvider.System);
        if (local is not null && values.Has(CoreSettings.TestCase))
        {
            site.HasFailed = true;
            site.Advice.Add($"{InvalidSqnCase.Name} begins when a phone registers by AKA. The probe needs a --wait longer than test-wait");
            network.Play(impi => local.Server.Book.FindUser(impi)?.Card, values.Get(CoreSettings.TestWait), verdicts => Conclude(verdicts, site));
        }

        site.Routes.MapSubscribers(network, local?.Server);
        if (!isBehindEdge)
        {
            site.Routes.MapIndex();
        }

        Exposed = isBehindEdge ? [] : [.. listeners.All];
    }

    public IReadOnlyList<Listener> Listeners => listeners.All;

    /// <summary>Where phones can reach it, be it through the edge.</summary>
    public IReadOnlyList<Listener> Exposed { get; set; }

    public static CoreHost Open(SettingValues values, Site site, IEnumerable<ListenAddress> addresses, ScscfOptions options, bool isBehindEdge)
    {
        var listeners = new OpenListeners(new ConnectionLimits());
        listeners.Open(addresses, Side.Core, isBehindEdge ? EdgeSettings.CoreListen.Name : CoreSettings.Listen.Name);
        listeners.ThrowIfAnyFailed();
        return new CoreHost(values, site, listeners, options, isBehindEdge);
    }

    public void Start()
    {
        network.Start();
        log.ServingHomeNetwork(domain, new Listed(listeners.All));
        local?.Start(Load, [.. Exposed.Where(listener => !listener.Bound.Address.IsLoopback)]);
    }

    public void Dispose()
    {
        local?.Dispose();
        listeners.Dispose();
        network.Dispose();
    }

    private static void Conclude(Verdict[] verdicts, Site site)
    {
        Array.ForEach(verdicts, verdict => site.Log.Verdict(verdict.IsPass ? "PASS" : "FAIL", verdict.Result, verdict.Detail));
        site.Finish(isSuccess: Array.TrueForAll(verdicts, verdict => verdict.IsPass));
    }

    private void Load(SubscriberBook book)
    {
        local?.Server.Load(book);
        network.Domain = book.Domain;
    }

    // A listener on every address has none to be known by.
    private string NameOf(SettingValues values, Listener first)
    {
        var own = first.Bound.Address.IsAny
            ? values.All(DiameterSettings.Identity).FirstOrDefault() ?? $"scscf.{domain}"
            : first.Bound.Address.AsHost();
        return values.All(DiameterSettings.Name) is [var given]
            ? $"{given}"
            : $"sip:{first.Address.AdvertisedHost ?? own}:{first.Address.AdvertisedPort ?? first.Bound.Port}";
    }
}
