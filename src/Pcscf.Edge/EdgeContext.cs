using Pcscf.Edge.CheckTable;
using Pcscf.Edge.Limits;
using Pcscf.Edge.Media;
using Pcscf.Edge.Reasons;
using Pcscf.Edge.RegEvent;
using Pcscf.Edge.Registration;
using Pcscf.Edge.Routing;
using Pcscf.Edge.Security;
using Pcscf.Sip.Transactions;

namespace Pcscf.Edge;

/// <summary>The parts of one edge, which every rule may use.</summary>
internal sealed class EdgeContext
{
    public EdgeContext(
        EdgeOptions options, IReadOnlyList<Listener> listeners, TransactionLayer transactions, byte[] tokenKey,
        IEdgeObserver observer, TimeProvider time)
    {
        (Options, Transactions, Observer, Time) = (options, transactions, observer, time);
        Listeners = new ListenerSet(listeners);
        Table = new AddressCheckTable(time, observer);
        Core = new CoreHosts(options, Table, time);
        Upstreams = new Upstreams(this);
        Admission = new Admission(this);
        Associations = options.Ipsec is { } ipsec ? new Associations(this, ipsec) : null;
        Agreement = new SecurityAgreement(this);
        Flows = new FlowWatch(this);
        Media = new MediaSessions(this);
        Tokens = new Tokens(tokenKey);
        Dialogs = new DialogRoutes(Tokens);
        Guests = new Guests(Listeners, Tokens);
        Refusals = new Refusals(observer);
        Challenges = new ChallengeWatch(time, observer);
        Farewells = new Farewells(time);
        Subscriptions = new Subscriptions(this);
    }

    /// <summary>Replaced whole when DNS moves a server.</summary>
    public EdgeOptions Options { get; set; }

    public IEdgeObserver Observer { get; }

    public TimeProvider Time { get; }

    public ListenerSet Listeners { get; }

    public AddressCheckTable Table { get; }

    public CoreHosts Core { get; }

    public Upstreams Upstreams { get; }

    public Admission Admission { get; }

    /// <summary>Null when IPsec is off.</summary>
    public Associations? Associations { get; }

    public SecurityAgreement Agreement { get; }

    public FlowWatch Flows { get; }

    public MediaSessions Media { get; }

    public Tokens Tokens { get; }

    public DialogRoutes Dialogs { get; }

    public Guests Guests { get; }

    public Refusals Refusals { get; }

    public ChallengeWatch Challenges { get; }

    public Farewells Farewells { get; }

    public Subscriptions Subscriptions { get; }

    public TransactionLayer Transactions { get; }
}
