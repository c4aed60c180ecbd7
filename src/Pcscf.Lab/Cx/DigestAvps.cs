using Pcscf.Diameter.Messages;
using Pcscf.Lab.Hss;
using Pcscf.Sip.Digest;
using static Pcscf.Lab.Cx.SipAvps;

namespace Pcscf.Lab.Cx;

/// <summary>Digest headers as groups of AVPs, each with a parameter's value less its quotes (RFC 4740 9.5).</summary>
internal static class DigestAvps
{
    public static IEnumerable<Avp?> Write(DigestVector vector) =>
        [DigestRealm.Of(vector.Realm), DigestAlgorithmName.Of(vector.Algorithm.Name), DigestQop.Of(vector.Qop), DigestHa1.Of(vector.Ha1)];

    /// <summary>Null when it has no realm, or an algorithm or qop that we lack.</summary>
    public static DigestVector? ReadVector(AvpList avps) =>
        avps[DigestRealm]?.Text is { } realm && DigestAlgorithm.Find(avps[DigestAlgorithmName]?.Text) is { } algorithm
        && DigestChallenge.QopAmong(avps[DigestQop]?.Text ?? DigestChallenge.Auth) is { } qop
            ? new DigestVector(realm, algorithm, qop, Ha1In(avps))
            : null;

    public static Avp WriteChallenge(DigestVector vector, DigestChallenge challenge) => Authenticate.Group(
    [
        .. Write(vector),
        DigestNonce.Of(challenge.Nonce),
        DigestDomain.Of(challenge.Domain),
        DigestStale.Of(challenge.IsStale ? "true" : null),
        .. challenge.Extensions.Select(one => DigestAuthParam.Of(one)),
    ]);

    public static DigestOffer? ReadChallenge(AvpList avps) => ReadVector(avps) is { } vector && avps[DigestNonce]?.Text is { Length: > 0 } nonce
        ? new DigestOffer(vector, new DigestChallenge(vector.Realm, nonce, vector.Algorithm, vector.Qop)
        {
            Domain = avps[DigestDomain] is null ? null : string.Join(' ', avps.All(DigestDomain).Select(avp => avp.Text)),
            Opaque = avps[DigestOpaque]?.Text,
            IsStale = bool.TryParse(avps[DigestStale]?.Text, out var isStale) && isStale,
            Extensions = ExtensionsIn(avps),
        })
        : null;

    public static Avp WriteCredentials(DigestCredentials sent, string method) => Authorization.Group(
    [
        DigestUsername.Of(sent.Username),
        DigestRealm.Of(sent.Realm),
        DigestNonce.Of(sent.Nonce),
        DigestUri.Of(sent.Uri),
        DigestResponse.Of(sent.Response),
        DigestAlgorithmName.Of(sent.Algorithm?.Name),
        DigestCnonce.Of(sent.Cnonce),
        DigestOpaque.Of(sent.Opaque),
        DigestQop.Of(sent.Qop),
        DigestNonceCount.Of(sent.Nc),
        DigestMethod.Of(method),
        DigestEntityBodyHash.Of(sent.BodyHash),
        DigestAkaAuts.Of(sent.Auts),
        .. sent.Extensions.Select(one => DigestAuthParam.Of(one)),
    ]);

    public static DigestCredentials ReadCredentials(AvpList avps) =>
        new(avps[DigestUsername]?.Text ?? "", avps[DigestRealm]?.Text ?? "", avps[DigestNonce]?.Text ?? "", avps[DigestUri]?.Text ?? "")
        {
            Response = avps[DigestResponse]?.Text ?? "",
            Algorithm = DigestAlgorithm.Find(avps[DigestAlgorithmName]?.Text),
            Cnonce = avps[DigestCnonce]?.Text,
            Opaque = avps[DigestOpaque]?.Text,
            Qop = avps[DigestQop]?.Text,
            Nc = avps[DigestNonceCount]?.Text,
            BodyHash = avps[DigestEntityBodyHash]?.Text,
            Auts = avps[DigestAkaAuts]?.Text,
            Extensions = ExtensionsIn(avps),
        };

    public static Avp WriteConfirmation(Confirmation confirmation, DigestCredentials sent) => AuthenticationInfo.Group(
        DigestNextnonce.Of(confirmation.NextNonce),
        DigestQop.Of(sent.Qop),
        DigestResponseAuth.Of(confirmation.ResponseAuth),
        DigestCnonce.Of(sent.Cnonce),
        DigestNonceCount.Of(sent.Nc),
        DigestHa1.Of(confirmation.Key));

    public static Confirmation ReadConfirmation(AvpList avps) =>
        new(avps[DigestNextnonce]?.Text, avps[DigestResponseAuth]?.Text, Ha1In(avps)) { Extensions = ExtensionsIn(avps) };

    // Some HSSs send the 16 bytes of an MD5 hash, and not their digits. An empty one would be a password that everyone knows.
    private static string? Ha1In(AvpList avps) => avps[DigestHa1]?.Data switch
    {
        { Length: 16 } raw => Convert.ToHexStringLower(raw),
        { Length: 32 or 64 } digits => Syntax.AsString(digits).ToLowerInvariant(),
        _ => null,
    };

    // They go into a header as they are.
    private static string[] ExtensionsIn(AvpList avps) => [.. avps.All(DigestAuthParam).Select(avp => avp.Text).Where(DigestChallenge.IsExtension)];
}
