using Pcscf.Sip.Digest;
using Pcscf.Sip.Uris;

namespace Pcscf.Lab.Hss;

/// <summary>What the HSS knows of one private identity.</summary>
/// <param name="Impi">The private identity.</param>
/// <param name="Sets">Its implicit registration sets. Registering one identity of a set registers them all.</param>
internal sealed record Subscriber(string Impi, PublicIdentity[][] Sets)
{
    /// <summary>Null for one who can register only from a line or by AKA.</summary>
    public DigestVector? Vector { get; init; }

    /// <summary>Null for one who has no USIM.</summary>
    public AkaCard? Card { get; init; }

    /// <summary>The fixed line from which it registers with no password (NASS-bundled authentication).</summary>
    public string? Line { get; init; }
}

/// <summary>An IMPU, which may be a wildcard.</summary>
/// <param name="Uri">As the operator wrote it.</param>
/// <param name="IsBarred">A barred identity can register, and can neither call nor be called.</param>
internal sealed record PublicIdentity(string Uri, bool IsBarred = false)
{
    public bool IsWildcard => Wildcard.IsIn(Uri.AsUtf8());

    /// <summary>Whether it can be a set's default identity.</summary>
    public bool IsPlain => !IsBarred && !IsWildcard;
}

/// <summary>What the S-CSCF is given in the place of a password (TS 33.203 N.2.1.1).</summary>
/// <param name="Realm">The home domain.</param>
/// <param name="Algorithm">The hash to challenge with.</param>
/// <param name="Qop">The protection to ask for.</param>
/// <param name="Ha1">H(A1) of the private identity.</param>
/// <param name="BareHa1">H(A1) of its part before the @, which is what many softphones send as their username.</param>
internal sealed record DigestVector(string Realm, DigestAlgorithm Algorithm, string Qop, string Ha1, string BareHa1)
{
    public static DigestVector FromPassword(string impi, string realm, DigestAlgorithm algorithm, string qop, string password) =>
        new(realm, algorithm, qop, algorithm.Ha1(impi, realm, password), algorithm.Ha1(impi.Split('@')[0], realm, password));

    public string Ha1For(string username) => username.Contains('@') ? Ha1 : BareHa1;

    // A record would print its hashes, which are as good as the password.
    public override string ToString() => $"{Algorithm} in {Realm}";
}
