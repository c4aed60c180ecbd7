using System.Collections.Concurrent;
using Pcscf.Edge.CheckTable;
using Pcscf.Edge.Reasons;
using Pcscf.Edge.Routing;
using Pcscf.Sip.Transactions;

namespace Pcscf.Edge.Media;

/// <summary>Decides which calls go through the media relay, finds their sessions, and releases them.</summary>
internal sealed class MediaSessions(EdgeContext edge)
{
    /// <summary>Far more than one relay has ports for.</summary>
    public const int MaxSessions = 100_000;

    private readonly ConcurrentDictionary<Fingerprint, MediaSession> sessions = new();

    /// <summary>Released here but maybe not in the relay, each with whether a command for that is under way.</summary>
    private readonly ConcurrentDictionary<SessionId, bool> owed = new();

    private readonly IMediaEngine? engine = edge.Options.MediaEngine;
    private int count;

    public int Count => count;

    public bool IsUp => engine?.IsUp == true;

    public IEnumerable<MediaSession> All => sessions.Select(pair => pair.Value);

    /// <summary>Null when the request has nothing to do with the relay.</summary>
    /// <param name="request">A request that is about to be forwarded.</param>
    /// <param name="entry">Its UE.</param>
    /// <param name="name">What the dialog's tokens call that UE.</param>
    /// <param name="core">The neighbour in the core.</param>
    /// <param name="isEmergency">Whether it begins an emergency call.</param>
    public Negotiation? Join(IncomingRequest request, Entry entry, Fingerprint name, IpAddress core, bool isEmergency)
    {
        var (message, sender) = (request.Message, request.Source.Side);
        var mayFollow = message is { IsInDialog: true, Method: Method.Ack or Method.Prack or Method.Update or Method.Bye };
        if (engine is null || !(mayFollow || message.Method == Method.Invite))
        {
            return null;
        }

        var other = sender == Side.Access ? Side.Core : Side.Access;
        SessionId ifCaller = Name(entry, name, message, sender, message.FromTag), ifCallee = Name(entry, name, message, other, message.ToTag);
        var session = Find(ifCaller, sender) ?? (message.IsInDialog ? Find(ifCallee, other) : null);
        if (session is null && IsWanted(request, entry))
        {
            // Inside a dialog, an earlier process may have had the call.
            if (message.Method == Method.Bye)
            {
                Delete(ifCaller);
                Delete(ifCallee);
            }
            else if (message.Method == Method.Invite || (message.Method != Method.Ack && Sdp.In(message) is not []))
            {
                session = Add(new MediaSession(engine, ifCaller, sender) { IsEmergency = isEmergency || Guests.Includes(entry) });
            }
        }

        if (session is null)
        {
            return null;
        }

        (session.Holder, session.LastRequest, session.LastUsed) = (entry, message, edge.Time.GetUtcNow());
        return new Negotiation(edge, session, request, entry, core);
    }

    /// <summary>A 2xx has confirmed or refreshed the call, with that session timer or none.</summary>
    public void Renew(MediaSession session, TimeSpan? timer)
    {
        session.Lease = new Lease(timer > TimeSpan.Zero ? (edge.Time.GetUtcNow() + timer.Value).ToUnixTimeSeconds() + 1 : 0, session.IsEmergency);

        // The relay may have been restarted, and have only the offer that has just made the session anew.
        session.SavedLease = null;
        Save(session);
    }

    public void Save(MediaSession session)
    {
        if (session is { IsInEngine: true, IsReleased: false, Lease: { } lease } && lease != session.SavedLease)
        {
            session.SavedLease = lease;
            engine?.Label($"{session.Id}", $"{lease}", isSaved => session.SavedLease = isSaved ? session.SavedLease : null);
        }
    }

