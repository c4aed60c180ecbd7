using Pcscf.Edge.Identity;
using Pcscf.Edge.Reasons;
using Pcscf.Sip.Dialogs;
using Pcscf.Sip.Transactions;

namespace Pcscf.Edge.Routing;

internal enum UpstreamState
{
    Untried,
    Up,
    Down,
}

/// <summary>One upstream, and what has been seen of it.</summary>
internal sealed class Upstream(CoreServer server, DateTimeOffset since)
{
    public CoreServer Server { get; set; } = server;

    public UpstreamState State { get; set; }

    /// <summary>When it came into that state.</summary>
    public DateTimeOffset Since { get; set; } = since;

    /// <summary>How it failed, while it is down.</summary>
    public string? Failure { get; set; }

    /// <summary>Whether it has answered a REGISTER since the last round of probes.</summary>
    public bool IsBusy { get; set; }

    /// <summary>Counts its responses to REGISTER.</summary>
    public long Answers { get; set; }

    /// <summary>When it went down, or was last given a REGISTER since.</summary>
    public DateTimeOffset LastTried { get; set; } = since;

    public bool IsBeingProbed { get; set; }

    public bool HasAnsweredProbe { get; set; }
}

/// <summary>Picks the upstream for a REGISTER, and learns which are down from REGISTERs and from OPTIONS of its own.</summary>
internal sealed class Upstreams(EdgeContext edge) : IDisposable
{
    /// <summary>A core that starts together with the edge gets a moment.</summary>
    private static readonly TimeSpan FirstProbe = TimeSpan.FromSeconds(1);

    /// <summary>How often one that is down, and that probes tell nothing about, gets a REGISTER all the same.</summary>
    private static readonly TimeSpan TrialInterval = TimeSpan.FromMinutes(5);

    private readonly Lock gate = new();
    private volatile Upstream[] all = [.. edge.Options.Upstreams.Select(server => new Upstream(server, edge.Time.GetUtcNow()))];
    private ITimer? probing;

    public IReadOnlyList<Upstream> All => all;

    public void Dispose() => probing?.Dispose();

    public void StartProbing() => probing = edge.Options.ProbeInterval is { Ticks: > 0 } interval
        ? edge.Time.CreateTimer(_ => Array.ForEach(all, Probe), null, FirstProbe, interval)
        : null;

    /// <summary>Takes a new list. An address that stays keeps its state.</summary>
    public void Replace(IEnumerable<CoreServer> servers) => all =
    [
        .. servers.DistinctBy(server => server.Hop).Select(server =>
        {
            var upstream = Array.Find(all, known => known.Server.Hop == server.Hop) ?? new Upstream(server, edge.Time.GetUtcNow());
            upstream.Server = server;
            return upstream;
        }),
    ];

    /// <summary>The next to try, or null. One that is down is tried when all are, when it made the challenge, or as a trial.</summary>
    /// <param name="impi">Who registers.</param>
    /// <param name="tried">Those that have had this request.</param>
    /// <param name="challenger">The one whose challenge it answers, which alone knows the nonce.</param>
    public Upstream? Next(Impi impi, Upstream[] tried, Endpoint? challenger)
    {
        var known = all;
        if (known is [var only])
        {
            return tried.Contains(only) ? null : only;
        }

        var areAllDown = Array.TrueForAll(known, upstream => upstream.State == UpstreamState.Down);
        return known.Except(tried)
            .Where(one => areAllDown || one.State != UpstreamState.Down || one.Server.Hop.Endpoint == challenger || IsDueForTrial(one))
            .MinBy(one => (one.Server.Hop.Endpoint != challenger, one.Server.Rank, Draw(one.Server, impi)));
    }

    /// <summary>A REGISTER is about to go there. Returns what <see cref="OnFailure"/> needs.</summary>
    public long OnSending(Upstream upstream)
    {
        upstream.LastTried = upstream.State == UpstreamState.Down ? edge.Time.GetUtcNow() : upstream.LastTried;
        return upstream.Answers;
    }

