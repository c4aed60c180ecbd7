using Pcscf.Lab.Scscf;

namespace Pcscf.Tests.Lab;

// TS 24.229 5.4.3.6.1, TS 33.203 N.2.1.2, 1 TR 114 Amendment 7
public abstract class ProxyAuthenticationTests(HssKind kind) : LabTest(kind)
{
    private const string Bob = "sip:bob@ims.test";

    [Fact] // Step 1
    public void The_user_is_identified_by_the_asserted_identity_and_not_by_from()
    {
        var (alice, bob) = (Registered(), Registered("bob"));

        alice.Ue.Sends(alice.Signed(alice.Ue.Request("MESSAGE", Bob).With("From", $"<{Bob}>;tag=1").With("P-Preferred-Identity", "<tel:+15550100>")));

        bob.Ue.Receives("MESSAGE").AssertedAs("tel:+15550100");
    }

    [Theory] // Step 2
    [InlineData("sip:bob@ims.test", 400)]
    [InlineData("sip:nobody@ims.test", 400)]
    [InlineData("sip:deskx@ims.test", 400)]
    [InlineData("sip:desk42@ims.test", 407)]
    public void An_asserted_identity_that_is_not_registered_gets_400(string asserted, int status)
    {
        Start("  - {impi: office, password: secret, impus: ['sip:office@ims.test', 'sip:desk![0-9]+!@ims.test']}");
        Registered("office");
        var proxy = Ue("proxy");
        proxy.Ue.Proxy = EdgeNetwork.Upstream;

        Assert.Equal(status, proxy.Tries(proxy.Ue.Request("MESSAGE", Bob).With("P-Asserted-Identity", $"<{asserted}>")).Status);
    }

    [Theory] // Steps 3a and 3b, example 2.3.1
    [InlineData(null)]
    [InlineData("Digest username=\"alice@ims.test\", realm=\"ims.test\", nonce=\"\", uri=\"sip:bob@ims.test\", response=\"\"")]
    public void An_invite_without_a_response_gets_407_with_the_registrations_parameters_and_a_fresh_nonce(string? credentials)
    {
        var (alice, bob) = (Registered(), Registered("bob"));
        var before = new Dictionary<string, string>(alice.Challenge);

        alice.IsChallenged(alice.Ue.Request("INVITE", Bob).With("Proxy-Authorization", credentials is null ? [] : [credentials]));

        Assert.Equal(["realm", "domain", "nonce", "algorithm", "qop"], alice.Challenge.Keys);
        Assert.Equal(["nonce"], alice.Challenge.Except(before).Select(field => field.Key));
        bob.Ue.ReceivesNothing();
        Assert.Empty(alice.Reaches(bob, "INVITE").Lines("Proxy-Authorization"));
    }

    [Fact] // Step 3c
    public void The_nonce_of_a_407_is_kept_and_counted_from_one()
    {
        var (alice, bob) = (Registered(), Registered("bob"));
        alice.IsChallenged(alice.Ue.Request("MESSAGE", Bob));
        var zero = alice.Tries(alice.Signed(alice.Ue.Request("MESSAGE", Bob), ("nc", "00000000")));

        alice.Count = 0;
        alice.Reaches(bob);
        Network.Wait(600);
        alice.Refreshes();

        Assert.True(DigestUe.IsStale(zero));
    }

    [Theory] // Step 4a and 5.4.3.6.2
    [InlineData("username", "nobody@ims.test", "that username")]
    [InlineData("algorithm", "SHA-256", "the algorithm is not MD5")]
    [InlineData("realm", "other.test", "the realm is not ims.test")]
    [InlineData("nonce", "never-given", "the nonce is old")]
    [InlineData("uri", "sip:carol@ims.test", "the uri is not the Request-URI")]
    [InlineData("cnonce", null, "there is no cnonce")]
    [InlineData("nc", null, "nc is not eight")]
    [InlineData("nc", "00000001", "its count was used")]
    [InlineData("qop", "auth-int", "the qop is not auth")]
    public void Each_field_is_checked_and_a_misfit_gets_a_stale_challenge(string field, string? value, string cause)
    {
        var (alice, bob) = (Registered(), Registered("bob"));
        alice.Reaches(bob);

        var challenge = alice.IsChallenged(alice.Signed(alice.Ue.Request("INVITE", Bob), (field, value)));

        Assert.True(DigestUe.IsStale(challenge));
        Assert.Contains(cause, challenge["Warning"]);
        bob.Ue.ReceivesNothing();
    }

