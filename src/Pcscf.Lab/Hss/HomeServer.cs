using Pcscf.Lab.Aka;
using Pcscf.Sip.Uris;

namespace Pcscf.Lab.Hss;

/// <summary>What an operator decides about the HSS's own digest checks.</summary>
/// <param name="OldPasswordGrace">How long a changed password goes on working.</param>
/// <param name="AuthParams">Each is added to its challenges, as <c>name=value</c>.</param>
internal sealed record HssOptions(TimeSpan OldPasswordGrace, string[] AuthParams);

/// <summary>The HSS's procedures (TS 29.228 6.1 to 6.3), which are the same in the S-CSCF's process, on Cx and under RFC 4740.</summary>
internal sealed class HomeServer(SubscriberBook book, ISqnStore sqns, HssOptions options, TimeProvider time)
{
    private readonly Lock gate = new();
    private readonly Dictionary<string, Assignment> assignments = [];
    private readonly AuthenticationCentre centre = new(sqns);
    private readonly DigestServer digest = new(options, time);
    private readonly List<(IServingNode To, Question Push)> unsent = [];

    public SubscriberBook Book { get; private set; } = book;

    public Answer Ask(Question question, IServingNode from) => Locked(() => question switch
    {
        AuthorizationQuestion uar => Authorize(uar),
        AuthenticationQuestion mar => Authenticate(mar, from),
        AssignmentQuestion sar => Assign(sar, from),
        LocationQuestion lir => Locate(lir),
        _ => throw new ArgumentException($"An HSS is not sent {question.Name}.", nameof(question)),
    });

    /// <summary>Takes in changed subscribers, and tells their S-CSCFs.</summary>
    public void Load(SubscriberBook next) => Locked(() =>
    {
        (var change, Book) = (new BookChange(Book, next, digest), next);
        foreach (var (impi, assignment) in assignments.ToList())
        {
            unsent.AddRange(change.Apply(impi, assignment).Select(push => (assignment.Node, push)));
            if (assignment.IsEmpty)
            {
                assignments.Remove(impi);
            }
        }

        digest.Forget(impi => next.FindUser(impi)?.Password is null);
        return next;
    });

    /// <summary>A subscriber's S-CSCF, and the flag of each of its sets.</summary>
    public (string? Server, RegistrationFlag?[] Flags) StateOf(Subscriber subscriber) => Locked(() =>
    {
        var assignment = assignments.GetValueOrDefault(subscriber.Impi);
        return (assignment?.Server, Array.ConvertAll(subscriber.Sets, set => assignment?.FlagOf(set)));
    });

    private static Answer Unknown(string? name) => new(Result.UnknownUser, name);

    // An S-CSCF in this process holds its own lock when it asks, so it gets its pushes outside this one.
    private T Locked<T>(Func<T> work)
    {
        T result;
        (IServingNode To, Question Push)[] pushes;
        lock (gate)
        {
            (result, pushes) = (work(), [.. unsent]);
            unsent.Clear();
        }

        Array.ForEach(pushes, one => one.To.Push(one.Push));
        return result;
    }

    /// <summary>Exactly one part of the result is null. An I-CSCF makes a name up from To for a phone that gave none (TS 24.229 5.3.1.2).</summary>
    private (FoundIdentity? Identity, Answer? Refusal) Identify(string? username, string impu, bool takesDerivedName = true)
    {
        var (identity, user) = (Book.FindIdentity(impu.AsUtf8()), username is null ? null : Book.FindUser(username));
        return user is null && username is not null && !(takesDerivedName && username == Spellings.PrivateFrom(impu)) ? (null, Unknown(username))
            : identity is null ? (null, Unknown(impu))
            : user is not null && user != identity.Subscriber ? (null, new Answer(Result.IdentitiesDontMatch, impu))
            : (identity, null);
    }

