using Pcscf.Lab.Digest;
using Pcscf.Lab.Hss;
using Pcscf.Sip.Digest;
using Pcscf.Sip.Uris;

namespace Pcscf.Lab.Scscf;

/// <summary>A request's credentials that were found right.</summary>
internal sealed class Proof(ServedUser user, DigestCredentials credentials, Nonce nonce, Confirmation confirmation)
{
    public ServedUser User { get; } = user;

    public Nonce Nonce { get; } = nonce;

    public Confirmation Confirmation { get; } = confirmation;

    /// <summary>By this the S-CSCF proves itself in a 2xx with that body.</summary>
    public string Info(Bytes responseBody, string? nextNonce = null) => string.Join(", ", [
        credentials.Info(Confirmation.Key is { } key ? credentials.ResponseAuth(key, responseBody) : Confirmation.ResponseAuth, nextNonce),
        .. Confirmation.Extensions]);
}

/// <summary>A request that must prove a password.</summary>
/// <param name="Request">The request.</param>
/// <param name="User">Whose it claims to be.</param>
/// <param name="Impu">By which identity.</param>
/// <param name="Fresh">What the HSS has just given for it, if it was asked.</param>
internal sealed record Attempt(IncomingRequest Request, ServedUser User, string Impu, DigestOffer? Fresh = null)
{
    public SipMessage Message => Request.Message;

    public bool IsRegister => Message.Method == Method.Register;
}

/// <summary>
/// SIP digest, for REGISTER (TS 33.203 N.2.1.1 to N.2.3) and for other requests (TS 24.229 5.4.3.6). Whoever makes the nonces and
/// checks the responses, their times and counts are kept here.
/// </summary>
internal sealed class Authenticator(ScscfContext core)
{
    /// <summary>A phone that is never told of a new nonce may use its last one until it next registers, and a little longer.</summary>
    private TimeSpan NonceLifetime => core.Options.MaxExpires + core.Options.ChallengeTimeout;

    /// <summary>The request's credentials for the home realm, or else its first.</summary>
    public DigestCredentials? CredentialsIn(SipMessage request) =>
        DigestFields.ReadAll(request, request.Method == Method.Register ? Header.Authorization : Header.ProxyAuthorization)
            .Select(DigestCredentials.From).OrderByDescending(one => one.Realm == core.Options.Domain).FirstOrDefault();

    /// <summary>Whether a REGISTER can do without a new vector: it answers the challenge of the last one, or the HSS will check it.</summary>
    public bool HasVectorFor(DigestCredentials? credentials, ServedUser user) =>
        credentials is { Response: not "" } && user.Nonces.Find(credentials.Nonce, core.Now) is { } nonce && user.Passwords.Any is { } vector
        && (nonce is { AwaitedBy: not null, IsOfFreshVector: true } || vector.Ha1 is null);