    [Fact] // Step 4b
    public void A_wrong_response_to_a_407_gets_403()
    {
        var (alice, bob) = (Registered(), Registered("bob"));
        alice.Password = "wrong";

        Assert.Equal(403, alice.Tries(alice.Signed(alice.Ue.Request("INVITE", Bob))).Status);
        bob.Ue.ReceivesNothing();
    }

    [Fact] // Step 4b
    public void Every_2xx_to_an_authenticated_request_has_the_networks_proof()
    {
        var (alice, bob) = (Registered(), Registered("bob"));
        var invite = alice.Ue.Sends(alice.Signed(alice.Ue.Request("INVITE", Bob)));
        var received = bob.Ue.Receives("INVITE");

        Array.ForEach([180, 200, 200], status => received.Reply(status));

        Assert.Empty(alice.Ue.Receives(180).Lines("Proxy-Authentication-Info"));
        alice.IsProvedBy(invite, alice.Ue.Receives(200));
        alice.IsProvedBy(invite, alice.Ue.Receives(200));
    }

    [Theory] // N.2.1.2
    [InlineData(false)]
    [InlineData(true)]
    public void When_the_asserted_and_the_authenticated_user_differ_the_authenticated_one_wins(bool rejects)
    {
        Start("  - {impi: carol, password: secret}", options => options with { RejectsIdentityConflict = rejects });
        var (alice, carol) = (Ue(from: "192.0.2.7:5060", outbound: false).Registers(), Registered("carol"));
        Ue("bob", from: "192.0.2.7:5070", outbound: false).Registers();
        alice.IsChallenged(alice.Ue.Request("MESSAGE", carol.Ue.Impu));
        if (Kind == HssKind.Rfc4740Checking)
        {
            // The HSS made that nonce for the asserted user, and makes another for the one that answers.
            Assert.True(DigestUe.IsStale(alice.IsChallenged(alice.Signed(alice.Ue.Request("MESSAGE", carol.Ue.Impu)))));
        }

        alice.Ue.Sends(alice.Signed(alice.Ue.Request("MESSAGE", carol.Ue.Impu)));

        Assert.Equal(rejects ? [] : ["sip:alice@ims.test"], carol.Ue.Inbox.SelectMany(seen => seen.Uris("P-Asserted-Identity")));
        Assert.Equal(rejects ? 1 : 0, alice.Ue.Count(403));
    }

    [Theory]
    [InlineData(nameof(ChallengePolicy.Initial), 2)]
    [InlineData(nameof(ChallengePolicy.Invite), 1)]
    [InlineData(nameof(ChallengePolicy.None), 0)]
    public void The_policy_says_which_requests_are_challenged(string policy, int challenges)
    {
        Start(change: options => options with { Challenge = Enum.Parse<ChallengePolicy>(policy) });
        var (alice, bob) = (Registered(), Registered("bob"));

        Array.ForEach(["INVITE", "MESSAGE"], method => alice.Ue.Sends(alice.Ue.Request(method, Bob)));

        Assert.Equal((challenges, 2 - challenges), (alice.Ue.Count(407), bob.Ue.Inbox.Count));
    }

