using Pcscf.Edge.CheckTable;

namespace Pcscf.Edge.Media;

/// <summary>Releases media sessions for which no BYE will come, and finds those that an earlier process left in the relay.</summary>
internal sealed class SessionWatch : IDisposable
{
    private static readonly TimeSpan Interval = TimeSpan.FromSeconds(1), ListInterval = TimeSpan.FromMinutes(1);

    /// <summary>After this the relay alone knows whether the call goes on. If it does, the session is found again.</summary>
    private static readonly TimeSpan LongestSilence = TimeSpan.FromHours(24);

    private readonly Lock gate = new();
    private readonly EdgeContext edge;
    private readonly IMediaEngine engine;
    private readonly ITimer timer;
    private DateTimeOffset nextList;

    public SessionWatch(EdgeContext edge, IMediaEngine engine)
    {
        (this.edge, this.engine) = (edge, engine);
        timer = edge.Time.CreateTimer(_ => Sweep(), null, Interval, Interval);
        FindSessions();
    }

    public void Dispose() => timer.Dispose();

    public void FindSessions()
    {
        nextList = edge.Time.GetUtcNow() + ListInterval;
        engine.List(all =>
        {
            foreach (var id in (all ?? []).Select(SessionId.Parse).OfType<SessionId>().Where(IsOurs))
            {
                edge.Media.Adopt(id);
            }
        });
    }

    // Edges in two containers may have the same address. One that has taken an address over knows the registration.
    private bool IsOurs(SessionId id) => (id.Client == engine.Client || edge.Table.FindNamed(id.Registration) is not null)
        && Array.Exists(edge.Listeners.All, listener => listener.Side == Side.Access && listener.Serves(id.Owner));

    private void Sweep()
    {
        lock (gate)
        {
            var now = edge.Time.GetUtcNow();
            foreach (var session in edge.Media.All)
            {
                Check(session, now);
            }

            if (!engine.IsUp)
            {
                nextList = now;
                return;
            }

            edge.Media.RepeatReleases();
            if (now >= nextList)
            {
                FindSessions();
            }
        }
    }

    private void Check(MediaSession session, DateTimeOffset now)
    {
        if (HolderOf(session) is { } holder)
        {
            (session.Holder, session.LastHeld) = (holder, now);
        }

        // A phone that has only lost its connection may register again, and its call then follows it.
        var grace = session.Holder is { Flow.IsOpen: true } ? TimeSpan.Zero : AddressCheckTable.Grace;
        if (!session.IsEmergency && now - session.LastHeld > grace)
        {
            edge.Media.Release(session, "its phone is no longer registered");
        }
        else if (session.Lease is { Ends: > 0 and var ends } && ends <= now.ToUnixTimeSeconds())
        {
            edge.Media.Release(session, "its session timer ran out");
        }
        else if (now - session.LastUsed > LongestSilence)
        {
            edge.Media.Forget(session);
        }
        else if (engine.IsUp)
        {
            edge.Media.Save(session);
        }
    }

    // A device may go on with a call on another of its flows.
    private Entry? HolderOf(MediaSession session) =>
        edge.Table.FindNamed(session.Id.Registration) is { IsRegistered: true } named ? named
        : session.Holder is { Bindings: [{ Contact.Instance: [_, ..] instance }, ..] } last
            ? Array.Find(edge.Table.Of(last.Impi), entry => entry.Bindings.Any(binding => binding.Contact.Instance.SequenceEqual(instance)))
            : null;
}
