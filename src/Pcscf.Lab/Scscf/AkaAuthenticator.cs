using Pcscf.Lab.Aka;
using Pcscf.Lab.Hss;
using Pcscf.Sip.Digest;
using Pcscf.Sip.RegEvent;

namespace Pcscf.Lab.Scscf;

/// <summary>IMS AKA for REGISTER (TS 24.229 5.4.1.2, RFC 3310).</summary>
internal sealed class AkaAuthenticator(ScscfContext core)
{
    /// <summary>Of one user. A further one voids the oldest.</summary>
    private const int MaxOpen = 16;

    /// <summary>A subscriber who has a password too gets AKA only if the phone or its P-CSCF speaks of it.</summary>
    public static bool IsWanted(DigestCredentials? credentials) =>
        credentials is { Protection: "yes" or "no" } || credentials?.Algorithm == DigestAlgorithm.Aka;

    public static bool IsAnswer(DigestCredentials credentials, string ha1, SipMessage register) => DigestCredentials.AreEqual(
        credentials.Response, (credentials with { Algorithm = DigestAlgorithm.Aka }).Digest(ha1, AuthenticationQuestion.Register, register.Body));

    /// <summary>The open challenge that the credentials name. It is good for this one answer.</summary>
    public AkaVector? TakeChallenge(DigestCredentials credentials, ServedUser user)
    {
        var open = user.AkaChallenges.Find(one => one.Vector.Nonce == credentials.Nonce && core.Now < one.Expires).Vector;
        user.AkaChallenges.RemoveAll(one => one.Vector == open);
        return open;
    }

    /// <summary>
    /// The SAs of a contact's last authentication stand for it, until the network asks for another. Temporary SAs get the same mark,
    /// so a response must be to the very challenge that made the contact's.
    /// </summary>
    public bool IsVouchedFor(IncomingRequest request, DigestCredentials credentials, ServedUser user) =>
        credentials.Protection == "yes" && core.Trusts(request.Source.Remote.Address)
        && user.Contacts.Exists(contact => contact.Details.Scheme == Scheme.Aka)
        && user.AcceptedVectors.Exists(vector => credentials.Response == "" || vector.Nonce == credentials.Nonce)
        && !user.Contacts.Exists(contact => contact.LastEvent == ContactEvent.Shortened && contact.IsNamedIn(request.Message));

    /// <summary>Null when the request was challenged or refused.</summary>
    public async Task<Admission?> CheckAsync(IncomingRequest request, Claim claim, ServedUser user, DigestCredentials credentials, AkaVector open)
    {
        Outcome refusal;
        if (credentials.Auts is not null || credentials is { Response: not "", Protection: "no" })
        {
            var (resynchronises, isMalformed) =
                (credentials.Auts is not null, AkaVector.Decode(credentials.Auts ?? "").Length != Milenage.AutsLength);
            var answer = resynchronises && isMalformed
                ? new Answer(Result.AuthenticationRejected)
                : (await core.Hss.AuthenticateAsync(claim, Scheme.Aka, request.Message, resynchronises ? credentials : null)).Answer;
            if (answer.Aka is { } next)
            {
                return Challenge(request, user, next, resynchronises ? Outcome.Resynchronised : Outcome.UnprotectedAnswer);
            }

            if (answer.Result != Result.AuthenticationRejected)
            {
                core.Refuse(request, answer, user.Impi);
                return null;
            }

            refusal = Outcome.WrongAuts;
        }
        else if (open.Ha1For(credentials.Username, credentials.Realm) is var ha1 && IsAnswer(credentials, ha1, request.Message))
        {
            user.AcceptedVectors.RemoveRange(0, Math.Max(user.AcceptedVectors.Count + 1 - ServedUser.MaxContacts, 0));
            user.AcceptedVectors.Add(open);
            var sent = credentials with { Algorithm = DigestAlgorithm.Aka };
            return new Admission(user, Scheme.Aka, () => sent.Qop is null ? null : sent.Info(sent.ResponseAuth(ha1, []), nextNonce: null));
        }
        else
        {
            refusal = credentials.Response == "" ? Outcome.NetworkRejected : Outcome.WrongRes;
        }

        core.Refuse(request, refusal, user.Impi);
        core.Assignments.GiveUp(user, claim.Impu, AssignmentType.AuthenticationFailure);
        return null;
    }

    /// <summary>Sends a 401, and so admits nobody.</summary>
    public Admission? Challenge(IncomingRequest request, ServedUser user, AkaVector vector, Outcome why)
    {
        user.AkaChallenges.RemoveRange(0, Math.Max(user.AkaChallenges.Count + 1 - MaxOpen, 0));
        user.AkaChallenges.Add((vector, core.Now + core.Options.ChallengeTimeout));

        // With the keys, anyone could pose as the phone.
        var challenge = new DigestChallenge(core.Options.Domain, vector.Nonce, DigestAlgorithm.Aka, DigestChallenge.Auth)
        {
            Extensions = core.Trusts(request.Source.Remote.Address) && request.Message.Has(Header.Path) ? vector.KeyParameters : [],
        };
        core.Refuse(request, why, user.Impi, more: (Header.WwwAuthenticate, $"{challenge}"));
        return null;
    }
}
