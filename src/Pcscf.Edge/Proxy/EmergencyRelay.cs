using System.Text;
using Pcscf.Edge.CheckTable;
using Pcscf.Edge.Identity;
using Pcscf.Edge.Reasons;
using Pcscf.Edge.Routing;
using Pcscf.Sip.Transactions;

namespace Pcscf.Edge.Proxy;

/// <summary>Takes an emergency request to the E-CSCF, or else tells the UE to call another way (TS 24.229 5.2.10).</summary>
internal sealed class EmergencyRelay(EdgeContext edge, IncomingRequest request, Entry entry) : OriginatingRelay(edge, request, entry)
{
    private readonly Queue<CoreServer> untried = new(edge.Core.InOrder(edge.Options.Ecscfs));

    private bool MayTryAnother => untried.Count > 0 && !IsCancelled;

    /// <param name="edge">The edge.</param>
    /// <param name="request">The request.</param>
    /// <param name="entry">Null for a caller who has not registered.</param>
    public static void Start(EdgeContext edge, IncomingRequest request, Entry? entry)
    {
        if (edge.Options.Ecscfs is [])
        {
            AlternativeService.Send(edge, request, entry, Reason.EmergencyNotServed, detail: null);
        }
        else if (RequestChecks.MayRoute(edge, request, entry?.Impi))
        {
            request.Begin();
            edge.Guests.NoteCallOn(request.Source);
            new EmergencyRelay(edge, request, entry ?? edge.Guests.At(request.Source)).SendToNext();
        }
    }

    public override void OnResponse(SipMessage response)
    {
        if (response.Status == 503 && MayTryAnother)
        {
            SendToNext();
        }
        else if (response.Status is (>= 300 and < 400) or 480)
        {
            Refuse(Reason.EmergencyFailed, $"it answered {response.StatusAndPhrase}");
        }
        else
        {
            base.OnResponse(response);
        }
    }

    public override void OnFailure(DeliveryError error, Flow flow)
    {
        Edge.Core.NoteFailure(flow.Remote);
        if (MayTryAnother)
        {
            SendToNext();
        }
        else
        {
            base.OnFailure(error, flow);
        }
    }

    protected override void SendRefusal(IncomingRequest request, Reason reason, string? detail)
    {
        if (reason is Reason.Cancelled or Reason.CancelUnanswered)
        {
            base.SendRefusal(request, reason, detail);
        }
        else
        {
            AlternativeService.Send(Edge, request, Entry.IsRegistered ? Entry : null, Reason.EmergencyFailed, detail ?? Explanation.Of(reason).Cause);
        }
    }

    private void SendToNext()
    {
        var (message, ecscf) = (Request.Message, untried.Dequeue());
        using var edit = new MessageEditor(message);
        if (!EmergencyNumbers.IsService(message.RequestUri))
        {
            edit.Replace(message.RequestUri).Write("urn:service:sos"u8);
        }

        // With a number beside the SIP identity, the answering point can call back.
        var (first, second) = AssertedIdentity.Choose(Entry, message);
        EnterNetwork(edit, Encoding.UTF8.GetBytes($"<{ecscf.Uri};lr>"), first, second ?? first?.InOtherScheme());
        Send(edit, ecscf.Hop, first?.Binding.DialogName ?? Entry.Name, Edge.Options.UpstreamTimeout);
    }
}
