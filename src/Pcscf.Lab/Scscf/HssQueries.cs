using Pcscf.Lab.Hss;
using Pcscf.Sip.Digest;
using Pcscf.Sip.Uris;

namespace Pcscf.Lab.Scscf;

/// <summary>Who a request says that it is from, as far as the HSS has agreed.</summary>
/// <param name="Username">As the phone spells it. Null when it gave none.</param>
/// <param name="Impu">A public identity of that user.</param>
internal sealed record Claim(string? Username, string Impu);

/// <summary>
/// What the I-CSCF and the S-CSCF ask the HSS about a request (TS 24.229 5.3, 5.4.1.2). While the HSS gives no answer, what it
/// last said of a registered user stands.
/// </summary>
internal sealed class HssQueries(ScscfContext core, IHss hss)
{
    /// <summary>The user registration status query. Null when the REGISTER was refused.</summary>
    public async Task<Claim?> AuthorizeAsync(IncomingRequest register)
    {
        var message = register.Message;
        var username = core.Authenticator.CredentialsIn(message)?.Username is { Length: > 0 } named ? named : null;
        var impi = username is null ? null : core.Qualify(username);
        var type = AskedContacts.OnlyRemoves(message) ? AuthorizationType.Deregistration : AuthorizationType.Registration;
        var visited = message.Values(Header.PVisitedNetworkId).Next().Unquoted() is { Length: > 0 } network ? network : core.Options.Domain;
        var to = NameAddress.UriOf(message[Header.To]).AsString();

        // Open5GS adds to a profile whatever identity a UAR names.
        var (impu, answer) = Wildcard.IsIn(IdentityUris.Key(to.AsUtf8()).AsUtf8())
            ? (to, new Answer(Result.UnknownUser, $"{to} is a wildcard"))
            : await AskBySpellingsAsync(to, spelling => new AuthorizationQuestion(impi, spelling, type, visited));

        // A phone whose registration has expired may still remove it.
        var claim = new Claim(username, impu);
        if (answer.IsSuccess || answer.Result == Result.NotRegistered || (answer.Result == Result.Unreachable && core.Served(claim) is not null))
        {
            return claim;
        }

        core.Refuse(register, answer with { Cause = answer.Cause ?? $"{impi} {to}".Trim() }, answer.Result == Result.UnknownUser ? null : impi);
        return null;
    }

    /// <summary>The user location query. Empty when the request was refused.</summary>
    public async Task<ServedIdentity[]> LocateAsync(IncomingRequest request, string callerImpi)
    {
        var target = request.Message.RequestUri.AsString();
        var (impu, answer) = await AskBySpellingsAsync(target, spelling => new LocationQuestion(spelling));

        // An HSS that has restarted knows of no registration. A wildcard, though, may cover the identity of someone who is away.
        var holders = core.Identities.FindRegistered(target.AsUtf8());
        var here = Array.FindAll(holders, one => !one.Identity.IsBarred && (answer.Result != Result.NotRegistered || !one.Identity.IsWildcard));
        var (refusal, detail) = (answer.Result, here) switch
        {
            (not Result.UnknownUser, [_, ..]) => default((Outcome?, string?)),
            _ when answer.Result == Result.UnknownUser || Array.Exists(holders, one => one.Identity.IsBarred) => (Outcome.NoSuchCallee, target),
            _ when answer.Server is { } other && other != core.Name => (Outcome.CalleeElsewhere, other),
            _ when answer.IsSuccess || answer.Result == Result.NotRegistered => (Outcome.CalleeNotRegistered, impu),
            _ => Outcome.Of(answer),
        };
        if (refusal is not null)
        {
            core.Refuse(request, refusal, callerImpi, detail);
        }

        return refusal is null ? here : [];
    }

    /// <summary>Asks for a vector, or with credentials for their check. The user is null unless that succeeded.</summary>
    public async Task<(ServedUser? User, Answer Answer)> AuthenticateAsync(
        Claim claim, Scheme scheme, SipMessage? request = null, DigestCredentials? credentials = null)
    {
        var (user, answer) = await FetchAsync(claim, scheme, request, credentials);
        return answer.Result == Result.Unreachable && credentials is null && core.Served(claim) is { User: var registered }
            && Remembered(registered, claim, scheme) is { } last ? (registered, last) : (user, answer);
    }

    /// <summary>The same, from the HSS alone.</summary>
    public async Task<(ServedUser? User, Answer Answer)> FetchAsync(
        Claim claim, Scheme scheme, SipMessage? request = null, DigestCredentials? credentials = null)
    {
        var other = request?.Method == Method.Register ? null : request;
        var answer = await hss.AskAsync(new AuthenticationQuestion(claim.Username, claim.Impu, scheme, core.Name)
        {
            Method = other?.MethodName.AsString() ?? AuthenticationQuestion.Register,
            Target = other?.RequestUri.AsString(),
            Credentials = credentials,
        });
        if (answer.Result == Result.SchemeNotSupported)
        {
            core.Served(claim)?.User.Lose(scheme);
        }

        var impi = core.Qualify(answer.Impi ?? claim.Username ?? Spellings.PrivateFrom(claim.Impu));
        if (!answer.IsSuccess || (claim.Username is { } asked && core.Qualify(asked) != impi))
        {
            return (null, answer.IsSuccess ? new Answer(Result.UnknownUser, claim.Username) : Explained(answer, claim));
        }

        var user = core.Serve(impi);
        core.Wheel.Set(user, core.Now + (2 * core.Options.ChallengeTimeout));
        user.Learn(scheme == Scheme.Line ? answer.Lines : user.Lines);
        answer = answer.Digest is { } offer
            ? answer with { Digest = offer with { Vector = offer.Vector with { IsBare = DigestVector.IsBareName(claim.Username) } } }
            : answer;
        user.Learn(answer.Digest, isPush: false);
        core.Assignments.AwaitAuthentication(user, claim.Impu);
        return (user, answer);
    }

    private static Answer? Remembered(ServedUser user, Claim claim, Scheme scheme) => scheme switch
    {
        Scheme.Password when (claim.Username is null ? user.Passwords.Any : user.Passwords.For(claim.Username)) is { Ha1: not null } vector =>
            Answer.Success with { Digest = new DigestOffer(vector) },
        Scheme.Line => Answer.Success with { Lines = user.Lines },
        _ => null,
    };

    private Answer Explained(Answer failure, Claim claim) => failure.Result == Result.UnknownUser && claim.Username is { } name && !name.Contains('@')
        ? failure with { Cause = $"the HSS has no vector for '{name}'; give the phone the username {core.Qualify(name)}" }
        : failure;

    private async Task<(string Impu, Answer Answer)> AskBySpellingsAsync(string uri, Func<string, Question> question)
    {
        (string Impu, Answer Answer)? first = null;
        foreach (var spelling in Spellings.Of(uri.AsUtf8(), core.Options.Domain))
        {
            var answer = await hss.AskAsync(question(spelling));
            if (answer.Result != Result.UnknownUser)
            {
                return (spelling, answer);
            }

            first ??= (spelling, answer);
        }

        return first ?? throw new InvalidOperationException("A URI has no spelling.");
    }
}
