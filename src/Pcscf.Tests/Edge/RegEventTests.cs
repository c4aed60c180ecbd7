using Pcscf.Edge.Reasons;

namespace Pcscf.Tests.Edge;

// TS 24.229 5.2.3 to 5.2.5, RFC 3680
public sealed class RegEventTests : EdgeTest
{
    private int version;

    public RegEventTests() => Core.AnswerToSubscribe = 200;

    private int Dialogs => Core.Subscribes.DistinctBy(subscribe => subscribe["Call-ID"]).Count();

    [Fact]
    public void The_edge_subscribes_once_for_each_impi_after_its_first_2xx()
    {
        var alice = Network.Register(outbound: true).Registers();
        Network.Register();

        var subscribe = Assert.Single(Core.Subscribes).AssertedAs(Message.UriIn(alice.Path));
        Assert.Equal((alice.Impu, $"<{alice.Impu}>", "reg", "1200"), (subscribe.Target, subscribe["To"], subscribe["Event"], subscribe["Expires"]));
        Assert.Equal((Core.ServiceRoute, $"<sip:{EdgeNetwork.CoreSide}>"), (subscribe["Route"], subscribe["Contact"]));
        Assert.StartsWith("icid-value=", subscribe["P-Charging-Vector"]);
    }

    [Theory]
    [InlineData(100, 50)]
    [InlineData(1300, 700)]
    public void The_subscription_is_refreshed_in_its_dialog_before_it_ends(int granted, int refreshedAfter)
    {
        Network.Ue().Registers(expires: 3600);
        Notify("", state: $"active;expires={granted}");

        Network.Wait(refreshedAfter - 1);
        Assert.Single(Core.Subscribes);
        Network.Wait(2);

        var refresh = Core.Subscribes[1];
        Assert.Equal((1, "2 SUBSCRIBE", Message.UriIn(Core.Contact)), (Dialogs, refresh["CSeq"], refresh.Target));
        Assert.EndsWith(";tag=callee", refresh["To"]);
    }

    [Theory]
    [InlineData(481, 2)]
    [InlineData(500, 1)]
    public void A_failed_refresh_leads_to_a_new_subscription_at_once_or_at_the_end(int status, int dialogsSoonAfter)
    {
        Network.Register();
        Notify("", state: "active;expires=100");
        Core.AnswerToSubscribe = status;

        Network.Wait(55);
        Assert.Equal(dialogsSoonAfter, Dialogs);
        Network.Wait(50);
        Assert.Equal(2, Dialogs);
    }

    [Theory]
    [InlineData(403)]
    [InlineData(null)]
    public void A_refusal_harms_nothing_and_is_not_retried_until_the_next_initial_registration(int? status)
    {
        Core.AnswerToSubscribe = status;
        var alice = Network.Register();

        Network.Wait(100);
        alice.Registers().IsAssertedAs(alice.Impu);
        Assert.Equal((1, 0), (Dialogs, Network.Edge.SubscriptionCount));
        alice.Deregisters().Registers();

        Assert.Equal(2, Dialogs);
    }

    [Theory] // RFC 6665 4.1.3
    [InlineData("terminated;reason=deactivated", 2)]
    [InlineData("terminated;reason=probation;retry-after=300", 1)]
    [InlineData("terminated;reason=noresource", 1)]
    public void A_terminated_subscription_is_made_anew_if_its_reason_allows(string state, int dialogs)
    {
        Network.Register();

        Notify("", state);
        Network.Wait(29);
        Assert.Equal(1, Dialogs);
        Network.Wait(2);

        Assert.Equal(dialogs, Dialogs);
    }

    [Fact]
    public void When_the_impi_has_gone_the_subscription_is_left_to_expire()
    {
        Network.Register().Deregisters();

        Network.Wait(601);

        Assert.Equal((1, 0), (Core.Subscribes.Count, Network.Edge.SubscriptionCount));
        Core.Sends(NotifyRequest(""));
        IsRefused(Core, 481, Reason.UnknownSubscription);
    }

