using Pcscf.Lab.Cx;
using Pcscf.Lab.Hss;

namespace Pcscf.Tests.Lab;

/// <summary>What passes between the S-CSCF and an HSS over Diameter, and what happens when nothing does.</summary>
public abstract class HssTests(HssKind kind) : LabTest(kind)
{
    private RegistrationFlag? Flag => Hss.StateOf(Hss.Book.Subscribers.First()).Flags[0];

    [Fact] // TS 33.203 N.2.1.1
    public void The_flag_is_pending_during_the_challenge_and_follows_the_registration()
    {
        var alice = Ue();

        alice.IsChallenged(alice.Register());
        Assert.Equal(RegistrationFlag.Pending, Flag);
        alice.Refreshes();
        Assert.Equal(Kind == HssKind.Cx ? "UAR MAR UAR SAR" : "UAR MAR UAR MAR SAR", string.Join(' ', Asked.Select(one => one.Question.Name)));
        Network.Wait(40);
        Assert.Equal(RegistrationFlag.Registered, Flag);
        alice.Tries(alice.Signed(alice.Register().With("Expires", "0")));

        Assert.Equal((null, AssignmentType.UserDeregistration), (Flag, (Asked[^1].Question as AssignmentQuestion)?.Type));
    }

    [Theory] // N.2.2.1, N.2.2.3
    [InlineData(true, false)]
    [InlineData(false, false)]
    [InlineData(true, true)]
    [InlineData(false, true)]
    public void A_failed_or_unanswered_challenge_clears_a_pending_flag_and_no_other(bool answers, bool isRegistered)
    {
        if (isRegistered)
        {
            Registered();
        }

        var mallory = Ue();
        mallory.IsChallenged(mallory.Register());

        if (answers)
        {
            mallory.Tries(mallory.Signed(mallory.Register(), ("response", "00")));
        }

        Network.Wait(answers ? 0 : 32);

        Assert.Equal(isRegistered ? RegistrationFlag.Registered : null, Flag);
        Assert.Equal(
            isRegistered ? AssignmentType.Registration : answers ? AssignmentType.AuthenticationFailure : AssignmentType.AuthenticationTimeout,
            Asked.Select(one => one.Question).OfType<AssignmentQuestion>().Last().Type);
    }

    [Fact]
    public void With_the_hss_down_a_newcomer_is_told_why_at_once_and_registrations_go_on()
    {
        var (alice, bob, tablet) = (Registered(), Registered("bob"), Ue("carol"));
        Link.Far.Close();
        Network.Network.Settle();
        tablet.Ue.Proxy = EdgeNetwork.Upstream;

        var refusal = tablet.Tries(tablet.Register());
        var refresh = alice.Tries(alice.Signed(alice.Register()));

        Assert.Equal(480, refusal.Status);
        Assert.Contains("the HSS cannot be reached (hss: it closed the connection)", refusal["Warning"]);
        Assert.Single(Home.ContactsOf("alice"));
        if (Kind == HssKind.Rfc4740Checking)
        {
            Assert.Contains("the HSS cannot be reached", refresh["Warning"]);
            return;
        }

        Assert.Equal(200, refresh.Status);
        bob.IsChallenged(bob.Ue.Request("MESSAGE", alice.Ue.Impu));
        bob.Reaches(alice);
    }

    [Fact]
    public void Only_the_first_request_waits_for_an_hss_that_hangs_and_its_cause_reaches_the_phone()
    {
        var (alice, bob) = (Ue(), Ue("bob"));
        Link.Far.Held = [];

        alice.Ue.Sends(alice.Register());
        Network.Wait(2.1);

        Assert.Contains("it gave no answer in 2 s", alice.Ue.Inbox[^1]["Warning"]);
        Assert.Contains("it has stopped answering", bob.Tries(bob.Register())["Warning"]);
        Link.Far.Release();
        bob.Registers();
    }

    [Fact]
    public void An_hss_that_is_back_learns_who_is_registered_and_the_scscf_what_has_changed()
    {
        Start("  - {impi: carol, password: secret}", options => options with { OldPasswordGrace = TimeSpan.Zero });
        var (alice, _) = (Registered(), Registered("carol"));
        Link.Far.Close();
        Network.Network.Settle();

        StartHss(Subscribers.Replace("secret", "second"));

        Assert.Equal(RegistrationFlag.Registered, Flag);
        Assert.Empty(Home.ContactsOf("carol"));
        Assert.Equal(Kind == HssKind.Rfc4740Checking ? 407 : 403, alice.Tries(alice.Signed(alice.Ue.Request("MESSAGE", alice.Ue.Impu))).Status);
    }

    [Fact]
    public void A_password_that_was_removed_or_changed_during_an_outage_stops_working()
    {
        var (_, bob) = (Registered(), Ue("bob"));
        bob.IsChallenged(bob.Register());
        Link.Far.Close();
        Network.Network.Settle();

        StartHss("subscribers: [{impi: alice, line: l}, {impi: bob, password: second}]");

        Assert.Empty(Home.ContactsOf("alice"));
        Assert.NotEqual(200, bob.Tries(bob.Signed(bob.Register())).Status);
    }

    [Fact]
    public void A_deregistration_that_the_hss_missed_is_repeated()
    {
        var (_, bob) = (Registered(), Ue("bob"));
        Link.Far.Held = [];
        bob.Ue.Sends(bob.Register());
        Network.Wait(2.1);

        Home.Deregister("alice", Pcscf.Sip.RegEvent.ContactEvent.Rejected);
        Link.Far.Release();
        Assert.Equal(RegistrationFlag.Registered, Flag);
        Network.Wait(4);

        Assert.Null(Flag);
    }

