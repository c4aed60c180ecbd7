using System.Collections.Concurrent;
using Pcscf.Edge.Reasons;
using Pcscf.Edge.Routing;
using Pcscf.Sip.Security;

namespace Pcscf.Edge.Security;

/// <summary>
/// Lets SAs outlive a restart. It keeps the store told how far the UE has counted, against replays. And before restored SAs send
/// anything, the store has their next generation, so that no sequence number or IV is ever used twice.
/// </summary>
internal sealed class SaKeeper : IDisposable
{
    private static readonly TimeSpan Delay = TimeSpan.FromMilliseconds(250);

    private readonly ConcurrentDictionary<Fingerprint, bool> heard = new();

    /// <summary>Entries whose SAs are not in force, each with whether its next generation is on its way to the store.</summary>
    private readonly ConcurrentDictionary<Fingerprint, bool> restoring = new();

    private readonly EdgeContext edge;
    private readonly Associations associations;
    private readonly ITimer timer;
    private int isSet = 1;

    public SaKeeper(EdgeContext edge, Associations associations)
    {
        (this.edge, this.associations) = (edge, associations);
        timer = edge.Time.CreateTimer(_ => CatchUp(), null, Timeout.InfiniteTimeSpan, Timeout.InfiniteTimeSpan);
    }

    public static SaPlan Snapshot(SaSet set) => set.Plan with { Heard = set.Heard };

    public void Dispose() => timer.Dispose();

    public void NoteHeard(Association one)
    {
        if (edge.Table.Journal is not null && one.Stage is Stage.Established or Stage.Old)
        {
            heard[one.EntryName] = true;
            Wake();
        }
    }

    public void Restore(Fingerprint name)
    {
        restoring.TryAdd(name, false);
        Wake();
    }

    /// <summary>Nothing is restored before the first call.</summary>
    public void CatchUp()
    {
        Interlocked.Exchange(ref isSet, 0);
        foreach (var name in heard.Keys.Where(name => heard.TryRemove(name, out _)))
        {
            edge.Table.Amend(name, sets => sets.Map(plan => associations.Of(plan) is { } live ? Snapshot(live.Set) : plan));
        }

        foreach (var name in restoring.Keys)
        {
            if (edge.Table.Journal?.IsFailing == true)
            {
                Wake();
            }
            else if (restoring.TryUpdate(name, newValue: true, comparisonValue: false))
            {
                Advance(name);
            }
        }
    }

    private void Wake()
    {
        if (Interlocked.Exchange(ref isSet, 1) == 0)
        {
            timer.Change(Delay, Timeout.InfiniteTimeSpan);
        }
    }

    private void Advance(Fingerprint name)
    {
        edge.Table.Amend(name, sets => sets.Map(plan => associations.Of(plan) is null ? plan with { Generation = plan.Generation + 1 } : plan));
        if (edge.Table.Journal?.TryHold(() => Install(name)) != true)
        {
            Install(name);
        }
    }

    private void Install(Fingerprint name)
    {
        if (edge.Table.Journal?.IsFailing == true)
        {
            restoring[name] = false;
            Wake();
            return;
        }

        if (edge.Table.FindNamed(name) is { Protection: { } sets } entry)
        {
            if (sets.Newest.Generation >= SaPlan.Generations)
            {
                edge.Table.End(name, Reason.SasWornOut);
            }
            else
            {
                associations.Install(entry);
            }
        }

        restoring.TryRemove(name, out _);
    }
}
