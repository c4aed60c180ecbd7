using Pcscf.Sip.Messages;
using Pcscf.Sip.Transports;

namespace Pcscf.Sip.Transactions;

/// <summary>Stands between the listeners and a proxy or user agent, and hands each message to the shard of its Call-ID.</summary>
internal sealed class TransactionLayer : IReceiver, IDisposable
{
    private const int ShardsPerCore = 4;

    private readonly ITransactionUser user;
    private readonly Shard[] shards;

    /// <param name="user">The element above.</param>
    /// <param name="time">The clock.</param>
    /// <param name="hasOneShard">Puts all work under one lock, for a user whose state spans calls.</param>
    public TransactionLayer(ITransactionUser user, TimeProvider time, bool hasOneShard = false)
    {
        var largeRequests = new LargeRequests(time);
        var count = hasOneShard ? 1 : 1 + ((Environment.ProcessorCount - 1) * ShardsPerCore);
        (this.user, shards) = (user, [.. Enumerable.Range(0, count).Select(_ => new Shard(time, largeRequests, user))]);
    }

    /// <summary>How many transactions exist, server and client.</summary>
    public int Count => shards.Sum(shard => shard.Count);

    public int ShardCount => shards.Length;

    public bool HasOpenRequests => Array.Exists(shards, shard => shard.HasOpenRequests);

    public void ForEachOpenInvite(Action<InviteServerTransaction> work) =>
        Array.ForEach(shards, shard => shard.Run(() => shard.OpenInvites.ForEach(work)));

    public void OnMessage(SipMessage message, Flow source) => ShardOf(message.CallHash).Receive(message, source);

    public void OnFlowFailed(Flow flow, DeliveryError error)
    {
        if (flow.IsReliable)
        {
            user.OnConnectionClosed(flow, error);
        }

        foreach (var shard in shards)
        {
            shard.Run(shard, owner => Array.ForEach(owner.Unanswered.On(flow), waiting => waiting.OnFlowFailed(error)));
        }
    }

    public void Dispose() => Array.ForEach(shards, shard => shard.Dispose());

    public Shard ShardOf(long callHash) => shards[(uint)callHash % (uint)shards.Length];
}
