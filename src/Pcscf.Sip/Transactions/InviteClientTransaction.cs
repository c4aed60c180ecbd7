using Pcscf.Sip.Messages;
using Pcscf.Sip.Text;
using Pcscf.Sip.Transports;

namespace Pcscf.Sip.Transactions;

/// <summary>RFC 6026 figure 4, with cancelling (RFC 3261 9.1) and Timer C (16.8).</summary>
internal sealed class InviteClientTransaction(Shard shard, OutgoingRequest request, IClientUser user) : ClientTransaction(shard, request, user)
{
    private State state = State.Calling;

    /// <summary>The Reason lines of a CANCEL that waits for a provisional response.</summary>
    private byte[]? heldCancel;

    private enum State : byte
    {
        Calling,
        Proceeding,
        Cancelling,
        Accepted,
        Completed,
    }

    /// <summary>A connection inside SAs ends with them, and the same peer is then reached through their successor.</summary>
    private Flow LiveFlow => Flow is { IsOpen: false, Sa: { } sas } ? sas.Latest.Stream() : Flow;

    /// <summary>Sends a CANCEL with these Reason lines (RFC 3326), as soon as a provisional response allows it.</summary>
    public void Cancel(Bytes reasons)
    {
        if (state == State.Calling)
        {
            heldCancel = reasons.ToArray();
        }
        else if (state == State.Proceeding && User?.MayUse(Flow) == false)
        {
            Fail(DeliveryError.Closed);
        }
        else if (state == State.Proceeding)
        {
            state = State.Cancelling;
            SetTimers(SipTimers.Transaction);
            Shard.Send(new OutgoingRequest(Key with { Method = Method.Cancel }, LiveFlow, Sibling(Method.Cancel, to: [], reasons)), user: null);
        }
    }

    protected override void OnResponse(SipMessage response)
    {
        switch (state, response.Status)
        {
            case (State.Calling, < 200):
            case (State.Proceeding, > 100 and < 200):
                state = State.Proceeding;
                SetTimers(SipTimers.C);
                User?.OnResponse(response);
                SendHeldCancel();
                break;

            case (State.Cancelling, < 200):
            case (State.Accepted or State.Completed, >= 200 and < 300):
                User?.OnResponse(response);
                break;

            case ( < State.Accepted, >= 200 and < 300):
                (state, Wire) = (State.Accepted, []);
                SetTimers(SipTimers.Transaction); // M
                User?.OnResponse(response);
                break;

            case ( < State.Accepted, >= 300):
                (state, Wire) = (State.Completed, Sibling(Method.Ack, response[Header.To], extraLines: []));
                LiveFlow.Send(Wire);
                SetTimers(Flow.IsReliable ? TimeSpan.Zero : SipTimers.Transaction); // D
                User?.OnResponse(response);
                break;

            case (State.Completed, >= 300):
                Flow.Send(Wire);
                break;
        }
    }

    protected override TimeSpan NextInterval(TimeSpan last) => last * 2;

    protected override void OnDeadline()
    {
        switch (state)
        {
            case State.Proceeding:
                Cancel(reasons: []);
                break;

            case State.Calling or State.Cancelling:
                Fail(DeliveryError.NoAnswer);
                break;

            default:
                Terminate();
                break;
        }
    }

    private void SendHeldCancel()
    {
        if (heldCancel is { } reasons)
        {
            heldCancel = null;
            Cancel(reasons);
        }
    }

    /// <summary>The CANCEL, or the ACK for a failure, that belongs to this INVITE (RFC 3261 9.1, 17.1.1.3).</summary>
    private byte[] Sibling(Method method, Bytes to, Bytes extraLines)
    {
        var invite = MessageParser.Parse(Wire);
        using var output = ByteWriter.Rent();
        output.Write($"{method.Name()} {invite.RequestUri} SIP/2.0\r\nVia: {invite.Values(Header.Via).Next()}");
        invite.CopyLines(Header.Route, output.Write("\r\nMax-Forwards: 70\r\n"u8));
        output.Write($"From: {invite[Header.From]}\r\nTo: {(to.IsEmpty ? invite[Header.To] : to)}\r\nCall-ID: {invite.CallId}\r\n");
        return output.Write($"CSeq: {invite.Sequence} {method.Name()}\r\n{extraLines}Content-Length: 0\r\n\r\n").Written.ToArray();
    }
}
