using Pcscf.Sip.Digest;
using Pcscf.Sip.Uris;

namespace Pcscf.Lab.Hss;

/// <summary>What the HSS knows of one private identity.</summary>
/// <param name="Impi">The private identity.</param>
/// <param name="Sets">Its implicit registration sets. Registering one identity of a set registers them all.</param>
internal sealed record Subscriber(string Impi, PublicIdentity[][] Sets)
{
    /// <summary>Null for one who can register only from a line or by AKA.</summary>
    public Password? Password { get; init; }

    /// <summary>Null for one who has no USIM.</summary>
    public AkaCard? Card { get; init; }

    /// <summary>The fixed line from which it registers with no password (NASS-bundled authentication).</summary>
    public string? Line { get; init; }

    /// <summary>For an S-CSCF that leaves the choice to the HSS.</summary>
    public Scheme UsualScheme => Password is not null ? Scheme.Password : Card is not null ? Scheme.Aka : Scheme.Line;

    /// <summary>Whether a phone may have registered by something that this subscriber no longer has. A changed password is no such thing.</summary>
    public bool LacksMeansOf(Subscriber before) => (before.Password is not null && Password is null)
        || (before.Line is not null && before.Line != Line) || (before.Card is not null && before.Card.Keys != Card?.Keys);
}

/// <summary>An IMPU, which may be a wildcard.</summary>
/// <param name="Uri">As the operator wrote it.</param>
/// <param name="IsBarred">A barred identity can register, and can neither call nor be called.</param>
internal sealed record PublicIdentity(string Uri, bool IsBarred = false)
{
    public bool IsWildcard => Wildcard.IsIn(Uri.AsUtf8());

    /// <summary>Whether it can be a set's default identity.</summary>
    public bool IsPlain => !IsBarred && !IsWildcard;

    /// <summary>The same for all its spellings.</summary>
    public string Key => IsWildcard ? Uri : IdentityUris.Key(Uri.AsUtf8());

    /// <summary>The identity as this entry spells it, if this is it or covers it.</summary>
    public string? Match(string key) => !IsWildcard ? Key == key ? Uri : null
        : new Wildcard(Uri.AsUtf8()).Cover(key.AsUtf8()) is { } covered ? Syntax.AsString(covered) : null;
}

/// <summary>All that the HSS keeps of a password.</summary>
/// <param name="Realm">The home domain.</param>
/// <param name="Algorithm">The hash to challenge with.</param>
/// <param name="Qop">The protection to ask for.</param>
/// <param name="Ha1">H(A1) of the private identity.</param>
/// <param name="BareHa1">H(A1) of its part before the @, which is what many softphones send as their username.</param>
internal sealed record Password(string Realm, DigestAlgorithm Algorithm, string Qop, string Ha1, string BareHa1)
{
    public static Password From(string impi, string realm, DigestAlgorithm algorithm, string qop, string password) =>
        new(realm, algorithm, qop, algorithm.Ha1(impi, realm, password), algorithm.Ha1(impi.Split('@')[0], realm, password));

    public DigestVector VectorFor(bool isBare) => new(Realm, Algorithm, Qop, isBare ? BareHa1 : Ha1) { IsBare = isBare };

    // A record would print its hashes, which are as good as the password.
    public override string ToString() => $"{Algorithm} in {Realm}";
}
