using Pcscf.Lab.Aka;
using Pcscf.Lab.Scscf;
using Pcscf.Sip.Digest;

namespace Pcscf.Tests.Lab;

/// <summary>The S-CSCF's side of IMS AKA, behind a scripted P-CSCF that it trusts.</summary>
public abstract class AkaTests : LabTest
{
    public const string K = "30313233343536373839616263646566", Op = "66656463626139383736353433323130";

    private static readonly Milenage Keys = Milenage.FromOp(Milenage.Read(Convert.FromHexString(K)), Milenage.Read(Convert.FromHexString(Op)));

    private readonly ScriptedUe carol;
    private Usim usim = new(Keys, highestSqn: 0);

    protected AkaTests(HssKind kind)
        : base(kind)
    {
        Start($"  - {{impi: carol@ims.test, k: '{K}', op: '{Op}', sqn: 1000}}");
        carol = Network.Ue("carol", EdgeNetwork.CoreSide.Replace("5062", "7000"));
        carol.Proxy = EdgeNetwork.Upstream;
    }

    [Fact] // TS 24.229 5.4.1.2
    public void A_right_res_registers_and_only_protected_refreshes_go_unchallenged()
    {
        var challenge = Asks("no", 401);
        var ok = Asks("yes", 200, challenge);

        Assert.Matches("algorithm=AKAv1-MD5, qop=\"auth\", ck=\"[0-9a-f]{32}\", ik=\"[0-9a-f]{32}\"$", challenge["WWW-Authenticate"]);
        Assert.Equal(1024UL, usim.HighestSqn);
        Assert.Contains("rspauth", ok["Authentication-Info"]);
        Asks("yes", 200);
        Asks("no", 401, Asks("no", 401));
        Home.Reauthenticate("carol", TimeSpan.FromMinutes(1));
        Asks("yes", 200, Asks("yes", 401));
    }

    [Fact]
    public void A_stranger_gets_no_keys_and_its_word_for_protection_is_not_taken()
    {
        Asks("yes", 200, Asks("no", 401));
        var stranger = Network.Ue("carol");
        stranger.Proxy = EdgeNetwork.Upstream;

        stranger.Sends(
            stranger.Register().With("Path", "<sip:a@192.0.2.9;lr>").With("Authorization", "Digest username=\"carol\", integrity-protected=yes"));

        Assert.DoesNotContain("ck=", stranger.Receives(401)["WWW-Authenticate"]);
    }

    [Fact] // RFC 3310 3.4
    public void An_auts_makes_the_hss_go_on_from_the_usims_sqn()
    {
        usim = new Usim(Keys, highestSqn: 50_000);

        Asks("yes", 200, Asks("no", 401, Asks("no", 401)));

        Assert.Equal(50_016UL, Sqns["carol@ims.test"]);
    }

    [Theory]
    [InlineData("response", "wrong_res")]
    [InlineData("auts", "wrong_auts")]
    [InlineData("key", "network_rejected")]
    public void A_wrong_one_gets_403_and_no_second_try(string what, string reason)
    {
        var challenge = Asks("no", 401);
        usim = what == "key" ? new Usim(Keys with { K = 1 }, 0) : usim;

        Asks("yes", 403, challenge, sent => what == "response" ? sent with { Response = "00" } : what == "auts" ? sent with { Auts = "AAAA" } : sent);

        Assert.Equal(reason, Outcomes[^1].Outcome.Label);
        usim = new Usim(Keys, 0);
        Asks("yes", 401, challenge);
    }

    [Fact]
    public void A_second_answer_to_a_spent_challenge_is_no_protected_refresh()
    {
        var accepted = Asks("no", 401);
        Asks("yes", 200, accepted);
        var challenge = Asks("no", 401);

        Asks("yes", 403, challenge, sent => sent with { Response = "00" });

        Asks("yes", 401, challenge, sent => sent with { Response = "00", Auts = null });
        Asks("yes", 200, accepted, sent => sent with { Auts = null });
    }

    [Theory]
    [InlineData("", "PPP")]
    [InlineData("answers a third", "PPF")]
    [InlineData("leaves its SAs", "FFP")]
    [InlineData("keeps its password", "FFP")]
    [InlineData("answers only one", "PFF")]
    public void The_test_case_judges_a_ue_that(string fault, string expected)
    {
        Verdict[] verdicts = [];
        Home.Play(impi => Hss.Book.FindUser(impi)?.Card, TimeSpan.FromSeconds(20), all => verdicts = all);
        Asks("yes", 200, Asks("no", 401));
        carol.Sends(carol.Request("SUBSCRIBE", carol.Impu).Without("Route").With("Event", "reg").With("P-Asserted-Identity", $"<{carol.Impu}>"));
        carol.Receives(200);
        carol.Receives("NOTIFY").Reply(200);
        var order = carol.Receives("NOTIFY");
        order.Reply(200);
        Assert.Contains("shortened", order.Body);

        var challenge = Asks("yes", 401);
        for (var answers = 0; answers < (fault == "answers only one" ? 1 : 2); answers++)
        {
            var protection = fault == "leaves its SAs" ? "no" : "yes";
            challenge = Asks(protection, 401, challenge, sent => fault == "keeps its password" ? sent with { Response = "00" } : sent);
        }

        Network.Wait(15);
        if (fault == "answers a third")
        {
            Asks("yes", 403, challenge);
        }

        Network.Wait(7);
        Assert.Equal(expected, string.Concat(verdicts.Select(verdict => verdict.IsPass ? 'P' : 'F')));
    }

    private Message Asks(string protection, int status, Message? challenge = null, Func<DigestCredentials, DigestCredentials>? change = null)
    {
        var nonce = challenge is null ? "" : DigestUe.FieldsOf(challenge["WWW-Authenticate"])["nonce"];
        var (vector, auts) = usim.Authenticate(nonce);
        var sent = DigestCredentials.For(
            new DigestChallenge("ims.test", nonce, DigestAlgorithm.Aka, "auth"), "carol@ims.test", "sip:ims.test", "c", 1);
        sent = vector is null && auts is null ? sent : sent with
        {
            Response = sent.Digest(DigestAlgorithm.Aka.Ha1(sent.Username, sent.Realm, vector?.Res ?? []), "REGISTER", []),
            Auts = auts is null ? null : Convert.ToBase64String(auts),
        };
        carol.Sends(carol.Register().With("Path", $"<sip:token@{carol.At};lr>")
            .With("Authorization", $"{change?.Invoke(sent) ?? sent}, integrity-protected=\"{protection}\""));
        return carol.Receives(status);
    }

    public sealed class BuiltIn() : AkaTests(HssKind.BuiltIn);

    public sealed class Cx() : AkaTests(HssKind.Cx);

    public sealed class Rfc4740HandingOver() : AkaTests(HssKind.Rfc4740HandingOver);

    public sealed class Rfc4740Checking() : AkaTests(HssKind.Rfc4740Checking);
}
