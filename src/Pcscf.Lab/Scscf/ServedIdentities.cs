using Pcscf.Lab.Hss;

namespace Pcscf.Lab.Scscf;

/// <summary>A public identity that is registered here.</summary>
/// <param name="User">By whom.</param>
/// <param name="Set">The implicit registration set that has it.</param>
/// <param name="Identity">The set's entry, which may be a wildcard.</param>
/// <param name="Uri">The identity in the HSS's own spelling. Never a wildcard.</param>
internal sealed record ServedIdentity(ServedUser User, PublicIdentity[] Set, PublicIdentity Identity, string Uri)
{
    public Contact[] Contacts => User.ContactsOf(Set);
}

/// <summary>The identities of the profiles that the HSS has given to this S-CSCF. In another's HSS, several users may share one.</summary>
internal sealed class ServedIdentities(ScscfContext core)
{
    private readonly Dictionary<string, ServedIdentity[]> byKey = [];
    private readonly List<ServedIdentity> wildcards = [];

    public void Add(ServedUser user, PublicIdentity[] set)
    {
        var all = set.Select(identity => new ServedIdentity(user, set, identity, identity.Uri)).ToLookup(one => one.Identity.IsWildcard);
        wildcards.AddRange(all[true]);
        foreach (var one in all[false].DistinctBy(one => one.Identity.Key))
        {
            byKey[one.Identity.Key] = [.. byKey.GetValueOrDefault(one.Identity.Key, []), one];
        }
    }

    public void Remove(ServedUser user, PublicIdentity[] set)
    {
        bool IsOfSet(ServedIdentity one) => one.User == user && one.Set == set;
        if (Array.Exists(set, identity => identity.IsWildcard))
        {
            wildcards.RemoveAll(IsOfSet);
        }

        foreach (var key in set.Select(identity => identity.Key))
        {
            if (byKey.Remove(key, out var holders) && Array.FindAll(holders, one => !IsOfSet(one)) is [_, ..] others)
            {
                byKey[key] = others;
            }
        }
    }

    /// <summary>Everyone who has it, by the first of its spellings that anyone has.</summary>
    public ServedIdentity[] Find(Bytes uri) =>
        Spellings.Of(uri, core.Options.Domain).Select(key => byKey.GetValueOrDefault(key) ?? Covering(key)).FirstOrDefault(found => found is not [])
        ?? [];

    /// <summary>Those of them that have a contact.</summary>
    public ServedIdentity[] FindRegistered(Bytes uri) => Array.FindAll(Find(uri), one => one.Contacts is not []);

    private ServedIdentity[] Covering(string uri) =>
        [.. wildcards.Select(one => one.Identity.Match(uri) is { } covered ? one with { Uri = covered } : null).OfType<ServedIdentity>()];
}
