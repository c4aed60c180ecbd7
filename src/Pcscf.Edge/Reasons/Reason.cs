namespace Pcscf.Edge.Reasons;

/// <summary>
/// Why the edge refused or dropped a message, or changed the check table. <see cref="Explanation"/> has the words for each,
/// from which the Warning header, the log line and the metric label all come.
/// </summary>
internal enum Reason : byte
{
    // Any request.
    Unreadable,
    UnsupportedVersion,
    MessageTooLarge,
    TooManyHops,
    UnsupportedExtension,
    NothingToCancel,
    NoAnswer,
    Cancelled,
    CancelUnanswered,
    NextHopUnavailable,
    TooLargeForUdp,
    ResponseTooLarge,

    // Limits.
    Overloaded,
    TooManyRequests,
    TooManyTransactions,
    TableFull,
    Draining,

    // REGISTER.
    MalformedCredentials,
    ConflictingUsernames,
    NatWithoutOutbound,
    NoUpstream,

    // TLS and security agreement.
    HandshakeFailed,
    ConnectionBound,
    NoCommonMechanism,
    AgreementBroken,
    VerifyMismatch,
    NotTheChallenged,

    // IMS AKA and IPsec.
    DigestNotAllowed,
    NoCommonAlgorithm,
    NatOnPath,
    NotTheSaOwner,
    NoKeys,
    TooManyChallenges,
    NoEsp,
    EspUnknownSpi,
    EspIntegrity,
    EspReplay,
    EspWrongSelector,
    CleartextToProtectedPort,

    // Other requests from a UE.
    NotRegistered,
    NoIdentity,
    UnknownDialog,
    NotDialogParty,
    ScscfSilent,
    CoreUnreachable,
    NoCoreListener,
    EmergencyNotServed,
    EmergencyFailed,

    // Requests to a UE.
    NotCoreHost,
    InvalidToken,
    RegistrationEnded,
    FlowFailed,

    // Media.
    MediaRelayFailed,
    SdpRefused,
    MediaRelayed,
    MediaNotRelayed,
    MediaReleased,
    PrivateMediaAddress,

    // The edge's own subscriptions.
    UnknownSubscription,
    NotifyOutOfOrder,
    UnreadableRegInfo,
    SubscriptionRefused,

    // What is not a request.
    TooManyConnections,
    ConnectionCut,
    NotSip,
    StrayResponse,
    ResponseFromElsewhere,
    ResponseAfterRegistration,

    // What became of a REGISTER that changed nothing.
    UpstreamFailed,
    Challenged,
    Rejected,
    IntervalTooBrief,
    ExtensionMismatch,
    RegisterFailed,
    ContactNotListed,

    // What else is seen of the core.
    RequestRejected,
    UpstreamDown,
    UpstreamUp,

    // What a series of challenges shows.
    ChallengeUnanswered,
    ChallengeRepeated,

    // Changes to the check table.
    Registered,
    Refreshed,
    Deregistered,
    Expired,
    Overwritten,
    FlowReplaced,
    ConnectionClosed,
    KeepAlivesStopped,
    SasWornOut,
    CoreError,
    IdentitiesChanged,
    NetworkDeregistered,
    Removed,
    EndedElsewhere,
}
