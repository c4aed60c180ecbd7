using Pcscf.Lab.Hss;
using Pcscf.Sip.Digest;

namespace Pcscf.Lab.Digest;

/// <summary>One way in which credentials are right.</summary>
/// <param name="Credentials">With the cnonce that a session key was made from.</param>
/// <param name="Vector">The password that fits.</param>
/// <param name="Key">Its H(A1), or the session's.</param>
internal sealed record Reading(DigestCredentials Credentials, DigestVector Vector, string Key)
{
    /// <summary>The checks of TS 24.229 5.4.3.6.1 step 4a that need only the vector. Null when all pass.</summary>
    public static string? Misfit(DigestCredentials credentials, DigestVector vector) =>
        credentials.Realm != vector.Realm ? $"the realm is not {vector.Realm}"
        : credentials.Algorithm != vector.Algorithm ? $"the algorithm is not {vector.Algorithm}"
        : !vector.Qop.Equals(credentials.Qop, StringComparison.OrdinalIgnoreCase) ? $"the qop is not {vector.Qop}"
        : string.IsNullOrEmpty(credentials.Cnonce) ? "there is no cnonce"
        : credentials.Count is null ? "nc is not eight hexadecimal digits"
        : credentials is { CoversBody: true, BodyHash: null } ? "there is no hash of the body"
        : null;

    /// <summary>A session key comes from the nonce's first cnonce (RFC 2617 3.2.2.2), but many clients make it anew from each.</summary>
    public static Reading? FindRight(DigestCredentials credentials, IEnumerable<DigestVector> vectors, string? firstCnonce, string method) => (
        from reading in new[] { credentials, credentials with { SessionCnonce = firstCnonce } }.Distinct()
        from vector in vectors
        let key = vector.Ha1 is { } ha1 ? reading.KeyFrom(ha1) : null
        where key is not null && DigestCredentials.AreEqual(reading.Response, reading.DigestBy(key, method, reading.BodyHash))
        select new Reading(reading, vector, key)).FirstOrDefault();

    public override string ToString() => $"{Vector}";
}
