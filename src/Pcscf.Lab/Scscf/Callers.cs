using Pcscf.Lab.Hss;

namespace Pcscf.Lab.Scscf;

/// <summary>Who sent a request outside a dialog.</summary>
/// <param name="User">The user that it is served as.</param>
/// <param name="Proof">Null when its P-CSCF's word was enough.</param>
/// <param name="NewIdentity">What to assert in the place of what the request asserts. Null when that stands.</param>
internal sealed record Caller(ServedUser User, Proof? Proof, string? NewIdentity);

/// <summary>Finds and authenticates the sender of a request other than REGISTER (TS 24.229 5.4.3.6.1, TS 33.203 N.2.1.2).</summary>
internal sealed class Callers(ScscfContext core)
{
    /// <summary>A phone that uses no P-CSCF has only the last two to say who it is.</summary>
    private static readonly Header[] Claims = [Header.PAssertedIdentity, Header.PPreferredIdentity, Header.From];

    /// <summary>Null when the request was challenged or refused.</summary>
    public async Task<Caller?> IdentifyAsync(IncomingRequest request)
    {
        var message = request.Message;
        var uri = NameAddress.UriOf(message.Values(Array.Find(Claims, message.Has)).Next()).AsString();
        var named = core.UserNamed(core.Authenticator.CredentialsIn(message)?.Username);
        if (core.Identities.FindRegistered(uri.AsUtf8()).OrderByDescending(holder => holder.User == named).FirstOrDefault() is not { } claimed)
        {
            core.Refuse(request, Outcome.CallerNotRegistered, detail: uri);
            return null;
        }

        var (user, contacts) = (claimed.User, claimed.Contacts);
        if (claimed.Identity.IsBarred)
        {
            core.Refuse(request, Outcome.CallerBarred, user.Impi, claimed.Uri);
            return null;
        }

        // We cannot tell which device a request is from, so one that registered with a password gets them all challenged.
        var isVouchedFor = message.Has(Header.PAssertedIdentity) && core.Trusts(request.Source.Remote.Address);
        var identity = isVouchedFor && message.Strings(Header.PAssertedIdentity).All(value => IsOwn(value, user)) ? null : claimed.Uri;
        if (isVouchedFor && (!IsChallenged(message.Method) || Array.TrueForAll(contacts, contact => contact.Details.Scheme != Scheme.Password)))
        {
            return new Caller(user, Proof: null, identity);
        }

        return await core.Authenticator.CheckAsync(new Attempt(request, user, claimed.Uri)) switch
        {
            null => null,
            var proof when proof.User == user => new Caller(user, proof, identity),
            var proof => OnConflict(request, proof, claimed, isVouchedFor),
        };
    }

    private static bool IsOwn(string asserted, ServedUser user) =>
        user.Find(NameAddress.UriOf(asserted.AsUtf8()).AsString()) is { Identity.IsBarred: false };

    private bool IsChallenged(Method method) =>
        core.Options.Challenge == ChallengePolicy.Initial || (core.Options.Challenge == ChallengePolicy.Invite && method == Method.Invite);

    // The clause is about a P-CSCF that mistook an address. A phone that names another user itself has no such excuse.
    private Caller? OnConflict(IncomingRequest request, Proof proof, ServedIdentity claimed, bool isVouchedFor)
    {
        var (user, impi) = (proof.User, proof.User.Impi);
        if (core.Options.RejectsIdentityConflict || (!isVouchedFor && user.Contacts is []))
        {
            core.Refuse(request, Outcome.IdentityConflict, impi, claimed.Uri);
            return null;
        }

        core.Report(Outcome.IdentityReplaced, impi, claimed.Uri);
        return new Caller(user, proof, user.Contacts is [var first, ..] ? first.Set.First(identity => identity.IsPlain).Uri : user.DefaultIdentity);
    }
}
