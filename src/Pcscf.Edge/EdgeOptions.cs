using Pcscf.Edge.Media;
using Pcscf.Edge.Registration;
using Pcscf.Edge.Routing;
using Pcscf.Sip.Security;

namespace Pcscf.Edge;

/// <summary>What an operator decides about the edge's rules. The defaults here are the program's defaults.</summary>
internal sealed record EdgeOptions
{
    public const string LineAccessType = "ADSL", OtherAccessType = "VIRTUAL-no-PS";

    /// <summary>Where REGISTER goes, in order of preference. A name with several addresses stands once for each.</summary>
    public IReadOnlyList<CoreServer> Upstreams { get; init; } = [];

    /// <summary>Hosts that count as the core, beyond the upstreams and the Service-Route hops.</summary>
    public IReadOnlyList<IpNetwork> CoreNetworks { get; init; } = [];

    public TimeSpan UpstreamTimeout { get; init; } = TimeSpan.FromSeconds(4);

    /// <summary>How often an upstream that has not been heard from gets an OPTIONS. Zero sends none.</summary>
    public TimeSpan ProbeInterval { get; init; } = TimeSpan.FromSeconds(5);

    /// <summary>Finds names in the core's routes. Without it, they lead to the upstream.</summary>
    public INameCache? Names { get; init; }

    public int MaxEntries { get; init; } = 2_000_000;

    public int MaxTransactions { get; init; } = 2_000_000;

    /// <summary>Requests a second from one site. A load test of 3,000 calls a second from one address makes 9,000.</summary>
    public int MaxRequestRate { get; init; } = 50_000;

    /// <summary>Names this network in P-Visited-Network-ID and P-Charging-Vector.</summary>
    public string NetworkId { get; init; } = "ims.test";

    /// <summary>Goes into the edge's own P-Access-Network-Info. Null chooses by whether the source is on one of <see cref="Lines"/>.</summary>
    public string? AccessType { get; init; }

    public IReadOnlyList<AccessLine> Lines { get; init; } = [];

    public bool SubscribesToRegEvents { get; init; } = true;

    public bool AcceptsNatWithoutOutbound { get; init; }

    /// <summary>Makes every entry a flow's, with or without outbound.</summary>
    public bool AlwaysBindsPort { get; init; }

    /// <summary>Answers 403 to a source with no entry, where the default is silence.</summary>
    public bool AnswersUnregistered { get; init; }

    /// <summary>Digits only.</summary>
    public IReadOnlyList<string> EmergencyNumbers { get; init; } = ["112", "911"];

    /// <summary>The E-CSCF, once for each of its addresses.</summary>
    public IReadOnlyList<CoreServer> Ecscfs { get; init; } = [];

    public IEnumerable<CoreServer> Servers => Upstreams.Concat(Ecscfs);

    /// <summary>Under the 30 s after which many NATs forget a UDP mapping (RFC 5626 4.4.2).</summary>
    public int FlowTimerUdp { get; init; } = 25;

    public int FlowTimerTcp { get; init; } = 120;

    /// <summary>How long past its Flow-Timer a flow that has sent keep-alives may be silent. Zero lets it be silent for ever.</summary>
    public TimeSpan FlowGrace { get; init; } = TimeSpan.FromSeconds(30);

    /// <summary>How long a UDP phone behind a NAT may be silent before it gets an OPTIONS. Zero sends none.</summary>
    public TimeSpan NatPingInterval { get; init; }

    /// <summary>Without it, <c>ipsec-3gpp</c> is not agreed to. Its listeners must be among the edge's.</summary>
    public IIpsec? Ipsec { get; init; }

    /// <summary>Best first.</summary>
    public IReadOnlyList<EspSuite> EspSuites { get; init; } = EspSuite.Usual;

    /// <summary>Sources on 3GPP access, which may register only with IPsec.</summary>
    public IReadOnlyList<IpNetwork> Networks3Gpp { get; init; } = [];

    /// <summary>Without it, no SDP is changed.</summary>
    public IMediaEngine? MediaEngine { get; init; }

    public bool RelaysOnlyBehindNat { get; init; }

    /// <summary>Refuses an offer that the media relay does not take, where the default is to pass it on unchanged.</summary>
    public bool RefusesUnrelayed { get; init; }

    public int FlowTimerOn(Flow flow) => flow.IsReliable ? FlowTimerTcp : FlowTimerUdp;
}
