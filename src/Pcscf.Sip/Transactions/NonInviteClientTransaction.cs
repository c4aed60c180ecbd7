using Pcscf.Sip.Messages;
using Pcscf.Sip.Transports;

namespace Pcscf.Sip.Transactions;

/// <summary>RFC 3261 figure 6, whose Completed state is <see cref="CompletedClients"/>.</summary>
internal sealed class NonInviteClientTransaction(Shard shard, OutgoingRequest request, IClientUser? user) : ClientTransaction(shard, request, user)
{
    private bool isProceeding;

    protected override void OnResponse(SipMessage response)
    {
        if (response.Status >= 200)
        {
            Terminate();
            if (!Flow.IsReliable)
            {
                Shard.CompletedClients.Add(Key, Flow.Side); // K
            }
        }
        else if (!isProceeding)
        {
            isProceeding = true;
            ExtendDeadline(SipTimers.Transaction - Patience); // F runs its full length for a peer that is alive.
        }

        User?.OnResponse(response);
    }

    protected override TimeSpan NextInterval(TimeSpan last) => isProceeding ? SipTimers.T2 : base.NextInterval(last);

    protected override void OnDeadline() => Fail(DeliveryError.NoAnswer);
}
