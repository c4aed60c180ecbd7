using Pcscf.Edge.CheckTable;
using Pcscf.Edge.Media;
using Pcscf.Edge.Proxy;
using Pcscf.Edge.Reasons;
using Pcscf.Edge.Routing;
using Pcscf.Edge.Security;
using Pcscf.Edge.Storage;
using Pcscf.Sip.Transactions;
using Pcscf.Sip.Uris;

namespace Pcscf.Edge;

/// <summary>The P-CSCF. It hands each request to the rules of the side that it arrived on, whatever its headers say.</summary>
internal sealed class EdgeProxy : ITransactionUser, IDisposable
{
    private readonly EdgeContext edge;
    private readonly AccessSide access;
    private readonly CoreSide core;
    private SessionWatch? sessions;

    /// <param name="options">The operator's choices.</param>
    /// <param name="listeners">Those of both sides. They stay the caller's to close.</param>
    /// <param name="tokenKey">The secret that seals Path and Record-Route tokens.</param>
    /// <param name="observer">Hears of everything that happens.</param>
    /// <param name="time">The only clock that the edge reads.</param>
    public EdgeProxy(EdgeOptions options, IReadOnlyList<Listener> listeners, byte[] tokenKey, IEdgeObserver observer, TimeProvider time)
    {
        edge = new EdgeContext(options, listeners, new TransactionLayer(this, time), tokenKey, observer, time);
        (access, core) = (new AccessSide(edge), new CoreSide(edge));
    }

    public AddressCheckTable Table => edge.Table;

    public int TransactionCount => edge.Transactions.Count;

    public int SubscriptionCount => edge.Subscriptions.Count;

    /// <summary>That of each set of SAs in force.</summary>
    public IEnumerable<Stage> SaStages => edge.Associations?.Stages ?? [];

    public int MediaSessionCount => edge.Media.Count;

    public IReadOnlyList<Upstream> Upstreams => edge.Upstreams.All;

    public bool HasOpenRequests => edge.Transactions.HasOpenRequests;

    /// <summary>Makes the table note its changes for a store. Call it before the start.</summary>
    /// <param name="onChange">Hears that there is something to write. It is called with locks held.</param>
    public Replica Replicate(Action onChange) => new(edge.Table, edge.Table.KeepJournal(onChange), new EntryReader(edge.Listeners));

    public void Start(ITrafficMonitor? monitor = null)
    {
        foreach (var listener in edge.Listeners.All)
        {
            (listener.IsKnown, listener.OnKeepAlive, listener.OnBlank) = (IsKnown, edge.Flows.OnKeepAlive, edge.Flows.OnRequest);
            listener.OrderOf = MessageOrder.Of;
        }

        sessions = edge.Options.MediaEngine is { } engine ? new SessionWatch(edge, engine) : null;
        edge.Listeners.Start(edge.Transactions, monitor);
        edge.Associations?.Keeper.CatchUp();
        edge.Upstreams.StartProbing();

        // With a million entries this takes a second, which no phone need wait.
        TakeOn([.. edge.Table.Entries]);
    }

    /// <summary>Takes the addresses that DNS now gives.</summary>
    public void MoveServers(IReadOnlyList<CoreServer> upstreams, IReadOnlyList<CoreServer> ecscfs)
    {
        edge.Options = edge.Options with { Upstreams = upstreams, Ecscfs = ecscfs };
        edge.Core.Replace(edge.Options.Servers);
        edge.Upstreams.Replace(upstreams);
    }

    /// <summary>Takes on the entries and media sessions of an address that has moved to this host.</summary>
    public void OnAddressesChanged()
    {
        TakeOn([.. edge.Table.Reassess()]);
        sessions?.FindSessions();
    }

    /// <summary>Ends both legs of each call that is still ringing, as nobody will be there to pass its answer on.</summary>
    public void EndUnansweredCalls() => edge.Transactions.ForEachOpenInvite(invite => (invite.Owner as Relay)?.Abort(Reason.Draining));

    /// <summary>Gives the store what it would otherwise be told in a moment.</summary>
    public void Flush() => edge.Associations?.Keeper.CatchUp();

    /// <summary>Refuses new work from now on.</summary>
    public void Drain() => edge.Admission.IsDraining = true;

    public void Dispose()
    {
        sessions?.Dispose();
        edge.Transactions.Dispose();
        edge.Table.Dispose();
        edge.Challenges.Dispose();
        edge.Flows.Dispose();
        edge.Associations?.Dispose();
        edge.Upstreams.Dispose();
        edge.Subscriptions.Dispose();
    }

    void ITransactionUser.OnRequest(IncomingRequest request)
    {
        var isPing = IsPing(request);
        if (isPing && edge.Admission.IsDraining)
        {
            edge.Refusals.Refuse(request, Reason.Draining);
        }
        else if (isPing)
        {
            request.Respond(200);
        }
        else if (request.Source.Side == Side.Access)
        {
            access.OnRequest(request);
        }
        else
        {
            core.OnRequest(request);
        }
    }

    void ITransactionUser.OnStray(SipMessage message, Flow source) => edge.Observer.OnEvent(message.IsReadable
        ? new EdgeEvent(Reason.StrayResponse, source) { Message = message }
        : new EdgeEvent(Reason.NotSip, source) { Detail = message.Defect.ToString() });

    void ITransactionUser.OnConnectionClosed(Flow flow, DeliveryError cause)
    {
        if (cause >= DeliveryError.TooManyConnections)
        {
            var reason = cause switch
            {
                <= DeliveryError.TooManyFromAddress => Reason.TooManyConnections,
                DeliveryError.HandshakeFailed => Reason.HandshakeFailed,
                _ => Reason.ConnectionCut,
            };
            edge.Observer.OnEvent(new EdgeEvent(reason, flow) { Detail = $"the peer {flow.Explain(cause)}" });
        }

        edge.Table.EndFlow(flow);
    }

    void ITransactionUser.OnFault(Exception fault) => edge.Observer.OnFault(fault);

    private void TakeOn(List<Entry> entries)
    {
        edge.Subscriptions.Resume(entries);
        entries.ForEach(edge.Flows.OnRegistered);
    }

    private bool IsKnown(Flow flow) =>
        flow.Side == Side.Core ? edge.Core.Contains(flow.Remote.Address) : edge.Table.Find(flow) is not null || edge.Guests.HasCalledOn(flow);

    private bool IsPing(IncomingRequest request) =>
        request.Message is { Method: Method.Options, IsReadable: true }
        && SipUri.TryParse(request.Message.RequestUri, out var target) && target.UserInfo.IsEmpty
        && edge.Listeners.NamedBy(target.HostPort, request.Source) is not null;
}
