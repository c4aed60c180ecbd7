using System.Net.Sockets;
using Microsoft.Extensions.Logging;
using Pcscf.Configuration;
using Pcscf.Diameter.Peers;
using Pcscf.Lab.Cx;
using Pcscf.Telemetry;
using Pcscf.Web;

namespace Pcscf.Hosting;

/// <summary>Joins the HSS to a Diameter port, its subscribers file, the log and the web server.</summary>
internal sealed class HssHost : IPart
{
    private readonly Acceptor acceptor;
    private readonly LocalHss hss;
    private readonly HssFront front;
    private readonly ILogger log;
    private readonly bool isOnLoopback;

    public HssHost(SettingValues values, Site site)
    {
        var address = values.Get(DiameterSettings.Listen);
        try
        {
            acceptor = new Acceptor(address.ToSystem());
        }
        catch (SocketException error)
        {
            throw new StartupException(StartupException.CannotListen($"tcp:{address}", DiameterSettings.Listen.Name, error));
        }

        (hss, log, isOnLoopback) = (new LocalHss(values, site), site.Log, address.Address.IsLoopback);
        var node = DiameterSettings.ToNode(values, "hss", hss.Server.Book.Domain, Dialect.Cx, Dialect.Rfc4740);
        var observer = new DiameterObserver(site.LoggerFor(Logs.Core), site.LogBudget, site.Instruments, isClient: false);
        front = new HssFront(hss.Server, node, values.All(DiameterSettings.Peers), values.Get(DiameterSettings.Check), observer);
        site.Routes.MapSubscribers(hss.Server);
        site.Routes.MapIndex();
        var near = address.Address.IsAny ? address with { Address = address.Address.LoopbackOfFamily } : address;
        site.Advice.Add(isOnLoopback || values.Has(DiameterSettings.Peers)
            ? $"To put an S-CSCF in front of it, run: pcscf core --hss {near}"
            : "Only peers on loopback are served until --peers names others");
    }

    public void Start()
    {
        log.ServingHss(front.Node.Host, front.Node.Realm, $"tcp:{acceptor.Bound}");
        hss.Start(front.Load, exposed: isOnLoopback ? [] : [$"an S-CSCF of tcp:{acceptor.Bound}"]);
        acceptor.Start(front.Node, front, front.Expects);
    }

    public Task DrainAsync(CancellationToken hurry) => acceptor.StopAsync();

    public void Dispose()
    {
        hss.Dispose();
        acceptor.Dispose();
    }
}
