namespace Pcscf.Sip.Digest;

/// <summary>A WWW-Authenticate or Proxy-Authenticate value (RFC 2617 3.2.1).</summary>
/// <param name="Realm">Whose password is asked for.</param>
/// <param name="Nonce">The server's nonce.</param>
/// <param name="Algorithm">The hash.</param>
/// <param name="Qop">The one protection to use. Null for a server that knows none (RFC 2069).</param>
internal sealed record DigestChallenge(string Realm, string Nonce, DigestAlgorithm Algorithm, string? Qop)
{
    public const string Auth = "auth", AuthInt = "auth-int";

    public string? Domain { get; init; }

    public string? Opaque { get; init; }

    /// <summary>Says that the password may be right, and only a new nonce is needed.</summary>
    public bool IsStale { get; init; }

    /// <summary>Further parameters, each as <c>name=value</c>.</summary>
    public string[] Extensions { get; init; } = [];

    /// <summary>Whether it can be among <see cref="Extensions"/>: it is one parameter, and has no name that a digest header uses itself.</summary>
    public static bool IsExtension(string text) => DigestFields.IsOneParameter(text) && text.Split('=')[0].Trim().ToLowerInvariant()
        is not ("realm" or "domain" or "nonce" or "opaque" or "stale" or "algorithm" or "qop" or "nextnonce" or "rspauth" or "cnonce" or "nc");

    /// <summary>The protection to use, of a list of them. Null when it has none that we know.</summary>
    public static string? QopAmong(string offered) =>
        Array.Find([Auth, AuthInt], known => offered.Split(',', StringSplitOptions.TrimEntries).Contains(known, StringComparer.OrdinalIgnoreCase));

    /// <summary>Null for a challenge that we cannot answer.</summary>
    public static DigestChallenge? From(DigestFields fields)
    {
        var offered = fields["qop"];
        var qop = offered is null ? null : QopAmong(offered);
        return fields["realm"] is { } realm && fields["nonce"] is { } nonce && DigestAlgorithm.Find(fields["algorithm"]) is { } algorithm
            && (qop is not null || offered is null)
            ? new(realm, nonce, algorithm, qop) { Opaque = fields["opaque"], IsStale = bool.TryParse(fields["stale"], out var stale) && stale }
            : null;
    }

    public override string ToString() => "Digest " + DigestFields.Write(
        ("realm", Realm, true), ("domain", Domain, true), ("nonce", Nonce, true), ("opaque", Opaque, true),
        ("stale", IsStale ? "TRUE" : null, false), ("algorithm", Algorithm.Name, false), ("qop", Qop, true))
        + string.Concat(Extensions.Select(one => $", {one}"));
}
