using System.Collections.Concurrent;
using Pcscf.Edge.CheckTable;
using Pcscf.Edge.Reasons;
using Pcscf.Sip.Dialogs;
using Pcscf.Sip.Timers;
using Pcscf.Sip.Transactions;

namespace Pcscf.Edge.Registration;

/// <summary>
/// Watches how long flows are silent. It ends one whose promised keep-alives have stopped (RFC 5626 4.4.1), and if asked to, keeps a
/// NAT open for a UDP phone that sends none. A phone that has never sent a keep-alive is not held to any.
/// </summary>
internal sealed class FlowWatch : IDisposable
{
    private readonly ConcurrentDictionary<Flow, Watched> flows = new();
    private readonly Lock gate = new();
    private readonly EdgeContext edge;
    private readonly TimerWheel wheel;

    public FlowWatch(EdgeContext edge) => (this.edge, wheel) = (edge, new TimerWheel(edge.Time, gate));

    public void Dispose() => wheel.Dispose();

    public void OnRegistered(Entry entry)
    {
        if (NeedsPings(entry))
        {
            Watch(entry, keepsAlive: false);
        }
    }

    /// <summary>Any request shows that its flow works.</summary>
    public void OnRequest(Flow flow) => flows.GetValueOrDefault(flow)?.LastHeard = wheel.Now;

    /// <summary>Returns false for a flow that was ended for its silence. Getting no answer tells its phone to register again.</summary>
    public bool OnKeepAlive(Flow flow)
    {
        var known = flows.GetValueOrDefault(flow);
        if (known is { IsEnded: true } && edge.Table.Find(flow) is null)
        {
            return false;
        }

        if (known is { KeepsAlive: true })
        {
            known.LastHeard = wheel.Now;
        }
        else if (EntryOn(flow) is { } entry && (Patience(entry) is not null || NeedsPings(entry)))
        {
            Watch(entry, keepsAlive: true);
        }

        return true;
    }

    private Entry? EntryOn(Flow flow) => edge.Table.Find(flow) is { IsForFlow: true } entry ? entry : null;

    private bool NeedsPings(Entry entry) =>
        edge.Options.NatPingInterval > TimeSpan.Zero
            && entry is { IsForFlow: true, Protection: null, IsElsewhere: false, Flow.IsReliable: false, IsBehindNat: not false };

    private TimeSpan? Patience(Entry entry) =>
        entry.FlowTimer > 0 && edge.Options.FlowGrace > TimeSpan.Zero ? TimeSpan.FromSeconds(entry.FlowTimer) + edge.Options.FlowGrace : null;

    private void Watch(Entry entry, bool keepsAlive)
    {
        lock (gate)
        {
            // What another user did on this flow says nothing of this one.
            var known = flows.GetOrAdd(entry.Flow, flow => new Watched(this, flow));
            (known.KeepsAlive, known.Made, known.LastHeard) = (keepsAlive || (known.KeepsAlive && known.Made == entry.Made), entry.Made, wheel.Now);
            Check(known);
        }
    }

    private void Check(Watched watched)
    {
        var entry = EntryOn(watched.Flow);
        (watched.KeepsAlive, watched.IsEnded) = (watched.KeepsAlive && entry?.Made == watched.Made, false);
        var endsAt = watched.LastHeard + (entry is not null && watched.KeepsAlive ? Patience(entry) : null);
        if (entry is not null && endsAt <= wheel.Now)
        {
            var (name, detail) = (entry.Name, $"none for {(wheel.Now - watched.LastHeard).TotalSeconds:0} s");
            wheel.AfterRinging(() => edge.Table.End(name, Reason.KeepAlivesStopped, detail));
            wheel.AfterRinging(watched.Flow.HangUp);

            // It is remembered until its phone would have registered again anyway.
            (watched.KeepsAlive, watched.IsEnded) = (false, true);
            wheel.Set(watched, wheel.Now + (entry.NextExpiry - edge.Time.GetUtcNow()));
            return;
        }

        if (entry is null || (endsAt is null && !NeedsPings(entry)))
        {
            wheel.Clear(watched);
            flows.TryRemove(watched.Flow, out _);
            return;
        }

        var interval = edge.Options.NatPingInterval;
        var pingsAt = NeedsPings(entry)
            ? (watched.LastHeard > watched.LastPinged ? watched.LastHeard : watched.LastPinged) + interval
            : TimeSpan.MaxValue;
        if (pingsAt <= wheel.Now)
        {
            (watched.LastPinged, pingsAt) = (wheel.Now, wheel.Now + interval);
            wheel.AfterRinging(() => Ping(entry, watched));
        }

        wheel.Set(watched, endsAt < pingsAt ? endsAt.Value : pingsAt);
    }

    // Some NATs keep a mapping only for packets from inside, so it takes a request that is answered.
    private void Ping(Entry entry, Watched watched)
    {
        var (flow, binding) = (entry.Flow, entry.Bindings[0]);
        var dialog = Dialog.Start($"sip:{flow.LocalName}", $"sip:{flow.Remote}", Syntax.AsString(binding.Contact.Uri));
        var request = dialog.Request(Method.Options, flow, []) with { Patience = SipTimers.T2 };
        var answer = new FinalResponse((response, _) => watched.LastHeard = response is null ? watched.LastHeard : wheel.Now);
        var shard = edge.Transactions.ShardOf(dialog.CallHash);
        shard.Run(() => shard.Send(request, answer));
    }

    private sealed class Watched(FlowWatch watch, Flow flow) : Alarm
    {
        public Flow Flow { get; } = flow;

        /// <summary>Tells its entry from a later one on the same flow.</summary>
        public long Made { get; set; }

        public bool KeepsAlive { get; set; }

        public bool IsEnded { get; set; }

        public TimeSpan LastHeard { get; set; }

        public TimeSpan LastPinged { get; set; }

        public override void Ring() => watch.Check(this);
    }
}
