using Pcscf.Edge.Registration;
using Pcscf.Sip.Transports;

namespace Pcscf.Tests.Lab;

// TS 33.203 N.2
public abstract class RegistrationAuthenticationTests(HssKind kind) : LabTest(kind)
{
    [Fact] // N.2.1.1
    public void A_register_is_challenged_and_its_answer_gets_the_networks_proof_and_the_implicit_set()
    {
        var alice = Ue();

        var challenge = alice.IsChallenged(alice.Register());
        var ok = alice.Refreshes().Ok;

        Assert.Matches(
            """^Digest realm="ims.test", domain="sip:ims.test", nonce="[0-9a-f]{32}", algorithm=MD5, qop="auth"$""", challenge["WWW-Authenticate"]);
        Assert.Equal(["sip:alice@ims.test", "tel:+15550100"], ok.Uris("P-Associated-URI"));
        Assert.Equal(($"{alice.Ue.Contact};expires=3600", "outbound"), (ok["Contact"], ok["Require"]));
        Assert.Equal($"<sip:orig@{EdgeNetwork.Upstream};lr>", ok["Service-Route"]);
        Assert.Contains(EdgeNetwork.CoreSide, ok["Path"]);
    }

    [Fact] // N.2.1.1
    public void The_impu_must_belong_to_the_impi()
    {
        var (alice, eve) = (Ue(), Ue("eve"));

        var (foreign, unknown) = (alice.Tries(alice.Register().With("To", "<sip:bob@ims.test>")), eve.Tries(eve.Register()));

        Assert.Equal((403, 403), (foreign.Status, unknown.Status));
        Assert.Contains("does not belong", foreign["Warning"]);
        Assert.Contains("unknown user", unknown["Warning"]);
    }

    [Fact]
    public void A_known_source_is_no_excuse_from_authentication()
    {
        var alice = Registered();

        Assert.False(DigestUe.IsStale(alice.IsChallenged(alice.Register())));
    }

    [Theory]
    [InlineData("alice", "sip:alice@ims.test")]
    [InlineData("alice", "sip:alice@198.51.100.1:5060")]
    [InlineData("alice@ims.test", "sip:+1-555-0100@ims.test;user=phone")]
    public void A_softphones_way_of_naming_the_user_is_understood(string username, string to)
    {
        var alice = Ue();
        (alice.Ue.Impi, alice.Ue.Impu) = (username, to);

        alice.Registers(register => register.Without("Authorization"));

        Assert.Equal("sip:alice@ims.test", alice.Ok.Uris("P-Associated-URI")[0]);
    }

    [Theory] // RFC 8760
    [InlineData("MD5-sess", "auth")]
    [InlineData("SHA-256", "auth")]
    [InlineData("SHA-512-256", "auth")]
    [InlineData("SHA-256-sess", "auth-int")]
    [InlineData("MD5", "auth-int")]
    public void Each_subscriber_has_its_own_algorithm_and_protection(string algorithm, string qop)
    {
        Start($"  - {{impi: carol, password: secret, algorithm: {algorithm}, qop: {qop}}}");
        var (carol, bob) = (Registered("carol"), Registered("bob"));

        var request = carol.Ue.Sends(carol.Signed(carol.Ue.Request("MESSAGE", bob.Ue.Impu) with { Body = "hello" }));
        bob.Ue.Receives("MESSAGE").Reply(200, ok => ok with { Body = "thanks" });
        var tampered = carol.Tries(carol.Signed(carol.Ue.Request("MESSAGE", "sip:nobody@ims.test") with { Body = "hello" }) with { Body = "HELLO" });

        Assert.Equal((algorithm, qop), (carol.Challenge["algorithm"], carol.Challenge["qop"]));
        carol.IsProvedBy(request, carol.Ue.Receives(200));
        Assert.Equal(qop == "auth-int" ? 403 : 404, tampered.Status);
    }

