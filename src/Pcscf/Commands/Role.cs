using Pcscf.Configuration;
using Pcscf.Hosting;

namespace Pcscf.Commands;

/// <summary>A command that serves until it is stopped.</summary>
/// <param name="Settings">Its name and settings.</param>
/// <param name="Summary">Its line in the help.</param>
/// <param name="Check">Adds the problems that no single setting shows.</param>
/// <param name="OpenAsync">Binds its ports, and adds its parts to the site.</param>
internal sealed record Role(SettingList Settings, string Summary, Action<SettingValues> Check, Func<SettingValues, Site, Task> OpenAsync)
{
    public static Role Run { get; } = new(
        new SettingList("run", EdgeSettings.All)
        {
            Presets = { [EdgeSettings.Listen] = SettingList.OnBothTransports("0.0.0.0:5060", "[::]:5060"), [EdgeSettings.Http] = ["127.0.0.1:8060"] },
        },
        "Run the edge in front of an S-CSCF, or of any SIP registrar that supports Path.",
        SettingConflicts.CheckEdge,
        async (values, site) => site.Add(await EdgeHost.OpenAsync(values, site)));

    public static Role Lab { get; } = new(
        new SettingList("lab", [.. EdgeSettings.All.Except([EdgeSettings.Upstream]), .. CoreSettings.OfHomeNetwork, TlsSettingList.OfLab])
        {
            Presets =
            {
                [EdgeSettings.Listen] = SettingList.OnBothTransports("127.0.0.1:5060"),
                [EdgeSettings.CoreListen] = SettingList.OnBothTransports("127.0.0.1:0"),
                [EdgeSettings.Store] = ["memory"],
                [EdgeSettings.Http] = ["127.0.0.1:8060"],
            },
        },
        "Run a whole lab: the edge, with the built-in home network behind it.",
        values => CheckWithSubscribers(values, SettingConflicts.CheckLab),
        LabHost.OpenAsync);

    public static Role Core { get; } = new(
        new SettingList("core", CoreSettings.All)
        {
            Presets = { [CoreSettings.Listen] = SettingList.OnBothTransports("127.0.0.1:6060"), [EdgeSettings.Http] = ["127.0.0.1:8061"] },
        },
        "Run the home network alone: an S-CSCF with its HSS, for any P-CSCF or SIP phone.",
        values => CheckWithSubscribers(values, SettingConflicts.CheckCore),
        (values, site) =>
        {
            site.Add(CoreHost.Open(values, site, values.All(CoreSettings.Listen), CoreSettings.ToOptions(values), isBehindEdge: false));
            return Task.CompletedTask;
        });

    public static Role Hss { get; } = new(
        new SettingList("hss", CoreSettings.OfHss)
        {
            Presets = { [DiameterSettings.Peers] = ["127.0.0.0/8", "::1/128"], [EdgeSettings.Http] = ["127.0.0.1:8062"] },
        },
        "Run the HSS alone, over Diameter: Cx and RFC 4740.",
        values => CheckWithSubscribers(values, SettingConflicts.CheckHss),
        (values, site) => Task.FromResult(site.Add(new HssHost(values, site))));

    private static void CheckWithSubscribers(SettingValues values, Action<SettingValues> checkAddresses)
    {
        checkAddresses(values);
        values.Subscribers = values.Has(DiameterSettings.Hss)
            ? null
            : SubscriberFile.Read(values.All(CoreSettings.Subscribers).FirstOrDefault(), values.Problems);
    }
}
