using Microsoft.Extensions.Logging;
using Pcscf.Configuration;
using Pcscf.Lab.Scscf;
using Pcscf.Sip.Transports;
using Pcscf.Storage;
using Pcscf.Telemetry;
using Pcscf.Web;

namespace Pcscf.Hosting;

/// <summary>Joins the home network to real sockets, the clock, its subscribers file, the log and the web server.</summary>
internal sealed class CoreHost : IPart
{
    private readonly OpenListeners listeners;
    private readonly HomeNetwork network;
    private readonly FileWatch? watch;
    private readonly ILogger log;
    private readonly string? path;

    private CoreHost(SettingValues values, Site site, OpenListeners listeners, ScscfOptions options, bool isBehindEdge)
    {
        (this.listeners, log, path) = (listeners, site.Log, values.All(CoreSettings.Subscribers).FirstOrDefault());
        Subscribers = values.Subscribers ?? throw new ArgumentException("The subscribers have not been read.", nameof(values));
        var observer = new ScscfObserver(site.LoggerFor(Logs.Core), site.LogBudget, site.Instruments, isBehindEdge);
        var sqns = new SqnFile(
            () => values.All(CoreSettings.SqnFile).FirstOrDefault() ?? Path.Combine(StateFolder.Locate(site.Environment), "sqn.txt"), log);
        network = new HomeNetwork(options, Subscribers.Book, sqns, listeners.All, observer, TimeProvider.System);
        if (values.Has(CoreSettings.TestCase))
        {
            site.HasFailed = true;
            site.Advice.Add($"{InvalidSqnCase.Name} begins when a phone registers by AKA. The probe needs a --wait longer than test-wait");
            network.Play(values.Get(CoreSettings.TestWait), verdicts => Conclude(verdicts, site));
        }

        watch = path is null ? null : new FileWatch(path, Subscribers.ReadAt, Reload, observer.OnFault);
        site.Routes.MapSubscribers(network);
        if (!isBehindEdge)
        {
            site.Routes.MapIndex();
        }

        Exposed = isBehindEdge ? [] : [.. listeners.All];
    }

    public IReadOnlyList<Listener> Listeners => listeners.All;

    public SubscriberFile Subscribers { get; private set; }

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
        log.ServingHomeNetwork(Subscribers.Book.Domain, new Listed(listeners.All));
        Announce();
        watch?.Start();
    }

    public void Dispose()
    {
        watch?.Dispose();
        listeners.Dispose();
        network.Dispose();
    }

    private static void Conclude(Verdict[] verdicts, Site site)
    {
        Array.ForEach(verdicts, verdict => site.Log.Verdict(verdict.IsPass ? "PASS" : "FAIL", verdict.Result, verdict.Detail));
        site.Finish(isSuccess: Array.TrueForAll(verdicts, verdict => verdict.IsPass));
    }

    private void Reload()
    {
        var problems = new List<string>();
        if (SubscriberFile.Read(path, problems) is not { } read)
        {
            problems.ForEach(log.KeepingSubscribers);
            return;
        }

        network.Load((Subscribers = read).Book);
        Announce();
    }

    private void Announce()
    {
        log.LoadedSubscribers(Subscribers.Book.Subscribers.Count, path ?? "the built-in samples");
        if (Subscribers.HasSamplePassword && Exposed.Where(listener => !listener.Bound.Address.IsLoopback).ToList() is [_, ..] open)
        {
            log.SamplePasswordExposed(new Listed(open));
        }
    }
}
