namespace Pcscf.Diameter.Messages;

/// <summary>Why a message cannot be served.</summary>
/// <param name="Result">The Result-Code that says so.</param>
/// <param name="Cause">For Error-Message and the log. It may hold a peer's text.</param>
/// <param name="Failed">For Failed-AVP.</param>
internal sealed record Flaw(uint Result, string Cause, Avp? Failed = null)
{
    public IEnumerable<Avp?> Avps =>
        [BaseAvps.ResultCode.Of(Result), BaseAvps.ErrorMessage.Of(Cause), Failed is null ? null : BaseAvps.FailedAvp.Group(Failed)];

    public static Flaw InvalidValue(AvpKind kind, Avp avp) => new(ResultCodes.InvalidAvpValue, $"the value of {kind.Name} is not valid", avp);
}

/// <summary>The base protocol's values of Result-Code (RFC 6733 7.1).</summary>
internal static class ResultCodes
{
    public const uint MultiRoundAuth = 1001, Success = 2001;

    public const uint CommandUnsupported = 3001, UnableToDeliver = 3002, RealmNotServed = 3003, ApplicationUnsupported = 3007,
        InvalidHeaderBits = 3008, UnknownPeer = 3010;

    public const uint AuthenticationRejected = 4001;

    public const uint AvpUnsupported = 5001, AuthorizationRejected = 5003, InvalidAvpValue = 5004, MissingAvp = 5005, ContradictingAvps = 5007,
        AvpOccursTooManyTimes = 5009,
        NoCommonApplication = 5010, UnsupportedVersion = 5011, UnableToComply = 5012, InvalidAvpLength = 5014, InvalidMessageLength = 5015,
        NoCommonSecurity = 5017;

    /// <summary>These go with the E bit, and may come from an agent on the way.</summary>
    public static bool IsProtocolError(uint result) => result / 1000 == 3;
}
