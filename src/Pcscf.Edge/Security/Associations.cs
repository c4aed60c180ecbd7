using System.Collections.Concurrent;
using Pcscf.Edge.CheckTable;
using Pcscf.Edge.Reasons;
using Pcscf.Sip.Security;
using Pcscf.Sip.Timers;
using Pcscf.Sip.Transactions;
using Pcscf.Sip.Uris;

namespace Pcscf.Edge.Security;

/// <summary>
/// The sets of SAs that are in force, and their lifetimes (TS 24.229 5.2.2.2). A temporary set lives only here. Any other follows its
/// entry in the check table, whose lock may be held when this is called.
/// </summary>
internal sealed partial class Associations : IDisposable
{
    /// <summary>How much longer than its registration a set lives.</summary>
    public static readonly TimeSpan Margin = TimeSpan.FromSeconds(30);

    private readonly ConcurrentDictionary<uint, Association> bySpi = new();
    private readonly Lock gate = new();
    private readonly EdgeContext edge;
    private readonly IIpsec ipsec;
    private readonly TimerWheel wheel;

    public Associations(EdgeContext edge, IIpsec ipsec)
    {
        (this.edge, this.ipsec, wheel) = (edge, ipsec, new TimerWheel(edge.Time, gate));
        Keeper = new SaKeeper(edge, this);
        (edge.Table.OnProtectedChange, ipsec.OnDrop) = (OnEntryChanged, OnDrop);
    }

    public SaKeeper Keeper { get; }

    public IEnumerable<Stage> Stages => bySpi.Select(pair => pair.Value.Stage);

    private DateTimeOffset Now => edge.Time.GetUtcNow();

    public void Dispose()
    {
        wheel.Dispose();
        Keeper.Dispose();
    }

    public Association? Of(SaPlan? plan) =>
        plan is not null && bySpi.GetValueOrDefault(plan.Own.SpiS) is { } found && found.Set.Plan.IsSameSet(plan) ? found : null;

    /// <summary>The flow by which the table knows the UE of such SAs.</summary>
    public Flow AnchorFor(Flow source, IpsecOffer offer) => source.Sa?.Anchor ?? ipsec.Listeners
        .First(listener => listener.Transport == Transport.Udp && listener.Covers(listener.Bound with { Address = source.LocalAddress }))
        .FlowTo(new Endpoint(offer.Peer.Address, offer.Peer.PortS), source.LocalAddress);

    /// <summary>What an entry has after a 2xx to a REGISTER from that source. Null if that source vouches for nobody.</summary>
    public Protection? Granted(Flow source, SipMessage register)
    {
        var used = Of(source.Sa?.Plan);
        var entry = used is null ? null : edge.Table.FindNamed(used.EntryName);
        if (used is not null && entry?.Protection is { } known && known.Has(used.Set))
        {
            return known with { IsOnTcp = source.IsReliable };
        }

        if (used?.VouchesFor(register) != true)
        {
            return null;
        }

        var old = Of(used.Predecessor) is { } earlier && entry?.Protection?.Has(earlier.Set) == true ? earlier : null;
        return new Protection(SaKeeper.Snapshot(used.Set), source.IsReliable)
        {
            Old = old is null ? null : SaKeeper.Snapshot(old.Set),
            OldEnds = old is null ? default : old.Ends ?? entry?.AllBindings.Max(binding => binding.Expires) + Margin ?? default,
        };
    }

    /// <summary>A message on the newest SAs takes them into use.</summary>
    public void OnMessage(Entry entry, Flow source)
    {
        if (entry.Protection is { } sets && sets.InUse(Now) == sets.Old && sets.Newest.IsSameSet(source.Sa?.Plan))
        {
            edge.Table.Amend(
                entry.Name, latest => latest.Newest.IsSameSet(sets.Newest) ? latest with { OldEnds = Now + SipTimers.Transaction } : latest);
        }
    }

    /// <summary>On the transport that the target names, or else that of the UE's last REGISTER. While there are no SAs, a flow that fails.</summary>
    public Flow FlowTo(Entry entry, Protection sets, Bytes target)
    {
        var named = SipUri.TryParse(target, out var uri) ? TransportNames.Find(uri.Parameters["transport"u8]) : null;
        return Of(sets.InUse(Now))?.Set is not { } set ? entry.Flow
            : named == Transport.Tcp || (named is null && sets.IsOnTcp) ? set.Stream()
            : set.Datagrams;
    }

