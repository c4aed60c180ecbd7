using Pcscf.Edge.Identity;
using Pcscf.Edge.Routing;
using Pcscf.Edge.Security;
using Pcscf.Sip.Uris;

namespace Pcscf.Edge.CheckTable;

/// <summary>One private identity at one source (TS 33.203 N.2.1.1). It never changes, so it is read without a lock.</summary>
/// <param name="Name">What its Path token calls it. The same IMPI at the same source always has the same name.</param>
/// <param name="Impi">Who registered.</param>
/// <param name="Flow">The source of the last REGISTER.</param>
/// <param name="IsForFlow">Whether only that flow matches, or any port and transport of its IP address.</param>
/// <param name="SentBy">The host and port in the last REGISTER's Via.</param>
internal sealed record Entry(Fingerprint Name, Impi Impi, Flow Flow, bool IsForFlow, string SentBy)
{
    public Flow Flow { get; private init; } = Flow;

    public string SentBy => OtherSentBy ?? $"{Flow.Remote}";

    /// <summary>One for each To identity that is registered, oldest first.</summary>
    public Binding[] Bindings { get; init; } = [];

    /// <summary>Those that were deregistered lately, and expire when their grace ends. They vouch for nothing.</summary>
    public Binding[] Departed { get; init; } = [];

    /// <summary>When a 2xx last granted it, in Unix milliseconds. Of two edges' entries for one source, the later wins.</summary>
    public long Claimed { get; init; }

    /// <summary>When its first 2xx came, which is when an address's entry overwrites the flows there.</summary>
    public long Made { get; init; }

    /// <summary>How often it has been changed since its last 2xx. It is counted only for a store.</summary>
    public int Revision { get; init; }

    /// <summary>Whether it came from the store, and was registered at an address that this edge does not have.</summary>
    public bool IsElsewhere { get; init; }

    /// <summary>The seconds between keep-alives that its last 2xx asked for. Zero if it asked for none.</summary>
    public int FlowTimer { get; init; }

    /// <summary>Null without IPsec. With it, <see cref="Flow"/> only stands for the two protected server ports.</summary>
    public Protection? Protection { get; init; }

    /// <summary>Null when Via has a name, which cannot tell.</summary>
    public bool? IsBehindNat => OtherSentBy is null ? false
        : HostPort.TryParse(SentBy.AsUtf8(), out var sentBy) && sentBy.Address is { } own ? own != Address.WithoutScope : null;

    public bool IsRegistered => Bindings.Length > 0;

    public bool IsEmpty => Bindings.Length + Departed.Length == 0;

    public IpAddress Address => Flow.Remote.Address;

    public DateTimeOffset NextExpiry
    {
        get
        {
            var next = DateTimeOffset.MaxValue;
            foreach (var binding in AllBindings)
            {
                next = binding.Expires < next ? binding.Expires : next;
            }

            return next;
        }
    }

    public Binding[] AllBindings => Departed.Length == 0 ? Bindings : [.. Bindings, .. Departed];

    /// <summary>Without a NAT, Via only repeats the source, and is then not kept.</summary>
    private string? OtherSentBy { get; init; } = Names(SentBy, Flow.Remote) ? null : SentBy;

    public bool Covers(Flow source) => source.Sa is { } sa ? Protection?.Has(sa.Latest) == true
        : IsForFlow ? Flow.Equals(source)
        : Address == source.Remote.Address && !source.IsSecured;

    /// <summary>The registration of that To identity, or else one whose implicit set has it.</summary>
    public Binding? BindingFor(string addressOfRecord) =>
        Array.Find(AllBindings, binding => binding.AddressOfRecord == addressOfRecord)
        ?? Array.Find(Bindings, binding => binding.Impus.Any(impu => IdentityUris.AddressOfRecord(impu.Uri) == addressOfRecord));

    /// <summary>Adds the binding, or puts it in the place of the one for the same To identity.</summary>
    public Entry With(Binding added)
    {
        var at = Array.FindIndex(Bindings, binding => binding.AddressOfRecord == added.AddressOfRecord);
        if (at >= 0 && Bindings[at] is var last && !(last.DialogName == added.DialogName && last.EarlierDialogName == added.EarlierDialogName))
        {
            added = added with { EarlierDialogName = last.DialogName == added.DialogName ? last.EarlierDialogName : last.DialogName };
        }

        return this with
        {
            Bindings = at < 0 ? [.. Bindings, added] : [.. Bindings.AsSpan(..at), added, .. Bindings.AsSpan((at + 1)..)],
            Departed = Array.FindAll(Departed, binding => binding.AddressOfRecord != added.AddressOfRecord),
        };
    }

    public Entry Departing(Binding ended, long turn, DateTimeOffset graceEnds) => this with
    {
        Bindings = Array.FindAll(Bindings, binding => binding != ended),
        Departed = [.. Departed, ended with { Turn = Math.Max(turn, ended.Turn), Expires = graceEnds }],
    };

    /// <summary>Whether a later REGISTER for the same To identity and Contact has had its outcome already.</summary>
    public bool HasOvertaken(Binding late) => Array.Exists(AllBindings, binding =>
        binding.Turn > late.Turn && binding.AddressOfRecord == late.AddressOfRecord && binding.Contact.Compare(late.Contact) == Likeness.Full);

    public Entry Without(Predicate<Binding> ends) =>
        this with { Bindings = Array.FindAll(Bindings, binding => !ends(binding)), Departed = Array.FindAll(Departed, binding => !ends(binding)) };

    /// <summary>The same entry, reached on another flow.</summary>
    public Entry On(Flow flow) => this with { Flow = flow, OtherSentBy = SentBy };

    private static bool Names(string sentBy, Endpoint source)
    {
        using ByteWriter written = ByteWriter.Rent(), plain = ByteWriter.Rent();
        return source.Address.IsV4 && written.Write(sentBy).Written.SequenceEqual(plain.Write($"{source.Address}:{source.Port}").Written);
    }
}