    /// <summary>Null when the request was challenged or refused. The proof may be of another user than the one that was claimed.</summary>
    public async Task<Proof?> CheckAsync(Attempt attempt)
    {
        if (CredentialsIn(attempt.Message) is not { Response: not "" } sent)
        {
            return await ChallengeAsync(attempt, Outcome.Challenged);
        }

        var credentials = sent with { BodyHash = sent.CoversBody ? sent.Algorithm?.Hash(attempt.Message.Body) : null };
        var named = core.UserNamed(credentials.Username);
        var claim = (named == attempt.User ? attempt.Impu : named?.DefaultIdentity) is { } impu ? new Claim(credentials.Username, impu) : null;
        var current = named?.Passwords.For(credentials.Username);
        var fetched = current is null && claim is not null
            ? (await core.Hss.AuthenticateAsync(claim, Scheme.Password, attempt.Message)).Answer
            : null;
        current ??= fetched?.Digest?.Vector;
        if (named is null || claim is null || current is null)
        {
            return fetched is { Result: Result.Unreachable } || (attempt.IsRegister && fetched is { IsSuccess: false })
                ? Refuse(attempt, fetched)
                : await ChallengeAsync(attempt, Outcome.WrongParameters, "no user with a password is served here by that username");
        }

        var vectors = named.Passwords.Earlier.At(core.Now, current).Where(one => Reading.Misfit(credentials, one) is null).ToList();
        if (vectors is [] || !IsForTarget(credentials.Uri.AsUtf8(), attempt.Message))
        {
            var misfit = vectors is [] ? Reading.Misfit(credentials, current) : "the uri is not the Request-URI";
            return await ChallengeAsync(attempt, Outcome.WrongParameters, misfit);
        }

        if (current.Ha1 is null)
        {
            return await CheckInHssAsync(attempt, named, claim, credentials);
        }

        var firstCnonce = HolderOf(credentials, attempt, named).Nonces.Find(credentials.Nonce, core.Now)?.FirstCnonce;
        var right = Reading.FindRight(credentials, vectors, firstCnonce, attempt.Message.MethodName.AsString());
        var proof = await ConcludeAsync(attempt, named, credentials, right is null ? null : new Confirmation(null, null, right.Key));
        if (proof is not null && right is not null)
        {
            named.Passwords.Earlier.OnUsed(right.Vector, current);
        }

        return proof;
    }

    /// <summary>Gives what makes the Authentication-Info of a 2xx to REGISTER. Its <c>nextnonce</c> leaves the used nonce a short grace.</summary>
    public async Task<Func<string>> PrepareInfoAsync(Attempt attempt, Proof proof)
    {
        // Only an HSS that has checked gives no key for qop=auth, and it alone can then give a nonce.
        var next = proof.User.Passwords.Any is { Ha1: null } ? proof.Confirmation.NextNonce
            : (await OfferAsync(attempt)).Digest?.Challenge?.Nonce ?? Nonce.NewValue();
        return () =>
        {
            if (next is not null)
            {
                var graceEnds = core.Now + core.Options.PreviousNonceGrace;
                proof.Nonce.Expires = graceEnds < proof.Nonce.Expires ? graceEnds : proof.Nonce.Expires;
                proof.User.Nonces.Add(new Nonce(next, isForRegister: true, core.Now + NonceLifetime), core.Now);
            }

            return proof.Info(responseBody: [], next);
        };
    }

    // In a REGISTER, some phones name the registrar by its address where the Request-URI has the domain (RFC 8760 2.6).
    private static bool IsForTarget(Bytes uri, SipMessage request) =>
        UriText.AreEqual(uri, request.RequestUri)
        || (request.Method == Method.Register && SipUri.TryParse(uri, out var sip) && sip is { UserInfo.IsEmpty: true, HostPort.Address: not null });

    /// <summary>One flow's registration, or else one call: a phone may have several requests under way, and each gets its challenge.</summary>
    private static string ExchangeOf(IncomingRequest request)
    {
        var (message, vias) = (request.Message, request.Message.Strings(Header.Via));
        if (message.Method != Method.Register || !Via.TryParse(vias.Length == 1 ? request.StampedVia : vias[^1].AsUtf8(), out var first))
        {
            return message.CallId.AsString();
        }

        var regId = NameAddress.TryParse(message.Values(Header.Contact).Next(), out var contact) ? ContactId.From(contact).RegId : 0;
        var to = NameAddress.UriOf(message[Header.To]).AsString();
        return $"{first.SentBy.Text.AsString()} {first.Parameters["received"u8].AsString()} {to} {regId}";
    }

    private ServedUser HolderOf(DigestCredentials credentials, Attempt attempt, ServedUser named) =>
        attempt.User.Nonces.Find(credentials.Nonce, core.Now) is null ? named : attempt.User;