    [Fact]
    public void A_call_that_is_cancelled_while_the_hss_is_asked_goes_nowhere()
    {
        var (alice, bob) = (Registered(), Registered("bob"));
        Link.Far.Held = [];
        var invite = alice.Ue.Sends(alice.Signed(alice.Ue.Request("INVITE", bob.Ue.Impu)));
        Network.Wait(0.5);

        alice.Ue.Sends(invite.Sibling("CANCEL"));
        Link.Far.Release();

        alice.Ue.Receives(487);
        bob.Ue.ReceivesNothing();
    }

    [Fact]
    public void Of_two_copies_of_an_answer_that_wait_side_by_side_only_one_registers()
    {
        var (alice, mallory) = (Ue(), Ue());
        alice.IsChallenged(alice.Register());
        var answer = alice.Signed(alice.Register());
        Link.Far.Held = [];

        alice.Ue.Sends(answer);
        mallory.Ue.Sends(mallory.Register().With("Authorization", answer["Authorization"]));
        Link.Far.Release();

        Assert.Equal(alice.Ue.ContactUri, Assert.Single(Home.ContactsOf("alice")).Uri);
    }

    [Fact] // N.2.5
    public void A_changed_password_reaches_a_phone_with_a_bare_username_too()
    {
        var alice = Ue();
        alice.Ue.Impi = "alice";
        alice.Registers();

        Load(Subscribers.Replace("secret", "second"));
        alice.Refreshes();
        alice.Password = "second";
        alice.Refreshes();
        alice.Password = "secret";

        Assert.Equal(403, alice.Tries(alice.Signed(alice.Register())).Status);
        Assert.Equal(Kind == HssKind.Rfc4740Checking ? 0 : 1, Asked.Count(one => one is (ProfilePush, { IsSuccess: true })));
    }

    [Fact] // TS 29.228 8.1.1
    public void Another_scscf_takes_a_user_over_only_when_it_has_authenticated_it()
    {
        var (_, bob, other) = (Registered(), Registered("bob"), new BuiltInHss(Hss));
        var sar = new AssignmentQuestion("alice", ["sip:alice@ims.test"], AssignmentType.Registration, "sip:other");

        Assert.Equal(Result.AlreadyRegistered, Hss.Ask(sar, other).Result);
        Hss.Ask(new AuthenticationQuestion("alice", "sip:alice@ims.test", Scheme.Password, "sip:other"), other);
        Hss.Ask(sar with { Type = AssignmentType.AuthenticationFailure }, other);
        Network.Network.Settle();
        Assert.Single(Home.ContactsOf("alice"));
        Hss.Ask(sar, other);
        Network.Network.Settle();

        Assert.Empty(Home.ContactsOf("alice"));
        Assert.Contains("another S-CSCF has the called user", bob.Tries(bob.Signed(bob.Ue.Request("MESSAGE", "tel:+15550100")))["Warning"]);
    }

    [Theory] // RFC 4740 9.5.5, 9.5.6.1, 9.5.6.2
    [InlineData("MD5", "auth")]
    [InlineData("MD5", "auth-int")]
    [InlineData("MD5-sess", "auth")]
    public void Ha1_is_handed_over_only_where_the_scscf_checks(string algorithm, string qop)
    {
        Start($"  - {{impi: carol, password: secret, algorithm: {algorithm}, qop: {qop}}}");

        Registered("carol");

        var checks = Kind == HssKind.Rfc4740Checking || (Kind == HssKind.Rfc4740HandingOver && algorithm == "MD5-sess");
        Assert.All(Asked.Select(one => one.Answer.Digest).OfType<DigestOffer>(), offer => Assert.Equal(checks, offer.Vector.Ha1 is null));
        var sent = Link.Near.Sent.Select(message => message.Avps.In(SipAvps.AuthDataItem).In(SipAvps.Authorization));
        var info = Link.Far.Sent.Select(message => message.Avps.In(SipAvps.AuthDataItem).In(SipAvps.AuthenticationInfo));
        Assert.Equal(checks && qop == "auth-int", sent.Any(avps => avps[SipAvps.DigestEntityBodyHash]?.Text == "d41d8cd98f00b204e9800998ecf8427e"));
        Assert.Equal(checks && qop == "auth", info.Any(avps => avps[SipAvps.DigestResponseAuth] is not null));
    }

    public sealed class Cx() : HssTests(HssKind.Cx);

    public sealed class Rfc4740HandingOver() : HssTests(HssKind.Rfc4740HandingOver);

    public sealed class Rfc4740Checking() : HssTests(HssKind.Rfc4740Checking)
    {
        [Fact] // RFC 4740 9.5.6.3
        public void Each_unknown_parameter_is_one_avp_in_both_directions_and_stays_one_parameter()
        {
            AuthParams = ["foo=\"b, ar\"", "x=1", "y=1\r\nVia: z", "z=1, nonce=2", "realm=other"];
            var alice = Ue();

            var challenge = alice.IsChallenged(alice.Register());
            alice.Tries(alice.Signed(alice.Register(), ("foo", "b, ar"), ("Other", "2")));

            Assert.EndsWith("qop=\"auth\", foo=\"b, ar\", x=1", challenge["WWW-Authenticate"]);
            Assert.Equal(
                ["foo=\"b, ar\"", "Other=\"2\"", "integrity-protected=\"ip-assoc-pending\""],
                Link.Near.Sent.SelectMany(sent => sent.Avps.In(SipAvps.AuthDataItem).In(SipAvps.Authorization).All(SipAvps.DigestAuthParam))
                    .Select(avp => avp.Text));
        }
    }
}
