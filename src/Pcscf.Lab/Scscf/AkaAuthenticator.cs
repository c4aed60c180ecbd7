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
    public static bool AppliesTo(DigestCredentials? credentials, Subscriber subscriber) => subscriber.Card is not null
        && (subscriber.Vector is null || credentials is { Protection: "yes" or "no" } || credentials?.Algorithm == DigestAlgorithm.Aka);

    public static bool IsAnswer(DigestCredentials credentials, Bytes password, SipMessage register) => DigestCredentials.AreEqual(
        credentials.Response, (credentials with { Algorithm = DigestAlgorithm.Aka }).Digest(Ha1(credentials, password), "REGISTER", register.Body));

    /// <summary>Returns false when the request was challenged or refused. Otherwise it may give an Authentication-Info.</summary>
    public bool Check(IncomingRequest request, ServedUser user, AkaCard card, out string? info)
    {
        var (impi, credentials) = (user.Subscriber.Impi, core.Authenticator.CredentialsIn(request.Message));
        var open = user.AkaChallenges.Find(one => one.Vector.Nonce == credentials?.Nonce && core.Now < one.Expires).Vector;
        user.AkaChallenges.RemoveAll(one => one.Vector == open);
        info = null;
        if (open is null || credentials is null)
        {
            // The SAs of the last authentication stand for it, until the network asks for another.
            var isVouchedFor = credentials?.Protection == "yes" && core.Trusts(request.Source.Remote.Address)
                && user.Contacts.Exists(contact => contact.Details.Scheme == Scheme.Aka)
                && !user.Contacts.Exists(contact => contact.LastEvent == ContactEvent.Shortened && contact.IsNamedIn(request.Message));
            return isVouchedFor || Challenge(request, user, core.Centre.Next(impi, card), Outcome.Challenged);
        }

        if (credentials.Auts is { } auts)
        {
            return core.Centre.Resynchronise(impi, card, open.Rand, AkaVector.Decode(auts))
                ? Challenge(request, user, core.Centre.Next(impi, card), Outcome.Resynchronised)
                : Refuse(request, Outcome.WrongAuts, impi);
        }

        if (credentials.Response == "" || credentials.Protection == "no")
        {
            return credentials.Response == ""
                ? Refuse(request, Outcome.NetworkRejected, impi)
                : Challenge(request, user, core.Centre.Next(impi, card), Outcome.UnprotectedAnswer);
        }

        info = credentials.Qop is null
            ? null
            : (credentials with { Algorithm = DigestAlgorithm.Aka }).Info(Ha1(credentials, open.Res), [], nextNonce: null);
        (user.AcceptedVector, var isRight) = (open, IsAnswer(credentials, open.Res, request.Message));
        return isRight || Refuse(request, Outcome.WrongRes, impi);
    }

    /// <summary>Sends a 401, and returns false.</summary>
    public bool Challenge(IncomingRequest request, ServedUser user, AkaVector vector, Outcome why)
    {
        user.AkaChallenges.RemoveRange(0, Math.Max(user.AkaChallenges.Count + 1 - MaxOpen, 0));
        user.AkaChallenges.Add((vector, core.Now + core.Options.ChallengeTimeout));

        // With the keys, anyone could pose as the phone.
        var keys = core.Trusts(request.Source.Remote.Address) && request.Message.Has(Header.Path)
            ? $", ck=\"{Convert.ToHexStringLower(vector.Ck)}\", ik=\"{Convert.ToHexStringLower(vector.Ik)}\""
            : "";
        var challenge = new DigestChallenge(core.Book.Domain, vector.Nonce, DigestAlgorithm.Aka, DigestChallenge.Auth);
        core.Refuse(request, why, user.Subscriber.Impi, more: (Header.WwwAuthenticate, $"{challenge}{keys}"));
        return false;
    }

    private static string Ha1(DigestCredentials credentials, Bytes password) =>
        DigestAlgorithm.Aka.Ha1(credentials.Username, credentials.Realm, password);

    private bool Refuse(IncomingRequest request, Outcome why, string impi)
    {
        core.Refuse(request, why, impi);
        return false;
    }
}
