using Pcscf.Sip.Messages;
using Pcscf.Sip.Transports;

namespace Pcscf.Sip.Transactions;

/// <summary>Sends a request until it is answered, and reports what became of it (RFC 3261 17.1).</summary>
internal abstract class ClientTransaction(Shard shard, OutgoingRequest request, IClientUser? user) : Transaction(shard)
{
    /// <summary>The request as it would go on UDP, while its connection may yet fail to open.</summary>
    private Tuple<Flow, byte[]>? fallback;

    private Flow flow = request.Flow;

    public ClientKey Key { get; } = request.Key;

    public sealed override Flow Flow => flow;

    /// <summary>Whether any response has come.</summary>
    public bool HasHeard { get; private set; }

    /// <summary>Its place among the requests that would suffer from a failure of <see cref="Flow"/>.</summary>
    public LinkedListNode<ClientTransaction>? Waiting { get; set; }

    protected byte[] Wire { get; set; } = request.Wire;

    protected IClientUser? User { get; } = user;

    protected TimeSpan Patience { get; } = request.Patience;

    /// <summary>Sends the request. A failure may be reported before this returns.</summary>
    public void Start(Listener? forLargeRequests)
    {
        if (Shard.LargeRequests.MoveToStream(Key, Flow, Wire, forLargeRequests) is var (stream, wire))
        {
            (fallback, flow, Wire) = (Tuple.Create(Flow, Wire), stream, wire);
        }

        SendFirst();
    }

    public void OnResponse(SipMessage response, Flow source)
    {
        if (User?.Accepts(response, source, Flow) ?? source.Remote.Address == Flow.Remote.Address)
        {
            (fallback, HasHeard) = (null, true);
            if (response.Status >= 200 || !Flow.IsReliable)
            {
                Shard.Unanswered.Remove(this);
            }

            OnResponse(response);
        }
    }

    public void OnFlowFailed(DeliveryError error)
    {
        Shard.Unanswered.Remove(this);
        if (fallback is not null && error == DeliveryError.ConnectFailed)
        {
            Shard.LargeRequests.AvoidStreamTo(Flow.Remote);
            (flow, Wire, fallback) = (fallback.Item1, fallback.Item2, null);
            SendFirst();
        }
        else if (!HasHeard || User?.MayUse(Flow) == false)
        {
            // Otherwise the peer has the request, and may open a new connection to answer it (RFC 3261 18.2.2).
            Fail(error);
        }
    }

    protected abstract void OnResponse(SipMessage response);

    protected virtual void StartTimers() => SetTimers(Patience, retransmit: !Flow.IsReliable); // B and A, or F and E

    protected sealed override void Retransmit() => SendOrFail(Wire);

    protected void SendOrFail(Bytes wire)
    {
        var error = User?.MayUse(Flow) == false ? DeliveryError.Closed : Flow.Send(wire);
        if (error != DeliveryError.None)
        {
            Fail(error);
        }
    }

    protected void Fail(DeliveryError error)
    {
        Terminate();
        User?.OnFailure(error, Flow);
    }

    protected sealed override void Terminate()
    {
        base.Terminate();
        Shard.Unanswered.Remove(this);
        Shard.RemoveClient(this);
    }

    private void SendFirst()
    {
        Shard.Unanswered.Add(this);
        StartTimers();
        if (Flow.Send(Wire) is var error and not DeliveryError.None)
        {
            // A connection that is closed already has carried nothing of ours.
            OnFlowFailed(fallback is null ? error : DeliveryError.ConnectFailed);
        }
    }
}