    public void Release(MediaSession session, string cause)
    {
        if (!Forget(session) || !session.IsInEngine)
        {
            return;
        }

        Delete(session.Id);
        var peer = session.Holder?.Flow ?? OwnEnd(session.Id);
        edge.Observer.OnEvent(
            new EdgeEvent(Reason.MediaReleased, peer) { Message = session.LastRequest, Impi = session.Holder?.Impi, Detail = cause });
    }

    /// <summary>Returns false if it was gone already.</summary>
    public bool Forget(MediaSession session)
    {
        session.IsReleased = true;
        var wasKnown = sessions.TryRemove(KeyValuePair.Create(session.Id.Call, session));
        Interlocked.Add(ref count, wasKnown ? -1 : 0);
        return wasKnown;
    }

    /// <summary>Takes on a session that the relay has and this process does not know.</summary>
    public void Adopt(SessionId id)
    {
        if (engine is null || IsKnown(id))
        {
            return;
        }

        engine.ReadLabel($"{id}", label =>
        {
            if (label is null || IsKnown(id))
            {
                return;
            }

            // Without a lease its call was still ringing, and that transaction is lost.
            if (Lease.Parse(label) is { } lease)
            {
                var found = new MediaSession(engine, id, caller: null) { IsInEngine = true, IsEmergency = lease.IsEmergency };
                found.Lease = found.SavedLease = lease;
                Add(found);
            }
            else
            {
                Delete(id);
                edge.Observer.OnEvent(new EdgeEvent(Reason.MediaReleased, OwnEnd(id)) { Detail = $"{id} was ringing when the edge stopped" });
            }
        });
    }

    /// <summary>Tries again to release what the relay did not answer for.</summary>
    public void RepeatReleases()
    {
        foreach (var (id, isUnderWay) in owed)
        {
            if (sessions.ContainsKey(id.Call))
            {
                owed.TryRemove(id, out _);
            }
            else if (!isUnderWay)
            {
                Delete(id);
            }
        }
    }

    /// <summary>Stands for the peer in an event about a session whose UE is not known.</summary>
    private LoopbackFlow OwnEnd(SessionId id) => new(
        edge.Transactions.ShardOf(0), Array.Find(edge.Listeners.All, own => own.Covers(id.Owner)) ?? edge.Listeners.All[0], id.Owner.Address);

    private bool IsKnown(SessionId id) => sessions.ContainsKey(id.Call) || owed.ContainsKey(id);

    private bool IsWanted(IncomingRequest request, Entry entry) =>
        !edge.Options.RelaysOnlyBehindNat || entry.IsBehindNat != false
        || (request.Source.Side == Side.Access && PrivateMedia.AddressIn(Sdp.In(request.Message), entry) is not null);

    private SessionId Name(Entry entry, Fingerprint name, SipMessage request, Side caller, Bytes callersTag) =>
        new(engine?.Client ?? "", entry.Flow.Local, name, edge.Tokens.NameCall(name, request.CallId, caller, callersTag));

    private MediaSession? Find(SessionId id, Side caller)
    {
        var session = sessions.GetValueOrDefault(id.Call);
        session?.Caller = caller;
        return session;
    }

    /// <summary>Returns the session that has its name now. One for which there is no room comes back released.</summary>
    private MediaSession Add(MediaSession session)
    {
        session.LastHeld = session.LastUsed = edge.Time.GetUtcNow();
        session.IsReleased = count >= MaxSessions;
        if (!session.IsReleased && sessions.TryAdd(session.Id.Call, session))
        {
            Interlocked.Increment(ref count);
        }

        return sessions.GetValueOrDefault(session.Id.Call, session);
    }

    // A relay that is away for long has lost its sessions, or timed them out.
    private void Delete(SessionId id)
    {
        if (IsUp || owed.Count < MaxSessions)
        {
            owed[id] = true;
        }

        engine?.Release($"{id}", isGone =>
        {
            if (isGone)
            {
                owed.TryRemove(id, out _);
            }
            else
            {
                owed.TryUpdate(id, newValue: false, comparisonValue: true);
            }
        });
    }
}
