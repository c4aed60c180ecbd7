using Microsoft.Extensions.Logging;
using Pcscf.Edge;
using Pcscf.Edge.Registration;
using Pcscf.Names;
using Pcscf.Sip.Transports;
using Pcscf.Storage;
using static Pcscf.Configuration.ValueForms;

namespace Pcscf.Configuration;

internal enum LogFormat
{
    Text,
    Json,
}

/// <summary>Every setting of the edge. docs/configuration.md and config/pcscf.yaml describe the same ones, which a test checks.</summary>
internal static class EdgeSettings
{
    public const int CorePort = 5062, CoreTlsPort = 5063;

    private static readonly EdgeOptions Defaults = new();
    private static readonly ValueForm<TimeSpan> FlowTimer = Duration(TimeSpan.FromSeconds(5), TimeSpan.FromHours(1));

    public static Setting<ServerName> Upstream { get; } =
        new("upstream", AddressForms.Server, "Where REGISTER goes, in order of preference.") { IsList = true };

    public static Setting<ListenAddress> Listen { get; } =
        new("listen", AddressForms.Listen, "Where phones reach the edge. Behind a 1:1 NAT, add ' advertise HOST[:PORT]' inside the same quotes.")
        { IsList = true };

    public static Setting<ListenAddress> CoreListen { get; } = new("core-listen", AddressForms.Listen, "Where the core reaches the edge.")
    {
        IsList = true,
        Default = $"UDP and TCP on the address that reaches the upstream, port {CorePort}",
    };

    public static Setting<Endpoint> Http { get; } =
        new("http", AddressForms.Local, "Where the status page, the API, metrics and health are served.");

    public static Setting<string> HttpToken { get; } = new(
        "http-token",
        Matching(
            "TOKEN", "from 16 to 255 ASCII characters with no space",
            text => text.Length is >= 16 and <= 255 && text.All(letter => letter is > ' ' and <= '~')),
        "What the page and the API then ask for. Off loopback they are closed without it.")
    { IsSecret = true };

    public static Setting<StoreAddress> Store { get; } =
        new("store", AddressForms.Store, "Where registrations are kept. 'sqlite' is a file in the user's state directory.") { Default = "sqlite" };

    public static Setting<string> StorePassword { get; } = new("store-password", Text, "The password of Redis.") { IsSecret = true };

    public static Setting<string> StoreCa { get; } = new("store-ca", FilePath, "The certificate of a private CA that vouches for a rediss:// store.");

    public static Setting<HostAddress> Hosts { get; } =
        new("hosts", AddressForms.Host, "The address of a name in the core, in the place of DNS.") { IsList = true, MayBeEmpty = true };

    public static Setting<Endpoint> Dns { get; } =
        new("dns", AddressForms.NameServer, "The DNS servers to ask.") { IsList = true, MayBeEmpty = true, Default = "the system's" };

    public static Setting<TimeSpan> UpstreamProbe { get; } =
        new("upstream-probe", Duration(TimeSpan.Zero, TimeSpan.FromHours(1)), "How often a quiet upstream gets an OPTIONS. 0 sends none.")
        {
            Default = Write(Defaults.ProbeInterval),
        };

    public static Setting<IpNetwork> CoreNetworks { get; } =
        new("core-networks", AddressForms.Network, "More hosts to trust as the core, beyond upstreams and Service-Route hops.")
        {
            IsList = true,
            MayBeEmpty = true,
        };

    public static Setting<TimeSpan> UpstreamTimeout { get; } = new(
        "upstream-timeout",
        Duration(TimeSpan.FromMilliseconds(100), TimeSpan.FromSeconds(32)),
        "How long an upstream or the E-CSCF may stay silent.")
    { Default = Write(Defaults.UpstreamTimeout) };

    public static Setting<string> NetworkId { get; } =
        new("network-id", Word, "This network's name in P-Visited-Network-ID and P-Charging-Vector.") { Default = Defaults.NetworkId };

    public static Setting<string> AccessType { get; } =
        new("access-type", Word, "The access type in the edge's own P-Access-Network-Info.")
        {
            Default = $"{EdgeOptions.LineAccessType} on a line, else {EdgeOptions.OtherAccessType}",
        };

    public static Setting<AccessLine> Lines { get; } =
        new("lines", AddressForms.Line, "The fixed line of each network, for NASS-bundled authentication.") { IsList = true, MayBeEmpty = true };

    public static Setting<bool> RegEvents { get; } =
        new("reg-events", Switch, "Subscribe to each user's registration events, to hear of changes by the network.") { Default = "true" };

    public static Setting<bool> NatWithoutOutbound { get; } = new(
        "nat-without-outbound", OneOf(("refuse", false), ("accept", true)), "What to do with a phone behind a NAT that does not use SIP outbound.")
    { Default = "refuse" };

    public static Setting<bool> AlwaysBindPort { get; } =
        new("always-bind-port", Switch, "Tie every registration to its port and transport, with or without outbound.") { Default = "false" };

    public static Setting<bool> UnregisteredRequests { get; } = new(
        "unregistered-requests", OneOf(("drop", false), ("refuse", true)), "Whether a request from a source with no entry is dropped or gets 403.")
    { Default = "drop" };

