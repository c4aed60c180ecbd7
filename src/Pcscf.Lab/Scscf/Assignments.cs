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

    private readonly CatchUp catchUp = new(core, hss);

    /// <summary>Counts the HSS's deregistrations, so that a REGISTER can tell whether one came while it waited.</summary>
    public long Turn { get; private set; }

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

    /// <summary>Registers an identity in the HSS and gets its set. Returns why not, or null.</summary>
    /// <param name="user">Whose it is.</param>
    /// <param name="impu">The identity.</param>
    /// <param name="since">The <see cref="Turn"/> at which the user's proof began.</param>
    /// <param name="use">Gets the identity, before its set may be given up. It is called without the HSS too, if that is registered.</param>
    public async Task<Answer?> AssignAsync(ServedUser user, string impu, long since, Action<ServedIdentity>? use)
    {
        var type = user.Find(impu) is null ? AssignmentType.Registration : AssignmentType.Reregistration;
        held.Add(user);
        try
        {
            var answer = await hss.AskAsync(new AssignmentQuestion(user.Impi, [impu], type, core.Name));
            if (answer.IsSuccess && Doubt(answer, user, impu, since) is { } doubt)
            {
                if (core.Identities.Find(impu.AsUtf8()) is [])
                {
                    Tell(user, impu, AssignmentType.AdministrativeDeregistration);
                }

                return doubt;
            }

            if (answer is { IsSuccess: true, Set: { } set })
            {
                Take(user, impu);
                user.Adopt(set);
            }

            if (!(answer.IsSuccess || (answer.Result == Result.Unreachable && use is not null)) || user.Find(impu) is not { } served)
            {
                return answer.IsSuccess ? new Answer(Result.UserDataNotSupported, "it sent no profile") : answer;
            }

            use?.Invoke(served);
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

    void IHssUser.OnReconnected() => core.Shard.Run(catchUp.ConfirmAll);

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

    public Answer Terminate(ServedUser user, Termination termination)
    {
        user.TerminatedAt = ++Turn;
        core.Report(Outcome.Terminated, user.Impi, termination.Cause ?? $"{termination.Reason}");
        var sets = termination.Impus is [] ? user.Sets : termination.Impus.Select(impu => user.Find(impu)?.Set).OfType<PublicIdentity[]>();
        user.Withdraw([.. sets], termination.Reason == TerminationReason.ServerChange ? ContactEvent.Deactivated : ContactEvent.Rejected);
        if (user.Sets is [])
        {
            user.ForgetSecrets();
        }

        return Answer.Success;
    }

    // Some HSSs answer a SAR by one of its two identities alone, and so vouch for no pair.
    private Answer? Doubt(Answer granted, ServedUser user, string impu, long since) =>
        user.TerminatedAt > since || core.UserNamed(user.Impi) != user ? new(Result.AuthorizationRejected, "the user was deregistered meanwhile")
        : Array.Find([granted.Impi, granted.Owner], name => name is not null && core.Qualify(name) != user.Impi) is { } other
            ? new(Result.IdentitiesDontMatch, $"the HSS gives {impu} to {other}, and not to {user.Impi}")
        : granted.Set is { } set && user.SpellingIn(set, impu) is null ? new(Result.IdentitiesDontMatch, $"{impu} is not in the user's profile")
        : null;

    // The HSS pushes no new password for a user that nobody serves, so the old one must go.
    private void Tell(ServedUser user, string impu, AssignmentType type)
    {
        if (user.Sets is [] && !pending.ContainsKey(user))
        {
            user.Passwords.Clear();
        }

        var question = new AssignmentQuestion(user.Impi, [impu], type, core.Name);
        core.Flow.Start(async () =>
        {
            if ((await hss.AskAsync(question)).Result == Result.Unreachable)
            {
                catchUp.Repeat(question);
            }
        });
    }

    private bool Take(ServedUser user, string impu)
    {
        if (pending.GetValueOrDefault(user) is not { } own || own.Find(one => one.Impu == impu) is not { } found)
        {
            return false;
        }

        core.Wheel.Clear(found);
        if (own.Remove(found) && own is [])
        {
            pending.Remove(user);
        }

        return true;
    }

    private sealed class Pending(string impu, Action onTimeout) : Alarm
    {
        public string Impu { get; } = impu;

        public override void Ring() => onTimeout();
    }
}
