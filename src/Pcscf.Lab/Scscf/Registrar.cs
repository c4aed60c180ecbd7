using Pcscf.Lab.Hss;
using Pcscf.Sip.RegEvent;

namespace Pcscf.Lab.Scscf;

/// <summary>Handles REGISTER (TS 24.229 5.4.1.2, RFC 3261 10.3).</summary>
internal sealed class Registrar(ScscfContext core)
{
    public void OnRegister(IncomingRequest request)
    {
        if (Identify(request) is not { } identity)
        {
            return;
        }

        var user = core.Serve(identity.Subscriber);
        if (core.TestCase?.Takes(request, user) == true || Authenticate(request, user) is not var (scheme, info))
        {
            return;
        }

        var asked = new AskedContacts(request, identity.Uri, scheme);
        if (asked.Fault is var (fault, detail))
        {
            core.Refuse(request, fault, user.Subscriber.Impi, detail);
        }
        else if (Touched(user, identity.Set, asked).Any(contact => IsOvertaken(request.Message, contact)))
        {
            core.Refuse(request, Outcome.OutOfOrder, user.Subscriber.Impi);
        }
        else
        {
            Update(user, identity.Set, asked);
            Accept(request, user.ContactsOf(identity.Set), identity.Set, info(), asked.ConfirmsOutbound);
            core.TestCase?.OnRegistered(user);
        }
    }

    private static IEnumerable<Contact> Touched(ServedUser user, PublicIdentity[] set, AskedContacts asked) =>
        asked.RemovesAll ? user.ContactsOf(set) : asked.All.Select(one => Find(user, set, one.Details.Id)).OfType<Contact>();

    // With outbound, the instance and reg-id are the binding's key, wherever its URI points (RFC 5626 6).
    private static Contact? Find(ServedUser user, PublicIdentity[] set, ContactId id) =>
        user.Contacts.Find(contact => contact.Set == set && contact.Details.Id.Compare(id) == Likeness.Full)
        ?? user.Contacts.Find(contact => contact.Set == set && id.Instance is not [] && contact.Details.Id.Compare(id) == Likeness.UriOnly);

    private static bool IsOvertaken(SipMessage register, Contact contact) =>
        contact.Details.CallId == register.CallId.AsString() && register.Sequence <= contact.Details.Sequence;

    /// <summary>The To identity, if it is the named user's. Otherwise the request is refused.</summary>
    private FoundIdentity? Identify(IncomingRequest request)
    {
        var to = NameAddress.UriOf(request.Message[Header.To]);
        var identity = core.Book.FindIdentity(to);
        var username = core.Authenticator.CredentialsIn(request.Message)?.Username;
        var subscriber = string.IsNullOrEmpty(username) ? identity?.Subscriber : core.Book.FindUser(username);
        if (subscriber is null)
        {
            core.Refuse(request, Outcome.UnknownUser, detail: string.IsNullOrEmpty(username) ? to.AsString() : username);
            return null;
        }

        if (identity?.Subscriber.Impi != subscriber.Impi)
        {
            core.Refuse(request, Outcome.ForeignIdentity, subscriber.Impi, to.AsString());
            return null;
        }

        return identity;
    }

    /// <summary>Null when the request was challenged or refused. Otherwise how it proved itself, and what gives its Authentication-Info.</summary>
    private (Scheme Scheme, Func<string?> Info)? Authenticate(IncomingRequest request, ServedUser user)
    {
        if (user.Subscriber.Card is { } card && AkaAuthenticator.AppliesTo(core.Authenticator.CredentialsIn(request.Message), user.Subscriber))
        {
            return core.Aka.Check(request, user, card, out var info) ? (Scheme.Aka, () => info) : null;
        }

        return IsOnOwnLine(request, user.Subscriber) ? (Scheme.Line, () => null)
            : core.Authenticator.Check(request, user) is { } proof ? (Scheme.Password, () => core.Authenticator.InfoWithNextNonce(proof))
            : null;
    }

    /// <summary>NASS-bundled authentication: a P-CSCF that we trust says that the request came over the subscriber's line.</summary>
    private bool IsOnOwnLine(IncomingRequest request, Subscriber subscriber)
    {
        foreach (var value in request.Message.Values(Header.PAccessNetworkInfo))
        {
            var info = new Parameters(value);
            if (info.Has("network-provided"u8) && info.TryGet("dsl-location"u8, out var line) && line.Unquoted() == subscriber.Line)
            {
                return core.Trusts(request.Source.Remote.Address);
            }
        }

        return false;
    }

    private void Update(ServedUser user, PublicIdentity[] set, AskedContacts asked)
    {
        user.End(contact => asked.RemovesAll && contact.Set == set, ContactEvent.Unregistered);
        foreach (var (details, lifetime) in asked.All)
        {
            var (known, longest) = (Find(user, set, details.Id), core.Options.MaxExpires);
            if (lifetime == TimeSpan.Zero)
            {
                // The NOTIFY names the REGISTER that ended it, by which a P-CSCF tells it from a later one.
                known?.Details = known.Details with { CallId = details.CallId, Sequence = details.Sequence };
                user.End(contact => contact == known, ContactEvent.Unregistered);
            }
            else
            {
                user.Bind(known ?? new Contact(user, set, details), details, lifetime < longest ? lifetime : longest);
            }
        }
    }

    private void Accept(IncomingRequest request, Contact[] contacts, PublicIdentity[] set, string? info, bool confirmsOutbound)
    {
        using var ok = new LocalResponse(request, 200);
        foreach (var contact in contacts)
        {
            ok.Add(Header.Contact).Write(contact.Listed(core.Now));
        }

        ok.Echo(Header.Path);
        ok.Add(Header.ServiceRoute).Write($"<sip:orig@{request.Source.LocalName}{core.NextHops.TransportParameterFor(request.Source)};lr>");

        // The first is the default identity, which a wildcard cannot be.
        var granted = set.Where(identity => !identity.IsBarred).OrderBy(identity => identity.IsWildcard).Select(identity => $"<{identity.Uri}>");
        ok.Add(Header.PAssociatedUri).Write(string.Join(", ", granted));
        ok.Add(Header.Supported).Write("path, outbound"u8);
        if (confirmsOutbound)
        {
            ok.Add(Header.Require).Write("outbound"u8);
        }

        if (info is not null)
        {
            ok.Add(Header.AuthenticationInfo).Write(info);
        }

        ok.Send();
    }
}
