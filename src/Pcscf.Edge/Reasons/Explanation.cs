using System.Text.Json;
using static Pcscf.Edge.Reasons.Severity;

namespace Pcscf.Edge.Reasons;

internal enum ReasonKind : byte
{
    /// <summary>A message was answered with an error, or dropped.</summary>
    Refusal,

    /// <summary>Something worth knowing, for which the edge itself refused nothing.</summary>
    Notice,

    TableChange,
}

internal enum Severity : byte
{
    /// <summary>Part of a healthy run, and frequent.</summary>
    Routine,

    Notable,

    /// <summary>The operator probably has something to mend.</summary>
    Trouble,
}

/// <summary>The words for a <see cref="Reason"/>.</summary>
/// <param name="Kind">What sort of event it explains.</param>
/// <param name="Severity">How loudly to log it.</param>
/// <param name="Status">The response to a refused request. Zero where there is none.</param>
/// <param name="Cause">What happened.</param>
/// <param name="Remedy">What to do about it, if anything.</param>
internal sealed record Explanation(ReasonKind Kind, Severity Severity, int Status, string Cause, string? Remedy)
{
    private static readonly Explanation[] All =
        [.. Enum.GetValues<Reason>().Select(reason => Write(reason) with { Label = JsonNamingPolicy.SnakeCaseLower.ConvertName($"{reason}") })];

    /// <summary>The reason's name in logs and metrics.</summary>
    public string Label { get; private init; } = "";

    public static Explanation Of(Reason reason) => All[(int)reason];

    public string Sentence(string? detail) => $"{Cause}{(detail is null ? "" : $" ({detail})")}{(Remedy is null ? "" : $"; {Remedy}")}";

