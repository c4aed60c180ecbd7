using Pcscf.Lab.Hss;

namespace Pcscf.Lab.Scscf;

/// <summary>Why the S-CSCF refused or challenged a request, or changed a registration. Warning, log and metric all come from it.</summary>
/// <param name="Label">Its name in logs and metrics.</param>
/// <param name="Status">The response. Zero where there is none.</param>
/// <param name="Cause">What happened.</param>
/// <param name="IsRoutine">Whether it is frequent in a healthy run.</param>
internal sealed record Outcome(string Label, int Status, string Cause, bool IsRoutine = false)
{
    public static readonly Outcome Unreadable = new("unreadable", 400, "the request cannot be read");
    public static readonly Outcome TooManyHops = new("too_many_hops", 483, "Max-Forwards has run out");
    public static readonly Outcome Loop = new("loop", 482, "the request has been here before; a Contact may point at the S-CSCF");
    public static readonly Outcome UnsupportedExtension = new("unsupported_extension", 420, "it needs an extension that the S-CSCF lacks");
    public static readonly Outcome NothingToCancel = new("nothing_to_cancel", 481, "the CANCEL matches no INVITE");

    public static readonly Outcome HssUnreachable = new("hss_unreachable", 480, "the HSS cannot be reached");
    public static readonly Outcome HssFailed = new("hss_failed", 480, "the HSS could not serve the request");
    public static readonly Outcome HssRefused = new("hss_refused", 403, "the HSS does not allow it");

    public static readonly Outcome UnknownUser = new("unknown_user", 403, "unknown user: no subscriber has this identity");
    public static readonly Outcome ForeignIdentity = new("foreign_identity", 403, "the identity in To does not belong to this private identity");
    public static readonly Outcome NoPassword = new("no_password", 403, "the subscriber has no password, and no trusted P-CSCF vouches for its line");
    public static readonly Outcome Challenged = new("challenged", 401, "credentials are needed", IsRoutine: true);
    public static readonly Outcome StaleNonce = new("stale_nonce", 401, "the nonce is old, or its count was used", IsRoutine: true);
    public static readonly Outcome WrongParameters = new("wrong_parameters", 401, "the credentials do not fit the challenge");
    public static readonly Outcome WrongAndOld = new("wrong_and_old", 401, "the nonce is old, and the digest response does not match either");
    public static readonly Outcome WrongPassword = new("wrong_password", 403, "wrong password: the digest response does not match");
    public static readonly Outcome Resynchronised = new(
        "resynchronised", 401, "the USIM found the SQN out of range, and the HSS goes on from the USIM's");
    public static readonly Outcome UnprotectedAnswer = new("unprotected_answer", 401, "the answer to the challenge did not come through its SAs");
    public static readonly Outcome WrongRes = new("wrong_res", 403, "wrong credentials: the response is not that of the challenge's RES");
    public static readonly Outcome WrongAuts = new("wrong_auts", 403, "the auts is not from this subscriber's USIM");
    public static readonly Outcome NetworkRejected = new(
        "network_rejected", 403, "the USIM finds the challenge's MAC wrong, so it has another K or OPc");
    public static readonly Outcome ThirdAttempt = new("third_attempt", 403, "a UE must stop after two invalid challenges in a row");
    public static readonly Outcome BadContact = new("bad_contact", 400, "the Contact cannot be registered");
    public static readonly Outcome NoOutbound = new("no_outbound", 439, "the phone asks for outbound, and the first proxy's Path has no ob");
    public static readonly Outcome OutOfOrder = new("out_of_order", 500, "a request with a higher CSeq has arrived already");

    public static readonly Outcome CallerNotRegistered = new("caller_not_registered", 400, "the sender's identity is not registered");
    public static readonly Outcome CallerBarred = new("caller_barred", 403, "the sender's identity is barred");
    public static readonly Outcome IdentityConflict = new("identity_conflict", 403, "the credentials are another user's than the asserted identity");
    public static readonly Outcome NoSuchCallee = new("no_such_callee", 404, "no subscriber has the called identity");
    public static readonly Outcome CalleeNotRegistered = new("callee_not_registered", 480, "the called user is not registered");
    public static readonly Outcome CalleeElsewhere = new("callee_elsewhere", 480, "another S-CSCF has the called user, and this one routes to none");
    public static readonly Outcome Unreachable = new("unreachable", 480, "the far party cannot be reached");
    public static readonly Outcome NoAnswer = new("no_answer", 408, "the far party gave no final response in time");
    public static readonly Outcome NextHopUnavailable = new("next_hop_unavailable", 500, "the next hop answered 503 Service Unavailable");
    public static readonly Outcome UnknownDialog = new("unknown_dialog", 481, "the S-CSCF has no such dialog or subscription", IsRoutine: true);
    public static readonly Outcome NotYourRegistration = new("not_your_registration", 403, "only the user and its P-CSCF may watch a registration");
    public static readonly Outcome NotAcceptable = new("not_acceptable", 406, "Accept does not list application/reginfo+xml");

    public static readonly Outcome Registered = new("registered", 0, "registered");
    public static readonly Outcome Refreshed = new("refreshed", 0, "refreshed its registration", IsRoutine: true);
    public static readonly Outcome Ended = new("ended", 0, "is no longer registered at a contact");
    public static readonly Outcome Shortened = new("shortened", 0, "was told to authenticate again");
    public static readonly Outcome Terminated = new("terminated", 0, "was deregistered by the HSS");
    public static readonly Outcome PasswordChanged = new("password_changed", 0, "has a new password");
    public static readonly Outcome IdentityReplaced = new("identity_replaced", 0, "authenticated a request that was asserted as another user's");

    /// <summary>What it means for a request that the HSS answered so (TS 24.229 5.3.1.2, 5.3.1.3).</summary>
    public static (Outcome Outcome, string? Detail) Of(Answer answer) => answer.Result switch
    {
        Result.UnknownUser => (UnknownUser, answer.Cause),
        Result.IdentitiesDontMatch => (ForeignIdentity, answer.Cause),
        Result.SchemeNotSupported => (NoPassword, null),
        Result.Unreachable => (HssUnreachable, answer.Cause),
        _ when answer.IsSuccess => (HssFailed, "its answer has no vector that can be used"),
        Result.UnableToComply or Result.UserDataNotSupported => (HssFailed, answer.Cause),
        var other => (HssRefused, answer.Cause is null ? $"{other}" : $"{other}: {answer.Cause}"),
    };

    public string Sentence(string? detail) => detail is null ? Cause : $"{Cause} ({detail})";
}

/// <summary>One thing that the S-CSCF did.</summary>
/// <param name="Outcome">What and why.</param>
/// <param name="Impi">Whose request or registration it was, where that is known.</param>
/// <param name="Detail">What sets it apart from others of its outcome. It may hold a peer's text.</param>
/// <param name="Request">The request that got the outcome's status, if any.</param>
internal sealed record ScscfEvent(Outcome Outcome, string? Impi, string? Detail, SipMessage? Request = null);

/// <summary>The S-CSCF's way out to logs and metrics. It is called with the S-CSCF's lock held, and must not wait.</summary>
internal interface IScscfObserver
{
    void OnEvent(ScscfEvent happened);

    void OnFault(Exception fault);
}
