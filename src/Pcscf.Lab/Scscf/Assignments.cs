using Pcscf.Lab.Hss;
using Pcscf.Sip.RegEvent;
using Pcscf.Sip.Timers;

namespace Pcscf.Lab.Scscf;

/// <summary>Keeps the HSS's registration flags true (TS 33.203 N.2.1.1, N.2.2), and follows what the HSS pushes (N.2.5, TS 29.228 6.1.3).</summary>
internal sealed class Assignments(ScscfContext core, IHss hss) : IHssUser
{
    /// <summary>Of one user's identities. A further one times the oldest out.</summary>
    private const int MaxPending = 32;

    private readonly Dictionary<ServedUser, List<Pending>> pending = [];

    /// <summary>Each user once for each of its REGISTERs that waits for the HSS. Its sets are not given up meanwhile.</summary>
    private readonly List<ServedUser> held = [];

    /// <summary>The HSS has set its flag to pending, unless the identity is registered.</summary>
    public void AwaitAuthentication(ServedUser user, string impu)
    {
        if (user.Find(impu) is not null)
        {
            return;
        }

        Take(user, impu);
        var own = pending.GetValueOrDefault(user) ?? (pending[user] = []);
        own.Add(new Pending(impu, () => GiveUp(user, impu, AssignmentType.AuthenticationTimeout)));
        core.Wheel.Set(own[^1], core.Now + core.Options.ChallengeTimeout);
        if (own.Count > MaxPending)
        {
            own[0].Ring();
        }
    }

    /// <summary>Clears a flag that is pending, and no other.</summary>
    public void GiveUp(ServedUser user, string impu, AssignmentType why)
    {
        if (Take(user, impu) && user.Find(impu) is null)
        {
            Tell(user, impu, why);
        }
    }

    /// <summary>Registers an identity in the HSS and gets its set, which stays until <paramref name="use"/> has returned.</summary>
    /// <returns>Why not, or null.</returns>
    public async Task<Answer?> AssignAsync(ServedUser user, string impu, Action<ServedIdentity> use)
    {
        var type = user.Find(impu) is null ? AssignmentType.Registration : AssignmentType.Reregistration;
        held.Add(user);
        try
        {
            var answer = await hss.AskAsync(new AssignmentQuestion(user.Impi, [impu], type, core.Name));
            if (answer is { IsSuccess: true, Set: { } set })
            {
                // It can register, so an HSS that leaves it out of the set can only mean that it is barred.
                Take(user, impu);
                user.Adopt(user.SpellingIn(set, impu) is null ? [.. set, new PublicIdentity(impu, IsBarred: true)] : set);
            }

            if (!(answer.IsSuccess || answer.Result == Result.Unreachable) || user.Find(impu) is not { } served)
            {
                return answer.IsSuccess ? new Answer(Result.UserDataNotSupported, "it sent no profile") : answer;
            }

            use(served);
            return null;
        }
        finally
        {
            held.Remove(user);
            Release(user, ContactEvent.Unregistered);
        }
    }

    /// <summary>Gives up the user's sets that have no contact left.</summary>
    public void Release(ServedUser user, ContactEvent why)
    {
        foreach (var set in held.Contains(user) ? [] : user.Sets.FindAll(set => !user.Contacts.Exists(contact => contact.Set == set)))
        {
            user.Drop(set);
            Tell(user, set.First(identity => identity.IsPlain).Uri, why switch
            {
                ContactEvent.Expired => AssignmentType.TimeoutDeregistration,
                ContactEvent.Unregistered => AssignmentType.UserDeregistration,
                _ => AssignmentType.AdministrativeDeregistration,
            });
        }
    }

    void IHssUser.OnPush(Question push, Action<Answer> reply) => core.Shard.Run(() => reply((push, core.UserNamed(push.Impi)) switch
    {
        (_, null) => new Answer(push.Impi is null ? Result.NameRequired : Result.UnknownUser),
        (Termination termination, var user) => Terminate(user, termination),
        (ProfilePush profile, var user) => Update(user, profile),
        _ => throw new ArgumentException($"An S-CSCF is not sent {push.Name}.", nameof(push)),
    }));

    void IHssUser.OnReconnected() => core.Shard.Run(() => core.Flow.Start(async () =>
    {
        foreach (var user in core.Users.Values.Where(user => user.Sets is not []).ToList())
        {
            await ConfirmAsync(user);
        }
    }));

    private static Answer Update(ServedUser user, ProfilePush push)
    {
        if (push.Set is { } set && user.SetsReplacedBy(set) is [])
        {
            return new Answer(Result.UnknownUser, "none of these identities is registered here");
        }

        user.Learn(push.Digest, isPush: true);
        if (push.Set is not null)
        {
            user.Adopt(push.Set);
        }

        return Answer.Success;
    }

    private Answer Terminate(ServedUser user, Termination termination)
    {
        core.Report(Outcome.Terminated, user.Impi, termination.Cause ?? $"{termination.Reason}");
        var sets = termination.Impus is [] ? user.Sets : termination.Impus.Select(impu => user.Find(impu)?.Set).OfType<PublicIdentity[]>();
        user.Withdraw([.. sets], termination.Reason == TerminationReason.ServerChange ? ContactEvent.Deactivated : ContactEvent.Rejected);
        if (user.Sets is [])
        {
            user.ForgetSecrets();
        }

        return Answer.Success;
    }

    // One question at a time, so that phones are served meanwhile.
    private async Task ConfirmAsync(ServedUser user)
    {
        foreach (var impu in user.Contacts.DistinctBy(contact => contact.Set).Select(contact => contact.Details.To).ToList())
        {
            if (user.Find(impu) is not null && await AssignAsync(user, impu, use: _ => { })
                is { Result: Result.UnknownUser or Result.IdentitiesDontMatch or Result.AlreadyRegistered } refusal)
            {
                Terminate(user, new Termination(user.Impi, [impu], TerminationReason.PermanentTermination, refusal.Cause ?? $"{refusal.Result}"));
            }
        }

        foreach (var name in ((string[])[user.Impi, user.Impi.Split('@')[0]]).Where(name => user.Passwords.For(name) is { Ha1: not null }))
        {
            _ = user.Contacts is [var any, ..] ? await core.Hss.AuthenticateAsync(new Claim(name, any.Details.To), Scheme.Password) : default;
        }
    }

    // The HSS pushes no new password for a user that nobody serves, so the old one must go.
    private void Tell(ServedUser user, string impu, AssignmentType type)
    {
        if (user.Sets is [] && !pending.ContainsKey(user))
        {
            user.Passwords.Clear();
        }

        core.Flow.Start(() => hss.AskAsync(new AssignmentQuestion(user.Impi, [impu], type, core.Name)));
    }

    private bool Take(ServedUser user, string impu)
    {
        if (pending.GetValueOrDefault(user) is not { } own || own.Find(one => one.Impu == impu) is not { } found)
        {
            return false;
        }

        core.Wheel.Clear(found);
        _ = own.Remove(found) && own is [] && pending.Remove(user);
        return true;
    }

    private sealed class Pending(string impu, Action onTimeout) : Alarm
    {
        public string Impu { get; } = impu;

        public override void Ring() => onTimeout();
    }
}
