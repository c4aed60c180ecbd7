namespace Pcscf.Sip.Transactions;

/// <summary>RFC 3261 figure 8, as RFC 4320 amends it: the only provisional response is a late 100, and there is no 408.</summary>
internal sealed class NonInviteServerTransaction : ServerTransaction
{
    /// <summary>When the sender's Timer E reaches T2.</summary>
    private static readonly TimeSpan TryingDelay = 7 * SipTimers.T1;

    /// <summary>Null in the Completed state.</summary>
    private IncomingRequest? unanswered;

    public NonInviteServerTransaction(IncomingRequest request, byte[] key)
        : base(request.Shard, key, request.ReturnPath)
    {
        unanswered = request;
        SetTimers(TryingDelay);
    }

    public override bool IsAnswered => unanswered is null;

    public override void Respond(int status, Bytes response)
    {
        if (IsAnswered || status is (> 100 and < 200) or 408)
        {
            return;
        }

        if (status < 200 || !(IsReliable || CompletedServers.CanHold(Flow)))
        {
            SendAndKeep(response);
        }
        else
        {
            SendOnce(response);
        }

        if (status >= 200)
        {
            Complete(response);
        }
    }

    public override void Abandon()
    {
        if (!IsAnswered)
        {
            Complete(response: []);
        }
    }

    protected override void OnDeadline()
    {
        if (unanswered is null)
        {
            Terminate();
        }
        else
        {
            unanswered.Respond(100);
        }
    }

    private void Complete(Bytes response)
    {
        unanswered = null;
        if (CompletedServers.CanHold(Flow))
        {
            HandOver(response);
        }
        else
        {
            SetTimers(IsReliable ? TimeSpan.Zero : SipTimers.Transaction); // J
        }
    }
}
