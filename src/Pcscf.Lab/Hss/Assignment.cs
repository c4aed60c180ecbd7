namespace Pcscf.Lab.Hss;

/// <summary>The way from the HSS to one S-CSCF.</summary>
internal interface IServingNode
{
    /// <summary>Null unless it speaks RFC 4740.</summary>
    DigestCheck? Check { get; }

    void Push(Question push);
}

/// <summary>TS 33.203 N.2.1.1. An identity that has none is not registered.</summary>
internal enum RegistrationFlag
{
    Pending,

    /// <summary>An S-CSCF keeps its profile, though it has no contact.</summary>
    Unregistered,
    Registered,
}

/// <summary>Which S-CSCF has a subscriber, and in what state each identity is there.</summary>
internal sealed class Assignment(string server, IServingNode node)
{
    /// <summary>By the entry of the set, so that a wildcard has one, whatever it is taken to cover.</summary>
    private readonly Dictionary<string, (string Impu, RegistrationFlag Flag)> flags = [];

    public string Server { get; } = server;

    public IServingNode Node { get; set; } = node;

    /// <summary>Another S-CSCF that has asked for a vector, and takes the user over if it registers it (RFC 4740 8.8).</summary>
    public string? Candidate { get; set; }

    public bool IsEmpty => flags.Count == 0;

    public bool IsServing => flags.Values.Any(one => one.Flag != RegistrationFlag.Pending);

    /// <summary>The identities that the S-CSCF has named.</summary>
    public string[] Impus => [.. flags.Values.Select(one => one.Impu)];

    /// <summary>All identities of an implicit set share it (TS 29.228 6.5.1).</summary>
    public RegistrationFlag? FlagOf(PublicIdentity[] set) =>
        set.Select(identity => flags.TryGetValue(identity.Uri, out var one) ? one.Flag : default(RegistrationFlag?)).Max();

    public void Set(FoundIdentity identity, RegistrationFlag flag) => flags[identity.Identity.Uri] = (identity.Uri, flag);

    public void Clear(PublicIdentity[] set) => Array.ForEach(set, identity => flags.Remove(identity.Uri));

    /// <summary>Moves the flags to where a new book has their identities. Returns those that it no longer has, and that were served.</summary>
    public string[] Follow(Func<string, FoundIdentity?> find)
    {
        var before = flags.Values.OrderBy(one => one.Flag).ToList();
        flags.Clear();
        before.ForEach(one =>
        {
            if (find(one.Impu) is { } found)
            {
                Set(found, one.Flag);
            }
        });
        return [.. before.Where(one => one.Flag != RegistrationFlag.Pending && find(one.Impu) is null).Select(one => one.Impu)];
    }
}
