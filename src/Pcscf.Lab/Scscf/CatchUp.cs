using Pcscf.Lab.Hss;
using Pcscf.Sip.Timers;

namespace Pcscf.Lab.Scscf;

/// <summary>Makes up for an outage of the HSS, one question at a time, so that phones are served meanwhile.</summary>
internal sealed class CatchUp(ScscfContext core, IHss hss) : Alarm
{
    /// <summary>A further one pushes out the oldest, whose flag the HSS then keeps until that user next registers.</summary>
    private const int MaxUnsent = 100_000;

    private static readonly TimeSpan Pause = TimeSpan.FromSeconds(2);

    private readonly Queue<AssignmentQuestion> unsent = new();
    private readonly Queue<ServedUser> unconfirmed = new();
    private bool isRunning;

    /// <summary>Keeps a deregistration that did not reach the HSS.</summary>
    public void Repeat(AssignmentQuestion question)
    {
        unsent.Enqueue(question);
        if (unsent.Count > MaxUnsent)
        {
            unsent.TryDequeue(out _);
        }

        core.Wheel.Set(this, core.Now + Pause);
    }

    /// <summary>Any secret may have changed unheard. A key cannot be compared, so the next refresh must prove it.</summary>
    public void ConfirmAll()
    {
        unconfirmed.Clear();
        foreach (var user in core.Users.Values)
        {
            user.AkaChallenges.Clear();
            user.AcceptedVectors.Clear();
            if (user.Sets is [])
            {
                user.Passwords.Clear();
            }
            else
            {
                unconfirmed.Enqueue(user);
            }
        }

        Ring();
    }

    public override void Ring()
    {
        if (!isRunning)
        {
            core.Flow.Start(RunAsync);
        }
    }

    private async Task RunAsync()
    {
        isRunning = true;
        try
        {
            for (var goesOn = true; goesOn;)
            {
                goesOn = await TakeStepAsync();
            }
        }
        finally
        {
            isRunning = false;
            if (unsent.Count + unconfirmed.Count > 0)
            {
                core.Wheel.Set(this, core.Now + Pause);
            }
        }
    }

    /// <summary>Returns false when nothing is left, or the HSS gave no answer. What it did not answer goes to the back.</summary>
    private async Task<bool> TakeStepAsync()
    {
        if (unsent.TryDequeue(out var question))
        {
            var isOutdated = core.UserNamed(question.Impi)?.Find(question.Impus[0]) is not null;
            var isDone = isOutdated || (await hss.AskAsync(question)).Result != Result.Unreachable;
            if (!isDone)
            {
                unsent.Enqueue(question);
            }

            return isDone;
        }

        if (unconfirmed.TryDequeue(out var user) && !await ConfirmAsync(user))
        {
            unconfirmed.Enqueue(user);
            return false;
        }

        return user is not null;
    }

    private async Task<bool> ConfirmAsync(ServedUser user)
    {
        foreach (var impu in user.Contacts.DistinctBy(contact => contact.Set).Select(contact => contact.Details.To).ToList())
        {
            // Open5GS learns from a UAR which identities go together.
            var answer = await hss.AskAsync(new AuthorizationQuestion(user.Impi, impu, AuthorizationType.Registration, core.Options.Domain));
            answer = !answer.IsSuccess || user.Find(impu) is null ? answer
                : await core.Assignments.AssignAsync(user, impu, core.Assignments.Turn, use: null) ?? Answer.Success;
            if (answer.Result == Result.Unreachable)
            {
                return false;
            }

            if (answer.Result is Result.UnknownUser or Result.IdentitiesDontMatch or Result.AlreadyRegistered)
            {
                var reason = answer.Result == Result.IdentitiesDontMatch ? TerminationReason.ServerChange : TerminationReason.PermanentTermination;
                core.Assignments.Terminate(user, new Termination(user.Impi, [impu], reason, $"{answer.Result} after a reconnection"));
            }
        }

        var names = ((string[])[user.Impi, user.Impi.Split('@')[0]]).Where(name => user.Passwords.For(name) is not null);
        (string Name, Scheme Scheme)[] secrets =
            [.. names.Select(name => (name, Scheme.Password)), .. user.Lines is [] ? [] : ((string, Scheme)[])[(user.Impi, Scheme.Line)]];
        foreach (var (name, scheme) in secrets)
        {
            if (user.Contacts is [var any, ..]
                && (await core.Hss.FetchAsync(new Claim(name, any.Details.To), scheme)).Answer.Result == Result.Unreachable)
            {
                return false;
            }
        }

        return true;
    }
}
