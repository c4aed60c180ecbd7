using System.Globalization;
using System.Runtime.InteropServices;
using System.Security.Cryptography;

namespace Pcscf.Sip.Digest;

/// <summary>An Authorization or Proxy-Authorization value, and the arithmetic over it (RFC 2617 3.2.2, 3.2.3).</summary>
internal sealed record DigestCredentials(string Username, string Realm, string Nonce, string Uri)
{
    /// <summary>Empty before a challenge has been answered.</summary>
    public string Response { get; init; } = "";

    /// <summary>Null for one that we lack.</summary>
    public DigestAlgorithm? Algorithm { get; init; }

    public string? Qop { get; init; }

    public string? Cnonce { get; init; }

    /// <summary>The cnonce that a session key was made from, where that is an earlier request's.</summary>
    public string? SessionCnonce { get; init; }

    /// <summary>As written, for that is what is hashed.</summary>
    public string? Nc { get; init; }

    public string? Opaque { get; init; }

    /// <summary>In base64, when a USIM has found the challenge's SQN out of range (RFC 3310 3.4).</summary>
    public string? Auts { get; init; }

    /// <summary>What a P-CSCF has written into <c>integrity-protected</c>.</summary>
    public string? Protection { get; init; }

    /// <summary>The parameters that RFC 2617 and RFC 3310 do not name, each as it was written.</summary>
    public string[] Extensions { get; init; } = [];

    /// <summary>Of the request's body, for a checker that does not have the body itself.</summary>
    public string? BodyHash { get; init; }

    public bool CoversBody => DigestChallenge.AuthInt.Equals(Qop, StringComparison.OrdinalIgnoreCase);

    private DigestAlgorithm Known => Algorithm ?? throw new InvalidOperationException("The algorithm is unknown.");

    /// <summary>Null unless it is eight hexadecimal digits.</summary>
    public uint? Count => Nc?.Length == 8 && uint.TryParse(Nc, NumberStyles.AllowHexSpecifier, provider: null, out var count) ? count : null;

    public static DigestCredentials From(DigestFields fields) =>
        new(fields["username"] ?? "", fields["realm"] ?? "", fields["nonce"] ?? "", fields["uri"] ?? "")
        {
            Response = fields["response"] ?? "",
            Algorithm = DigestAlgorithm.Find(fields["algorithm"]),
            Qop = fields["qop"],
            Cnonce = fields["cnonce"],
            Nc = fields["nc"],
            Opaque = fields["opaque"],
            Auts = fields["auts"],
            Extensions = fields.Others("username", "realm", "nonce", "uri", "response", "algorithm", "qop", "cnonce", "nc", "opaque", "auts"),
            Protection = fields["integrity-protected"],
        };

    /// <summary>An answer to that challenge, which still lacks its response.</summary>
    public static DigestCredentials For(DigestChallenge challenge, string username, string uri, string cnonce, uint count) =>
        new(username, challenge.Realm, challenge.Nonce, uri)
        {
            Algorithm = challenge.Algorithm,
            Opaque = challenge.Opaque,
            Qop = challenge.Qop,
            Cnonce = challenge.Qop is null ? null : cnonce,
            Nc = challenge.Qop is null ? null : $"{count:x8}",
        };

    /// <summary>Compares two digests in constant time.</summary>
    public static bool AreEqual(string one, string other) => CryptographicOperations.FixedTimeEquals(
        MemoryMarshal.AsBytes(one.ToLowerInvariant().AsSpan()), MemoryMarshal.AsBytes(other.ToLowerInvariant().AsSpan()));

    /// <summary>The request-digest that the holder of this H(A1) computes.</summary>
    public string Digest(string ha1, string method, Bytes body) => DigestBy(KeyFrom(ha1), method, CoversBody ? Known.Hash(body) : null);

    /// <summary>H(A1) itself, or with a session algorithm the session's.</summary>
    public string KeyFrom(string ha1) => Known.IsSession ? Known.Hash($"{ha1}:{Nonce}:{SessionCnonce ?? Cnonce}") : ha1;

    public string DigestBy(string key, string method, string? bodyHash)
    {
        var ha2 = Known.Hash(CoversBody ? $"{method}:{Uri}:{bodyHash}" : $"{method}:{Uri}");
        return Known.Hash(Qop is null ? $"{key}:{Nonce}:{ha2}" : $"{key}:{Nonce}:{Nc}:{Cnonce}:{Qop}:{ha2}");
    }

    /// <summary>The <c>rspauth</c> by which a server proves that it holds the key too.</summary>
    public string ResponseAuth(string key, Bytes responseBody) => DigestBy(key, method: "", CoversBody ? Known.Hash(responseBody) : null);

    /// <summary>The Authentication-Info or Proxy-Authentication-Info of a 2xx to these credentials.</summary>
    public string Info(string? responseAuth, string? nextNonce) => DigestFields.Write(
        ("nextnonce", nextNonce, true), ("qop", Qop, false), ("rspauth", responseAuth, true), ("cnonce", Cnonce, true), ("nc", Nc, false));

    public override string ToString() => "Digest " + DigestFields.Write(
        ("username", Username, true), ("realm", Realm, true), ("nonce", Nonce, true), ("uri", Uri, true), ("response", Response, true),
        ("algorithm", Algorithm?.Name, false), ("opaque", Opaque, true), ("qop", Qop, false), ("cnonce", Cnonce, true), ("nc", Nc, false),
        ("auts", Auts, true));
}