    [Fact]
    public void A_notify_may_come_before_the_2xx_to_its_subscribe()
    {
        Core.AnswerToSubscribe = null;
        var alice = Network.Register();

        Notify(Registration("sip:added@ims.test", Contact(alice, "active", "created")));

        alice.Prefers("sip:added@ims.test").AssertedAs("sip:added@ims.test");
    }

    [Fact]
    public void A_terminated_contact_takes_its_identity_and_the_last_takes_the_entry()
    {
        var alice = Network.Register();
        var (near, far) = alice.Calls();

        Notify(Registration(alice.Impu, Contact(alice, "terminated", "rejected")));
        alice.Prefers(alice.Impu).AssertedAs(alice.Alias);
        Notify(Registration(alice.Alias, Contact(alice, "terminated", "deactivated")) + Registration(alice.Tel, "", "terminated"));

        Assert.Equal(Reason.NetworkDeregistered, Network.LastReason);
        alice.IsUnknown();
        far.Delivers(near, "NOTIFY");
    }

    [Fact] // TS 24.229 7.10.2
    public void A_wildcarded_identity_counts_in_the_place_of_the_aor()
    {
        const string Wildcard = "<w:wildcardedIdentity xmlns:w='urn:3gpp:ns:extRegExp:1.0'>sip:desk!.*!@ims.test</w:wildcardedIdentity>";
        var alice = Network.Register();

        Notify(Registration("sip:desk1@ims.test", Contact(alice, "active", "created") + Wildcard));

        Assert.Equal("<sip:desk!.*!@ims.test>", alice.Prefers("sip:desk7@ims.test").AssertedAs("sip:desk7@ims.test")["P-Profile-Key"]);
    }

    [Fact]
    public void Other_devices_contacts_are_ignored_even_with_the_same_uri()
    {
        var (alice, other) = (Network.Register(outbound: true, sentBy: "10.0.0.7:5060"), Network.Ue(outbound: true, sentBy: "10.0.0.7:5060"));
        other.Instance = "urn:example:other";
        other.Registers();

        Notify(Registration(alice.Impu, Contact(other, "terminated", "rejected"), "terminated")
            + Registration("sip:added@ims.test", Contact(other, "active", "created")));

        alice.Prefers("sip:added@ims.test").AssertedAs(alice.Impu);
        other.Prefers(alice.Impu).AssertedAs(alice.Alias);
    }

    [Fact]
    public void A_replaced_flow_beside_its_successor_takes_nothing()
    {
        var alice = Network.Register(outbound: true);

        Notify(Registration(alice.Impu, Contact(alice, "terminated", "unregistered") + Contact(alice, "active", "registered")));

        alice.IsAssertedAs(alice.Impu);
    }

    [Fact] // RFC 3680 5.2
    public void An_older_document_is_dropped_and_a_gap_brings_a_refresh()
    {
        var alice = Network.Register();
        version = 5;
        Notify("");
        Network.Wait(1);
        Assert.Equal(2, Core.Subscribes.Count);

        version = 4;
        Notify(Registration(alice.Impu, Contact(alice, "terminated", "rejected")));

        alice.IsAssertedAs(alice.Impu);
    }

    [Theory]
    [InlineData("<reginfo ", "<!DOCTYPE reginfo [<!ENTITY e 'added'>]><reginfo ", "it has a DTD")]
    [InlineData("<reginfo ", "<!DOCTYPE reginfo SYSTEM 'file:///no/such/file.dtd'><reginfo ", "it has a DTD")]
    [InlineData("sip:added", "sip:&e;", "undeclared entity")]
    [InlineData("sip:added", "sip:a&#13;&#10;Via:added", "aor is no URI")]
    [InlineData("</reginfo>", "", "not closed")]
    [InlineData("xml:ns:reginfo", "xml:ns:other", "no reginfo element")]
    [InlineData("</reginfo>", "<a><a><a><a><a><a><a><a><a><a><a><a><a><a><a><a><a>", "nested more than 16 deep")]
    public void A_body_that_cannot_be_read_gets_400_and_changes_nothing(string good, string bad, string cause)
    {
        var alice = Network.Register();
        var notify = NotifyRequest(Registration("sip:added@ims.test", Contact(alice, "active", "created")));

        Core.Sends(notify with { Body = notify.Body.Replace(good, bad) });

        Assert.Contains(cause, IsRefused(Core, 400, Reason.UnreadableRegInfo)["Warning"]);
        alice.Prefers("sip:added@ims.test").AssertedAs(alice.Impu);
    }

