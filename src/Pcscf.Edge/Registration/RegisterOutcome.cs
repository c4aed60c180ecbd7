using Pcscf.Edge.CheckTable;
using Pcscf.Edge.Identity;
using Pcscf.Edge.Reasons;
using Pcscf.Edge.Routing;
using Pcscf.Edge.Security;
using Pcscf.Sip.Uris;

namespace Pcscf.Edge.Registration;

/// <summary>What the core's final response to a REGISTER does to the check table (TS 24.229 5.2.2.1, 5.2.2.3, 5.2.5.1).</summary>
internal readonly struct RegisterOutcome(EdgeContext edge, RegisterRequest register, SipMessage response, CoreServer upstream, string pathAt)
{
    /// <summary>Returns why the response must not be passed on, if it must not.</summary>
    public Objection? Apply(Flow source)
    {
        if (!response.IsSuccess)
        {
            OnFailure();
        }
        else if (Granted() is var (contact, lifetime))
        {
            return register.Ipsec is null ? Grant(contact, lifetime) : GrantProtected(source, contact, lifetime);
        }
        else if (!register.IsQuery)
        {
            OnNotListed(edge, register, response);
        }

        return null;
    }

    /// <summary>It stands beside the UE's ordinary registration (TS 24.229 5.1.6.2).</summary>
    private static bool IsForEmergency(ContactId contact) => SipUri.TryParse(contact.Uri, out var uri) && uri.Parameters.Has("sos"u8);

    private static void OnNotListed(EdgeContext edge, RegisterRequest register, SipMessage response)
    {
        var ofSource = edge.Table.Find(register.Registrant.Flow);
        var departure = new Revision([], Reason.Deregistered, Detail: null) { Turn = register.Turn };
        edge.Table.Revise(register.Impi, (entry, binding) => Ends(entry, binding) ? departure : null);
        if (register is { Contacts: [], RemovesAll: false })
        {
            Notice(edge, register, Reason.ContactNotListed, "the edge cannot read the one in the REGISTER");
        }
        else if (Array.Exists(register.Contacts, contact => contact.LifetimeIn(register.Message) > TimeSpan.Zero))
        {
            Notice(edge, register, Reason.ContactNotListed, detail: null);
        }

        bool Ends(Entry entry, Binding binding) =>
            entry.BindingFor(register.AddressOfRecord) == binding && binding.Turn < register.Turn
            && (register.RemovesAll || (IsConcerned(entry, binding) && register.Granted(binding.Contact, response) == TimeSpan.Zero));

        // A UE may remove an old Contact and keep its present one, or remove from a new flow the one that it had on the last.
        bool IsConcerned(Entry entry, Binding binding) => entry.Name == ofSource?.Name || binding.Contact.LifetimeIn(register.Message) is not null;
    }

    private static void Notice(EdgeContext edge, RegisterRequest register, Reason reason, string? detail) =>
        edge.Observer.OnEvent(new EdgeEvent(reason, register.Registrant.Flow) { Message = register.Message, Impi = register.Impi, Detail = detail });

    private Objection? Grant(ContactId contact, TimeSpan lifetime)
    {
        var promises = response.Values(Header.Require).Contains("outbound"u8) || Via.Top(register.Message).Parameters.Has("keep"u8);
        var registrant = register.Registrant with { FlowTimer = promises ? edge.Options.FlowTimerOn(register.Registrant.Flow) : 0 };
        Enter(registrant, contact, lifetime);
        edge.Flows.OnRegistered(edge.Table.FindNamed(registrant.Name) ?? registrant);
        return null;
    }

    private Objection? GrantProtected(Flow source, ContactId contact, TimeSpan lifetime)
    {
        if (edge.Associations?.Granted(source, register.Message) is not { } protection)
        {
            return new Objection(Reason.AgreementBroken, "the core accepted a REGISTER that no authenticated SAs protected");
        }

        var registrant = register.Registrant with { Protection = protection };
        Enter(registrant, contact, lifetime);

        // The UE has started anew on other ports, and the SAs that it had there are deleted.
        foreach (var earlier in edge.Table.Of(register.Impi))
        {
            if (earlier is { Protection: not null, Bindings: [{ Contact: var was }, ..] } && earlier.Name != registrant.Name
                && earlier.Address == registrant.Address && was.Instance.SequenceEqual(contact.Instance) && was.RegId == contact.RegId
                && IsForEmergency(was) == IsForEmergency(contact))
            {
                edge.Table.End(earlier.Name, Reason.FlowReplaced, $"now {registrant.Flow}");
            }
        }

        return null;
    }

    private void Enter(Entry registrant, ContactId contact, TimeSpan lifetime)
    {
        if (edge.Table.Register(registrant, Bind(contact, lifetime)) is { } first)
        {
            edge.Subscriptions.Start(first);
        }
    }

    private void OnFailure()
    {
        if (response.Status is 401 or 407)
        {
            Notice(edge, register, Reason.Challenged, detail: null);
        }
        else if (response.Status is 500 or 504 && register is { Matched: { } matched, IsQuery: false })
        {
            edge.Table.End(matched.Name, Reason.CoreError, response.StatusAndPhrase);
        }
        else if (response.Status != 503)
        {
            var reason = response.Status switch
            {
                403 or 404 or 603 or 604 => Reason.Rejected,
                423 => Reason.IntervalTooBrief,
                420 or 421 or 439 or 494 => Reason.ExtensionMismatch,
                _ => Reason.RegisterFailed,
            };
            Notice(edge, register, reason, response.OwnWords());
        }
    }

    /// <summary>The UE's own Contact that lives longest. What the UE asked for, and other devices' Contacts, do not count.</summary>
    private (ContactId Contact, TimeSpan Lifetime)? Granted()
    {
        (ContactId Contact, TimeSpan Lifetime)? longest = null;
        foreach (var contact in register.Contacts)
        {
            if (register.Granted(contact, response) is var lifetime && lifetime > (longest?.Lifetime ?? TimeSpan.Zero))
            {
                longest = (contact, lifetime);
            }
        }

        return longest;
    }

    private Binding Bind(ContactId contact, TimeSpan lifetime)
    {
        var canMove = register.Registrant.IsForFlow && contact.Instance.Length > 0 && !IsForEmergency(contact);
        return new Binding(
            register.AddressOfRecord,
            contact,
            canMove ? edge.Tokens.NameInstance(register.Impi, contact) : register.Registrant.Name,
            Impu.GrantedBy(response, register.ToUri),
            edge.Core.ReadServiceRoute(response, upstream, pathAt),
            edge.Time.GetUtcNow() + lifetime)
        {
            UserAgent = register.UserAgent,
            Turn = register.Turn,
            Register = ((int)register.Message.CallHash, register.Message.Sequence),
        };
    }
}