    /// <summary>Puts the SAs of an entry from the store into force.</summary>
    public void Install(Entry entry)
    {
        lock (gate)
        {
            foreach (var plan in Missing(entry))
            {
                if (ipsec.TryInstall(plan) is { } set)
                {
                    Add(new Association(set, entry.Impi, entry.Name, Check) { Stage = Stage.Established });
                }
            }

            Follow(entry.Protection);
        }
    }

    public IEnumerable<SaPlan> Missing(Entry entry) =>
        entry is { IsEmpty: false, IsElsewhere: false, Protection: { } sets }
            ? sets.Plans.Where(plan => Of(plan) is null && (plan == sets.Newest || Now < sets.OldEnds))
            : [];

    private Association Add(Association added)
    {
        added.Set.Principal = (long)edge.Tokens.NameInstance(added.Impi, new ContactId([], [], 0)).High;
        added.Set.OnPacket = () =>
        {
            added.Unanswered = null;
            Keeper.NoteHeard(added);
        };
        return bySpi[added.Set.Plan.Own.SpiS] = added;
    }

    private void OnEntryChanged(Entry last, Entry next)
    {
        var kept = next is { IsEmpty: false, IsElsewhere: false } ? next.Protection : null;
        lock (gate)
        {
            foreach (var dropped in (last.IsEmpty ? [] : last.Protection?.Plans ?? []).Select(Of).OfType<Association>())
            {
                if (next.IsEmpty)
                {
                    // It may yet carry a REGISTER. After a deregistration, the entry's own grace was its margin.
                    EndAt(dropped, last.IsRegistered && !(dropped.Ends < Now + Margin) ? Now + Margin : Now);
                }
                else if (kept?.Has(dropped.Set) != true)
                {
                    Retire(dropped, TimeSpan.Zero);
                }
            }

            Follow(kept);
        }

        if (Missing(next).Any())
        {
            Keeper.Restore(next.Name);
        }
    }

    private void Follow(Protection? sets)
    {
        if (Of(sets?.Newest) is { } newest)
        {
            Leave(newest);
            (newest.Stage, newest.Ends) = (Stage.Established, null);
            wheel.Clear(newest);
        }

        if (Of(sets?.Old) is { } old)
        {
            (old.Stage, old.Set.Successor) = (Stage.Old, Of(sets?.Newest)?.Set);
            EndAt(old, sets?.OldEnds ?? Now);
        }
    }

    private void Retire(Association one, TimeSpan lingering)
    {
        one.Stage = Stage.Retired;
        EndAt(one, Now + lingering);
    }

    private void EndAt(Association one, DateTimeOffset time)
    {
        one.Ends = time;
        wheel.Set(one, wheel.Now + (time - Now));
    }

    private void Check(Association one)
    {
        if (one.Unanswered is { } register)
        {
            var silence = new EdgeEvent(Reason.NoEsp, one.Set.Anchor) { Message = register, Impi = one.Impi, Detail = $"{one.Set.Plan}" };
            one.Unanswered = null;
            wheel.AfterRinging(() => edge.Observer.OnEvent(silence));
        }

        if (one.Ends > Now)
        {
            EndAt(one, one.Ends.Value);
            return;
        }

        Leave(one);
        bySpi.TryRemove(KeyValuePair.Create(one.Set.Plan.Own.SpiS, one));
        wheel.AfterRinging(one.Set.Delete);
        if (one.Stage == Stage.Old)
        {
            wheel.AfterRinging(() => edge.Table.Amend(one.EntryName, sets => one.Set.Plan.IsSameSet(sets.Old) ? sets with { Old = null } : sets));
        }
    }

    private void OnDrop(EspDrop why, Flow source, string detail)
    {
        var owner = Of(source.Sa?.Plan);
        owner?.Unanswered = null;
        var reason = why switch
        {
            EspDrop.UnknownSpi => Reason.EspUnknownSpi,
            EspDrop.Integrity => Reason.EspIntegrity,
            EspDrop.Replay => Reason.EspReplay,
            EspDrop.Selector => Reason.EspWrongSelector,
            _ => Reason.CleartextToProtectedPort,
        };
        edge.Observer.OnEvent(new EdgeEvent(reason, source) { Impi = owner?.Impi, Detail = detail });
    }
}