    [Fact]
    public void Only_the_core_can_notify_and_only_inside_the_dialog()
    {
        var alice = Network.Register();
        var notify = NotifyRequest(Registration("sip:boss@ims.test", Contact(alice, "active", "created")));

        alice.Sends(notify, to: EdgeNetwork.CoreSide);
        alice.Sends(notify, to: EdgeNetwork.Access);
        Core.Sends(notify.With("To", "<sip:edge>;tag=other"));

        IsRefused(Core, 481, Reason.UnknownSubscription);
        alice.Prefers("sip:boss@ims.test").AssertedAs(alice.Impu);
    }

    [Fact]
    public void A_setting_turns_subscriptions_off()
    {
        Configure(options => options with { SubscribesToRegEvents = false });

        Network.Register();

        Assert.Empty(Core.Subscribes);
    }

    [Theory]
    [InlineData(1, true)]
    [InlineData(2, false)]
    public void A_notify_about_an_earlier_register_takes_nothing(int sequence, bool isKept)
    {
        var alice = Network.Register().Registers();

        var contact =
            Contact(alice, "terminated", "unregistered").Replace("id='c'", $"id='c' callid='{alice.Forwarded["Call-ID"]}' cseq='{sequence}'");
        Notify(Registration(alice.Impu, contact));

        alice.IsAssertedAs(isKept ? alice.Impu : alice.Alias);
    }

    [Theory]
    [InlineData(true)]
    [InlineData(false)]
    public void An_expiry_that_is_notified_while_the_ue_deregisters_is_its_deregistration(bool isLeaving)
    {
        var alice = Network.Register();
        alice.Sends(alice.Register().With("Expires", isLeaving ? "0" : "600"));

        string[] all = [alice.Impu, alice.Alias, alice.Tel];
        Notify(string.Concat(all.Select(impu => Registration(impu, Contact(alice, "terminated", "expired")))));

        Assert.Equal(isLeaving ? Reason.Deregistered : Reason.Expired, Network.LastReason);
    }

    private static string Registration(string aor, string content, string state = "active") =>
        $"<registration aor='{aor}' id='r' state='{state}'>{content}</registration>";

    private static string Contact(ScriptedUe ue, string state, string happened)
    {
        var instance =
            $"<unknown-param name='+sip.instance'>\n \"&lt;{ue.Instance}&gt;\"\n</unknown-param><unknown-param name='reg-id'>1</unknown-param>";
        return $"<contact id='c' state='{state}' event='{happened}'><uri> {ue.ContactUri} </uri>{(ue.UsesOutbound ? instance : "")}</contact>";
    }

    private Message NotifyRequest(string registrations, string state = "active;expires=1200") =>
        DialogEnd.OfCallee(Core, Core.Subscribes[0], Core.Subscribes[0].Response(200)).Request("NOTIFY")
            .With("Event", "reg").With("Subscription-State", state).With("Contact", Core.Contact).With("Content-Type", "application/reginfo+xml") with
        {
            Body = $"<reginfo xmlns='urn:ietf:params:xml:ns:reginfo' version='{version++}' state='partial'>{registrations}</reginfo>",
        };

    private void Notify(string registrations, string state = "active;expires=1200")
    {
        Core.Sends(NotifyRequest(registrations, state));
        Core.Receives(200);
    }
}
