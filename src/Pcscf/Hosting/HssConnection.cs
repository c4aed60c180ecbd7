using Pcscf.Configuration;
using Pcscf.Diameter.Peers;
using Pcscf.Lab.Cx;
using Pcscf.Telemetry;

namespace Pcscf.Hosting;

/// <summary>The S-CSCF's connection to the HSS that <c>hss</c> names.</summary>
internal sealed class HssConnection : IPart
{
    /// <summary>For the first attempt, so that a phone which waits for "Ready" finds the HSS there.</summary>
    private static readonly TimeSpan Patience = TimeSpan.FromSeconds(2);

    private readonly Dialer dialer;
    private readonly DiameterObserver observer;

    public HssConnection(SettingValues values, Site site)
    {
        var (at, dialect) = (values.Get(DiameterSettings.Hss), values.Get(DiameterSettings.Application));
        var node = DiameterSettings.ToNode(values, "scscf", values.Get(DiameterSettings.Domain), dialect);
        var far = new Origin($"{at.Host}:{at.Port}", dialect, values.All(DiameterSettings.HssIdentity).FirstOrDefault(), node.Realm);
        observer = new DiameterObserver(site.LoggerFor(Logs.Core), site.LogBudget, site.Instruments, isClient: true);
        Hss = new RemoteHss(node, far, observer);
        dialer = new Dialer(node, at.Host.Trim('[', ']'), at.Port.GetValueOrDefault(), Hss, cause =>
        {
            Hss.OnNoConnection(cause);
            observer.OnClosed(far.NextHop, cause, wasOpen: false);
        });
    }

    public RemoteHss Hss { get; }

    public string? Ailment => Hss.IsReachable ? null : "the HSS cannot be reached, so no new user can register";

    public void Start()
    {
        dialer.Start();
        observer.FirstNews.Wait(Patience);
    }

    public Task DrainAsync(CancellationToken hurry) => dialer.StopAsync();

    public void Dispose() => dialer.Dispose();
}
