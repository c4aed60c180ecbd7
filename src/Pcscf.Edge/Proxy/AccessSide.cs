using Pcscf.Edge.CheckTable;
using Pcscf.Edge.Reasons;
using Pcscf.Edge.Registration;
using Pcscf.Edge.Routing;
using Pcscf.Sip.Transactions;

namespace Pcscf.Edge.Proxy;

/// <summary>Decides what becomes of a request from a UE (TS 24.229 5.2.6.3). A stranger's gets no transaction unless it is forwarded.</summary>
internal sealed class AccessSide(EdgeContext edge)
{
    private readonly EmergencyNumbers emergency = new(edge.Options.EmergencyNumbers);

    public void OnRequest(IncomingRequest request)
    {
        var message = request.Message;
        var entry = GuestBehind(request) ?? edge.Table.Find(request.Source);
        var isEmergency = message.Method != Method.Register && emergency.AreCalledBy(message) && (entry is not null || request.Source.Sa is null);
        if (entry is null && message.Method != Method.Register && !isEmergency)
        {
            OnStranger(request);
            return;
        }

        edge.Flows.OnRequest(request.Source);
        if (entry is not null)
        {
            edge.Associations?.OnMessage(entry, request.Source);
        }

        if (!edge.Admission.AdmitsFromUe(request, entry, isEmergency))
        {
            return;
        }

        // A CANCEL gets its transaction once it is known to be the caller's, lest another's shadow the real one.
        // So does a request inside a dialog, lest made-up ones take the room that is kept for calls in progress.
        if (entry is not null && message is { Method: not Method.Cancel, IsInDialog: false })
        {
            request.Begin();
        }

        if (message.Method == Method.Register)
        {
            if (RequestChecks.MayRoute(edge, request, entry?.Impi))
            {
                RegisterRelay.Start(edge, request, entry);
            }
        }
        else if (isEmergency)
        {
            EmergencyRelay.Start(edge, request, entry);
        }
        else if (entry is not null && RequestChecks.MayRoute(edge, request, entry.Impi) && edge.Agreement.Allows(request, entry))
        {
            Route(request, entry);
        }
    }

    // Silence, so that a scan learns nothing (TS 24.229 5.2.6.3.2A).
    private void OnStranger(IncomingRequest request)
    {
        if (edge.Options.AnswersUnregistered)
        {
            edge.Refusals.Refuse(request, Reason.NotRegistered);
        }
        else
        {
            edge.Refusals.Drop(request.Message, request.Source, Reason.NotRegistered);
        }
    }

    private void Route(IncomingRequest request, Entry entry)
    {
        if (entry is { IsForFlow: false, Flow.IsOpen: false } && (request.Source.IsReliable || entry.IsElsewhere))
        {
            edge.Table.Reconnect(entry, request.Source);
        }

        if (!request.Message.IsInDialog && request.Message.Method != Method.Ack)
        {
            new OriginatingRelay(edge, request, entry).SendInitial();
        }
        else if (edge.Dialogs.ReadFromUe(request.Message) is not { } route)
        {
            edge.Refusals.Refuse(request, Reason.UnknownDialog, entry.Impi);
        }
        else if (PartyNamed(route.Name, entry, request.Source) is not { } party)
        {
            edge.Refusals.Refuse(request, Reason.NotDialogParty, entry.Impi);
        }
        else
        {
            request.Begin();
            new OriginatingRelay(edge, request, party).SendInDialog(route);
        }
    }

    /// <summary>The entry to go on with, if the sender is the dialog's UE. That may be an address's entry behind the sender's own.</summary>
    private Entry? PartyNamed(Fingerprint name, Entry sender, Flow source) =>
        sender.Name == name ? sender
        : edge.Table.FindNamed(name) is { IsRegistered: true } named && named.Impi == sender.Impi && named.Covers(source) ? named
        : IsOtherFlowOf(sender, name) ? sender
        : null;

    // A device may go on with a call on another of its flows, of which it need support no more than four (RFC 5626 4.2.1).
    private bool IsOtherFlowOf(Entry sender, Fingerprint name) => sender.Bindings.Any(binding => binding.Contact.Instance is not []
        && Enumerable.Range(1, 4).Any(regId => edge.Tokens.NameInstance(sender.Impi, binding.Contact with { RegId = regId }) == name));

    /// <summary>The unregistered caller whose emergency call this request goes on with, if it does.</summary>
    private Entry? GuestBehind(IncomingRequest request)
    {
        if (edge.Options.Ecscfs is [] || request.Message is not { IsReadable: true, Method: not Method.Register } message)
        {
            return null;
        }

        var guest = edge.Guests.At(request.Source);
        var goesOn = message.Method == Method.Cancel
            ? (request.FindCancelled()?.Owner as Relay)?.Impi == guest.Impi
            : message.IsInDialog && edge.Dialogs.ReadFromUe(message)?.Name == guest.Name;
        return goesOn ? guest : null;
    }
}