    // TS 29.228 6.1.1.1. Every set has an identity that is not barred, and everyone may roam.
    private Answer Authorize(AuthorizationQuestion question)
    {
        var (identity, refusal) = Identify(question.Impi, question.Impu);
        var assignment = identity is null ? null : assignments.GetValueOrDefault(identity.Subscriber.Impi);
        return refusal ?? question.Type switch
        {
            AuthorizationType.RegistrationAndCapabilities => Answer.Success,
            AuthorizationType.Deregistration when assignment?.FlagOf(identity?.Set ?? []) is null => new(Result.NotRegistered),
            AuthorizationType.Deregistration => Answer.Success with { Server = assignment.Server },
            _ => new(assignment is null ? Result.FirstRegistration : Result.SubsequentRegistration) { Server = assignment?.Server },
        };
    }

    // TS 29.228 6.3.1, RFC 4740 8.8.
    private Answer Authenticate(AuthenticationQuestion question, IServingNode from)
    {
        var (identity, refusal) = question.Impu is null ? (null, null) : Identify(question.Impi, question.Impu);
        if ((identity?.Subscriber ?? (refusal is null && question.Impi is { } name ? Book.FindUser(name) : null)) is not { } user)
        {
            return refusal ?? (question.Impi is null ? new Answer(Result.NameRequired) : Unknown(question.Impi));
        }

        var answer = (question.Scheme ?? user.UsualScheme, user) switch
        {
            _ when question.UnknownScheme is { } other => new Answer(Result.SchemeNotSupported, $"the scheme {other} is unknown here"),
            (Scheme.Password, { Password: { } password }) => digest.Serve(question, user.Impi, password, from.Check),
            (Scheme.Aka, { Card: { } card }) => MakeVector(user.Impi, card, question),
            (Scheme.Line, { Line: { } line }) => Answer.Success with { Lines = [line] },
            var (scheme, _) => new Answer(
                Result.SchemeNotSupported, $"{user.Impi} has no {(scheme == Scheme.Aka ? "USIM" : $"{scheme}".ToLowerInvariant())}"),
        };
        if (answer.IsSuccess && identity is not null && question.Server is { } server)
        {
            AwaitAuthentication(identity, server, from);
        }

        // Kamailio files the vector under the name in the answer, so a name that the user has stays as it was asked.
        return answer with { Impi = question.Impi is { } asked && Book.FindUser(asked) == user ? asked : user.Impi };
    }

    // Anyone can have a challenge made, so that alone must not end a registration elsewhere (TS 33.203 N.2.2.1).
    private void AwaitAuthentication(FoundIdentity identity, string server, IServingNode from)
    {
        if (assignments.GetValueOrDefault(identity.Subscriber.Impi) is { IsServing: true } known && !IsSameServer(known.Server, server))
        {
            known.Candidate = server;
        }
        else if (AssignTo(server, from, identity.Subscriber) is var assignment && assignment.FlagOf(identity.Set) is null)
        {
            assignment.Set(identity, RegistrationFlag.Pending);
        }
    }

    private Answer MakeVector(string impi, AkaCard card, AuthenticationQuestion question) =>
        question.Credentials is { Auts: { } auts, Nonce: var nonce }
        && !(AkaVector.RandIn(nonce) is { } rand && centre.Resynchronise(impi, card, rand, AkaVector.Decode(auts)))
            ? new Answer(Result.AuthenticationRejected, "the AUTS is not from this subscriber's USIM")
            : Answer.Success with { Aka = centre.Next(impi, card) };

    // TS 29.228 6.1.2.1, RFC 4740 8.4.
    private Answer Assign(AssignmentQuestion question, IServingNode from)
    {
        var type = question.Type;
        var isForOne = type is <= AssignmentType.UnregisteredUser or AssignmentType.AuthenticationFailure or AssignmentType.AuthenticationTimeout;
        var impus = question.Impus is [] && !isForOne && question.Impi is { } name && Book.FindUser(name) is { } all
            ? Array.ConvertAll(all.Sets, set => set.First(identity => identity.IsPlain).Uri)
            : question.Impus;
        var found = Array.ConvertAll(impus, impu => Identify(question.Impi, impu, takesDerivedName: false));
        if (found.Select(one => one.Refusal).FirstOrDefault(refusal => refusal is not null) is { } refusal)
        {
            return refusal;
        }

        return found switch
        {
            [] when question.Impi is { } unknown && !isForOne => Unknown(unknown),
            [] => new Answer(Result.UnableToComply, "it names no public identity"),
            [_, _, ..] when isForOne => new Answer(Result.TooManyIdentities, $"{type} is for one public identity"),
            _ => found.Select(one => one.Identity).OfType<FoundIdentity>().Select(identity => Assign(identity, question, from)).ToList()
                .MaxBy(answer => answer.Result) ?? Answer.Success,
        };
    }