    [Fact] // N.2.2.1
    public void A_wrong_response_gets_403_with_no_security_parameters_and_the_registration_stays()
    {
        var (alice, bob) = (Registered(), Registered("bob"));

        var refusal = alice.Tries(alice.Signed(alice.Register().With("Expires", "0"), ("response", "00")));

        Assert.Equal(403, refusal.Status);
        Assert.DoesNotContain("nonce", refusal.Raw);
        Assert.Empty(refusal.Lines("Authentication-Info"));
        bob.Reaches(alice);
    }

    [Fact]
    public void A_challenge_allows_one_guess()
    {
        var alice = Ue();
        alice.IsChallenged(alice.Register());

        alice.Tries(alice.Signed(alice.Register(), ("response", "00")));

        Assert.True(DigestUe.IsStale(alice.IsChallenged(alice.Signed(alice.Register()))));
    }

    [Fact] // N.2.2.3
    public void A_new_challenge_voids_the_devices_unanswered_one_and_no_other_devices()
    {
        var (alice, tablet) = (Ue(), Ue());
        tablet.IsChallenged(tablet.Register());
        alice.IsChallenged(alice.Register());
        var first = alice.Challenge["nonce"];
        alice.IsChallenged(alice.Register());

        Assert.True(DigestUe.IsStale(alice.IsChallenged(alice.Signed(alice.Register(), ("nonce", first)))));
        tablet.Refreshes();
    }

    [Theory] // N.2.2.3
    [InlineData(29, 200)]
    [InlineData(31, 401)]
    public void A_challenge_times_out(int seconds, int status)
    {
        var alice = Ue();
        alice.IsChallenged(alice.Register());

        Network.Wait(seconds);

        Assert.Equal(status, alice.Tries(alice.Signed(alice.Register())).Status);
    }

    [Theory] // N.2.3
    [InlineData("secret", true)]
    [InlineData("wrong", false)]
    public void An_unknown_nonce_is_stale_only_with_a_right_response(string password, bool isStale)
    {
        var alice = Registered();
        var last = alice.Challenge["nonce"];
        alice.Password = password;

        Assert.Equal(isStale, DigestUe.IsStale(alice.IsChallenged(alice.Signed(alice.Register(), ("nonce", "old")))));
        Assert.NotEqual(last, alice.Challenge["nonce"]);
    }

    [Fact] // N.2.3
    public void A_replayed_register_is_stale_and_changes_nothing()
    {
        var (alice, mallory) = (Ue(), Ue());
        alice.IsChallenged(alice.Register());
        var answer = alice.Signed(alice.Register());
        alice.Tries(answer);

        var replay = mallory.IsChallenged(mallory.Register().With("Authorization", answer["Authorization"]));

        Assert.True(DigestUe.IsStale(replay));
        Assert.Equal(alice.Ue.ContactUri, Assert.Single(Home.ContactsOf("alice")).Uri);
    }

    [Fact] // N.2.5, alternative B
    public void The_old_password_works_until_the_new_one_is_used_and_calls_go_on()
    {
        var (alice, bob) = (Registered(), Registered("bob"));
        var invite = alice.Reaches(bob, "INVITE");
        var far = DialogEnd.OfCallee(bob.Ue, invite, invite.Reply(200, ok => ok.With("Contact", $"<{bob.Ue.ContactUri}>")));
        var near = DialogEnd.OfCaller(alice.Ue, alice.Ue.Receives(200));

        Load(Subscribers.Replace("secret", "second"));
        Load(Subscribers.Replace("secret", "third"));
        alice.Refreshes();
        alice.Password = "third";
        alice.Refreshes();
        alice.Password = "second";

        Assert.Equal(403, alice.Tries(alice.Signed(alice.Register())).Status);
        near.Delivers(far, "BYE");
    }

    [Theory] // N.2.5, alternatives B and A
    [InlineData(300, 299, 200)]
    [InlineData(300, 301, 403)]
    [InlineData(0, 0, 403)]
    public void The_old_password_ends_with_its_grace(int grace, int seconds, int status)
    {
        Start(change: options => options with { OldPasswordGrace = TimeSpan.FromSeconds(grace) });
        var alice = Registered();

        Load(Subscribers.Replace("secret", "second"));
        Network.Wait(seconds);

        Assert.Equal(status, alice.Tries(alice.Signed(alice.Register())).Status);
    }

