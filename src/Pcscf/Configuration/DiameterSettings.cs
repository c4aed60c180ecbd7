using System.Diagnostics.CodeAnalysis;
using Pcscf.Diameter.Peers;
using Pcscf.Lab.Cx;
using Pcscf.Lab.Hss;
using Pcscf.Sip.Digest;
using Pcscf.Sip.Transports;
using static Pcscf.Configuration.ValueForms;

namespace Pcscf.Configuration;

/// <summary>The settings of <c>pcscf hss</c> and <c>pcscf core --hss</c>. docs/hss.md describes the same ones, which a test checks.</summary>
internal static class DiameterSettings
{
    private static readonly TimeSpan Second = TimeSpan.FromSeconds(1);

    public static Setting<ServerName> Hss { get; } = new(
        "hss", AddressForms.HostAndPort("127.0.0.1:3868"), "Take subscribers from the HSS or Diameter relay there, and from no file.");

    public static Setting<Dialect> Application { get; } =
        new("hss-application", OneOf(("cx", Dialect.Cx), ("rfc4740", Dialect.Rfc4740)), "The Diameter application that the HSS is asked in.")
        {
            Default = "cx",
        };

    public static Setting<string> HssIdentity { get; } = new("hss-identity", Word, "The HSS's Origin-Host, for a relay to route by.");

    public static Setting<string> Domain { get; } = new("domain", Word, "The home domain, with --hss.") { Default = SubscriberFile.DefaultDomain };

    public static Setting<ServerName> Name { get; } =
        new("scscf-name", AddressForms.Server, "The URI under which the HSS records this S-CSCF.") { Default = "that of the first listener" };

    public static Setting<Endpoint> Listen { get; } =
        new("listen", AddressForms.Local with { Expected = "ADDRESS:PORT, such as 127.0.0.1:3868 or [::1]:3868" },
            "Where S-CSCFs and relays reach the HSS, by TCP.")
        {
            Default = "127.0.0.1:3868",
        };

    public static Setting<AllowedPeer> Peers { get; } = new(
        "peers",
        new("[NAME=]CIDR", "an IP address or a network, perhaps after an Origin-Host and =, such as scscf.ims.test=192.0.2.11", TryParsePeer),
        "The Diameter peers that are served. Each gets what is as good as every password.")
    { IsList = true };

    public static Setting<DigestCheck> Check { get; } = new(
        "digest-check", OneOf(("hss", DigestCheck.Hss), ("scscf", DigestCheck.Scscf)), "Who checks a digest response under RFC 4740.")
    { Default = "hss" };

    public static Setting<string> AuthParams { get; } = new(
        "auth-params",
        Matching(
            "NAME=VALUE", "a parameter that digest does not have itself, such as foo=\"bar\"",
            text => Text.TryParse(text, out _) && DigestChallenge.IsExtension(text)),
        "Parameters to add to each challenge under RFC 4740.")
    { IsList = true, MayBeEmpty = true };

    public static Setting<string> Identity { get; } =
        new("diameter-identity", Word, "This node's Origin-Host.") { Default = "hss. or scscf. and the domain" };

    public static Setting<string> Realm { get; } = new("diameter-realm", Word, "The realm of the HSS and of this node.") { Default = "the domain" };

    public static Setting<TimeSpan> Timeout { get; } =
        new("diameter-timeout", Duration(Second / 10, 30 * Second), "How long a Diameter request waits for its answer.") { Default = "2s" };

    public static Setting<TimeSpan> Watchdog { get; } = new(
        "diameter-watchdog", Duration(6 * Second, 3600 * Second),
        "How long a peer may be silent before it is asked, and again before it is given up.")
    { Default = "30s" };

    private static IReadOnlyList<Setting> OfNode { get; } = [Identity, Realm, Timeout, Watchdog];

    public static IReadOnlyList<Setting> OfClient { get; } = [Hss, Application, HssIdentity, Domain, Name, .. OfNode];

    public static IReadOnlyList<Setting> OfServer { get; } = [Listen, Peers, Check, AuthParams, .. OfNode];

    public static void CheckClient(SettingValues values)
    {
        Setting[] builtIn = [CoreSettings.Subscribers, CoreSettings.SqnFile, CoreSettings.TestCase];
        values.Problems.AddRange(values.Has(Hss)
            ? builtIn.Where(values.Has).Select(setting => $"{setting.Name} is for the built-in HSS, and cannot go with hss")
            : OfClient.Where(values.Has).Select(setting => $"{setting.Name} needs hss, which names the HSS to ask"));
    }

    /// <param name="values">The settings.</param>
    /// <param name="role">What its name starts with by default.</param>
    /// <param name="domain">The home domain.</param>
    /// <param name="dialects">What it speaks.</param>
    public static LocalNode ToNode(SettingValues values, string role, string domain, params Dialect[] dialects) => new(
        values.All(Identity).FirstOrDefault() ?? $"{role}.{domain}",
        values.All(Realm).FirstOrDefault() ?? domain,
        Array.ConvertAll(dialects, dialect => dialect.Application),
        Dialect.Dictionary,
        TimeProvider.System)
    { RequestTimeout = values.Get(Timeout), Watchdog = values.Get(Watchdog) };

    private static bool TryParsePeer(string text, [MaybeNullWhen(false)] out AllowedPeer peer)
    {
        var parts = text.Split('=', 2, StringSplitOptions.TrimEntries);
        peer = AddressForms.Network.TryParse(parts[^1], out var network) && (parts.Length == 1 || Word.TryParse(parts[0], out _))
            ? new AllowedPeer(network, parts.Length == 1 ? null : parts[0])
            : null;
        return peer is not null;
    }
}
