using Pcscf.Lab.Aka;
using Pcscf.Lab.Digest;
using Pcscf.Lab.Hss;
using Pcscf.Sip.RegEvent;
using Pcscf.Sip.Timers;

namespace Pcscf.Lab.Scscf;

/// <summary>What the S-CSCF keeps of one subscriber: its registered sets, its contacts, its nonces and passwords, and who watches it.</summary>
internal sealed class ServedUser(ScscfContext core, string impi) : Alarm
{
    /// <summary>A further one pushes out the one that was refreshed longest ago.</summary>
    public const int MaxContacts = 16;

    public string Impi { get; } = impi;

    /// <summary>Its implicit registration sets that are registered here.</summary>
    public List<PublicIdentity[]> Sets { get; } = [];

    /// <summary>That of the set which it last registered. It outlasts the registration.</summary>
    public string? DefaultIdentity { get; private set; }

    /// <summary>In the order of their last REGISTER.</summary>
    public List<Contact> Contacts { get; } = [];

    public Nonces Nonces { get; } = new();

    public Passwords Passwords { get; } = new();

    /// <summary>The fixed lines that the HSS last named.</summary>
    public string[] Lines { get; private set; } = [];

    /// <summary>Those that wait for their answer, oldest first.</summary>
    public List<(AkaVector Vector, TimeSpan Expires)> AkaChallenges { get; } = [];

    /// <summary>The last few that its USIM has answered, oldest first.</summary>
    public List<AkaVector> AcceptedVectors { get; } = [];

    /// <summary>The <see cref="Assignments.Turn"/> at which the HSS last deregistered it.</summary>
    public long TerminatedAt { get; set; }

    public List<Watcher> Watchers { get; } = [];

    /// <summary>That identity, if it is in one of its registered sets.</summary>
    public ServedIdentity? Find(string impu) => Array.Find(core.Identities.Find(impu.AsUtf8()), one => one.User == this);

    public Contact[] ContactsOf(PublicIdentity[] set) => [.. Contacts.Where(contact => contact.Set == set && contact.Expires > core.Now)];

    /// <summary>Adds a contact, or refreshes one that it has.</summary>
    public void Bind(Contact contact, ContactDetails details, TimeSpan lifetime)
    {
        var isKnown = Contacts.Remove(contact);
        (contact.Details, contact.LastEvent) = (details, isKnown ? ContactEvent.Refreshed : ContactEvent.Registered);
        Contacts.Add(contact);
        core.Contacts[contact.Key] = contact;
        core.Report(isKnown ? Outcome.Refreshed : Outcome.Registered, Impi, $"{contact.Uri} for {lifetime.TotalSeconds} s");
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
            core.Report(Outcome.Ended, Impi, $"{contact.Uri}: {why.ToString().ToLowerInvariant()}");
            TellWatchers();
        }

        if (ended is not [])
        {
            core.Assignments.Release(this, why);
        }

        return ended.Count;
    }

    /// <summary>Ends every registration at the operator's word.</summary>
    public int Deregister(ContactEvent why)
    {
        Passwords.Earlier.Clear();
        return End(_ => true, why);
    }

    /// <summary>Cuts every registration short, and makes the next REGISTER prove the present password anew.</summary>
    public int Shorten(TimeSpan within)
    {
        Nonces.Clear();
        Passwords.Earlier.Clear();
        foreach (var contact in Contacts)
        {
            contact.LastEvent = ContactEvent.Shortened;
            ExpireIn(contact, contact.Expires - core.Now < within ? contact.Expires - core.Now : within);
            core.Report(Outcome.Shortened, Impi, $"{contact.Uri} has {contact.SecondsLeft(core.Now)} s");
        }

        return Contacts.Count;
    }

    public void Learn(DigestOffer? offer, bool isPush)
    {
        var isRegistered = Contacts.Count > 0;
        if (offer is not null && Passwords.Learn(offer, isPush, isRegistered ? core.Now + core.Options.OldPasswordGrace : null) && isRegistered)
        {
            core.Report(Outcome.PasswordChanged, Impi);
        }
    }

    /// <summary>The identity as that set spells it. Null when the set does not have it.</summary>
    public string? SpellingIn(PublicIdentity[] set, string impu) => Spellings.Of(impu.AsUtf8(), core.Options.Domain)
        .SelectMany(spelling => set.Select(identity => identity.Match(spelling))).FirstOrDefault(found => found is not null);

    public List<PublicIdentity[]> SetsReplacedBy(PublicIdentity[] set) => Sets.FindAll(old =>
        old.IntersectBy(set.Select(identity => identity.Key), identity => identity.Key).Any()
        || Contacts.Exists(contact => contact.Set == old && SpellingIn(set, contact.Details.To) is not null));

    /// <summary>Takes a set from the HSS. A contact whose own identity has left its set ends.</summary>
    public void Adopt(PublicIdentity[] set)
    {
        var replaced = SetsReplacedBy(set);
        if (replaced is [var same] && same.SequenceEqual(set))
        {
            return;
        }

        replaced.ForEach(Drop);
        Sets.Add(set);
        core.Identities.Add(this, set);
        DefaultIdentity = set.First(identity => identity.IsPlain).Uri;
        foreach (var contact in Contacts.Where(contact => replaced.Contains(contact.Set)))
        {
            contact.Set = SpellingIn(set, contact.Details.To) is null ? [] : set;
        }

        End(contact => contact.Set is [], ContactEvent.Rejected);
        if (replaced is not [])
        {
            TellWatchers();
        }
    }

    public void Drop(PublicIdentity[] set)
    {
        Sets.Remove(set);
        core.Identities.Remove(this, set);
    }

    /// <summary>Ends these sets at the HSS's word, which then needs no telling.</summary>
    public void Withdraw(List<PublicIdentity[]> sets, ContactEvent why)
    {
        sets.ForEach(Drop);
        End(contact => sets.Contains(contact.Set), why);
    }

    /// <summary>Takes the lines that the HSS names now. Nothing says which of them a contact came by.</summary>
    public void Learn(string[] lines)
    {
        (var hasLostOne, Lines) = (Lines.Except(lines).Any(), lines);
        End(contact => hasLostOne && contact.Details.Scheme == Scheme.Line, ContactEvent.Deactivated);
    }

    /// <summary>The HSS says that it can no longer prove itself so.</summary>
    public void Lose(Scheme scheme)
    {
        Lines = scheme == Scheme.Line ? [] : Lines;
        (scheme == Scheme.Password ? Passwords : null)?.Clear();
        End(contact => contact.Details.Scheme == scheme, ContactEvent.Deactivated);
    }

    /// <summary>Some HSSs give a vector for any number of names, so one that has never registered is forgotten.</summary>
    public override void Ring()
    {
        if (DefaultIdentity is null)
        {
            core.Users.Remove(Impi);
        }
    }

    public void ForgetSecrets()
    {
        Passwords.Clear();
        AkaChallenges.Clear();
        AcceptedVectors.Clear();
    }

    private void ExpireIn(Contact contact, TimeSpan lifetime)
    {
        contact.Expires = core.Now + lifetime;
        core.Wheel.Set(contact, contact.Expires);
        TellWatchers();
    }

    private void TellWatchers() => Watchers.ForEach(watcher => watcher.NotifySoon());
}
