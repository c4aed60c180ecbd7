using System.Collections.Concurrent;
using Pcscf.Edge.Identity;
using Pcscf.Edge.Routing;
using Pcscf.Sip.Timers;

namespace Pcscf.Edge.CheckTable;

/// <summary>The place of one entry through all its versions, and the alarm for its next expiry.</summary>
internal sealed class Slot(Entry entry, Action<Slot> onDue) : Alarm
{
    private volatile Entry entry = entry;

    public Entry Entry { get => entry; set => entry = value; }

    public override void Ring() => onDue(this);
}

/// <summary>Finds entries by every key that a rule needs. One thread at a time changes it, while any number look up single keys.</summary>
internal sealed class EntryIndex
{
    private readonly StripedMap<Flow, Slot> byFlow = new();
    private readonly StripedMap<IpAddress, Slot> byAddress = new();
    private readonly StripedMap<Fingerprint, Slot> byName = new();
    private readonly ConcurrentDictionary<IpAddress, int> serviceRouteHosts = new();
    private readonly MultiMap<IpAddress, Slot> allAtAddress = new();
    private readonly MultiMap<Impi, Slot> allOfImpi = new();

    /// <summary>How many entries for a flow are registered.</summary>
    public int FlowCount { get; private set; }

    public int AddressCount { get; private set; }

    public IEnumerable<Slot> All => byFlow.Values.Concat(byAddress.Values);

    public Slot? ForFlow(Flow flow) => byFlow.Find(flow);

    public Slot? ForAddress(IpAddress address) => byAddress.Find(address);

    /// <summary>By an entry's name or a binding's dialog name.</summary>
    public Slot? Named(Fingerprint name) => byName.Find(name);

    public bool IsServiceRouteHost(IpAddress address) => serviceRouteHosts.ContainsKey(address);

    /// <summary>Only for the thread that changes the index.</summary>
    public Slot[] AllAt(IpAddress address) => allAtAddress[address];

    /// <summary>Only for the thread that changes the index.</summary>
    public Slot[] AllOf(Impi impi) => allOfImpi[impi];

    /// <summary>Puts the next version into a slot. An empty entry is in no index; a new one takes its keys from whoever had them.</summary>
    public void Update(Slot slot, Entry next)
    {
        var last = slot.Entry;
        slot.Entry = next;
        Count(next, +1);
        Count(last, -1);
        UpdateDialogNames(slot, last, next);
        if (last.IsEmpty && !next.IsEmpty)
        {
            Add(slot, next);
        }
        else if (next.IsEmpty && !last.IsEmpty)
        {
            Remove(slot, last);
        }
    }

    private static bool Has(Entry entry, Fingerprint dialogName) =>
        dialogName == entry.Name || Array.Exists(entry.AllBindings, binding => binding.IsCalled(dialogName));

    private void Add(Slot slot, Entry entry)
    {
        byName.Set(entry.Name, slot);
        allAtAddress.Add(entry.Address, slot);
        allOfImpi.Add(entry.Impi, slot);
        if (entry.IsForFlow)
        {
            byFlow.Set(entry.Flow, slot);
        }
        else
        {
            byAddress.Set(entry.Address, slot);
        }
    }

    private void Remove(Slot slot, Entry entry)
    {
        byName.Remove(entry.Name, slot);
        byFlow.Remove(entry.Flow, slot);
        byAddress.Remove(entry.Address, slot);
        allAtAddress.Remove(entry.Address, slot);
        allOfImpi.Remove(entry.Impi, slot);
    }

    private void UpdateDialogNames(Slot slot, Entry last, Entry next)
    {
        foreach (var binding in next.Bindings)
        {
            if (binding.DialogName != next.Name)
            {
                byName.Set(binding.DialogName, slot);
            }
        }

        // An entry from a store brings older names too. A live binding's claim to one comes first.
        foreach (var binding in next.AllBindings)
        {
            if (binding.DialogName != next.Name)
            {
                byName.AddIfNew(binding.DialogName, slot);
            }

            if (binding.EarlierDialogName != binding.DialogName)
            {
                byName.AddIfNew(binding.EarlierDialogName, slot);
            }
        }

        foreach (var binding in last.AllBindings)
        {
            foreach (var name in (ReadOnlySpan<Fingerprint>)[binding.DialogName, binding.EarlierDialogName])
            {
                if (!Has(next, name))
                {
                    byName.Remove(name, slot);
                }
            }
        }
    }

    private void Count(Entry entry, int change)
    {
        FlowCount += entry is { IsRegistered: true, IsForFlow: true } ? change : 0;
        AddressCount += entry is { IsRegistered: true, IsForFlow: false } ? change : 0;
        foreach (var binding in entry.AllBindings)
        {
            foreach (var host in binding.ServiceRoute.Hosts)
            {
                if (serviceRouteHosts.AddOrUpdate(host, static (_, by) => by, static (_, uses, by) => uses + by, change) == 0)
                {
                    serviceRouteHosts.TryRemove(host, out _);
                }
            }
        }
    }
}
