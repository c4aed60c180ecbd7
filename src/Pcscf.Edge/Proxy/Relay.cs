using Pcscf.Edge.Identity;
using Pcscf.Edge.Media;
using Pcscf.Edge.Reasons;
using Pcscf.Sip.Transactions;

namespace Pcscf.Edge.Proxy;

/// <summary>
/// Forwards one request and brings its responses back (RFC 3261 16.6 to 16.10). Subclasses make the edits that their direction
/// needs. As it stands, it expects the next hop to be in the core.
/// </summary>
internal abstract class Relay(EdgeContext edge, IncomingRequest request, Impi impi) : IClientUser
{
    private readonly ServerTransaction? server = request.Transaction;

    /// <summary>Let go after the final response, as an INVITE's relay lives on for its repeated 2xx.</summary>
    private IncomingRequest? unanswered = request;

    private InviteClientTransaction? invite;
    private Flow? lastHop;

    /// <summary>The UE that sends or receives the request.</summary>
    public Impi Impi { get; } = impi;

    protected EdgeContext Edge { get; } = edge;

    protected bool IsCancelled { get; private set; }

    /// <summary>Null when the request has nothing to do with the media relay.</summary>
    protected Negotiation? Media { get; set; }

    protected IncomingRequest Request => unanswered ?? throw new InvalidOperationException("The request has had its final response.");

    /// <summary>The identity that the edge vouches for, in the request or in its responses.</summary>
    protected Impu? Asserted { get; set; }

    /// <summary>The Via lines of every response, whatever the next hop made of them.</summary>
    protected byte[] Vias { get; set; } = request.Vias;

    public void Cancel(SipMessage cancel)
    {
        using var reasons = ByteWriter.Rent();
        cancel.CopyLines(Header.Reason, reasons);
        IsCancelled = true;
        invite?.Cancel(reasons.Written);
    }

    /// <summary>Cancels the INVITE that was sent, and refuses the one that came.</summary>
    public void Abort(Reason reason)
    {
        IsCancelled = true;
        invite?.Cancel(reasons: []);
        Refuse(reason);
    }

    public virtual bool Accepts(SipMessage response, Flow source, Flow sentOn) =>
        source.Remote.Address == sentOn.Remote.Address || Edge.Core.Contains(source.Remote.Address)
        || Drop(response, source, Reason.ResponseFromElsewhere);

    public virtual bool MayUse(Flow flow) => true;

    public virtual void OnResponse(SipMessage response)
    {
        switch (response.Status)
        {
            case 100:
                break;

            case 503: // Passing it on would say that the edge serves nobody (RFC 3261 16.7 step 6).
                Refuse(Reason.NextHopUnavailable);
                break;

            case 408 when response.Method != Method.Invite:
                Refuse(Reason.NoAnswer, "it answered 408");
                break;

            case var _ when Media is not null:
                Media.PassBack(response, PassBack);
                break;

            default:
                PassBack(response);
                break;
        }
    }

    public virtual void OnFailure(DeliveryError error, Flow flow) => Refuse(
        error switch
        {
            _ when IsCancelled => Reason.CancelUnanswered,
            DeliveryError.NoAnswer => Reason.NoAnswer,
            DeliveryError.TooLarge => Reason.TooLargeForUdp,
            _ => flow.Side == Side.Core ? Reason.CoreUnreachable : Reason.FlowFailed,
        },
        $"{flow} {flow.Explain(error)}");

    protected abstract void EditResponse(MessageEditor edit);

    /// <summary>Adds our hop to the edited request and sends it. A failure may be reported before this returns.</summary>
    protected void Send(MessageEditor edit, Flow next, Listener? forLargeRequests = null, TimeSpan? patience = null)
    {
        lastHop = next;
        Edge.Observer.OnForwarding(Impi);
        if (Request.Source.Side == Side.Access)
        {
            Edge.Challenges.OnRequest(Request);
        }

        if (server is InviteServerTransaction cancellable)
        {
            cancellable.Owner = this;
            Request.Respond(100);
        }

        var outgoing = edit.Forward(Request, next) with { ForLargeRequests = forLargeRequests, Patience = patience ?? SipTimers.Transaction };
        if (Media is null)
        {
            Transmit(outgoing);
        }
        else
        {
            Media.Forward(outgoing, TransmitIfStillWanted, Refuse);
        }
    }

    protected void Refuse(Reason reason, string? detail = null)
    {
        if (unanswered is not null)
        {
            SendRefusal(unanswered, reason, detail);
            unanswered = null;
            Media?.OnFailure(Explanation.Of(reason).Status);
        }
    }

    protected virtual void SendRefusal(IncomingRequest request, Reason reason, string? detail) => Edge.Refusals.Refuse(request, reason, Impi, detail);

    /// <summary>Records why a response does not count, and returns false.</summary>
    protected bool Drop(SipMessage response, Flow from, Reason reason)
    {
        Edge.Refusals.Drop(response, from, reason, Impi);
        return false;
    }

    private void Transmit(OutgoingRequest outgoing) => invite = Request.Shard.Send(outgoing, this) as InviteClientTransaction;

    private void TransmitIfStillWanted(OutgoingRequest outgoing)
    {
        if (IsCancelled)
        {
            Refuse(Reason.Cancelled);
        }
        else if (!MayUse(outgoing.Flow))
        {
            Refuse(Reason.RegistrationEnded);
        }
        else
        {
            Transmit(outgoing);
        }
    }

    private void PassBack(SipMessage response)
    {
        using var edit = new MessageEditor(response);
        EditResponse(edit);
        if (!edit.PassBack(server ?? throw new InvalidOperationException("An ACK has no response."), Vias) && response.Status >= 200)
        {
            Refuse(Reason.ResponseTooLarge, response.StatusAndPhrase);
        }

        if (response.Status >= 200 && unanswered is { } answered)
        {
            unanswered = null;
            Edge.Observer.OnAnswered(new Exchange(answered, response, Impi, Asserted));
            if (answered.Source.Side == Side.Access && lastHop is { Remote: var server })
            {
                Edge.Challenges.OnFinalResponse(answered, response, Impi, server);
            }
        }
    }
}
