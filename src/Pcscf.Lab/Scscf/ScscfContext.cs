using Pcscf.Lab.Hss;
using Pcscf.Sip.Timers;

namespace Pcscf.Lab.Scscf;

/// <summary>The state of one S-CSCF, which every rule may use. All of it is under the lock of its one shard.</summary>
internal sealed class ScscfContext
{
    private readonly IScscfObserver observer;

    public ScscfContext(ScscfOptions options, IHss hss, ListenerSet listeners, Shard shard, IScscfObserver observer)
    {
        (Options, Listeners, Shard, this.observer) = (options, listeners, shard, observer);
        (NextHops, Identities, Flow) = (new NextHops(listeners), new ServedIdentities(this), new ShardFlow(shard, observer.OnFault));
        (Authenticator, Aka) = (new Authenticator(this), new AkaAuthenticator(this));
        (Hss, Assignments) = (new HssQueries(this, hss), new Assignments(this, hss));
    }

    public ScscfOptions Options { get; set; }

    /// <summary>The URI by which the HSS knows this S-CSCF.</summary>
    public string Name => Options.Name ?? $"sip:scscf.{Options.Domain}";

    public ShardFlow Flow { get; }

    public HssQueries Hss { get; }

    public Assignments Assignments { get; }

    public ServedIdentities Identities { get; }

    public ListenerSet Listeners { get; }

    public Shard Shard { get; }

    public NextHops NextHops { get; }

    public Authenticator Authenticator { get; }

    public AkaAuthenticator Aka { get; }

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

    public ServedUser Serve(string impi) => Users.GetValueOrDefault(impi) ?? (Users[impi] = new ServedUser(this, impi));

    public string Qualify(string username) => Spellings.Qualify(username, Options.Domain);

    public ServedUser? UserNamed(string? username) => username is null ? null : Users.GetValueOrDefault(Qualify(username));

    /// <summary>The claimed identity, if it is registered here, and by the named user if one is named.</summary>
    public ServedIdentity? Served(Claim claim) =>
        claim.Username is null ? Identities.Find(claim.Impu.AsUtf8()).FirstOrDefault() : UserNamed(claim.Username)?.Find(claim.Impu);

    public bool Trusts(IpAddress source) => Options.TrustedProxies.Any(network => network.Contains(source));

    /// <summary>Whether a neighbour's P-Asserted-Identity stands. A phone's never does, wherever it is.</summary>
    public bool Believes(Party party) => party.ContactKey is null && Trusts(party.Address);

    public void Report(Outcome outcome, string impi, string? detail = null) => observer.OnEvent(new ScscfEvent(outcome, impi, detail));

    /// <summary>For a request of which the HSS did not say what it needs.</summary>
    public void Refuse(IncomingRequest request, Answer answer, string? impi)
    {
        var (outcome, detail) = Outcome.Of(answer);
        Refuse(request, outcome, impi, detail);
    }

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