    private Answer Assign(FoundIdentity identity, AssignmentQuestion question, IServingNode from)
    {
        var (user, type) = (identity.Subscriber, question.Type);
        var known = assignments.GetValueOrDefault(user.Impi);
        var (flag, server) = (known?.FlagOf(identity.Set), question.Server ?? known?.Server);
        var takesOver = type is AssignmentType.Registration or AssignmentType.Reregistration
            && known?.Candidate is { } candidate && IsSameServer(candidate, server);
        if (known is not null && !takesOver && !IsSameServer(known.Server, server))
        {
            var result = type == AssignmentType.NoAssignment ? Result.UnableToComply : Result.AlreadyRegistered;
            return new Answer(result, $"{known.Server} has the user") { Server = known.Server };
        }

        RegistrationFlag? next = type switch
        {
            AssignmentType.Registration or AssignmentType.Reregistration => RegistrationFlag.Registered,
            AssignmentType.UnregisteredUser => RegistrationFlag.Unregistered,
            AssignmentType.TimeoutDeregistrationStoreServerName or AssignmentType.UserDeregistrationStoreServerName => RegistrationFlag.Unregistered,
            AssignmentType.NoAssignment => flag,

            // TS 33.203 N.2.2: a failure does not touch a registration.
            AssignmentType.AuthenticationFailure or AssignmentType.AuthenticationTimeout => flag == RegistrationFlag.Pending ? null : flag,
            _ => null,
        };
        if (next != RegistrationFlag.Registered && next != flag)
        {
            known?.Clear(identity.Set);
        }

        if (next is not null && type is not (AssignmentType.NoAssignment or > AssignmentType.AdministrativeDeregistration))
        {
            if (server is null)
            {
                return new Answer(Result.UnableToComply, "it names no S-CSCF");
            }

            AssignTo(server, from, user).Set(identity, next.Value);
        }

        if (known?.IsEmpty == true)
        {
            assignments.Remove(user.Impi);
            digest.DropEarlierPasswords(user.Impi);
        }

        return Answer.Success with { Impi = user.Impi, Set = type <= AssignmentType.UnregisteredUser ? identity.Set : null };
    }

    // TS 29.228 6.1.4.1. A barred identity cannot be called, which its S-CSCF would tell with the same 404.
    private Answer Locate(LocationQuestion question) =>
        Book.FindIdentity(question.Impu.AsUtf8()) is not { Identity.IsBarred: false } found ? Unknown(question.Impu)
        : assignments.GetValueOrDefault(found.Subscriber.Impi) is { } assignment && assignment.FlagOf(found.Set) > RegistrationFlag.Pending
            ? Answer.Success with { Server = assignment.Server }
            : new Answer(Result.NotRegistered);

    private static bool IsSameServer(string one, string? other) =>
        one == other || (other is not null && UriText.AreEqual(one.AsUtf8(), other.AsUtf8()));

    // TS 29.228 8.1.1: the S-CSCF that had the user is told to let it go.
    private Assignment AssignTo(string server, IServingNode node, Subscriber user)
    {
        if (assignments.GetValueOrDefault(user.Impi) is { } known && IsSameServer(known.Server, server))
        {
            known.Node = node;
            return known;
        }

        if (assignments.Remove(user.Impi, out var former) && former.IsServing)
        {
            unsent.Add((former.Node, new Termination(user.Impi, former.Impus, TerminationReason.NewServerAssigned, $"{server} has taken over")));
        }

        return assignments[user.Impi] = new Assignment(server, node);
    }
}
