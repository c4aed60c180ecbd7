using Pcscf.Lab.Aka;
using Pcscf.Lab.Hss;
using Pcscf.Sip.RegEvent;

namespace Pcscf.Lab.Scscf;

/// <summary>What the S-CSCF keeps of one subscriber: its contacts, its nonces and passwords, and who watches it.</summary>
internal sealed class ServedUser(ScscfContext core, Subscriber subscriber)
{
    /// <summary>A further one pushes out the one that was refreshed longest ago.</summary>
    public const int MaxContacts = 16;

    public Subscriber Subscriber { get; private set; } = subscriber;

    /// <summary>In the order of their last REGISTER.</summary>
    public List<Contact> Contacts { get; } = [];

    public Nonces Nonces { get; } = new();

    public EarlierPasswords EarlierPasswords { get; } = new();

    /// <summary>Those that wait for their answer, oldest first.</summary>
    public List<(AkaVector Vector, TimeSpan Expires)> AkaChallenges { get; } = [];

    /// <summary>The last that its USIM has answered.</summary>
    public AkaVector? AcceptedVector { get; set; }

    public List<Watcher> Watchers { get; } = [];

    public Contact[] ContactsOf(PublicIdentity[] set) => [.. Contacts.Where(contact => contact.Set == set && contact.Expires > core.Now)];

    /// <summary>Adds a contact, or refreshes one that it has.</summary>
    public void Bind(Contact contact, ContactDetails details, TimeSpan lifetime)
    {
        var isKnown = Contacts.Remove(contact);
        (contact.Details, contact.LastEvent) = (details, isKnown ? ContactEvent.Refreshed : ContactEvent.Registered);
        Contacts.Add(contact);
        core.Contacts[contact.Key] = contact;
        core.Report(isKnown ? Outcome.Refreshed : Outcome.Registered, Subscriber.Impi, $"{contact.Uri} for {lifetime.TotalSeconds} s");
        ExpireIn(contact, lifetime);
        if (Contacts.Count > MaxContacts)
        {
            var oldest = Contacts[0];
            End(other => other == oldest, ContactEvent.Rejected);
        }
    }

    /// <summary>Returns how many contacts ended.</summary>
    public int End(Predicate<Contact> ends, ContactEvent why)
    {
        var ended = Contacts.FindAll(ends);
        foreach (var contact in ended)
        {
            Contacts.Remove(contact);
            contact.LastEvent = why;
            core.Wheel.Clear(contact);
            core.Contacts.Remove(contact.Key);
            core.Report(Outcome.Ended, Subscriber.Impi, $"{contact.Uri}: {why.ToString().ToLowerInvariant()}");
            TellWatchers();
        }

        return ended.Count;
    }

    /// <summary>Ends every registration at the operator's word.</summary>
    public int Deregister(ContactEvent why)
    {
        EarlierPasswords.Clear();
        return End(_ => true, why);
    }

    /// <summary>Cuts every registration short, and makes the next REGISTER prove the present password anew.</summary>
    public int Shorten(TimeSpan within)
    {
        Nonces.Clear();
        EarlierPasswords.Clear();
        foreach (var contact in Contacts)
        {
            contact.LastEvent = ContactEvent.Shortened;
            ExpireIn(contact, contact.Expires - core.Now < within ? contact.Expires - core.Now : within);
            core.Report(Outcome.Shortened, Subscriber.Impi, $"{contact.Uri} has {contact.SecondsLeft(core.Now)} s");
        }

        return Contacts.Count;
    }

    /// <summary>Follows a change in the HSS. Null means that the subscriber is gone.</summary>
    public void Become(Subscriber? changed)
    {
        if (changed is null)
        {
            End(_ => true, ContactEvent.Rejected);
            core.Users.Remove(Subscriber.Impi);
            return;
        }

        if (Subscriber.Vector is { } old && changed.Vector != old && Contacts.Count > 0)
        {
            EarlierPasswords.Keep(old, until: core.Now + core.Options.OldPasswordGrace);
            core.Report(Outcome.PasswordChanged, changed.Impi);
        }

        var hadSameIdentities = Subscriber.Sets.Length == changed.Sets.Length
            && Subscriber.Sets.Zip(changed.Sets, Enumerable.SequenceEqual).All(same => same);
        var (hasLostLine, hasLostCard) = (Subscriber.Line != changed.Line, Subscriber.Card?.Keys != changed.Card?.Keys);
        AkaChallenges.RemoveAll(_ => hasLostCard);
        Subscriber = changed;
        foreach (var contact in Contacts)
        {
            contact.Set = core.Book.FindIdentity(contact.Details.To.AsUtf8()) is { } found && found.Subscriber.Impi == changed.Impi ? found.Set : [];
        }

        End(
            contact => contact.Set is [] || (contact.Details.Scheme, hasLostLine, hasLostCard) is (Scheme.Line, true, _) or (Scheme.Aka, _, true),
            ContactEvent.Rejected);
        if (!hadSameIdentities)
        {
            TellWatchers();
        }
    }

    private void ExpireIn(Contact contact, TimeSpan lifetime)
    {
        contact.Expires = core.Now + lifetime;
        core.Wheel.Set(contact, contact.Expires);
        TellWatchers();
    }

    private void TellWatchers() => Watchers.ForEach(watcher => watcher.NotifySoon());
}