    [Fact] // TS 24.229 5.2.2.5
    public void A_subscriber_on_its_own_line_registers_and_calls_with_no_password()
    {
        AccessLine[] lines =
            [new(new IpNetwork(IpAddress.Parse("192.0.2.0"), 24), "other"), new(new IpNetwork(IpAddress.Parse("192.0.2.8"), 29), "line \"17\"")];
        Start("  - {impi: home, line: line \"17\"}", edge: options => options with { Lines = lines });
        var (home, bob) = (Ue("home", from: "192.0.2.9:5060"), Registered("bob"));

        Assert.Equal(200, home.Tries(home.Register().Without("Authorization")).Status);
        Assert.Equal(200, home.Tries(home.Register()).Status);
        home.Ue.Sends(home.Ue.Request("MESSAGE", bob.Ue.Impu));

        bob.Ue.Receives("MESSAGE").AssertedAs("sip:home@ims.test");
    }

    [Theory]
    [InlineData(EdgeNetwork.Access)]
    [InlineData(EdgeNetwork.Upstream)]
    public void A_phone_cannot_claim_a_line_through_the_edge_or_around_it(string proxy)
    {
        Start("  - {impi: home, line: line-17}");
        var mallory = Ue("home");
        mallory.Ue.Proxy = proxy;

        var refusal = mallory.Tries(mallory.Register().With("P-Access-Network-Info", "ADSL;dsl-location=line-17;network-provided"));

        Assert.Equal(403, refusal.Status);
    }

    [Fact] // RFC 5626 4.2
    public void Two_flows_of_one_phone_do_not_void_each_others_challenge()
    {
        var alice = Ue();
        alice.IsChallenged(alice.Register());
        var first = alice.Challenge["nonce"];

        alice.IsChallenged(alice.Register().With("Contact", alice.Ue.Contact.Replace("reg-id=1", "reg-id=2")));

        Assert.Equal(200, alice.Tries(alice.Signed(alice.Register(), ("nonce", first))).Status);
    }

    [Fact] // RFC 2617 3.2.2.2
    public void A_session_key_may_stay_that_of_the_first_cnonce()
    {
        Start("  - {impi: carol, password: secret, algorithm: MD5-sess}");
        var (carol, bob) = (Registered("carol"), Registered("bob"));
        carol.SessionCnonce = "first";
        carol.Ue.Sends(carol.Signed(carol.Ue.Request("MESSAGE", bob.Ue.Impu), ("cnonce", "first")));

        carol.Reaches(bob, "INVITE");
    }

    [Fact]
    public void Deregistration_by_the_operator_ends_an_old_password_at_once()
    {
        var alice = Registered();
        Load(Subscribers.Replace("secret", "second"));

        Home.Deregister("alice", Pcscf.Sip.RegEvent.ContactEvent.Rejected);

        Assert.Equal(403, alice.Tries(alice.Signed(alice.Register())).Status);
    }

    [Fact]
    public void A_device_on_the_line_does_not_spare_a_roaming_one_its_challenge()
    {
        AccessLine[] lines = [new(new IpNetwork(IpAddress.Parse("192.0.2.8"), 29), "line-17")];
        Start("  - {impi: home, password: secret, line: line-17}", edge: options => options with { Lines = lines });
        var (roaming, fixedLine) = (Registered("home"), Ue("home", from: "192.0.2.9:5060", outbound: false));

        Assert.Equal(200, fixedLine.Tries(fixedLine.Register()).Status);

        roaming.IsChallenged(roaming.Ue.Request("MESSAGE", "sip:bob@ims.test"));
    }

    public sealed class BuiltIn() : RegistrationAuthenticationTests(HssKind.BuiltIn);

    public sealed class Cx() : RegistrationAuthenticationTests(HssKind.Cx);

    public sealed class Rfc4740HandingOver() : RegistrationAuthenticationTests(HssKind.Rfc4740HandingOver);

    public sealed class Rfc4740Checking() : RegistrationAuthenticationTests(HssKind.Rfc4740Checking);
}