    // RFC 4740 11. Its new challenge is the named user's, and so goes under that name whoever was claimed.
    private async Task<Proof?> CheckInHssAsync(Attempt attempt, ServedUser named, Claim claim, DigestCredentials credentials) =>
        (await core.Hss.AuthenticateAsync(claim, Scheme.Password, attempt.Message, credentials)).Answer switch
        {
            { Confirmation: { } confirmation } => await ConcludeAsync(attempt, named, credentials, confirmation),
            { Result: Result.AuthenticationRejected } => await ConcludeAsync(attempt, named, credentials, confirmation: null),
            { Digest: { Challenge.IsStale: var isStale } offer } =>
                await ChallengeAsync(attempt with { User = named, Fresh = offer }, isStale ? Outcome.StaleNonce : Outcome.WrongAndOld),
            var failure => Refuse(attempt, failure),
        };

    /// <summary>Judges the nonce and its count, of a response that is right if it has a confirmation. It takes the count before any wait.</summary>
    private async Task<Proof?> ConcludeAsync(Attempt attempt, ServedUser named, DigestCredentials credentials, Confirmation? confirmation)
    {
        var nonces = HolderOf(credentials, attempt, named).Nonces;
        var nonce = nonces.Find(credentials.Nonce, core.Now);
        if (nonce is null || (core.Options.SeparatesNonces && nonce.IsForRegister != attempt.IsRegister))
        {
            // Only a right response may be told that nothing but its nonce was wrong (RFC 2617 3.2.1).
            return await ChallengeAsync(attempt, confirmation is null ? Outcome.WrongAndOld : Outcome.StaleNonce);
        }

        if (confirmation is null)
        {
            nonce.OnWrongResponse(core.Now);
            core.Refuse(attempt.Request, Outcome.WrongPassword, named.Impi);
            core.Assignments.GiveUp(named, attempt.Impu, AssignmentType.AuthenticationFailure);
            return null;
        }

        return nonces.TryUse(nonce, credentials, core.Now, NonceLifetime)
            ? new Proof(named, credentials, nonce, confirmation)
            : await ChallengeAsync(attempt, Outcome.StaleNonce);
    }

    /// <summary>A vector to challenge with, and an unused nonce if the HSS makes those.</summary>
    private async Task<Answer> OfferAsync(Attempt attempt)
    {
        var passwords = attempt.User.Passwords;
        var atHand = attempt.Fresh ?? (passwords is { NoncesComeFromHss: false, Any: { } last } ? new DigestOffer(last) : null);
        var username = passwords.Any is { IsBare: true } ? attempt.User.Impi.Split('@')[0] : attempt.User.Impi;
        return atHand is null
            ? (await core.Hss.AuthenticateAsync(new Claim(username, attempt.Impu), Scheme.Password, attempt.Message)).Answer
            : Answer.Success with { Digest = atHand };
    }

    private async Task<Proof?> ChallengeAsync(Attempt attempt, Outcome why, string? detail = null)
    {
        var answer = await OfferAsync(attempt);
        if (answer.Digest is not var (vector, made))
        {
            return Refuse(attempt, answer);
        }

        // TS 24.229 5.4.3.6.2 counts wrong parameters in.
        var challenge = (made ?? vector.ChallengeWith(Nonce.NewValue())) with
        {
            IsStale = why == Outcome.StaleNonce || why == Outcome.WrongParameters,
        };
        var nonce = new Nonce(challenge.Nonce, attempt.IsRegister, core.Now + core.Options.ChallengeTimeout)
        {
            AwaitedBy = ExchangeOf(attempt.Request),
            IsOfFreshVector = attempt.Fresh is not null,
        };
        attempt.User.Nonces.Add(nonce, core.Now);
        var (status, kind) = attempt.IsRegister ? (401, Header.WwwAuthenticate) : (407, Header.ProxyAuthenticate);
        core.Refuse(attempt.Request, why with { Status = status }, attempt.User.Impi, detail, (kind, $"{challenge}"));
        return null;
    }

    private Proof? Refuse(Attempt attempt, Answer answer)
    {
        core.Refuse(attempt.Request, answer, attempt.User.Impi);
        return null;
    }
}
