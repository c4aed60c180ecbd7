using Pcscf.Configuration;
using Pcscf.Sip.Transports;

namespace Pcscf.Hosting;

/// <summary>Puts the home network behind the edge, over real sockets, and tells the user how to try them.</summary>
internal static class LabHost
{
    public static async Task OpenAsync(SettingValues values, Site site)
    {
        // The S-CSCF takes a free port beside the edge's core side, and believes nobody else.
        var beside = values.All(EdgeSettings.CoreListen)[0].Bound.Address;
        var own = beside.IsAny ? beside.LoopbackOfFamily : beside;
        var options = CoreSettings.ToOptions(values) with { TrustedProxies = [new IpNetwork(own, own.IsV4 ? 32 : 128)] };
        var core = site.Add(CoreHost.Open(values, site, EdgeSettings.BothTransports(new Endpoint(own, 0)), options, isBehindEdge: true));
        var book = values.Subscribers?.Book ?? throw new ArgumentException("The subscribers have not been read.", nameof(values));
        var certificate = values.Get(TlsSettingList.OfLab) && !values.Has(TlsSettingList.Certificate)
            ? LabCertificate.Provide(StateFolder.Locate(site.Environment), book.Domain, TlsSettingList.AccessSide(values))
            : null;
        var edge = site.Add(await EdgeHost.OpenAsync(values, site, new ServerName(own.AsHost(), core.Listeners[0].Bound.Port, null), certificate));
        core.Exposed = [.. edge.AccessSide, .. core.Listeners];

        edge.FirstSteps.Clear();
        edge.FirstSteps.AddRange(FirstSteps.ForLab(edge.AccessSide, book, areSamples: !values.Has(CoreSettings.Subscribers)));
        edge.FirstSteps.AddRange(certificate is null ? [] : FirstSteps.ForTls(edge.AccessSide, certificate.Path));
        if (values.Get(IpsecSettings.Enabled) && !values.Has(CoreSettings.Subscribers))
        {
            edge.FirstSteps.Add(FirstSteps.ForIpsec(edge.AccessSide, book));
        }

        site.Advice.AddRange(edge.FirstSteps.Select(step => $"{step}"));
    }
}
