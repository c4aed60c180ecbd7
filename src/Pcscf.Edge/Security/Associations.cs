using System.Collections.Concurrent;
using Pcscf.Edge.CheckTable;
using Pcscf.Edge.Identity;
using Pcscf.Edge.Reasons;
using Pcscf.Edge.Registration;
using Pcscf.Sip.Security;
using Pcscf.Sip.Timers;
using Pcscf.Sip.Transactions;
using Pcscf.Sip.Uris;

namespace Pcscf.Edge.Security;

/// <summary>
/// The sets of SAs that are in force, and their lifetimes (TS 24.229 5.2.2.2). A temporary set lives only here. Any other follows its
/// entry in the check table, whose lock may be held when this is called.
/// </summary>
internal sealed class Associations : IDisposable
{
    /// <summary>Anyone can have a challenge made, so these are limited.</summary>
    public const int MaxTemporary = 50_000;

    /// <summary>reg-await-auth.</summary>
    public static readonly TimeSpan TemporaryLifetime = TimeSpan.FromMinutes(4);

    /// <summary>How much longer than its registration a set lives.</summary>
    public static readonly TimeSpan Margin = TimeSpan.FromSeconds(30);

    /// <summary>A handset answers within a second or two.</summary>
    private static readonly TimeSpan LongSilence = TimeSpan.FromSeconds(8);

    private readonly ConcurrentDictionary<uint, Association> bySpi = new();
    private readonly Dictionary<(Impi, IpAddress), Association> temporary = [];

    /// <summary>The temporary sets, and those that were replaced and still linger.</summary>
    private readonly HashSet<Association> unestablished = [];

    private readonly List<Action> due = [];
    private readonly Lock gate = new();
    private readonly EdgeContext edge;
    private readonly IIpsec ipsec;
    private readonly TimerWheel wheel;

    public Associations(EdgeContext edge, IIpsec ipsec)
    {
        (this.edge, this.ipsec, wheel) = (edge, ipsec, new TimerWheel(edge.Time, TimeSpan.FromSeconds(1), RingAlarms));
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

    /// <summary>Makes the SAs of a challenge, in the place of any earlier temporary ones. Null when there is no room.</summary>
    public Association? Challenge(RegisterRequest register, Flow source, IpsecOffer offer, ChallengeKeys keys)
    {
        var (anchor, asked) = (register.Registrant.Flow, Of(source.Sa?.Plan));
        var inUse = edge.Table.FindNamed(register.Registrant.Name)?.Protection?.Plans ?? [];
        lock (gate)
        {
            if (temporary.Remove((register.Impi, anchor.Remote.Address), out var replaced))
            {
                // After a bad challenge, a UE has good reason not to use its SAs.
                replaced.Unanswered = Credentials.NamesChallenge(register.Message) ? null : replaced.Unanswered;
                Retire(replaced, replaced.Set.Heard == default ? TimeSpan.Zero : SipTimers.Transaction);
            }

            var port = ipsec.ClientPorts.Except(inUse.Append(replaced?.Set.Plan).Select(plan => plan?.Own.PortC ?? 0)).First();
            var plans = Enumerable.Range(0, unestablished.Count < MaxTemporary ? 8 : 0)
                .Select(_ => new SaPlan(SaEnd.WithNewSpis(anchor.LocalAddress, port, anchor.Local.Port), offer.Peer, offer.Suite, keys.Ck, keys.Ik));
            if (plans.Where(plan => !plan.Own.SharesSpiWith(plan.Peer)).Select(ipsec.TryInstall)
                .FirstOrDefault(set => set is not null) is not { } made)
            {
                return null;
            }

            // A UE that moves its server port becomes another entry.
            var name = edge.Tokens.NameEntry(register.Impi, made.Anchor, isForFlow: true);
            var added = temporary[(register.Impi, anchor.Remote.Address)] = Add(new Association(made, register.Impi, name, Check)
            {
                Offered = Mechanism.HashOf(register.Message, Header.SecurityClient),
                Predecessor = asked is { Stage: Stage.Established or Stage.Old } ? asked.Set.Plan : asked?.Predecessor,
                Nonce = keys.Nonce,
                Unanswered = register.Message,
                Ends = Now + TemporaryLifetime,
            });
            unestablished.Add(added);
            wheel.Set(added, wheel.Now + LongSilence);
            return added;
        }
    }

    /// <summary>A REGISTER has had a final response other than a challenge. Temporary SAs that this did not establish have had their use.</summary>
    public void OnConcluded(RegisterRequest register, Flow source, int status)
    {
        lock (gate)
        {
            // TS 33.203 7.3.1.1. The core has used up its vector, and could take a second answer for a protected refresh.
            if (Of(source.Sa?.Plan) is { Stage: Stage.Temporary } used && status != 423)
            {
                Retire(used, SipTimers.Transaction);
            }

            // A UE that rejects a challenge does so outside its SAs.
            if (Credentials.NamesChallenge(register.Message))
            {
                temporary.GetValueOrDefault((register.Impi, source.Remote.Address))?.Unanswered = null;
            }
        }
    }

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

    /// <summary>Takes it from among the temporary ones, if it is there.</summary>
    private void Leave(Association one)
    {
        var place = (one.Impi, one.Set.Plan.Peer.Address);
        _ = unestablished.Remove(one) && temporary.GetValueOrDefault(place) == one && temporary.Remove(place);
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
            due.Add(() => edge.Observer.OnEvent(silence));
        }

        if (one.Ends > Now)
        {
            EndAt(one, one.Ends.Value);
            return;
        }

        Leave(one);
        bySpi.TryRemove(KeyValuePair.Create(one.Set.Plan.Own.SpiS, one));
        due.Add(one.Set.Delete);
        if (one.Stage == Stage.Old)
        {
            due.Add(() => edge.Table.Amend(one.EntryName, sets => one.Set.Plan.IsSameSet(sets.Old) ? sets with { Old = null } : sets));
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

    // The table calls in here with its lock held, so it is not entered with this one.
    private void RingAlarms()
    {
        Action[] work;
        lock (gate)
        {
            wheel.RingDue();
            work = [.. due];
            due.Clear();
        }

        Array.ForEach(work, step => step());
    }
}
