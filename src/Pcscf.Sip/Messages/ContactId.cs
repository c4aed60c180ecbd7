using Pcscf.Sip.Text;
using Pcscf.Sip.Uris;

namespace Pcscf.Sip.Messages;

/// <summary>How surely a Contact that a registrar lists is a given one.</summary>
internal enum Likeness
{
    None,
    UriOnly,
    Full,
}

/// <summary>What tells one registered Contact from another (RFC 3261 10.3, RFC 5626 6).</summary>
/// <param name="Uri">As the UE wrote it.</param>
/// <param name="Instance">Its <c>+sip.instance</c> in one spelling. Empty when there is none.</param>
/// <param name="RegId">Zero when there is none.</param>
internal sealed record ContactId(byte[] Uri, byte[] Instance, long RegId)
{
    /// <summary>For a value that is missing or malformed (RFC 3261 20.10, 20.19).</summary>
    private static readonly TimeSpan DefaultLifetime = TimeSpan.FromHours(1);

    public static ContactId From(NameAddress value) => From(value.Uri, value.Parameters["+sip.instance"u8], value.Parameters["reg-id"u8]);

    /// <summary>From the parameters' values as they are written.</summary>
    public static ContactId From(Bytes uri, Bytes instance, Bytes regId)
    {
        using var canonical = ByteWriter.Rent();
        return new ContactId(uri.ToArray(), Spell(instance, canonical).ToArray(), ReadRegId(regId));
    }

    /// <summary>The lifetime of one of a message's Contacts: its <c>expires</c>, else the Expires header.</summary>
    public static TimeSpan LifetimeOf(NameAddress value, SipMessage message) =>
        (value.Parameters.TryGet("expires"u8, out var own) ? own.Trim((byte)'"').AsSeconds() : message.Seconds(Header.Expires)) ?? DefaultLifetime;

    /// <summary>The lifetime that a message's Contact list gives this one. Null if it is not listed.</summary>
    public TimeSpan? LifetimeIn(SipMessage message, Likeness atLeast = Likeness.UriOnly)
    {
        var (best, lifetime) = (atLeast - 1, default(TimeSpan?));
        foreach (var value in message.Values(Header.Contact))
        {
            if (NameAddress.TryParse(value, out var listed) && Compare(listed) is var likeness && likeness > best)
            {
                (best, lifetime) = (likeness, LifetimeOf(listed, message));
            }
        }

        return lifetime;
    }

    public Likeness Compare(ContactId listed) => Compare(listed.Uri, listed.Instance, listed.RegId);

    private static Bytes Spell(Bytes instance, ByteWriter output)
    {
        if (instance.Trim("\"<> \t\r\n"u8) is { IsEmpty: false } urn)
        {
            UriText.WriteCanonical(urn, output);
        }

        return output.Written;
    }

    private static long ReadRegId(Bytes text) => text.Trim("\" \t\r\n"u8).TryReadNumber(out var number) ? number : 0;

    private Likeness Compare(NameAddress listed)
    {
        using var canonical = ByteWriter.Rent();
        return Compare(listed.Uri, Spell(listed.Parameters["+sip.instance"u8], canonical), ReadRegId(listed.Parameters["reg-id"u8]));
    }

    /// <summary>
    /// Devices behind different NATs may have the same URI, so an instance or reg-id that differs rules a Contact out.
    /// A registrar that knows no outbound may leave both off.
    /// </summary>
    private Likeness Compare(Bytes uri, Bytes instance, long regId)
    {
        var sameInstance = instance.SequenceEqual(Instance);
        if ((instance.Length > 0 && !sameInstance) || (regId != 0 && regId != RegId))
        {
            return Likeness.None;
        }

        return instance.Length > 0 && regId != 0 ? Likeness.Full
            : !UriText.AreEqual(uri, Uri) ? Likeness.None
            : sameInstance && regId == RegId ? Likeness.Full : Likeness.UriOnly;
    }
}
