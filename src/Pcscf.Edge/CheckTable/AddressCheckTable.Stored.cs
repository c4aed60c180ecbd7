using Pcscf.Edge.Reasons;
using Pcscf.Edge.Routing;
using Pcscf.Edge.Storage;

namespace Pcscf.Edge.CheckTable;

// How the table and its store learn from each other.
internal sealed partial class AddressCheckTable
{
    /// <summary>Null when there is no store.</summary>
    public Journal? Journal { get; private set; }

    /// <summary>Every entry, those in their grace included.</summary>
    public IEnumerable<Entry> Kept => index.All.Select(slot => slot.Entry).Where(entry => !entry.IsEmpty);

    public Journal KeepJournal(Action onChange) => Journal = new Journal(gate, onChange);

    /// <summary>Takes what the store has under a name, or null if it has nothing. A change of ours that it has yet to see stands.</summary>
    public void Adopt(Fingerprint name, Entry? stored)
    {
        lock (gate)
        {
            var slot = index.Named(name);
            if (Journal?.HasPending(name) == true)
            {
                return;
            }

            if (stored is null)
            {
                Yield(slot);
                return;
            }

            var holder = stored.IsForFlow ? index.ForFlow(stored.Flow) : index.ForAddress(stored.Address);
            if (holder is not null && holder != slot && Journal?.HasPending(holder.Entry.Name) == true)
            {
                // The store will settle which of the two is later, and say so.
                Journal.Doubt(name);
                return;
            }

            Yield(holder == slot ? null : holder);
            stored = slot is null ? stored : WithOwnFlow(stored, slot.Entry);
            Place(slot ??= new Slot(stored with { Bindings = [], Departed = [] }, expire), stored);
            EndIfLost(slot);
        }
    }

    /// <summary>Looks again at which entries are this edge's, after the host has gained or lost an address. Returns those that changed.</summary>
    public IEnumerable<Entry> Reassess()
    {
        var moved = index.All.Where(slot => slot.Entry.IsElsewhere == slot.Entry.Flow.IsServed).ToList();
        foreach (var slot in moved)
        {
            lock (gate)
            {
                Place(slot, slot.Entry with { IsElsewhere = !slot.Entry.Flow.IsServed });
                EndIfLost(slot);
            }
        }

        return moved.Select(slot => slot.Entry);
    }

    /// <summary>Has every entry of this edge written again, for a store that has lost them.</summary>
    public void Reclaim()
    {
        lock (gate)
        {
            foreach (var entry in Kept.Where(entry => !entry.IsElsewhere))
            {
                Journal?.Add(new Change(entry, IsClaim: true, IsNew: false, entry.Revision));
            }
        }
    }

    // The store cannot hold a live connection, nor knows that a phone of another edge also uses this one.
    private static Entry WithOwnFlow(Entry stored, Entry known) =>
        stored.Claimed == known.Claimed ? stored.On(known.Flow) with { IsElsewhere = known.IsElsewhere }
        : stored.Flow.IsOpen || !known.Flow.IsOpen ? stored
        : stored.On(known.Flow);

    private void EndIfLost(Slot slot)
    {
        if (slot.Entry is { IsForFlow: true, IsElsewhere: false, Flow.IsOpen: false })
        {
            End(slot, Reason.ConnectionClosed, _ => true, "an earlier process had it");
        }
    }

    private void Yield(Slot? slot)
    {
        if (slot?.Entry is { } entry)
        {
            Place(slot, entry.Without(_ => true));
            foreach (var binding in entry.IsElsewhere ? [] : entry.Bindings)
            {
                Report(binding.Expires <= time.GetUtcNow() ? Reason.Expired : Reason.EndedElsewhere, entry, binding);
            }
        }
    }
}
