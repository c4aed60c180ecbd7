using Pcscf.Edge.CheckTable;
using Pcscf.Edge.Identity;
using Pcscf.Edge.Proxy;
using Pcscf.Edge.Reasons;
using Pcscf.Edge.Routing;
using Pcscf.Edge.Security;
using Pcscf.Sip.Transactions;

namespace Pcscf.Edge.Registration;

/// <summary>Takes a REGISTER to each upstream in turn, and the response back (TS 24.229 5.2.2.1).</summary>
internal sealed class RegisterRelay(EdgeContext edge, IncomingRequest request, RegisterRequest register) : Relay(edge, request, register.Impi)
{
    private Upstream[] tried = [];
    private bool anyWasSilent;
    private string pathAt = "";
    private string? securityServer;

    /// <summary>How many answers the upstream had given when this request went to it.</summary>
    private long answersBefore;

    private Upstream Upstream => tried[^1];

    public static void Start(EdgeContext edge, IncomingRequest request, Entry? ofSource)
    {
        if (RegisterRequest.Read(edge, request, ofSource) is { } register && edge.Admission.HasRoomFor(request, register.Registrant))
        {
            request.Begin();
            edge.Farewells.Note(register);
            new RegisterRelay(edge, request, register).SendToNext(failure: "no upstream has an address");
        }
    }

    public override void OnResponse(SipMessage response)
    {
        Edge.Upstreams.OnAnswer(Upstream);
        if (response.Status is (>= 300 and < 400) or 408 or 480 or 503)
        {
            // A 408 says that the hop behind the upstream was silent. So was any upstream that is passed over.
            var hasNext = Next() is not null;
            anyWasSilent |= response.Status == 408 || (!hasNext && tried.Length < Edge.Upstreams.All.Count);
            if (anyWasSilent || hasNext)
            {
                SendToNext($"{Upstream.Server} answered {response.StatusAndPhrase}");
                return;
            }
        }

        if (response.IsSuccess && Edge.Core.UnknownNameIn(response) is { } name)
        {
            Edge.Options.Names?.LookUp(name, Later(() => Settle(response)));
        }
        else if (response.Status >= 200)
        {
            Settle(response);
        }
        else
        {
            base.OnResponse(response);
        }
    }

    public override void OnFailure(DeliveryError error, Flow flow)
    {
        if (error == DeliveryError.TooLarge)
        {
            base.OnFailure(error, flow);
            return;
        }

        MoveOnFromSilence(flow.Explain(error), flow);
    }

    protected override void EditResponse(MessageEditor edit)
    {
        edit.RemoveCoreSecrets();
        if (securityServer is not null)
        {
            edit.Set(Header.SecurityServer).Write(securityServer);
        }

        if (!edit.Message.IsSuccess)
        {
            return;
        }

        // RFC 5626 4.4.1 and RFC 6223 4.4: the UE must not be told two intervals.
        var seconds = Edge.Options.FlowTimerOn(Request.Source);
        if (edit.Message.Values(Header.Require).Contains("outbound"u8))
        {
            edit.Set(Header.FlowTimer).Write($"{seconds}");
        }

        if (Via.Top(Request.Message).Parameters.Has("keep"u8))
        {
            Vias = Request.ViasAcceptingKeepAlives(seconds);
        }
    }

    /// <summary>Changes the table, and passes the response on once the change is in the store.</summary>
    private void Settle(SipMessage response)
    {
        var objection = new RegisterOutcome(Edge, register, response, Upstream.Server, pathAt).Apply(Request.Source);
        if (response.Status == 401)
        {
            (securityServer, objection) = Edge.Agreement.OnChallenge(Request, register, response);
        }
        else
        {
            Edge.Associations?.OnConcluded(register, Request.Source, response.Status);
        }

        if (objection is not null)
        {
            Refuse(objection.Reason, objection.Detail);
        }
        else if (response.Status is 401 or 407 || Edge.Table.Journal?.TryHold(Later(() => base.OnResponse(response))) != true)
        {
            base.OnResponse(response);
        }
    }

    /// <summary>Makes work fit to be called from another thread.</summary>
    private Action Later(Action work)
    {
        var shard = Request.Shard;
        return () => shard.Run(work);
    }

    private Upstream? Next() => Edge.Upstreams.Next(Impi, tried, Edge.Upstreams.All.Count > 1 ? Edge.Challenges.ChallengerOf(Request) : null);

    private void SendToNext(string failure)
    {
        if (Next() is not { } upstream)
        {
            Refuse(Reason.NoUpstream, failure);
            return;
        }

        if (tried is not [])
        {
            Edge.Observer.OnEvent(new EdgeEvent(Reason.UpstreamFailed, Request.Source) { Message = register.Message, Impi = Impi, Detail = failure });
        }

        (tried, answersBefore) = ([.. tried, upstream], Edge.Upstreams.OnSending(upstream));
        if (Edge.Listeners.FlowTo(upstream.Server.Hop) is { } next)
        {
            SendOn(next);
        }
        else
        {
            MoveOnFromSilence("is out of every core listener's reach", Request.Source);
        }
    }

    private void SendOn(Flow next)
    {
        var (message, options) = (register.Message, Edge.Options);
        using var edit = new MessageEditor(message);
        edit.RemoveUeClaims();
        edit.Remove(Header.Route);
        var isOnTls = Request.Source.Transport == Transport.Tls;
        if (register.Ipsec is not null)
        {
            edit.MarkProtection(Edge.Agreement.Ipsec?.Vouches(Request) == true);
        }
        else if (isOnTls || !SecurityAgreement.IsAskedFor(message))
        {
            edit.MarkIntegrity(isAssociated: register.Matched is not null, isOnTls);
        }

        Edge.Tokens.WritePath(register.Registrant.Name, pathAt = Tokens.PathAt(next), edit.Add(Header.Path));
        if (!message.Values(Header.Require).Contains("path"u8))
        {
            edit.Add(Header.Require).Write("path"u8);
        }

        edit.Add(Header.PVisitedNetworkId).Write(options.NetworkId);
        edit.AddChargingVector(options.NetworkId);
        edit.AddAccessNetworkInfo(options, register.Registrant.Address);
        Send(edit, next, Edge.Listeners.ForLargeRequestsTo(Upstream.Server.Hop), options.UpstreamTimeout);
    }

    private void MoveOnFromSilence(string failure, Flow flow)
    {
        anyWasSilent = true;
        Edge.Upstreams.OnFailure(Upstream, answersBefore, failure, flow);
        SendToNext($"{Upstream.Server} {failure}");
    }
}