    [Fact]
    public void An_assertion_from_an_untrusted_source_is_challenged_whatever_the_policy()
    {
        Start(change: options => options with { Challenge = ChallengePolicy.None });
        var (alice, mallory) = (Registered(), Ue("mallory"));
        mallory.Ue.Proxy = EdgeNetwork.Upstream;

        mallory.IsChallenged(mallory.Ue.Request("MESSAGE", alice.Ue.Impu).With("P-Asserted-Identity", $"<{alice.Ue.Impu}>"));

        alice.Ue.ReceivesNothing();
    }

    [Fact]
    public void Requests_that_are_challenged_side_by_side_do_not_void_each_other()
    {
        var (alice, bob) = (Registered(), Registered("bob"));
        alice.IsChallenged(alice.Ue.Request("INVITE", Bob));
        var first = alice.Challenge["nonce"];
        alice.IsChallenged(alice.Ue.Request("MESSAGE", Bob));

        alice.Reaches(bob);
        alice.Ue.Sends(alice.Signed(alice.Ue.Request("INVITE", Bob), ("nonce", first), ("nc", "00000001")));

        bob.Ue.Receives("INVITE");
    }

    [Fact] // Example 2.3.2, the first
    public void An_invite_may_use_the_registrations_nonce_with_a_higher_count()
    {
        const string Number = "sip:+15550101@ims.test;user=phone;transport=udp";
        var (alice, bob) = (Ue(), Registered("bob"));
        alice.IsChallenged(alice.Register());
        alice.Tries(alice.Signed(alice.Register()));

        alice.Count = 0x1233;

        Assert.Equal("<tel:+15550101>", alice.Reaches(bob, "INVITE", Number)["P-Called-Party-ID"]);
    }

    [Fact] // Example 2.3.2, the second
    public void A_ue_that_uses_nextnonce_is_never_challenged_again()
    {
        var (alice, bob) = (Registered(), Registered("bob"));
        var challenges = Outcomes.Count(happened => happened.Request is not null);

        for (var round = 0; round < 3; round++)
        {
            Network.Wait(3000);
            alice.Reaches(bob).Reply(200);
            alice.Ue.Receives(200);
            Array.ForEach([alice, bob], ue => ue.Refreshes());
        }

        Assert.Equal(challenges, Outcomes.Count(happened => happened.Request is not null));
    }

    [Theory] // Example 2.3.3
    [InlineData(9, true)]
    [InlineData(11, false)]
    public void An_invite_that_crosses_the_2xx_may_still_use_the_previous_nonce(int seconds, bool isTaken)
    {
        var (alice, bob) = (Registered(), Registered("bob"));
        var previous = alice.Challenge["nonce"];
        alice.Refreshes();

        Network.Wait(seconds);
        alice.Ue.Sends(alice.Signed(alice.Ue.Request("INVITE", Bob), ("nonce", previous), ("nc", "00000002")));

        Assert.Equal((isTaken, !isTaken), (bob.Ue.Count("INVITE") == 1, alice.Ue.Inbox.Exists(DigestUe.IsStale)));
    }

    [Fact]
    public void One_count_serves_both_headers_unless_a_setting_keeps_the_nonces_apart()
    {
        var (alice, bob) = (Registered(), Registered("bob"));
        alice.Reaches(bob);
        Assert.True(DigestUe.IsStale(alice.IsChallenged(alice.Signed(alice.Register(), ("nc", "00000001")))));

        Start(change: options => options with { SeparatesNonces = true });
        (alice, bob) = (Registered(), Registered("bob"));

        alice.IsChallenged(alice.Signed(alice.Ue.Request("MESSAGE", Bob)));
        alice.Reaches(bob);
        alice.IsChallenged(alice.Signed(alice.Register()));
    }

    public sealed class BuiltIn() : ProxyAuthenticationTests(HssKind.BuiltIn);

    public sealed class Cx() : ProxyAuthenticationTests(HssKind.Cx);

    public sealed class Rfc4740HandingOver() : ProxyAuthenticationTests(HssKind.Rfc4740HandingOver);

    public sealed class Rfc4740Checking() : ProxyAuthenticationTests(HssKind.Rfc4740Checking);
}