    public bool IsDown(Hop hop)
    {
        foreach (var upstream in all)
        {
            if (upstream.State == UpstreamState.Down && upstream.Server.Hop.Endpoint == hop.Endpoint)
            {
                return true;
            }
        }

        return false;
    }

    /// <summary>It has answered a REGISTER. Even a 503 may be about that one user.</summary>
    public void OnAnswer(Upstream upstream)
    {
        (upstream.IsBusy, upstream.Answers) = (true, upstream.Answers + 1);
        if (upstream.State != UpstreamState.Up && edge.Listeners.FlowTo(upstream.Server.Hop) is { } flow)
        {
            Note(upstream, failure: null, flow);
        }
    }

    /// <summary>One that has answered others meanwhile has only ignored this REGISTER, and stays up.</summary>
    public void OnFailure(Upstream upstream, long answersBefore, string failure, Flow flow)
    {
        if (upstream.Answers == answersBefore)
        {
            upstream.IsBusy = false;
            Note(upstream, failure, flow);
        }
    }

    // The lowest draw wins, in proportion to the weights. Drawing by the user keeps each user with one server.
    private static double Draw(CoreServer server, Impi impi) => server.Weight == 0
        ? double.MaxValue
        : -Math.Log(((uint)HashCode.Combine(impi, server.Hop) + 0.5) / (uint.MaxValue + 1.0)) / server.Weight;

    private bool IsDueForTrial(Upstream upstream) => !upstream.HasAnsweredProbe && edge.Time.GetUtcNow() - upstream.LastTried >= TrialInterval;

    private void Note(Upstream upstream, string? failure, Flow flow)
    {
        lock (gate)
        {
            var (last, state) = (upstream.State, failure is null ? UpstreamState.Up : UpstreamState.Down);
            (upstream.State, upstream.Failure, upstream.Since) = (state, failure, state == last ? upstream.Since : edge.Time.GetUtcNow());
            if ((last == UpstreamState.Down) != (state == UpstreamState.Down))
            {
                upstream.LastTried = upstream.Since;
                var detail = $"{upstream.Server} {failure}".TrimEnd();
                edge.Observer.OnEvent(new EdgeEvent(failure is null ? Reason.UpstreamUp : Reason.UpstreamDown, flow) { Detail = detail });
            }
        }
    }

    private void Probe(Upstream upstream)
    {
        (var isNeeded, upstream.IsBusy) = (!upstream.IsBusy && !upstream.IsBeingProbed, false);
        if (!isNeeded || edge.Listeners.FlowTo(upstream.Server.Hop) is not { } flow)
        {
            return;
        }

        upstream.IsBeingProbed = true;
        var dialog = Dialog.Start($"sip:{flow.LocalName}", upstream.Server.Uri.Split(';')[0], upstream.Server.Uri);
        var request = dialog.Request(Method.Options, flow, []) with { Patience = edge.Options.UpstreamTimeout };
        var shard = edge.Transactions.ShardOf(dialog.CallHash);
        shard.Run(() => shard.Send(request, new FinalResponse((response, error) => OnProbed(upstream, response, error, flow))));
    }

    private void OnProbed(Upstream upstream, SipMessage? response, DeliveryError error, Flow flow)
    {
        (upstream.IsBeingProbed, upstream.HasAnsweredProbe) = (false, upstream.HasAnsweredProbe || response is not null);

        // One that takes REGISTERs and has never answered a probe may just ignore OPTIONS.
        var saysNothing = error == DeliveryError.NoAnswer && upstream is { State: UpstreamState.Up, HasAnsweredProbe: false };
        if (!saysNothing && !upstream.IsBusy)
        {
            Note(upstream, response is null ? flow.Explain(error) : response.Status == 503 ? $"answered {response.StatusAndPhrase}" : null, flow);
        }
    }
}
