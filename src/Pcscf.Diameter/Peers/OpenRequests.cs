using System.Collections.Concurrent;
using Pcscf.Diameter.Messages;

namespace Pcscf.Diameter.Peers;

/// <summary>An answer, or else why there is none.</summary>
internal sealed record Reply(DiameterMessage? Answer, string? Failure = null);

/// <summary>The requests to one peer that wait for their answers.</summary>
internal sealed class OpenRequests(LocalNode node, Action onTimeout)
{
    public const int Limit = 4096;

    private readonly ConcurrentDictionary<uint, Waiting> byHop = new();

    public bool IsFull => byHop.Count >= Limit;

    public Task<Reply> Add(DiameterMessage request)
    {
        var waiting = byHop[request.HopByHop] = new Waiting(
            request.Command, new(), node.Time.CreateTimer(_ => TimeOut(request.HopByHop), null, Timeout.InfiniteTimeSpan, Timeout.InfiniteTimeSpan));
        waiting.Timer.Change(node.RequestTimeout, Timeout.InfiniteTimeSpan);
        return waiting.Reply.Task;
    }

    /// <summary>An answer to nothing is dropped (RFC 6733 3).</summary>
    public void OnAnswer(DiameterMessage answer)
    {
        if (byHop.GetValueOrDefault(answer.HopByHop)?.Command == answer.Command)
        {
            End(answer.HopByHop, answer.Flaw is { } flaw ? new Reply(null, $"its answer cannot be read: {flaw.Cause}") : new Reply(answer));
        }
    }

    public void FailAll(string cause) => byHop.Keys.ToList().ForEach(hop => End(hop, new Reply(null, cause)));

    private void TimeOut(uint hop)
    {
        if (byHop.ContainsKey(hop))
        {
            onTimeout();
            End(hop, new Reply(null, $"it gave no answer in {node.RequestTimeout.TotalSeconds} s"));
        }
    }

    private void End(uint hop, Reply reply)
    {
        if (byHop.TryRemove(hop, out var waiting))
        {
            waiting.Timer.Dispose();
            waiting.Reply.SetResult(reply);
        }
    }

    private sealed record Waiting(uint Command, TaskCompletionSource<Reply> Reply, ITimer Timer);
}
