using Pcscf.Lab.Hss;
using Pcscf.Sip.RegEvent;

namespace Pcscf.Lab.Scscf;

/// <summary>Handles REGISTER (TS 24.229 5.4.1.2, RFC 3261 10.3).</summary>
internal sealed class Registrar(ScscfContext core)
{
    private readonly Admissions admissions = new(core);

    public async Task OnRegisterAsync(IncomingRequest request)
    {
        var since = core.Assignments.Turn;
        if (await core.Hss.AuthorizeAsync(request) is not { } claim || await admissions.AdmitAsync(request, claim) is not { } admission)
        {
            return;
        }

        var (user, asked) = (admission.User, new AskedContacts(request, admission.Scheme));
        if (asked.Fault is var (fault, detail))
        {
            core.Refuse(request, fault, user.Impi, detail);
        }
        else if (!asked.All.Exists(one => one.Lifetime > TimeSpan.Zero))
        {
            // The HSS hears of it if the last contact goes.
            Apply(request, admission, user.Find(claim.Impu), asked);
            core.Assignments.GiveUp(user, claim.Impu, AssignmentType.UserDeregistration);
        }
        else if (await core.Assignments.AssignAsync(user, claim.Impu, since, served => Apply(request, admission, served, asked)) is { } failure)
        {
            core.Refuse(request, failure, user.Impi);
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

    private void Apply(IncomingRequest request, Admission admission, ServedIdentity? served, AskedContacts asked)
    {
        var (user, set) = (admission.User, served?.Set ?? []);
        if (Touched(user, set, asked).Any(contact => IsOvertaken(request.Message, contact)))
        {
            core.Refuse(request, Outcome.OutOfOrder, user.Impi);
            return;
        }

        if (served is not null)
        {
            Update(served, asked);
        }

        Accept(request, user.ContactsOf(set), set, admission.Info(), asked.ConfirmsOutbound);
        core.TestCase?.OnRegistered(user);
    }

    private void Update(ServedIdentity served, AskedContacts asked)
    {
        var (user, set) = (served.User, served.Set);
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
                user.Bind(known ?? new Contact(user, set, details), details with { To = served.Uri }, lifetime < longest ? lifetime : longest);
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
        if (set is not [])
        {
            ok.Add(Header.PAssociatedUri).Write(string.Join(", ", granted));
        }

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
