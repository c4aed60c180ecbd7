using Pcscf.Lab.Hss;
using Pcscf.Sip.RegEvent;
using Pcscf.Sip.Timers;

namespace Pcscf.Lab.Scscf;

/// <summary>What the last REGISTER said of a contact.</summary>
/// <param name="Id">Its reg-id is zero unless outbound applies.</param>
/// <param name="Parameters">Its header parameters but <c>expires</c>, as they were written.</param>
/// <param name="Path">The proxies on the way to it. Empty for a phone that registered directly.</param>
/// <param name="Source">Where the REGISTER came from.</param>
/// <param name="CallId">The REGISTER's Call-ID.</param>
/// <param name="Sequence">The REGISTER's CSeq.</param>
internal sealed record ContactDetails(
    ContactId Id, (string Name, string Value)[] Parameters, string[] Path, Flow Source, string CallId, uint Sequence)
{
    /// <summary>Whether a phone that registered directly is reached only on <see cref="Source"/>, as with outbound or a NAT.</summary>
    public bool NeedsFlow { get; init; }

    public Scheme Scheme { get; init; }

    /// <summary>The identity that was registered, in the HSS's spelling.</summary>
    public string To { get; init; } = "";
}

/// <summary>A binding of one implicit registration set to one Contact, and the alarm for its expiry.</summary>
internal sealed class Contact(ServedUser user, PublicIdentity[] set, ContactDetails details) : Alarm
{
    /// <summary>Its <c>id</c> in registration events, and its name in Record-Route.</summary>
    public string Key { get; } = $"{RandomIds.Next():x}";

    public ServedUser User { get; } = user;

    public PublicIdentity[] Set { get; set; } = set;

    public ContactDetails Details { get; set; } = details;

    public TimeSpan Expires { get; set; }

    public ContactEvent LastEvent { get; set; }

    public bool IsActive => LastEvent <= ContactEvent.Shortened;

    public string Uri => Syntax.AsString(Details.Id.Uri);

    /// <summary>Whether a REGISTER may be this contact's device's: it does not name another instance.</summary>
    public bool IsNamedIn(SipMessage register) =>
        !NameAddress.TryParse(register.Values(Header.Contact).Next(), out var named) || ContactId.From(named).Instance is not [_, ..] instance
        || Details.Id.Instance is [] || instance.SequenceEqual(Details.Id.Instance);

    public long SecondsLeft(TimeSpan now) => (long)Math.Max(Math.Ceiling((Expires - now).TotalSeconds), 1);

    /// <summary>As a 2xx to REGISTER lists it.</summary>
    public string Listed(TimeSpan now)
    {
        var parameters = Details.Parameters.Select(one => one.Value == "" ? $";{one.Name}" : $";{one.Name}={one.Value}");
        return $"<{Uri}>{string.Concat(parameters)};expires={SecondsLeft(now)}";
    }

    public override void Ring() => User.End(contact => contact == this, ContactEvent.Expired);
}
