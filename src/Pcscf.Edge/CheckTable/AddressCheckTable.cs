using Pcscf.Edge.Identity;
using Pcscf.Edge.Reasons;
using Pcscf.Edge.Routing;
using Pcscf.Edge.Security;
using Pcscf.Edge.Storage;
using Pcscf.Sip.Timers;
using Pcscf.Sip.Transactions;

namespace Pcscf.Edge.CheckTable;

/// <summary>The IP address check table (TS 33.203 N.2.1.1): who is registered from where. Changes take one lock, which look-ups do not.</summary>
internal sealed partial class AddressCheckTable : IDisposable
{
    /// <summary>How long a deregistered UE stays reachable inside its dialogs, so that the last NOTIFY arrives.</summary>
    public static readonly TimeSpan Grace = SipTimers.Transaction;

    private readonly Lock gate = new();
    private readonly EntryIndex index = new();
    private readonly TimeProvider time;
    private readonly IEdgeObserver observer;
    private readonly TimerWheel wheel;
    private readonly Action<Slot> expire;

    public AddressCheckTable(TimeProvider time, IEdgeObserver observer)
    {
        (this.time, this.observer, expire) = (time, observer, Expire);
        wheel = new TimerWheel(time, gate);
    }

    /// <summary>Hears, with the lock held, of each new version of an entry that has SAs. An empty one has ended or not begun.</summary>
    public Action<Entry, Entry>? OnProtectedChange { get; set; }

    public int FlowCount => index.FlowCount;

    public int AddressCount => index.AddressCount;

    /// <summary>The registered entries, in no order.</summary>
    public IEnumerable<Entry> Entries => index.All.Select(Registered).OfType<Entry>();

    public void Dispose() => wheel.Dispose();

    /// <summary>The entry that vouches for a source. A flow's wins over an address's, which never counts for TLS or IPsec.</summary>
    public Entry? Find(Flow source) => source.Sa is { } sa
        ? Registered(index.ForFlow(sa.Anchor)) is { } holder && holder.Covers(source) ? holder : null
        : Registered(index.ForFlow(source)) ?? (source.IsSecured ? null : Registered(index.ForAddress(source.Remote.Address)));

    /// <summary>The entry that a token names. It may be one that has deregistered and is in its grace.</summary>
    public Entry? FindNamed(Fingerprint name) => Current(index.Named(name));

    /// <summary>One of the entries that an IMPI has registered at this edge.</summary>
    public Entry? OwnOf(Impi impi) => Array.Find(Of(impi), entry => !entry.IsElsewhere);

    /// <summary>The registered entries of an IMPI.</summary>
    public Entry[] Of(Impi impi)
    {
        lock (gate)
        {
            return index.AllOf(impi) is { Length: > 0 } slots ? [.. slots.Select(Registered).OfType<Entry>()] : [];
        }
    }

    public bool IsServiceRouteHost(IpAddress address) => index.IsServiceRouteHost(address);

    /// <summary>Gives an address's entry whose flow is closed, or another edge's, the one that its UE now uses.</summary>
    public void Reconnect(Entry entry, Flow connection)
    {
        lock (gate)
        {
            if (index.Named(entry.Name) is { } slot)
            {
                Place(slot, slot.Entry.On(connection));
            }
        }
    }

    /// <summary>Asks what becomes of each binding of an IMPI. One that is left with no identity is deregistered, with its grace.</summary>
    public void Revise(Impi impi, Func<Entry, Binding, Revision?> revise)
    {
        lock (gate)
        {
            foreach (var slot in index.AllOf(impi))
            {
                foreach (var binding in Registered(slot)?.Bindings ?? [])
                {
                    if (revise(slot.Entry, binding) is { } revision)
                    {
                        Update(slot, revision.Impus is []
                            ? slot.Entry.Departing(binding, revision.Turn, time.GetUtcNow() + Grace)
                            : slot.Entry.With(binding with { Impus = revision.Impus }));
                        Report(revision.Reason, slot.Entry, binding, revision.Detail);
                    }
                }
            }
        }
    }

    /// <summary>Changes the SAs of an entry, if it has any.</summary>
    public void Amend(Fingerprint name, Func<Protection, Protection> change)
    {
        lock (gate)
        {
            if (index.Named(name) is { Entry: { IsElsewhere: false, Protection: { } sets } } slot && change(sets) is var changed && changed != sets)
            {
                Update(slot, slot.Entry with { Protection = changed });
            }
        }
    }

    /// <summary>Ends a whole entry at once.</summary>
    public void End(Fingerprint name, Reason reason, string? detail = null)
    {
        lock (gate)
        {
            End(index.Named(name), reason, _ => true, detail);
        }
    }

    /// <summary>Ends the entry for a connection that has closed. An address's entry goes on.</summary>
    public void EndFlow(Flow flow)
    {
        lock (gate)
        {
            End(index.ForFlow(flow), Reason.ConnectionClosed, _ => true);
        }
    }

    private Entry? Registered(Slot? slot) => Current(slot) is { IsRegistered: true } entry ? entry : null;

    // The wheel may ring a second late, and nothing is asserted past its time.
    private Entry? Current(Slot? slot)
    {
        var entry = slot?.Entry;
        if (slot is not null && entry?.NextExpiry <= time.GetUtcNow())
        {
            lock (gate)
            {
                Expire(slot);
                entry = slot.Entry;
            }
        }

        return entry is { IsEmpty: false } ? entry : null;
    }

    private void Expire(Slot slot)
    {
        var now = time.GetUtcNow();
        End(slot, Reason.Expired, binding => binding.Expires <= now);
    }

    private void End(Slot? slot, Reason reason, Predicate<Binding> ends, string? detail = null)
    {
        if (slot?.Entry is not { } entry)
        {
            return;
        }

        if (!Array.Exists(entry.AllBindings, ends))
        {
            // An alarm that rang early must be set again.
            Place(slot, entry);
            return;
        }

        // Another edge's entry expires here too. That is for that edge to report, and to store unless nothing is left of it.
        var (rest, isOthers) = (entry.Without(ends), reason == Reason.Expired && entry.IsElsewhere);
        if (isOthers && !rest.IsEmpty)
        {
            Place(slot, rest);
            return;
        }

        Update(slot, rest);
        foreach (var binding in isOthers ? [] : Array.FindAll(entry.Bindings, ends))
        {
            Report(reason, entry, binding, detail);
        }
    }

    private void Update(Slot slot, Entry next, bool isClaim = false)
    {
        if (Journal is not null)
        {
            next = isClaim ? next : next with { Revision = next.Revision + 1 };
            Journal.Add(new Change(next, isClaim, IsNew: slot.Entry.IsEmpty, BaseRevision: slot.Entry.Revision));
        }

        Place(slot, next);
    }

    private void Place(Slot slot, Entry next)
    {
        var last = slot.Entry;
        index.Update(slot, next);
        if (next.Protection is not null)
        {
            OnProtectedChange?.Invoke(last, next);
        }

        if (next.IsEmpty)
        {
            wheel.Clear(slot);
        }
        else
        {
            wheel.Set(slot, wheel.Now + (next.NextExpiry - time.GetUtcNow()));
        }
    }

    private void Report(Reason reason, Entry entry, Binding binding, string? detail = null) =>
        observer.OnEvent(new EdgeEvent(reason, entry.Flow) { Impi = entry.Impi, Binding = binding, Detail = detail });
}
