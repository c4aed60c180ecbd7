namespace Pcscf.Tests.Lab;

// TS 24.229 5.4.3.3, RFC 3261 16.7, RFC 5626 7
public abstract class CoreRoutingTests(HssKind kind) : LabTest(kind)
{
    [Theory]
    [InlineData("sip:bob@ims.test", "sip:bob@ims.test")]
    [InlineData("tel:+1-555-0101", "tel:+15550101")]
    [InlineData("sip:+15550101@ims.test", "tel:+15550101")]
    [InlineData("sip:bob@198.51.100.1:5060", "sip:bob@ims.test")]
    public void A_call_goes_by_public_identity_along_the_path(string dialled, string called)
    {
        var (alice, bob) = (Registered(), Registered("bob"));

        var invite = alice.Reaches(bob, "INVITE", dialled).AssertedAs(alice.Ue.Impu);
        var (near, far) = Answer(alice, bob, invite);

        Assert.Equal((bob.Ue.ContactUri, $"<{called}>"), (invite.Target, invite["P-Called-Party-ID"]));
        far.Delivers(near, "INVITE");
        near.Delivers(far, "BYE");
    }

    [Theory]
    [InlineData("sip:nobody@ims.test", 404)]
    [InlineData("sip:bob@other.test", 404)]
    [InlineData("sip:bob@ims.test", 480)]
    public void An_unknown_user_gets_404_and_an_unregistered_one_480(string target, int status)
    {
        var alice = Registered();

        Assert.Equal(status, alice.Tries(alice.Signed(alice.Ue.Request("INVITE", target))).Status);
    }

    [Fact]
    public void A_call_forks_to_every_instance_and_the_first_answer_cancels_the_rest()
    {
        var (alice, desk, mobile) = (Registered(), Device("desk"), Device("mobile"));
        var (atDesk, atMobile) = (alice.Reaches(desk, "INVITE"), mobile.Ue.Receives("INVITE"));
        atDesk.Reply(180);

        Answer(alice, mobile, atMobile);
        var cancel = desk.Ue.Receives("CANCEL");
        atDesk.Reply(487);

        Assert.Contains("cause=200", cancel["Reason"]);
        alice.Ue.Receives(180);
        alice.Ue.ReceivesNothing();
    }

    [Theory]
    [InlineData(486, 500, 486)]
    [InlineData(486, 603, 603)]
    [InlineData(486, 302, 302)]
    [InlineData(404, 415, 415)]
    [InlineData(408, 408, 408)]
    [InlineData(430, 430, 480)]
    public void When_all_fail_the_caller_gets_the_best_response(int one, int other, int best)
    {
        var (alice, desk, mobile) = (Registered(), Device("desk"), Device("mobile"));

        alice.Reaches(desk, "INVITE").Reply(one);
        alice.Ue.ReceivesNothing();
        mobile.Ue.Receives("INVITE").Reply(other);

        alice.Ue.Receives(best);
    }

    [Fact]
    public void The_callers_cancel_reaches_every_branch_unchallenged()
    {
        var (alice, desk, mobile) = (Registered(), Device("desk"), Device("mobile"));
        var invite = alice.Ue.Sends(alice.Signed(alice.Ue.Request("INVITE", desk.Ue.Impu)));
        Message[] ringing = [desk.Ue.Receives("INVITE"), mobile.Ue.Receives("INVITE")];
        Array.ForEach(ringing, received => received.Reply(180));

        alice.Ue.Sends(invite.Sibling("CANCEL").Without("Proxy-Authorization"));
        Array.ForEach(ringing, received => received.Reply(487));

        Assert.Equal((1, 1, 1), (desk.Ue.Count("CANCEL"), mobile.Ue.Count("CANCEL"), alice.Ue.Count(487)));
    }

    [Theory]
    [InlineData("closed", 1)]
    [InlineData("silent", 2)]
    public void An_instances_next_flow_is_tried_after_430_or_408(string fate, int contactsLeft)
    {
        var (alice, older, newer) = (Registered(), Device("phone"), Device("phone", regId: 2, tcp: true));
        var atNewer = fate == "silent" ? alice.Reaches(newer, "INVITE") : null;
        older.Ue.ReceivesNothing();

        if (atNewer is null)
        {
            newer.Ue.Leaves();
            alice.Ue.Sends(alice.Signed(alice.Ue.Request("INVITE", older.Ue.Impu)));
        }
        else
        {
            Network.Wait(32.1);
        }

        Answer(alice, older, older.Ue.Receives("INVITE"));
        Assert.Equal(contactsLeft, Home.ContactsOf("bob").Length);
    }

    [Fact]
    public void An_instance_that_has_answered_is_not_tried_on_another_flow()
    {
        var (alice, older, newer) = (Registered(), Device("phone"), Device("phone", regId: 2));

        alice.Reaches(newer, "INVITE").Reply(486);

        alice.Ue.Receives(486);
        older.Ue.ReceivesNothing();
    }

