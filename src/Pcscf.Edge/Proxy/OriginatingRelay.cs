using Pcscf.Edge.CheckTable;
using Pcscf.Edge.Identity;
using Pcscf.Edge.Media;
using Pcscf.Edge.Reasons;
using Pcscf.Edge.Routing;
using Pcscf.Sip.Transactions;
using Pcscf.Sip.Uris;

namespace Pcscf.Edge.Proxy;

/// <summary>Takes a UE's request to the core, and never anywhere else (TS 24.229 5.2.6.3).</summary>
internal class OriginatingRelay(EdgeContext edge, IncomingRequest request, Entry entry) : Relay(edge, request, entry.Impi)
{
    /// <summary>Just under Timer F, so that the UE still listens when it is told that its S-CSCF is silent.</summary>
    private static readonly TimeSpan HomePatience = SipTimers.Transaction - TimeSpan.FromSeconds(1);

    /// <summary>Whether the request went to the UE's S-CSCF, which has not been heard from since.</summary>
    private bool awaitsHome;

    /// <summary>The UE's Record-Route token, if the request got one, as it comes back in responses.</summary>
    private Token? blank;

    protected Entry Entry { get; } = entry;

    /// <summary>Asserts the UE's identity, and sends the request along its Service-Route, whatever it preloaded.</summary>
    public void SendInitial()
    {
        var (first, second) = AssertedIdentity.Choose(Entry, Request.Message);
        if (first is not { Binding: var binding })
        {
            Refuse(Reason.NoIdentity);
            return;
        }

        using var edit = new MessageEditor(Request.Message);
        EnterNetwork(edit, binding.ServiceRoute.Value, first, second);
        var home = binding.ServiceRoute.FirstHop;
        awaitsHome = true;
        Send(edit, home, binding.DialogName, Edge.Upstreams.IsDown(home) ? Edge.Options.UpstreamTimeout : HomePatience);
    }

    /// <summary>Sends the request along the rest of its route set.</summary>
    public void SendInDialog(OwnRoute own)
    {
        var routes = Request.Message.Values(Header.Route);
        for (var skipped = 0; skipped < own.Count; skipped++)
        {
            routes.MoveNext();
        }

        using var edit = new MessageEditor(Request.Message);
        edit.RemoveFirst(Header.Route, own.Count);
        var route = routes.Next();
        if (LoopbackFor(route) is { } loopback)
        {
            Send(edit, loopback, forLargeRequests: null, own.Name);
            return;
        }

        // The Request-URI is the UE's to choose, and a guest must not choose the ordinary core.
        var next = !route.IsEmpty ? NameAddress.UriOf(route) : Guests.Includes(Entry) ? [] : Request.Message.RequestUri;
        var home = HomeHop(own.Name);
        var hop = Edge.Core.LocateInside(next, home) ?? home;
        awaitsHome = hop.Endpoint == home.Endpoint && !Guests.Includes(Entry);
        Send(edit, hop, own.Name, awaitsHome ? HomePatience : null);
    }

    public override void OnResponse(SipMessage response)
    {
        awaitsHome = false;

        // A challenge, a busy or declining callee and a cancelled call are part of a healthy run. So is a core without events.
        if (response is { Status: >= 400 and not (401 or 407 or 486 or 487 or 503 or 600 or 603), Method: Method.Invite or Method.Message }
            && !IsCancelled && Request.Message is { IsInDialog: false } asked && (response.Status != 408 || asked.Method == Method.Invite))
        {
            Edge.Observer.OnEvent(
                new EdgeEvent(Reason.RequestRejected, Request.Source) { Message = asked, Impi = Impi, Detail = response.OwnWords() });
        }

        base.OnResponse(response);
    }

    public override void OnFailure(DeliveryError error, Flow flow)
    {
        if (awaitsHome && !IsCancelled && error != DeliveryError.TooLarge)
        {
            Edge.Core.NoteFailure(flow.Remote);
            Refuse(Reason.ScscfSilent, $"{flow} {flow.Explain(error)}");
        }
        else
        {
            base.OnFailure(error, flow);
        }
    }

