using Pcscf.Sip.Uris;

namespace Pcscf.Lab.Hss;

/// <summary>A public identity as the HSS found it.</summary>
/// <param name="Subscriber">Whose it is.</param>
/// <param name="Set">The implicit registration set that has it.</param>
/// <param name="Identity">The set's entry, which may be a wildcard.</param>
/// <param name="Uri">The identity in the HSS's own spelling. Never a wildcard.</param>
internal sealed record FoundIdentity(Subscriber Subscriber, PublicIdentity[] Set, PublicIdentity Identity, string Uri);

/// <summary>All subscribers of one home domain. It never changes; a new book takes its place.</summary>
internal sealed class SubscriberBook(string domain)
{
    private readonly Dictionary<string, Subscriber> byImpi = [];
    private readonly Dictionary<string, FoundIdentity> byImpu = [];
    private readonly List<FoundIdentity> wildcards = [];

    public string Domain { get; } = domain;

    public IReadOnlyCollection<Subscriber> Subscribers => byImpi.Values;

    /// <summary>Adds a subscriber while the book is being made. Returns an identity of it that is taken already, if there is one.</summary>
    public string? Add(Subscriber subscriber)
    {
        if (!byImpi.TryAdd(subscriber.Impi, subscriber))
        {
            return subscriber.Impi;
        }

        foreach (var found in subscriber.Sets.SelectMany(set => set.Select(identity => new FoundIdentity(subscriber, set, identity, identity.Uri))))
        {
            // A set may have one number in both its forms.
            var key = IdentityUris.Key(found.Uri.AsUtf8());
            if (!byImpu.TryAdd(key, found) && (byImpu[key].Set != found.Set || byImpu[key].Uri == found.Uri))
            {
                return found.Uri;
            }

            if (found.Identity.IsWildcard)
            {
                wildcards.Add(found);
            }
        }

        return null;
    }

    /// <summary>Each wildcard that covers another subscriber's identity, which a P-CSCF would then let its owner assert.</summary>
    public IEnumerable<(FoundIdentity Wildcard, FoundIdentity Covered)> Overlaps()
    {
        string[] keys = wildcards is [] ? [] : [.. byImpu.Keys.Order(StringComparer.Ordinal)];
        foreach (var wildcard in wildcards)
        {
            // Only the identities that start as it does need be tried.
            var start = new Wildcard(wildcard.Uri.AsUtf8()).KeyPrefix;
            var at = Array.BinarySearch(keys, start, StringComparer.Ordinal);
            var covered = keys.Skip(at < 0 ? ~at : at).TakeWhile(key => key.StartsWith(start, StringComparison.Ordinal)).Select(key => byImpu[key])
                .FirstOrDefault(other => other.Subscriber.Impi != wildcard.Subscriber.Impi
                && new Wildcard(wildcard.Uri.AsUtf8()).Cover(other.Uri.AsUtf8()) is not null);
            if (covered is not null)
            {
                yield return (wildcard, covered);
            }
        }
    }

    public Subscriber? FindUser(string username) => byImpi.GetValueOrDefault(Spellings.Qualify(username, Domain));

    public FoundIdentity? FindIdentity(Bytes uri) =>
        FindExactly(uri) ?? Spellings.Of(uri, Domain).Select(other => FindExactly(other.AsUtf8())).FirstOrDefault(found => found is not null);

    private FoundIdentity? FindExactly(Bytes uri)
    {
        if (byImpu.GetValueOrDefault(IdentityUris.Key(uri)) is { Identity.IsWildcard: false } named)
        {
            return named;
        }

        foreach (var found in wildcards)
        {
            if (new Wildcard(found.Uri.AsUtf8()).Cover(uri) is { } covered)
            {
                return found with { Uri = Syntax.AsString(covered) };
            }
        }

        return null;
    }
}
