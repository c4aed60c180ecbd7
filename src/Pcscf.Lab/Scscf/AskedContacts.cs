using Pcscf.Lab.Hss;
using Pcscf.Sip.Uris;

namespace Pcscf.Lab.Scscf;

/// <summary>The Contacts of a REGISTER, with the rules of outbound applied (RFC 3261 10.3 step 6, RFC 5626 6).</summary>
internal sealed class AskedContacts
{
    /// <summary>A longer one is refused, so that a 2xx with all of a user's contacts fits in a datagram.</summary>
    public const int MaxLength = 2048;

    public AskedContacts(IncomingRequest request, Scheme scheme)
    {
        var (message, path) = (request.Message, request.Message.Strings(Header.Path));
        var isFirstHop = message.Strings(Header.Via).Length == 1;
        var allowsOutbound = path is [var first, ..] ? HasOb(first) : isFirstHop;
        var supportsOutbound = message.Values(Header.Supported).Contains("outbound"u8);
        var isBehindNat = Via.Top(message).SentBy.Address != request.Source.Remote.Address.WithoutScope;
        foreach (var value in message.Values(Header.Contact))
        {
            if (value.SequenceEqual("*"u8))
            {
                RemovesAll = true;
            }
            else if (value.Length > MaxLength || !NameAddress.TryParse(value, out var contact) || !SipUri.TryParse(contact.Uri, out var uri))
            {
                Fault = (Outcome.BadContact, $"it must be a SIP URI, with at most {MaxLength} bytes in all");
            }
            else
            {
                var id = ContactId.From(contact);
                Fault = id.RegId != 0 && supportsOutbound && !allowsOutbound ? (Outcome.NoOutbound, null) : Fault;
                id = allowsOutbound && id.Instance is not [] ? id : id with { RegId = 0 };
                var details = new ContactDetails(id, ParametersOf(contact), path, request.Source, message.CallId.AsString(), message.Sequence)
                {
                    NeedsFlow = path is [] && isFirstHop && (id.RegId != 0 || isBehindNat || uri.HostPort.Address is null),
                    Scheme = scheme,
                };
                All.Add((details, ContactId.LifetimeOf(contact, message)));
            }
        }

        var lasting = All.FindAll(one => one.Lifetime > TimeSpan.Zero);
        ConfirmsOutbound = supportsOutbound && All.Exists(one => one.Details.Id.RegId != 0);
        Fault ??= RemovesAll && (All.Count > 0 || message.Seconds(Header.Expires) != TimeSpan.Zero)
            ? (Outcome.BadContact, "* must stand alone, with Expires: 0")
            : lasting.Count > 1 && lasting.Exists(one => one.Details.Id.RegId != 0) ? (Outcome.BadContact, "one with a reg-id must stand alone")
            : null;
    }

    public List<(ContactDetails Details, TimeSpan Lifetime)> All { get; } = [];

    public bool RemovesAll { get; }

    /// <summary>Whether the 2xx must have <c>Require: outbound</c>.</summary>
    public bool ConfirmsOutbound { get; }

    /// <summary>Why the request must be refused, if it must.</summary>
    public (Outcome Outcome, string? Detail)? Fault { get; }

    /// <summary>Whether a REGISTER has Contacts, and asks for no time for any of them.</summary>
    public static bool OnlyRemoves(SipMessage register) => register.Has(Header.Contact) && register.Strings(Header.Contact)
        .All(value => value == "*" || (NameAddress.TryParse(value.AsUtf8(), out var one) && ContactId.LifetimeOf(one, register) == TimeSpan.Zero));

    private static bool HasOb(string path) => SipUri.TryParse(NameAddress.UriOf(path.AsUtf8()), out var uri) && uri.Parameters.Has("ob"u8);

    private static (string Name, string Value)[] ParametersOf(NameAddress contact)
    {
        var kept = new List<(string, string)>();
        foreach (var parameter in contact.Parameters)
        {
            if (!parameter.Name.Is("expires"u8))
            {
                kept.Add((parameter.Name.AsString(), parameter.Value.AsString()));
            }
        }

        return [.. kept];
    }
}