    protected override void SendRefusal(IncomingRequest request, Reason reason, string? detail)
    {
        if (reason == Reason.ScscfSilent)
        {
            AlternativeService.Send(Edge, request, Entry, reason, detail);
        }
        else
        {
            base.SendRefusal(request, reason, detail);
        }
    }

    protected sealed override void EditResponse(MessageEditor edit)
    {
        edit.RemoveCoreSecrets();
        if (blank is { } token && edit.Message is { Status: < 300, ToTag.IsEmpty: false })
        {
            Edge.Dialogs.Seal(edit, token);
        }
    }

    /// <summary>The edits for a request outside a dialog.</summary>
    protected void EnterNetwork(MessageEditor edit, Bytes route, AssertedIdentity? first, AssertedIdentity? second)
    {
        Asserted = first?.Impu;
        if (route.IsEmpty)
        {
            edit.Remove(Header.Route);
        }
        else
        {
            edit.Set(Header.Route).Write(route);
        }

        foreach (var identity in (ReadOnlySpan<AssertedIdentity?>)[first, second])
        {
            if (identity is { Impu: var impu })
            {
                edit.Add(Header.PAssertedIdentity).Write(impu.NameAddress);
            }
        }

        if ((first?.Wildcard ?? second?.Wildcard) is { } wildcard)
        {
            edit.Add(Header.PProfileKey).Write($"<{wildcard.Uri}>");
        }

        edit.AddChargingVector(Edge.Options.NetworkId);
    }

    protected void Send(MessageEditor edit, Hop hop, Fingerprint dialogName, TimeSpan? patience = null)
    {
        if (Edge.Listeners.FlowTo(hop) is { } next)
        {
            Send(edit, next, Edge.Listeners.ForLargeRequestsTo(hop), dialogName, patience);
        }
        else
        {
            Refuse(Reason.NoCoreListener, $"{hop}");
        }
    }

    private void Send(MessageEditor edit, Flow next, Listener? forLargeRequests, Fingerprint dialogName, TimeSpan? patience = null)
    {
        edit.RemoveUeClaims();
        if (edit.Message.CanMakeDialog())
        {
            blank = Edge.Dialogs.AddFromUe(edit, dialogName, Request.Source, next, Edge.Guests.UriParameterFor(Entry));
        }

        Media ??= Edge.Media.Join(Request, Entry, dialogName, next.Remote.Address, isEmergency: this is EmergencyRelay);
        if (Media is null)
        {
            PrivateMedia.Warn(Edge, edit.Message, Entry);
        }

        Send(edit, next, forLargeRequests, patience);
    }

    /// <summary>When both parties are behind this edge and the core did not record-route, the next hop is the edge itself.</summary>
    private LoopbackFlow? LoopbackFor(Bytes route) =>
        Token.In(route) is { Kind: TokenKind.DialogFromCore } token && Edge.Tokens.IsOurs(token, Request.Message.CallId)
        && SipUri.TryParse(NameAddress.UriOf(route), out var uri) && Edge.Listeners.NamedBy(uri.HostPort, Request.Source) is { Side: Side.Core } own
            ? new LoopbackFlow(Request.Shard, own, own.Bound.Address.IsAny ? uri.HostPort.Address ?? Request.Source.LocalAddress : own.Bound.Address)
            : null;

    /// <summary>Where a request goes whose route leads out of the core.</summary>
    private Hop HomeHop(Fingerprint dialogName) => Guests.Includes(Entry) && Edge.Core.InOrder(Edge.Options.Ecscfs) is [var ecscf, ..]
        ? ecscf.Hop
        : (Array.Find(Entry.Bindings, binding => binding.IsCalled(dialogName)) ?? Entry.Bindings[0]).ServiceRoute.FirstHop;
}
