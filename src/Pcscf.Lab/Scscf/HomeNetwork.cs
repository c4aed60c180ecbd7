using Pcscf.Lab.Hss;
using Pcscf.Sip.RegEvent;
using Pcscf.Sip.Uris;

namespace Pcscf.Lab.Scscf;

/// <summary>An S-CSCF with its HSS: a registrar, a forking proxy and the notifier of registration events.</summary>
internal sealed class HomeNetwork : ITransactionUser, IDisposable
{
    private static readonly string[] Extensions = ["path", "outbound"];

    private readonly TransactionLayer transactions;
    private readonly IScscfObserver observer;
    private readonly ScscfContext core;
    private readonly Registrar registrar;
    private readonly Callers callers;
    private readonly Router router;
    private readonly RegNotifier notifier;

    public HomeNetwork(
        ScscfOptions options, SubscriberBook book, ISqnStore sqns, IEnumerable<Listener> listeners, IScscfObserver observer, TimeProvider time)
    {
        (this.observer, transactions) = (observer, new TransactionLayer(this, time, hasOneShard: true));
        core = new ScscfContext(options, book, sqns, new ListenerSet(listeners), transactions.ShardOf([]), observer);
        (registrar, callers, router) = (new Registrar(core), new Callers(core), new Router(core));
        notifier = new RegNotifier(core, callers);
    }

    public SubscriberBook Book => core.Book;

    public void Start() => core.Listeners.Start(transactions);

    /// <summary>Plays UE-RG-B-19-AKA against the first UE that registers by AKA. Call it before the start.</summary>
    public void Play(TimeSpan wait, Action<Verdict[]> onEnd) => core.TestCase = new InvalidSqnCase(core, wait, onEnd);

    public void Dispose() => transactions.Dispose();

    /// <summary>Takes in changed subscribers, as a push from the HSS would bring them. Calls go on.</summary>
    public void Load(SubscriberBook book) => core.Shard.Run(() =>
    {
        core.Book = book;
        foreach (var user in core.Users.Values.ToList())
        {
            user.Become(book.FindUser(user.Subscriber.Impi));
        }
    });

    /// <summary>Tells the user's phones to register again within that time, with a new challenge (TS 33.203 N.2.4).</summary>
    /// <returns>How many contacts it has.</returns>
    public int Reauthenticate(Subscriber subscriber, TimeSpan within) =>
        core.Shard.Ask(() => core.Users.GetValueOrDefault(subscriber.Impi)?.Shorten(within) ?? 0);

    /// <summary>Ends all of the user's registrations (TS 24.229 5.4.1.5).</summary>
    /// <returns>How many contacts it had.</returns>
    public int Deregister(Subscriber subscriber, ContactEvent why) =>
        core.Shard.Ask(() => core.Users.GetValueOrDefault(subscriber.Impi)?.Deregister(why) ?? 0);

    /// <summary>Each contact of a subscriber, with the time that it has left.</summary>
    public (string Uri, TimeSpan Left)[] ContactsOf(Subscriber subscriber) => core.Shard.Ask<(string, TimeSpan)[]>(() =>
        [.. core.Users.GetValueOrDefault(subscriber.Impi)?.Contacts.Select(contact => (contact.Uri, contact.Expires - core.Now)) ?? []]);

    void ITransactionUser.OnRequest(IncomingRequest request)
    {
        var message = request.Message;
        request.Begin();
        if (!message.IsReadable)
        {
            core.Refuse(request, Outcome.Unreadable, detail: message.Defect.ToString());
        }
        else if (message.Method == Method.Cancel)
        {
            Cancel(request);
        }
        else if (IsPing(request))
        {
            request.Respond(200);
        }
        else if (message.Method != Method.Ack && Unsupported(message) is { } unsupported)
        {
            core.Refuse(request, Outcome.UnsupportedExtension, detail: unsupported, more: (Header.Unsupported, unsupported));
        }
        else
        {
            Serve(request);
        }
    }

    void ITransactionUser.OnStray(SipMessage message, Flow source)
    {
        // RFC 6026 7.3: a response that matches no transaction is dropped.
    }

    void ITransactionUser.OnConnectionClosed(Flow flow, DeliveryError cause)
    {
        // A contact on a closed flow is removed when a request for it fails.
    }

    void ITransactionUser.OnFault(Exception fault) => observer.OnFault(fault);

    private static string? Unsupported(SipMessage request) =>
        request.OptionsBeyond(Header.ProxyRequire, Extensions)
            ?? (request.Method == Method.Register ? request.OptionsBeyond(Header.Require, Extensions) : null);

    private void Serve(IncomingRequest request)
    {
        var message = request.Message;
        if (message.Method == Method.Register)
        {
            registrar.OnRegister(request);
        }
        else if (message.Method == Method.Subscribe && RegInfo.IsEventOf(message))
        {
            notifier.OnSubscribe(request);
        }
        else if (message.MaxForwards == 0)
        {
            core.Refuse(request, Outcome.TooManyHops);
        }
        else if (message.IsInDialog || message.Method == Method.Ack)
        {
            router.SendInDialog(request);
        }
        else if (HasPassedHere(request))
        {
            core.Refuse(request, Outcome.Loop);
        }
        else if (callers.Identify(request) is { } caller)
        {
            router.SendInitial(request, caller);
        }
    }

    private void Cancel(IncomingRequest request)
    {
        if (request.FindCancelled() is not { } invite)
        {
            core.Refuse(request, Outcome.NothingToCancel);
            return;
        }

        request.Respond(200);
        (invite.Owner as Fork)?.Cancel(request.Message);
    }

    // A Contact that points back here would otherwise double the request at every turn (RFC 5393).
    private bool HasPassedHere(IncomingRequest request) => request.Message.Strings(Header.Via)
        .Any(value => Via.TryParse(value.AsUtf8(), out var via) && core.Listeners.NamedBy(via.SentBy, request.Source) is not null);

    private bool IsPing(IncomingRequest request) =>
        request.Message.Method == Method.Options && SipUri.TryParse(request.Message.RequestUri, out var target) && target.UserInfo.IsEmpty
        && (target.HostPort.Host.Is(core.Book.Domain.AsUtf8()) || core.Listeners.NamedBy(target.HostPort, request.Source) is not null);
}
