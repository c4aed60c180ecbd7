using Pcscf.Lab.Hss;
using Pcscf.Sip.RegEvent;
using Pcscf.Sip.Uris;

namespace Pcscf.Lab.Scscf;

/// <summary>An S-CSCF that is its own I-CSCF: a registrar, a forking proxy and the notifier of registration events.</summary>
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

    public HomeNetwork(ScscfOptions options, IHss hss, IEnumerable<Listener> listeners, IScscfObserver observer, TimeProvider time)
    {
        (this.observer, transactions) = (observer, new TransactionLayer(this, time, hasOneShard: true));
        core = new ScscfContext(options, hss, new ListenerSet(listeners), transactions.ShardOf(0), observer);
        (registrar, callers, router) = (new Registrar(core), new Callers(core), new Router(core));
        notifier = new RegNotifier(core, callers);
        hss.Attach(core.Assignments);
    }

    /// <summary>It follows the built-in HSS's file.</summary>
    public string Domain
    {
        get => core.Options.Domain;
        set => core.Shard.Run(() => core.Options = core.Options with { Domain = value });
    }

    /// <summary>The users that are registered, each with the sets that it has registered.</summary>
    public Subscriber[] Registered => core.Shard.Ask<Subscriber[]>(() =>
        [.. core.Users.Values.Where(user => user.Sets is not []).Select(user => new Subscriber(user.Impi, [.. user.Sets]))]);

    public void Start() => core.Listeners.Start(transactions);

    /// <summary>Plays UE-RG-B-19-AKA against the first UE that registers by AKA. Call it before the start.</summary>
    public void Play(Func<string, AkaCard?> cardOf, TimeSpan wait, Action<Verdict[]> onEnd) =>
        core.TestCase = new InvalidSqnCase(core, cardOf, wait, onEnd);

    public void Dispose() => transactions.Dispose();

    /// <summary>Tells the user's phones to register again within that time, with a new challenge (TS 33.203 N.2.4).</summary>
    /// <returns>How many contacts it has.</returns>
    public int Reauthenticate(string impi, TimeSpan within) =>
        core.Shard.Ask(() => core.UserNamed(impi)?.Shorten(within) ?? 0);

    /// <summary>Ends all of the user's registrations (TS 24.229 5.4.1.5).</summary>
    /// <returns>How many contacts it had.</returns>
    public int Deregister(string impi, ContactEvent why) =>
        core.Shard.Ask(() => core.UserNamed(impi)?.Deregister(why) ?? 0);

    /// <summary>Each contact of a subscriber, with the time that it has left.</summary>
    public (string Uri, TimeSpan Left)[] ContactsOf(string impi) => core.Shard.Ask<(string, TimeSpan)[]>(() =>
        [.. core.UserNamed(impi)?.Contacts.Select(contact => (contact.Uri, contact.Expires - core.Now)) ?? []]);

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
            core.Flow.Start(() => ServeOrAbandonAsync(request));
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

    private async Task ServeOrAbandonAsync(IncomingRequest request)
    {
        try
        {
            var serving = ServeAsync(request);
            if (!serving.IsCompleted && request.Message.Method == Method.Invite)
            {
                request.Respond(100);
            }

            await serving;
        }
        catch
        {
            request.Transaction?.Abandon();
            throw;
        }
    }

    private async Task ServeAsync(IncomingRequest request)
    {
        var message = request.Message;
        (request.Transaction as InviteServerTransaction)?.Owner = request;
        if (message.Method == Method.Register)
        {
            await registrar.OnRegisterAsync(request);
        }
        else if (message.Method == Method.Subscribe && RegInfo.IsEventOf(message))
        {
            await notifier.OnSubscribeAsync(request);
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
        else if (await callers.IdentifyAsync(request) is { } caller)
        {
            await router.SendInitialAsync(request, caller);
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
        (invite.Owner as IncomingRequest)?.Respond(487); // It still waits for the HSS.
    }

    // A Contact that points back here would otherwise double the request at every turn (RFC 5393).
    private bool HasPassedHere(IncomingRequest request) => request.Message.Strings(Header.Via)
        .Any(value => Via.TryParse(value.AsUtf8(), out var via) && core.Listeners.NamedBy(via.SentBy, request.Source) is not null);

    private bool IsPing(IncomingRequest request) =>
        request.Message.Method == Method.Options && SipUri.TryParse(request.Message.RequestUri, out var target) && target.UserInfo.IsEmpty
        && (target.HostPort.Host.Is(core.Options.Domain.AsUtf8()) || core.Listeners.NamedBy(target.HostPort, request.Source) is not null);
}