    [Theory]
    [InlineData(true)]
    [InlineData(false)]
    public void A_phone_behind_a_nat_can_use_the_core_with_no_pcscf(bool tcp)
    {
        var (alice, bob) = (Ue(outbound: false, tcp: tcp), Registered("bob"));
        (alice.Ue.Proxy, alice.Ue.SentBy) = (EdgeNetwork.Upstream, "10.0.0.7:5060");
        alice.Registers();

        var (near, far) = Answer(alice, bob, alice.Reaches(bob, "INVITE").AssertedAs(alice.Ue.Impu));
        far.Delivers(near, "BYE");
        bob.Ue.Sends(bob.Signed(bob.Ue.Request("MESSAGE", alice.Ue.Impu).With("Privacy", "id")));

        alice.Ue.Receives("MESSAGE").AssertedAs();
    }

    [Fact]
    public void A_to_tag_does_not_make_the_core_a_relay()
    {
        var (alice, bob, victim) = (Registered(), Registered("bob"), Network.Ue("victim"));
        var seen = alice.Reaches(bob, "INVITE").Values("Record-Route").Single(route => route.Contains(EdgeNetwork.Upstream));
        var mallory = Network.Ue("mallory");

        mallory.Sends(mallory.Request("MESSAGE", victim.ContactUri).With("To", "<sip:a@b>;tag=1").With("Route", seen), to: EdgeNetwork.Upstream);

        mallory.Receives(481);
        victim.ReceivesNothing();
    }

    [Fact]
    public void Direct_phones_with_the_same_contact_each_get_their_own_requests_and_can_assert_nothing()
    {
        Start("  - {impi: carol, password: secret}");
        var (alice, bob, carol) = (Direct("alice"), Direct("bob"), Direct("carol"));
        carol.Refreshes(register => register.With("Contact", bob.Ue.Contact));

        var invite = alice.Reaches(bob, "INVITE");
        var ok = invite.Reply(200, ok => ok.With("Contact", bob.Ue.Contact).With("P-Asserted-Identity", $"<{carol.Ue.Impu}>"));

        DialogEnd.OfCaller(alice.Ue, alice.Ue.Receives(200).AssertedAs()).Delivers(DialogEnd.OfCallee(bob.Ue, invite, ok), "BYE");
        carol.Ue.ReceivesNothing();
    }

    [Fact]
    public void A_dialogs_route_leads_only_to_its_other_party_and_serves_nobody_else()
    {
        var (alice, bob, victim, mallory) = (Direct("alice"), Registered("bob"), Network.Ue("victim"), Network.Ue("mallory"));
        var (near, _) = Answer(alice, bob, alice.Reaches(bob, "INVITE"));

        alice.Ue.Sends((near with { RouteSet = near.RouteSet[..1], Target = victim.ContactUri }).Request("MESSAGE"));
        mallory.Sends((near with { Peer = mallory }).Request("BYE"), to: EdgeNetwork.Upstream);

        Assert.Equal((1, 1), (alice.Ue.Count(481), mallory.Count(481)));
        Assert.Empty(victim.Inbox.Concat(bob.Ue.Inbox));
    }

    [Fact]
    public void Only_the_callers_own_identities_go_on()
    {
        Start(change: options => options with { TrustedProxies = [new(Pcscf.Sip.Transports.IpAddress.AnyV4, 0)] });
        var (alice, bob) = (Direct("alice"), Registered("bob"));

        alice.Ue.Sends(alice.Signed(alice.Ue.Request("MESSAGE", bob.Ue.Impu).With("P-Asserted-Identity", $"<{alice.Ue.Impu}>, <tel:+15550101>")));

        bob.Ue.Receives("MESSAGE").AssertedAs(alice.Ue.Impu);
    }

    [Fact] // RFC 5393
    public void A_contact_that_points_at_the_core_gets_482()
    {
        var (alice, bob) = (Registered(), Ue("bob", outbound: false));
        bob.Ue.Proxy = EdgeNetwork.Upstream;
        bob.Registers(register => register.With("Contact", $"<sip:bob@{EdgeNetwork.Upstream};method=INVITE?Subject=x>"));

        Assert.Equal(482, alice.Tries(alice.Signed(alice.Ue.Request("MESSAGE", bob.Ue.Impu))).Status);
    }

    private static (DialogEnd Near, DialogEnd Far) Answer(DigestUe caller, DigestUe callee, Message invite)
    {
        var far = DialogEnd.OfCallee(callee.Ue, invite, invite.Reply(200, ok => ok.With("Contact", $"<{callee.Ue.ContactUri}>")));
        var near = DialogEnd.OfCaller(caller.Ue, caller.Ue.Receives(200));
        near.Acknowledges(far);
        return (near, far);
    }

    /// <summary>A phone behind a NAT that uses no P-CSCF.</summary>
    private DigestUe Direct(string user)
    {
        var phone = Ue(user, outbound: false);
        (phone.Ue.Proxy, phone.Ue.SentBy) = (EdgeNetwork.Upstream, "10.0.0.7:5060");
        return phone.Registers();
    }

    private DigestUe Device(string instance, int regId = 1, bool tcp = false)
    {
        var bob = Ue("bob", tcp: tcp);
        (bob.Ue.Instance, bob.Ue.RegId) = ($"urn:example:{instance}", regId);
        return bob.Registers();
    }

    public sealed class BuiltIn() : CoreRoutingTests(HssKind.BuiltIn);

    public sealed class Cx() : CoreRoutingTests(HssKind.Cx);

    public sealed class Rfc4740HandingOver() : CoreRoutingTests(HssKind.Rfc4740HandingOver);

    public sealed class Rfc4740Checking() : CoreRoutingTests(HssKind.Rfc4740Checking);
}
