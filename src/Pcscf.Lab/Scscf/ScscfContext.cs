using Pcscf.Lab.Hss;
using Pcscf.Sip.Timers;

namespace Pcscf.Lab.Scscf;

/// <summary>The state of one S-CSCF, which every rule may use. All of it is under the lock of its one shard.</summary>
internal sealed class ScscfContext
{
    private readonly IScscfObserver observer;

    public ScscfContext(ScscfOptions options, SubscriberBook book, ISqnStore sqns, ListenerSet listeners, Shard shard, IScscfObserver observer)
    {
        (Options, Book, Listeners, Shard, this.observer) = (options, book, listeners, shard, observer);
        NextHops = new NextHops(listeners);
        (Authenticator, Aka, Centre) = (new Authenticator(this), new AkaAuthenticator(this), new AuthenticationCentre(sqns));
    }

    public ScscfOptions Options { get; }

    public SubscriberBook Book { get; set; }

    public ListenerSet Listeners { get; }

    public Shard Shard { get; }

    public NextHops NextHops { get; }

    public Authenticator Authenticator { get; }

    public AkaAuthenticator Aka { get; }

    public AuthenticationCentre Centre { get; }

    /// <summary>Null in ordinary service.</summary>
    public InvalidSqnCase? TestCase { get; set; }

    /// <summary>By private identity: the subscribers that have been challenged or registered.</summary>
    public Dictionary<string, ServedUser> Users { get; } = [];

    /// <summary>By their keys.</summary>
    public Dictionary<string, Contact> Contacts { get; } = [];

    /// <summary>By our tag in their dialogs.</summary>
    public Dictionary<string, Watcher> Watchers { get; } = [];

    public TimerWheel Wheel => Shard.SlowWheel;

    /// <summary>Every time that the S-CSCF keeps is on this scale.</summary>
    public TimeSpan Now => Wheel.Now;

    public ServedUser Serve(Subscriber subscriber) =>
        Users.GetValueOrDefault(subscriber.Impi) ?? (Users[subscriber.Impi] = new ServedUser(this, subscriber));

    /// <summary>The contacts at which an identity is registered.</summary>
    public Contact[] ContactsOf(FoundIdentity identity) => Users.GetValueOrDefault(identity.Subscriber.Impi)?.ContactsOf(identity.Set) ?? [];

    public bool Trusts(IpAddress source) => Options.TrustedProxies.Any(network => network.Contains(source));

    /// <summary>Whether a neighbour's P-Asserted-Identity stands. A phone's never does, wherever it is.</summary>
    public bool Believes(Party party) => party.ContactKey is null && Trusts(party.Address);

    public void Report(Outcome outcome, string impi, string? detail = null) => observer.OnEvent(new ScscfEvent(outcome, impi, detail));

    /// <summary>Answers with the outcome's status and says why, with one more header if it needs one.</summary>
    public void Refuse(IncomingRequest request, Outcome outcome, string? impi = null, string? detail = null, (Header Kind, string Value)? more = null)
    {
        observer.OnEvent(new ScscfEvent(outcome, impi, detail, request.Message));
        using var response = new LocalResponse(request, outcome.Status);
        if (more is var (kind, value))
        {
            response.Add(kind).Write(value);
        }

        if (outcome.Label != Outcome.Challenged.Label)
        {
            response.Warn(outcome.Sentence(detail));
        }

        response.Send();
        request.Transaction?.Abandon();
    }
}
