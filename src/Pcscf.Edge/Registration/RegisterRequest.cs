using Pcscf.Edge.CheckTable;
using Pcscf.Edge.Identity;
using Pcscf.Edge.Reasons;
using Pcscf.Edge.Security;
using Pcscf.Sip.Transactions;
using Pcscf.Sip.Uris;

namespace Pcscf.Edge.Registration;

/// <summary>What a REGISTER asks for, and who asks.</summary>
/// <param name="Message">The request.</param>
/// <param name="Registrant">The entry that it would make, with no bindings yet.</param>
/// <param name="AddressOfRecord">Its To identity.</param>
/// <param name="Contacts">None in a query, and with <c>Contact: *</c>.</param>
/// <param name="Matched">The entry that its source already has for the same IMPI.</param>
internal sealed record RegisterRequest(SipMessage Message, Entry Registrant, string AddressOfRecord, ContactId[] Contacts, Entry? Matched)
{
    /// <summary>Bounds the work of finding them in the response. Further ones are forwarded, but make no entry.</summary>
    private const int MaxContacts = 16;

    /// <summary>Real ones are far shorter. A longer one is cut, so that an entry stays small.</summary>
    private const int MaxUserAgent = 128;

    private static long lastTurn;

    /// <summary>Its place in the order of arrival, which its response may not keep.</summary>
    public long Turn { get; } = Interlocked.Increment(ref lastTurn);

    /// <summary>Null unless it is for IMS AKA with IPsec.</summary>
    public IpsecOffer? Ipsec { get; init; }

    public Impi Impi => Registrant.Impi;

    public bool RemovesAll => Message.Values(Header.Contact).Contains("*"u8);

    public bool IsQuery => Message.Values(Header.Contact).Next().IsEmpty;

    public Bytes ToUri => NameAddress.UriOf(Message[Header.To]);

    public string? UserAgent => Message[Header.UserAgent] is { IsEmpty: false } text ? text[..Math.Min(text.Length, MaxUserAgent)].AsString() : null;

    /// <summary>
    /// The lifetime that the response gives a Contact. One that this request removes is not mistaken for another device's
    /// that only has the same URI.
    /// </summary>
    public TimeSpan Granted(ContactId contact, SipMessage response) =>
        contact.LifetimeIn(response, Likeness.Full)
        ?? (contact.LifetimeIn(Message) == TimeSpan.Zero ? null : contact.LifetimeIn(response)) ?? TimeSpan.Zero;

    /// <summary>Null when the request was refused.</summary>
    public static RegisterRequest? Read(EdgeContext edge, IncomingRequest request, Entry? ofSource)
    {
        var (message, source) = (request.Message, request.Source);
        if (Credentials.ReadUsername(message, out var username) is { } unclear)
        {
            edge.Refusals.Refuse(request, unclear);
            return null;
        }

        // Softphones start each exchange without credentials.
        var to = NameAddress.UriOf(message[Header.To]);
        var addressOfRecord = IdentityUris.AddressOfRecord(to);
        var impi = !string.IsNullOrEmpty(username) ? new Impi(username)
            : ofSource?.BindingFor(addressOfRecord) is not null ? ofSource.Impi
            : ImpiFrom(to);
        var (matched, isOnTls) = (ofSource?.Impi == impi ? ofSource : null, source.Transport == Transport.Tls);
        if (isOnTls && ofSource is not null && matched is null)
        {
            edge.Refusals.Refuse(request, Reason.ConnectionBound, impi);
            return null;
        }

        if (!edge.Agreement.AllowsRegister(request, impi, out var offer))
        {
            return null;
        }

        var (contacts, sentBy) = (ReadContacts(message), Via.Top(message).SentBy.Text.AsString());
        if (offer is not null && edge.Associations?.AnchorFor(source, offer) is { } anchor)
        {
            var protectedEntry = new Entry(edge.Tokens.NameEntry(impi, anchor, isForFlow: true), impi, anchor, IsForFlow: true, sentBy);
            return new RegisterRequest(message, protectedEntry, addressOfRecord, contacts, Matched: null) { Ipsec = offer };
        }

        var claimed = Via.Top(message).SentBy.Address;

        // A REGISTER that lists no Contact has no reg-id to tell by, so its entry tells.
        var usesOutbound = message.Values(Header.Supported).Contains("outbound"u8) || Array.Exists(contacts, contact => contact.RegId != 0)
            || (contacts is [] && matched is { IsForFlow: true });
        var isBehindNat = claimed is not null && claimed != source.Remote.Address.WithoutScope;
        if (isBehindNat && !usesOutbound && !isOnTls && !SecurityAgreement.IsAskedFor(message) && !edge.Options.AcceptsNatWithoutOutbound)
        {
            using var refusal = edge.Refusals.Start(request, Reason.NatWithoutOutbound, impi, $"its Via says {sentBy}");
            refusal.Add(Header.Require).Write("outbound"u8);
            refusal.Send();
            return null;
        }

        // With a name in Via, a NAT cannot be ruled out.
        var isForFlow = contacts.Length == 0 && matched is not null
            ? matched.IsForFlow
            : usesOutbound || isOnTls || isBehindNat || claimed is null || edge.Options.AlwaysBindsPort;
        var registrant = new Entry(edge.Tokens.NameEntry(impi, source, isForFlow), impi, source, isForFlow, sentBy);
        return new RegisterRequest(message, registrant, addressOfRecord, contacts, matched);
    }

    /// <summary>The To URI less scheme, port and parameters (TS 24.229 5.2.2.3).</summary>
    private static Impi ImpiFrom(Bytes to)
    {
        if (!SipUri.TryParse(to, out var sip))
        {
            return new Impi((to.After(':').Before(';') is { IsEmpty: false } number ? number : to).AsString());
        }

        using var text = ByteWriter.Rent();
        UriText.WriteUnescaped(sip.User, text);
        return new Impi(text.Write(sip.User.IsEmpty ? [] : "@"u8).WriteLower(sip.HostPort.Host).Written.AsString());
    }

    private static ContactId[] ReadContacts(SipMessage message)
    {
        var contacts = new List<ContactId>(1);
        foreach (var value in message.Values(Header.Contact))
        {
            if (contacts.Count < MaxContacts && NameAddress.TryParse(value, out var contact))
            {
                contacts.Add(ContactId.From(contact));
            }
        }

        return [.. contacts];
    }
}