    private static Explanation Write(Reason reason) => reason switch
    {
        Reason.Unreadable => Refusal(400, Notable, "the request cannot be read", "mend the sender, or a SIP ALG on the way"),
        Reason.UnsupportedVersion => Refusal(505, Notable, "only SIP/2.0 is spoken here", "mend the sender"),
        Reason.MessageTooLarge => Refusal(513, Notable, "the request is too large", "send a smaller body"),
        Reason.TooManyHops => Refusal(483, Notable, "Max-Forwards has run out", "look for a routing loop"),
        Reason.UnsupportedExtension => Refusal(420, Notable, "Proxy-Require names an extension that the edge lacks", "turn it off in the sender"),
        Reason.NothingToCancel => Refusal(
            481, Notable, "the CANCEL matches no INVITE of its sender", "nothing is lost if the call had ended already"),
        Reason.NoAnswer => Refusal(
            408, Notable, "the next hop gave no final response in time", "check that it runs, and for a phone that its NAT has not forgotten it"),
        Reason.Cancelled => Refusal(487, Routine, "the INVITE was cancelled while it waited for the media relay"),
        Reason.CancelUnanswered => Refusal(
            487, Notable, "the INVITE was cancelled, and the next hop never ended it", "check that the next hop still runs"),
        Reason.NextHopUnavailable => Refusal(500, Notable, "the next hop answered 503 Service Unavailable", "look at its load and its log"),
        Reason.TooLargeForUdp => Refusal(513, Notable, "the request does not fit in a datagram", "use TCP on the next hop"),
        Reason.ResponseTooLarge => Refusal(500, Notable, "the response does not fit in a datagram", "send the request on TCP"),

        Reason.Overloaded => Refusal(503, Trouble, "the edge is overloaded, and takes no new work for now", "try later, or give it more CPU"),
        Reason.TooManyRequests => Refusal(503, Trouble, "the source sends too many requests", "slow it down, or raise max-request-rate"),
        Reason.TooManyTransactions => Refusal(503, Trouble, "the edge has too many transactions", "try later, or raise max-transactions"),
        Reason.TableFull => Refusal(503, Trouble, "the check table is full", "raise max-entries"),
        Reason.Draining => Refusal(503, Notable, "the edge is stopping", "try later, or use another P-CSCF"),

        Reason.MalformedCredentials => Refusal(400, Notable, "an Authorization header cannot be read", "check its scheme, commas, quotes and UTF-8"),
        Reason.ConflictingUsernames => Refusal(400, Notable, "the Authorization headers name different users", "send one private identity"),
        Reason.NatWithoutOutbound => Refusal(
            421, Trouble, "the phone is behind a NAT and does not use SIP outbound",
            "turn on outbound (RFC 5626) in the phone, or set nat-without-outbound to accept"),
        Reason.NoUpstream => Refusal(504, Trouble, "no upstream took the REGISTER", "check that the core runs at the upstream's address"),

        Reason.HandshakeFailed => Refusal(
            0, Notable, "TLS could not be set up", "check that the phone uses TLS 1.2 or 1.3, and trusts the certificate"),
        Reason.ConnectionBound => Refusal(403, Notable, "this TLS connection belongs to another private identity", "give each account its own"),
        Reason.NoCommonMechanism => Refusal(
            494, Notable, "Security-Client offers no mechanism that the edge has", "turn on ipsec or TLS, in both the edge and the phone"),
        Reason.VerifyMismatch => Refusal(
            494, Trouble, "Security-Verify is not the Security-Server that was sent", "register anew, and look for a SIP ALG that changes headers"),
        Reason.AgreementBroken => Refusal(
            494, Trouble, "the request does not keep to the security agreement", "register anew, and look for a SIP ALG that changes headers"),
        Reason.NotTheChallenged => Refusal(
            403, Notable, "the first REGISTER on an agreed connection must answer its own user's challenge", "register anew"),

        Reason.DigestNotAllowed => Refusal(403, Notable, "on 3GPP access, only IMS AKA with IPsec may be used", "turn on IPsec in the phone"),
        Reason.NoCommonAlgorithm => Refusal(
            494, Trouble, "the phone and the edge have no IPsec algorithm in common", "add one of the phone's to ipsec-algorithms"),
        Reason.NatOnPath => Refusal(403, Trouble, "there is a NAT on the path, which ESP cannot pass", "route to the phones' own addresses"),
        Reason.NotTheSaOwner => Refusal(403, Notable, "the REGISTER came through the SAs of another private identity", "register without them"),
        Reason.NoKeys => Refusal(
            500, Trouble, "the phone asks for IPsec, and the core's challenge has no ck and ik", "have the core use AKAv1-MD5 for this user"),
        Reason.TooManyChallenges => Refusal(503, Trouble, "the edge has too many temporary SAs", "try later, and look for a flood of REGISTERs"),
        Reason.NoEsp => Notice(
            Trouble, "no ESP came from the phone after the challenge",
            "check that IP protocol 50 passes on the way, and that the phone took the challenge and the algorithms"),
        Reason.EspUnknownSpi => Refusal(
            0, Notable, "the edge has no SA with this packet's SPI", "the phone's SAs have ended here, and it must register without them"),
        Reason.EspIntegrity => Refusal(
            0, Trouble, "the ESP packet fails its integrity check", "the phone has other keys or algorithms, or the packet was changed"),
        Reason.EspReplay => Refusal(0, Notable, "the ESP packet has come before", "look for a loop, a mirror port or an attacker on the path"),
        Reason.EspWrongSelector => Refusal(
            0, Trouble, "the ESP packet is not between the addresses and ports of its SA", "look for a NAT, or a phone that mixes up its SPIs"),
        Reason.CleartextToProtectedPort => Refusal(0, Trouble, "a protected port takes only ESP", "check that the phone has set up its SAs"),

        Reason.NotRegistered => Refusal(
            403, Notable, "nobody is registered from this source", "register first, from the same address, port and transport"),
        Reason.NoIdentity => Refusal(
            403, Notable, "the registration has no identity that can be asserted", "send a P-Preferred-Identity that its wildcard covers"),
        Reason.UnknownDialog => Refusal(
            403, Notable, "the request has a To tag, but not the route set of a dialog that this edge record-routed",
            "check that both ends copy Record-Route unchanged"),
        Reason.NotDialogParty => Refusal(
            403, Notable, "the dialog belongs to another registration", "send it from the phone that made or took the call"),
        Reason.ScscfSilent => Refusal(504, Trouble, "the phone's S-CSCF does not answer", "register again, so that the core picks another"),
        Reason.CoreUnreachable => Refusal(500, Trouble, "the core cannot be reached", "check that it listens there"),
        Reason.NoCoreListener => Refusal(
            500, Trouble, "no core listener has the next hop's transport and address family", "add one to core-listen"),
        Reason.EmergencyNotServed => Refusal(380, Trouble, "this network serves no emergency calls", "call through another network"),
        Reason.EmergencyFailed => Refusal(380, Trouble, "the E-CSCF did not take the emergency call", "call through another network"),

        Reason.NotCoreHost => Refusal(
            403, Trouble, "this port serves only the core, and the sender is not one of its hosts",
            "point a phone at the access port, or add a server to core-networks"),
        Reason.InvalidToken => Refusal(
            403, Notable, "the top Route has no token that this edge made", "route along the Path of a current registration"),
        Reason.RegistrationEnded => Refusal(430, Notable, "the phone is no longer registered on this flow", "it must register again"),
        Reason.FlowFailed => Refusal(430, Notable, "the phone cannot be reached", "check that it is on, and that it sends keep-alives"),

        Reason.MediaRelayFailed => Refusal(503, Trouble, "the media relay did not take the call", "check that rtpengine runs and has free ports"),
        Reason.SdpRefused => Refusal(488, Notable, "the media relay cannot use the SDP", "rtpengine's log should say why"),
        Reason.MediaRelayed => Notice(Routine, "media goes through the relay"),
        Reason.MediaNotRelayed => Notice(
            Trouble, "the SDP was passed on unchanged, so the call may be silent", "check that rtpengine runs and has free ports"),
        Reason.MediaReleased => Notice(Routine, "the media session was released"),
        Reason.PrivateMediaAddress => Notice(
            Trouble, "the phone is behind a NAT and asks for media at a private address, so the call may be silent", "relay it with --rtpengine"),

        Reason.UnknownSubscription => Refusal(481, Routine, "the edge has no such subscription", "nothing is lost, and the notifier now ends it"),
        Reason.NotifyOutOfOrder => Refusal(500, Routine, "a later NOTIFY has arrived already", "nothing is lost"),
        Reason.UnreadableRegInfo => Refusal(
            400, Trouble, "the NOTIFY's body is no reginfo document that the edge can read", "check the core's notifier"),
        Reason.SubscriptionRefused => Notice(
            Routine, "the core did not accept the subscription to registration events, so the edge will not hear of a deregistration by the network"),

        Reason.TooManyConnections => Refusal(
            0, Trouble, "there is no room for another connection", "raise max-connections, max-connections-per-address or ulimit -n"),
        Reason.ConnectionCut => Refusal(0, Notable, "the connection was given up", "check the phone's transport, and any SIP ALG on the way"),
        Reason.NotSip => Refusal(
            0, Routine, "it is neither a request nor a readable response", "check that the sender speaks SIP on this port and transport"),
        Reason.StrayResponse => Refusal(
            0, Routine, "the response matches no request that is under way", "a few are normal, and many mean a slow peer"),
        Reason.ResponseFromElsewhere => Refusal(
            0, Notable, "the response comes from another source than the request went to",
            "have the peer answer from the address that it receives on"),
        Reason.ResponseAfterRegistration => Refusal(0, Notable, "the phone's registration ended before it answered", "it must register again"),

        Reason.UpstreamFailed => Notice(Trouble, "an upstream did not take the REGISTER", "check that it runs"),
        Reason.Challenged => Notice(Routine, "the core asks for credentials"),
        Reason.Rejected => Notice(Notable, "the core refused the registration", "check the user and password, and the core's log"),
        Reason.IntervalTooBrief => Notice(Routine, "the core asks for a longer registration", "if the phone does not try again, raise its expiry"),
        Reason.ExtensionMismatch => Notice(
            Notable, "the core and the phone do not agree on an extension", "see Require and Unsupported in the response"),
        Reason.RegisterFailed => Notice(Notable, "the core could not serve the registration", "the core's log should say why"),
        Reason.ContactNotListed => Notice(
            Trouble, "the core accepted the REGISTER, but its response does not list the phone's Contact, so no entry was made",
            "stop the core from rewriting Contact"),

        Reason.RequestRejected => Notice(
            Notable, "the core or the far party refused the request",
            "403 is mostly a wrong password, 404 an unknown callee, 480 one that is not registered, and 488 a lack of common codecs"),
        Reason.UpstreamDown => Notice(Trouble, "an upstream is down, and is passed over while another is not", "check that it runs"),
        Reason.UpstreamUp => Notice(Notable, "an upstream answers again"),

        Reason.ChallengeUnanswered => Notice(
            Notable, "the phone never answered the core's challenge",
            "check that it has a password for this realm, that it knows the algorithm, and that responses reach it"),
        Reason.ChallengeRepeated => Notice(
            Notable, "the core challenged the phone's answer again", "check the password, and that the username is the private identity"),

        Reason.Registered => Change(Notable, "registered"),
        Reason.Refreshed => Change(Routine, "refreshed its registration"),
        Reason.Deregistered => Change(Notable, "deregistered"),
        Reason.Expired => Change(
            Notable, "did not refresh its registration in time", "check that the phone is on, and that its REGISTER still reaches the edge"),
        Reason.Overwritten => Change(
            Trouble, "had its entry overwritten", "if both are in use, turn on outbound in both phones, and give each its own port"),
        Reason.FlowReplaced => Change(Notable, "left this flow for another"),
        Reason.ConnectionClosed => Change(Notable, "lost its entry when its connection closed", "the phone must connect and register again"),
        Reason.KeepAlivesStopped => Change(
            Notable, "stopped sending keep-alives", "check that the phone is on and its NAT unchanged, or raise flow-grace"),
        Reason.SasWornOut => Change(Notable, "lost its SAs, which have outlived too many restarts", "the phone must register again"),
        Reason.CoreError => Change(Trouble, "lost its entry when the core failed its REGISTER", "look at the core's log"),
        Reason.IdentitiesChanged => Change(Notable, "had its identities changed by the network"),
        Reason.NetworkDeregistered => Change(Notable, "was deregistered by the network", "the core's log should say why"),
        Reason.Removed => Change(Notable, "was removed by the operator", "the phone is unknown here until it next registers"),
        Reason.EndedElsewhere => Change(
            Notable, "had its entry ended at another edge", "that edge's log should say why; another user may have taken its address"),
        _ => throw new ArgumentOutOfRangeException(nameof(reason), reason, "Every reason needs its words."),
    };

    private static Explanation Refusal(int status, Severity severity, string cause, string? remedy = null) =>
        new(ReasonKind.Refusal, severity, status, cause, remedy);

    private static Explanation Notice(Severity severity, string cause, string? remedy = null) => new(ReasonKind.Notice, severity, 0, cause, remedy);

    private static Explanation Change(Severity severity, string cause, string? remedy = null) =>
        new(ReasonKind.TableChange, severity, 0, cause, remedy);
}
