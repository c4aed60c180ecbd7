using Pcscf.Sip.Dialogs;
using Pcscf.Sip.RegEvent;
using Pcscf.Sip.Timers;

namespace Pcscf.Lab.Scscf;

/// <summary>One subscription to a user's registrations. It is told the full state at each change (TS 24.229 5.4.2.1.2).</summary>
internal sealed class Watcher : Alarm
{
    /// <summary>Leaves room for the headers within the 64 KiB that peers take.</summary>
    private const int MaxBody = 48 * 1024;

    private readonly ScscfContext core;
    private readonly ServedUser user;
    private readonly Party subscriber;
    private readonly string eventValue;

    /// <summary>The rest of a state that is too large for one message.</summary>
    private readonly Queue<RegInfo> unsent = new();

    /// <summary>What the last NOTIFY said was active. What is missing from the next is reported once as terminated.</summary>
    private (string Identity, Contact Contact)[] told = [];

    private TimeSpan expires;
    private long version;
    private bool hasNews;
    private bool isSending;

    public Watcher(ScscfContext core, ServedUser user, Dialog dialog, Party subscriber, string eventValue)
    {
        (this.core, this.user, Dialog, this.subscriber, this.eventValue) = (core, user, dialog, subscriber, eventValue);
        core.Watchers[dialog.LocalTag] = this;
        user.Watchers.Add(this);
    }

    public Dialog Dialog { get; }

    public bool IsProxy { get; init; }

    /// <summary>Makes room for another at once. Its last NOTIFY follows.</summary>
    public void EndNow()
    {
        user.Watchers.Remove(this);
        LastFor(TimeSpan.Zero);
    }

    public void LastFor(TimeSpan lifetime)
    {
        expires = core.Now + lifetime;
        core.Wheel.Set(this, expires);
        NotifySoon();
    }

    public override void Ring() => NotifySoon();

    /// <summary>After the work in hand, so that its response leaves first and its changes go in one NOTIFY.</summary>
    public void NotifySoon()
    {
        hasNews = true;
        core.Shard.Run(this, static watcher => watcher.Notify());
    }

    private void Remove()
    {
        core.Wheel.Clear(this);
        core.Watchers.Remove(Dialog.LocalTag);
        user.Watchers.Remove(this);
    }

    // One at a time, so that none overtakes another.
    private void Notify()
    {
        if ((!hasNews && unsent.Count == 0) || isSending || !core.Watchers.ContainsKey(Dialog.LocalTag))
        {
            return;
        }

        if (unsent.Count == 0)
        {
            hasNews = false;
            QueueState();
        }

        var (document, left) = (unsent.Dequeue(), (long)Math.Ceiling((expires - core.Now).TotalSeconds));
        var ending = unsent.Count > 0 || hasNews ? null : user.Contacts is [] ? "noresource" : left <= 0 ? "timeout" : null;
        var next = subscriber.Hop(core, Dialog.NextHop);
        if (next is null || ending is not null)
        {
            Remove();
        }

        if (next is var (flow, forLargeRequests))
        {
            isSending = true;
            (Header, string?)[] headers =
            [
                (Header.Event, eventValue),
                (Header.SubscriptionState, ending is null ? $"active;expires={Math.Max(left, 1)}" : $"terminated;reason={ending}"),
                (Header.Contact, $"<sip:{flow.LocalName}{core.NextHops.TransportParameterFor(flow).AsString()}>"),
                (Header.ContentType, RegInfo.ContentType),
            ];
            var notify = Dialog.Request(Method.Notify, flow, headers, RegInfoXml.Write(document));
            core.Shard.Send(notify with { ForLargeRequests = forLargeRequests }, new FinalResponse((response, _) => OnOutcome(response)));
        }
    }

    // RFC 6665 4.2.2: a failure ends the subscription, unless it says that the request may be tried again.
    private void OnOutcome(SipMessage? response)
    {
        isSending = false;
        if (response is null || !(response.IsSuccess || response.Has(Header.RetryAfter)))
        {
            Remove();
        }
        else if (!IsProxy)
        {
            core.TestCase?.OnNotified(user);
        }

        Notify();
    }

    private void QueueState()
    {
        (string Identity, Contact Contact)[] active =
            [.. user.Contacts.SelectMany(contact => contact.Set.Where(identity => !identity.IsBarred).Select(identity => (identity.Uri, contact)))];
        var states = active.Select(one => (one.Identity, State: Describe(one.Contact, one.Identity, isActive: true)))
            .Concat(told.Except(active).Select(one => (one.Identity, State: Describe(one.Contact, one.Identity, isActive: false))))
            .GroupBy(one => one.Identity, one => one.State)
            .Select(identity => new RegisteredIdentity(identity.Key, IsTerminated: !identity.Any(state => state.IsActive), [.. identity]));
        Queue([.. states]);
        told = active;
    }

    // The first document says that it is the full state, and the others add to it.
    private void Queue(RegisteredIdentity[] identities)
    {
        var document = new RegInfo(version, IsFull: unsent.Count == 0, identities);
        if (identities.Length > 1 && RegInfoXml.Write(document).Length > MaxBody)
        {
            Queue(identities[..(identities.Length / 2)]);
            Queue(identities[(identities.Length / 2)..]);
            return;
        }

        unsent.Enqueue(document);
        version++;
    }

    private ContactState Describe(Contact contact, string identity, bool isActive)
    {
        var isNewHere = version > 0 && !told.Contains((identity, contact));
        var happened = !isActive ? contact.IsActive ? ContactEvent.Rejected : contact.LastEvent
            : identity != contact.Details.To && (isNewHere || contact.LastEvent == ContactEvent.Registered) ? ContactEvent.Created
            : contact.LastEvent;
        return new ContactState($"{contact.Key}.{(uint)identity.GetHashCode():x}", contact.Uri, isActive, happened)
        {
            Expires = isActive ? contact.SecondsLeft(core.Now) : null,
            CallId = contact.Details.CallId,
            Sequence = contact.Details.Sequence,
            Parameters = Array.FindAll(contact.Details.Parameters, parameter => parameter.Name != "q"),
        };
    }
}