    public static Setting<string> EmergencyNumbers { get; } = new("emergency-numbers", Digits, "Numbers that are never routed as ordinary calls.")
    {
        IsList = true,
        MayBeEmpty = true,
        Default = string.Join(", ", Defaults.EmergencyNumbers),
    };

    public static Setting<ServerName> Ecscf { get; } = new("ecscf", AddressForms.Server, "Where emergency calls go. Without it they get 380.");

    public static Setting<TimeSpan> FlowTimerUdp { get; } =
        new("flow-timer-udp", FlowTimer, "How often phones are told to send keep-alives on UDP.") { Default = $"{Defaults.FlowTimerUdp}s" };

    public static Setting<TimeSpan> FlowTimerTcp { get; } =
        new("flow-timer-tcp", FlowTimer, "How often phones are told to send keep-alives on TCP and TLS.") { Default = $"{Defaults.FlowTimerTcp}s" };

    public static Setting<TimeSpan> FlowGrace { get; } =
        new("flow-grace", Duration(TimeSpan.Zero, TimeSpan.FromHours(1)), "How late a keep-alive may be before its flow is ended. 0 ends none.")
        {
            Default = Write(Defaults.FlowGrace),
        };

    public static Setting<TimeSpan> NatPing { get; } =
        new("nat-ping", Duration(TimeSpan.Zero, TimeSpan.FromHours(1)),
            "Send OPTIONS to a UDP phone behind a NAT that is silent this long. 0 sends none.")
        {
            Default = Write(Defaults.NatPingInterval),
        };

    public static Setting<LogLevel> Verbosity { get; } = new(
        "log-level",
        OneOf(("debug", LogLevel.Debug), ("info", LogLevel.Information), ("warning", LogLevel.Warning), ("error", LogLevel.Error)),
        "How much to log. Debug adds refreshes, challenges and stray packets.")
    { Default = "info" };

    public static Setting<LogFormat> Format { get; } =
        new("log-format", OneOf(("text", LogFormat.Text), ("json", LogFormat.Json)), "How a log line is written.") { Default = "text" };

    public static IReadOnlyList<Setting> All { get; } =
    [
        Upstream, Listen, CoreListen, Http, HttpToken, Store, StorePassword, StoreCa, Hosts, Dns, CoreNetworks, UpstreamTimeout, UpstreamProbe,
        NetworkId, AccessType, Lines, RegEvents, NatWithoutOutbound, AlwaysBindPort, UnregisteredRequests, EmergencyNumbers, Ecscf,
        FlowTimerUdp, FlowTimerTcp, FlowGrace, NatPing, Verbosity, Format,
        .. TlsSettingList.All, .. IpsecSettings.All, .. MediaSettings.All, .. TelemetrySettings.All, .. LimitSettings.All,
    ];

    /// <summary>On each address by which this host reaches those servers.</summary>
    public static IEnumerable<ListenAddress> DefaultCoreSide(IEnumerable<IpAddress> servers, bool hasTls = false) =>
        from own in servers.Select(LocalAddresses.Toward).OfType<IpAddress>().Distinct()
        from address in BothTransports(new Endpoint(own, CorePort)).Append(new ListenAddress(Transport.Tls, new Endpoint(own, CoreTlsPort)))
        where hasTls || address.Transport != Transport.Tls
        select address;

    public static ListenAddress[] BothTransports(Endpoint bound) => [new(Transport.Udp, bound), new(Transport.Tcp, bound)];

    /// <summary>All options but the servers, whose names must be looked up first.</summary>
    public static EdgeOptions ToOptions(SettingValues values) => new()
    {
        CoreNetworks = values.All(CoreNetworks),
        UpstreamTimeout = values.Get(UpstreamTimeout),
        ProbeInterval = values.Get(UpstreamProbe),
        MaxEntries = (int)values.Get(LimitSettings.Entries),
        MaxTransactions = (int)values.Get(LimitSettings.Transactions),
        MaxRequestRate = (int)values.Get(LimitSettings.RequestRate),
        NetworkId = values.Get(NetworkId),
        AccessType = values.All(AccessType).FirstOrDefault(),
        Lines = values.All(Lines),
        SubscribesToRegEvents = values.Get(RegEvents),
        AcceptsNatWithoutOutbound = values.Get(NatWithoutOutbound),
        AlwaysBindsPort = values.Get(AlwaysBindPort),
        AnswersUnregistered = values.Get(UnregisteredRequests),
        EmergencyNumbers = values.Has(EmergencyNumbers) ? values.All(EmergencyNumbers) : Defaults.EmergencyNumbers,
        EspSuites = IpsecSettings.SuitesIn(values),
        Networks3Gpp = values.All(IpsecSettings.Networks3Gpp),
        RelaysOnlyBehindNat = values.Get(MediaSettings.OnlyBehindNat),
        RefusesUnrelayed = values.Get(MediaSettings.Refuses),
        FlowGrace = values.Get(FlowGrace),
        NatPingInterval = values.Get(NatPing),
        FlowTimerUdp = (int)values.Get(FlowTimerUdp).TotalSeconds,
        FlowTimerTcp = (int)values.Get(FlowTimerTcp).TotalSeconds,
    };
}
