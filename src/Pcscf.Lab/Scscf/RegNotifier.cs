using Pcscf.Sip.Dialogs;
using Pcscf.Sip.RegEvent;
using Pcscf.Sip.Uris;

namespace Pcscf.Lab.Scscf;

/// <summary>Handles SUBSCRIBE to <c>reg</c>, from a user or its P-CSCF (TS 24.229 5.4.2.1.1).</summary>
internal sealed class RegNotifier(ScscfContext core, Callers callers)
{
    /// <summary>Of phones, and as many of proxies. A further one ends the oldest.</summary>
    public const int MaxWatchers = 32;

    /// <summary>RFC 3680 4.4.</summary>
    private static readonly TimeSpan DefaultLifetime = TimeSpan.FromSeconds(3761);

    public async Task OnSubscribeAsync(IncomingRequest request)
    {
        var message = request.Message;
        if (!message.IsInDialog)
        {
            await OnInitialAsync(request);
        }
        else if (core.Watchers.GetValueOrDefault(message.ToTag.AsString()) is not { } watcher || !watcher.Dialog.Has(message))
        {
            core.Refuse(request, Outcome.UnknownDialog);
        }
        else if (!watcher.Dialog.IsInOrder(message))
        {
            core.Refuse(request, Outcome.OutOfOrder);
        }
        else
        {
            watcher.Dialog.Follow(message);
            Accept(request, watcher, proof: null);
        }
    }

    private static bool AcceptsRegInfo(SipMessage request) => !request.Has(Header.Accept)
        || request.Strings(Header.Accept).Select(type => type.Split(';')[0].Trim().ToLowerInvariant())
            .Any(type => type is RegInfo.ContentType or "application/*" or "*/*");

    /// <summary>
    /// Whether the request is asserted as a proxy on the contact's Path, and comes from where its REGISTER came. A proxy that we
    /// do not trust must also know the Path's token.
    /// </summary>
    private bool IsFromProxyOf(Contact contact, IncomingRequest request) =>
        contact.Details.Source.Remote.Address == request.Source.Remote.Address
        && Array.Exists(contact.Details.Path, path =>
            SipUri.TryParse(NameAddress.UriOf(path.AsUtf8()), out var proxy)
            && SipUri.TryParse(NameAddress.UriOf(request.Message.Values(Header.PAssertedIdentity).Next()), out var asserted)
            && asserted.HostPort.Text.Is(proxy.HostPort.Text)
            && (asserted.User.IsEmpty ? core.Trusts(request.Source.Remote.Address) : asserted.User.SequenceEqual(proxy.User)));

    private async Task OnInitialAsync(IncomingRequest request)
    {
        var message = request.Message;
        if (core.Identities.FindRegistered(message.RequestUri) is not [_, ..] watched)
        {
            core.Refuse(request, Outcome.CalleeNotRegistered, detail: message.RequestUri.AsString());
            return;
        }

        var behindProxy = Array.Find(watched, holder => Array.Exists(holder.Contacts, contact => IsFromProxyOf(contact, request)));
        var caller = behindProxy is null ? await callers.IdentifyAsync(request) : new Caller(behindProxy.User, null, null);
        if (caller is null)
        {
            return;
        }

        var (user, isProxy) = (caller.User, behindProxy is not null);
        var (refusal, detail) = !Array.Exists(watched, holder => holder.User == user) ? (Outcome.NotYourRegistration, null)
            : !AcceptsRegInfo(message) ? (Outcome.NotAcceptable, null)
            : NameAddress.UriOf(message.Values(Header.Contact).Next()).IsEmpty ? (Outcome.Unreadable, "it has no Contact")
            : default((Outcome?, string?));
        if (refusal is not null)
        {
            core.Refuse(request, refusal, caller.User.Impi, detail);
            return;
        }

        // A phone must not push out its P-CSCF, which would go on asserting identities that the user has lost.
        if (user.Watchers.FindAll(other => other.IsProxy == isProxy) is { Count: >= MaxWatchers } alike)
        {
            alike[0].EndNow();
        }

        var subscriber = isProxy ? new Party(request.Source.Remote.Address, ContactKey: null) : Party.Behind(request, user);
        Accept(request, new Watcher(core, user, Dialog.Answer(message), subscriber, message[Header.Event].AsString()) { IsProxy = isProxy },
            caller.Proof);
    }

    private void Accept(IncomingRequest request, Watcher watcher, Proof? proof)
    {
        var lifetime = request.Message.Seconds(Header.Expires) ?? DefaultLifetime;
        using var ok = new LocalResponse(request, 200, watcher.Dialog.LocalTag);
        ok.Add(Header.Expires).Write($"{(long)lifetime.TotalSeconds}");
        ok.Add(Header.Contact).Write($"<sip:{request.Source.LocalName}{core.NextHops.TransportParameterFor(request.Source)}>");
        if (proof is not null)
        {
            ok.Add(Header.ProxyAuthenticationInfo).Write(proof.Info(responseBody: []));
        }

        ok.Send();
        watcher.LastFor(lifetime);
    }
}
