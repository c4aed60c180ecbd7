using Pcscf.Edge.CheckTable;
using Pcscf.Edge.Identity;
using Pcscf.Edge.Media;
using Pcscf.Edge.Reasons;
using Pcscf.Edge.Routing;
using Pcscf.Sip.Transactions;

namespace Pcscf.Edge.Proxy;

/// <summary>Takes the core's request to a UE, and vouches for the UE's responses (TS 24.229 5.2.6.4).</summary>
internal sealed class TerminatingRelay : Relay
{
    private readonly Entry entry;
    private readonly int ownRoutes;

    /// <summary>Finds the registration again, even after its UE has moved to a new flow.</summary>
    private readonly Fingerprint name;

    private readonly byte[]? chargingVector;
    private byte[]? recordRoute;

    public TerminatingRelay(EdgeContext edge, IncomingRequest request, Entry entry, OwnRoute route)
        : base(edge, request, entry.Impi)
    {
        (this.entry, ownRoutes, name) = (entry, route.Count, route.Name);
        if (!request.Message.IsInDialog)
        {
            var identity = AssertedIdentity.Called(entry, request.Message);
            (Asserted, name) = (identity?.Impu, (identity?.Binding ?? entry.Bindings[0]).DialogName);
        }

        chargingVector = ChargingVector.ForResponsesTo(request.Message, edge.Options.NetworkId);
    }

    private Entry? Current => Guests.Includes(entry) ? entry : Edge.Table.FindNamed(name);

    public void Send()
    {
        var target = Request.Message.RequestUri;
        var next = entry.Protection is { } sets && Edge.Associations is { } all
            ? all.FlowTo(entry, sets, target)
            : Edge.Listeners.FlowTo(entry, target);
        if (IsAnothers(next))
        {
            Refuse(Reason.RegistrationEnded, $"{next} belongs to another private identity");
            return;
        }

        using var edit = new MessageEditor(Request.Message);
        edit.RemoveFirst(Header.Route, ownRoutes);
        edit.RemoveCoreSecrets();
        if (edit.Message.CanMakeDialog())
        {
            recordRoute = Edge.Dialogs.AddToUe(edit, name, Request.Source, next, Edge.Guests.UriParameterFor(entry));
        }

        Media = Edge.Media.Join(Request, entry, name, Request.Source.Remote.Address, isEmergency: false);
        Send(edit, next);
    }

    public override bool Accepts(SipMessage response, Flow source, Flow sentOn)
    {
        if (Current is not { } current)
        {
            return Drop(response, source, Reason.ResponseAfterRegistration);
        }

        // On TLS or IPsec, nothing that comes another way is the UE's word.
        var isSamePeer = sentOn.Sa is not null ? source.Sa is not null && current.Covers(source)
            : sentOn.IsSecured ? source.Equals(sentOn)
            : source.Remote.Address == sentOn.Remote.Address;
        Edge.Associations?.OnMessage(current, source);
        return (isSamePeer && !IsAnothers(source)) || Drop(response, source, Reason.ResponseFromElsewhere);
    }

    public override bool MayUse(Flow flow) => Current is not null && !IsAnothers(flow);

    protected override void EditResponse(MessageEditor edit)
    {
        edit.RemoveUeClaims();
        if (chargingVector is not null)
        {
            edit.Add(Header.PChargingVector).Write(chargingVector);
        }

        if (edit.Message.Status >= 300)
        {
            return;
        }

        if (Media is null)
        {
            PrivateMedia.Warn(Edge, edit.Message, entry);
        }

        if (Asserted is { } called && Current is { IsRegistered: true })
        {
            edit.Add(Header.PAssertedIdentity).Write(called.NameAddress);
        }

        if (recordRoute is not null)
        {
            edit.SetLines(Header.RecordRoute, recordRoute);
        }
    }

    /// <summary>Whether the flow is now another IMPI's. A UE's own flow stays its own in its grace, whoever holds the address.</summary>
    private bool IsAnothers(Flow flow) =>
        Edge.Table.Find(flow) is { } holder && holder.Impi != Impi && !(Current is { IsForFlow: true } own && own.Covers(flow));
}
