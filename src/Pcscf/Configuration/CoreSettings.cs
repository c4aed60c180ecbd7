using Pcscf.Lab.Scscf;
using Pcscf.Sip.Transports;
using static Pcscf.Configuration.ValueForms;

namespace Pcscf.Configuration;

/// <summary>Every setting of the home network. docs/lab.md describes the same ones, which a test checks.</summary>
internal static class CoreSettings
{
    private static readonly ScscfOptions Defaults = new();
    private static readonly TimeSpan Second = TimeSpan.FromSeconds(1), Hour = TimeSpan.FromHours(1);

    public static Setting<ListenAddress> Listen { get; } =
        new("listen", AddressForms.Listen, "Where P-CSCFs and phones reach the S-CSCF.") { IsList = true };

    public static Setting<IpNetwork> TrustedProxies { get; } =
        new("trusted-proxies", AddressForms.Network, "The P-CSCFs whose word is taken for a user's identity and line.")
        {
            IsList = true,
            MayBeEmpty = true,
            Default = string.Join(", ", Defaults.TrustedProxies),
        };

    public static Setting<string> Subscribers { get; } =
        new("subscribers", FilePath, "A YAML file of subscribers, which is read again when it is saved.")
        {
            Default = "alice, bob and carol, built in",
        };

    public static Setting<ChallengePolicy> Challenge { get; } = new(
        "challenge",
        OneOf(("initial", ChallengePolicy.Initial), ("invite", ChallengePolicy.Invite), ("none", ChallengePolicy.None)),
        "Which requests outside a dialog get 407.")
    { Default = "initial" };

    public static Setting<bool> IdentityConflict { get; } = new(
        "identity-conflict", OneOf(("authenticated", false), ("reject", true)), "Who wins when the asserted and the authenticated user differ.")
    { Default = "authenticated" };

    public static Setting<bool> SeparateNonces { get; } =
        new("separate-nonces", Switch, "Keep the nonces of REGISTER and of other requests apart.") { Default = "false" };

    public static Setting<TimeSpan> MaxExpires { get; } =
        new("max-expires", Duration(Second, 168 * Hour), "The longest registration that is granted.") { Default = Write(Defaults.MaxExpires) };

    public static Setting<TimeSpan> ChallengeTimeout { get; } =
        new("challenge-timeout", Duration(Second, Hour), "How long a challenge waits for its answer.") { Default = Write(Defaults.ChallengeTimeout) };

    public static Setting<TimeSpan> PreviousNonceGrace { get; } =
        new("previous-nonce-grace", Duration(TimeSpan.Zero, Hour), "How long a nonce stays good after a nextnonce has replaced it.")
        {
            Default = Write(Defaults.PreviousNonceGrace),
        };

    public static Setting<TimeSpan> OldPasswordGrace { get; } =
        new("old-password-grace", Duration(TimeSpan.Zero, Hour), "How long a changed password goes on working. 0 drops it at once.")
        {
            Default = Write(Defaults.OldPasswordGrace),
        };

    public static Setting<string> SqnFile { get; } =
        new("sqn-file", FilePath, "Where the sequence numbers of AKA are kept.") { Default = "sqn.txt in the state directory" };

    public static Setting<string> TestCase { get; } = new(
        "test-case", OneOf((InvalidSqnCase.Name, InvalidSqnCase.Name)),
        "Play this conformance test against the first phone, give its verdicts, and stop.");

    public static Setting<TimeSpan> TestWait { get; } =
        new("test-wait", Duration(2 * Second, Hour), "How long the test waits for each step, and for silence at its end.") { Default = "60s" };

    /// <summary>Those that the lab has too.</summary>
    public static IReadOnlyList<Setting> OfHomeNetwork { get; } =
    [
        Subscribers, Challenge, IdentityConflict, SeparateNonces, MaxExpires, ChallengeTimeout, PreviousNonceGrace, OldPasswordGrace, SqnFile,
        TestCase, TestWait,
    ];

    public static IReadOnlyList<Setting> All { get; } =
        [Listen, TrustedProxies, .. OfHomeNetwork, .. DiameterSettings.OfClient, .. OfSite];

    public static IReadOnlyList<Setting> OfHss { get; } = [.. DiameterSettings.OfServer, Subscribers, OldPasswordGrace, SqnFile, .. OfSite];

    private static Setting[] OfSite => [EdgeSettings.Http, EdgeSettings.HttpToken, EdgeSettings.Verbosity, EdgeSettings.Format];

    public static ScscfOptions ToOptions(SettingValues values) => new()
    {
        Challenge = values.Get(Challenge),
        TrustedProxies = values.Has(TrustedProxies) ? values.All(TrustedProxies) : Defaults.TrustedProxies,
        RejectsIdentityConflict = values.Get(IdentityConflict),
        SeparatesNonces = values.Get(SeparateNonces),
        MaxExpires = values.Get(MaxExpires),
        ChallengeTimeout = values.Get(ChallengeTimeout),
        PreviousNonceGrace = values.Get(PreviousNonceGrace),
        OldPasswordGrace = values.Get(OldPasswordGrace),
    };
}
