using Pcscf.Sip.Digest;
using Pcscf.Sip.Text;

namespace Pcscf.Tests.Sip;

public sealed class DigestTests
{
    [Fact]
    public void A_value_that_is_no_token_is_written_back_in_quotes_on_one_line() =>
        Assert.Equal("qop=\"a   b\"", DigestFields.Write(("qop", "a\r\n b", false)));

    private const string Nonce7616 = "7ypf/xlj9XXwfDPEoM4URrv/xwf94BcCAzFZH4GiTo0v", Cnonce7616 = "f2/wE4q74E6zIJEtWaHKaf5wv/H5QzzpXusqGemxURZJ";

    [Theory] // RFC 2617 3.5, RFC 7616 3.9.1
    [InlineData("MD5", "testrealm@host.com", "Circle Of Life", "dcd98b7102dd2f0e8b11d0f600bfb0c093", "0a4f113b", "6629fae49393a05397450978507c4ef1")]
    [InlineData("MD5", "http-auth@example.org", "Circle of Life", Nonce7616, Cnonce7616, "8ca523f5e9506fed4657c9700eebdbec")]
    [InlineData(
        "SHA-256", "http-auth@example.org", "Circle of Life", Nonce7616, Cnonce7616,
            "753927fa0e85d155564e2e272a28d1802ca10daf4496794697cf8db5856cb6c1")]
    public void The_response_matches_the_examples_of_the_rfcs(
        string algorithm, string realm, string password, string nonce, string cnonce, string response) =>
        Assert.Equal(response, Response(algorithm, "Mufasa", realm, password, nonce, cnonce, "/dir/index.html"));

    // RFC 7616 3.9.2 prints ae66e67d..., which comes from SHA-512 cut to 256 bits. This is what OpenSSL's SHA-512/256 gives.
    [Fact]
    public void Sha_512_256_is_the_real_hash_and_not_the_printed_examples() => Assert.Equal(
        "3798d4131c277846293534c3edc11bd8a5e4cdcbff78b05db9d95eeb1cec68a5",
        Response(
            "SHA-512-256", "Jäsøn Doe", "api@example.org", "Secret, or not?", "5TsQWLVdgBdmrQ0XsxbDODV+57QdFR34I9HAbC/RVvkK",
            "NTg6RKcb9boFIAS3KrFK9BGeh+iDa/sm6jUMp2wds69v", "/doe.json"));

    [Theory] // RFC 8760 2.4
    [InlineData("Digest nonce=\"n\"\r\n ,realm=\"a,\\\"b\",algorithm=md5,qop=\"auth-int, auth\", STALE=True", "a,\"b MD5 auth True")]
    [InlineData("digest realm=r, nonce=n", "r MD5  False")]
    [InlineData("Digest realm=r, nonce=n, algorithm=AKAv2-MD5", null)]
    [InlineData("Digest realm=r, nonce=n, qop=\"auth-conf\"", null)]
    [InlineData("Basic realm=r, nonce=n", null)]
    public void A_challenge_is_read_or_passed_over(string header, string? read) => Assert.Equal(
        read, DigestFields.Read(header.AsUtf8()) is { } fields && DigestChallenge.From(fields) is { } it
            ? $"{it.Realm} {it.Algorithm} {it.Qop} {it.IsStale}"
            : null);

    private static string? Response(string name, string user, string realm, string password, string nonce, string cnonce, string uri) =>
        DigestAlgorithm.Find(name) is { } algorithm
            ? new DigestCredentials(user, realm, nonce, uri) { Algorithm = algorithm, Qop = "auth", Cnonce = cnonce, Nc = "00000001" }
                .Digest(algorithm.Ha1(user, realm, password), "GET", body: [])
            : null;
}
