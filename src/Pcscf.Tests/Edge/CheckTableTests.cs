using Pcscf.Edge.Reasons;

namespace Pcscf.Tests.Edge;

// TS 33.203 N.2.1.1
public sealed class CheckTableTests : EdgeTest
{
    [Fact]
    public void An_address_entry_matches_any_port_and_transport()
    {
        var alice = Network.Register(from: "192.0.2.7:5060");

        Network.Ue("other", from: "192.0.2.7:5070").IsAssertedAs(alice.Impu);
        Network.Ue("other", from: "192.0.2.7:5060", tcp: true).IsAssertedAs(alice.Impu);
        Network.Ue(from: "192.0.2.8:5060").IsUnknown();
    }

    [Theory]
    [InlineData(true, null, false)]
    [InlineData(false, "phone.test:5060", false)]
    [InlineData(false, null, true)]
    public void A_flow_entry_matches_its_flow_only(bool outbound, string? sentBy, bool alwaysBindsPort)
    {
        Configure(options => options with { AlwaysBindsPort = alwaysBindsPort });

        var alice = Network.Register(from: "192.0.2.7:5060", outbound: outbound, sentBy: sentBy);

        alice.IsAssertedAs(alice.Impu);
        Network.Ue(from: "192.0.2.7:5070").IsUnknown();
        Network.Ue(from: "192.0.2.7:5060", tcp: true).IsUnknown();
    }

    [Fact]
    public void Another_impi_at_the_same_address_overwrites_the_entry()
    {
        var alice = Network.Register("alice", from: "192.0.2.7:5060");
        var bob = Network.Register("bob", from: "192.0.2.7:5070");

        alice.Prefers(alice.Impu).AssertedAs(bob.Impu);
        alice.IsOutOfReach();
        Assert.Contains(Network.Events, change => change.Reason == Reason.Overwritten && change.Impi?.Text == alice.Impi);
    }

    [Fact]
    public void A_new_address_entry_removes_other_impis_flows_there()
    {
        var alice = Network.Register("alice", from: "192.0.2.7:5060", outbound: true);
        var bob = Network.Register("bob", from: "192.0.2.7:5070");

        alice.Prefers(alice.Impu).AssertedAs(bob.Impu);
        alice.IsOutOfReach();
    }

    [Fact]
    public void A_flow_entry_wins_over_the_address_entry_beside_it()
    {
        var alice = Network.Register("alice", from: "192.0.2.7:5060");
        var bob = Network.Register("bob", from: "192.0.2.7:5070", outbound: true);
        alice.Registers();

        alice.IsAssertedAs(alice.Impu);
        bob.Prefers(alice.Impu).AssertedAs(bob.Impu);
    }

    [Fact]
    public void A_new_flow_entry_overwrites_that_flow_only()
    {
        var alice = Network.Register("alice", from: "192.0.2.7:5060", outbound: true);
        var bob = Network.Register("bob", from: "192.0.2.7:5070", outbound: true);
        var carol = Network.Register("carol", from: alice.At, outbound: true);

        carol.Prefers(alice.Impu).AssertedAs(carol.Impu);
        alice.IsOutOfReach();
        bob.IsAssertedAs(bob.Impu);
    }

    [Fact]
    public void A_second_to_identity_adds_its_impus_and_can_leave_alone()
    {
        var alice = Network.Register();
        var first = alice.Impu;
        alice.Impu = "sip:second@ims.test";

        alice.Registers().Prefers(alice.Impu).AssertedAs(alice.Impu);
        alice.IsAssertedAs(first);
        alice.Deregisters().Prefers(alice.Impu).AssertedAs(first);
    }

    [Fact] // RFC 5626 3.2
    public void The_same_instance_and_reg_id_replace_the_old_flow_and_another_reg_id_adds_one()
    {
        var old = Network.Register(outbound: true);
        var second = Network.Ue(outbound: true);
        second.RegId = 2;
        second.Registers();
        old.IsReached();

        var moved = Network.Register(outbound: true);

        Assert.Equal(Reason.FlowReplaced, Network.LastReason);
        old.IsUnknown();
        old.IsOutOfReach();
        moved.IsReached();
        second.IsReached();
    }

    [Fact]
    public void Another_impi_cannot_displace_a_flow_by_its_instance()
    {
        var alice = Network.Register(outbound: true);
        var mallory = Network.Ue("mallory", outbound: true);
        mallory.Instance = alice.Instance;

        mallory.Registers();

        alice.IsAssertedAs(alice.Impu);
    }

    [Fact]
    public void A_phone_that_stops_using_outbound_gets_its_new_identities()
    {
        var alice = Network.Register(outbound: true);
        alice.UsesOutbound = false;

        alice.Registers(granted: ok => ok.With("P-Associated-URI", $"<{alice.Alias}>"));

        alice.Prefers(alice.Impu).AssertedAs(alice.Alias);
    }

    [Theory] // RFC 3261 10.2.4, 19.1.4
    [InlineData("<sip:alice@192.0.2.7:5060>;expires=10", "3600")]
    [InlineData("<sip:alice@192.0.2.7:5060>", "10")]
    [InlineData("<sip:alice@192.0.2.8:5060>;expires=3600, <SIP:%61lice@192.0.2.7:5060;x=y>;EXPIRES=10", "3600")]
    [InlineData("<sip:alice@192.000.002.007:5060>;expires=10", "3600")]
    [InlineData("sip:alice@192.0.2.7:5060;expires=10", "3600")]
    public void The_lifetime_is_that_of_the_ues_own_contact(string listed, string expires)
    {
        var alice = Network.Ue(from: "192.0.2.7:5060").Registers(granted: ok => ok.With("Contact", listed).With("Expires", expires));

        Network.Wait(9.99);
        alice.IsAssertedAs(alice.Impu);
        Network.Wait(0.01);
        alice.IsUnknown();
    }

    [Fact]
    public void With_outbound_the_own_contact_is_found_by_instance_and_reg_id()
    {
        var alice = Network.Ue(outbound: true);
        string[] listed =
        [
            $"<{alice.ContactUri}>;+sip.instance=\"<urn:example:other>\";reg-id=1;expires=3600",
            $"<{alice.ContactUri}>;+sip.instance=\"<{alice.Instance}>\";reg-id=2;expires=3600",
            $"<sip:rewritten@192.0.2.99>;+sip.instance=\"<{alice.Instance.Replace("urn", "URN")}>\";reg-id=1;expires=10",
        ];

        alice.Registers(granted: ok => ok.With("Contact", listed)).IsAssertedAs(alice.Impu);
        Network.Wait(11);

        Assert.Equal((Reason.Expired, 0), (Network.LastReason, Network.Edge.Table.FlowCount));
    }

    [Fact] // RFC 5954 4.2
    public void Ipv6_contacts_compare_by_value()
    {
        var alice = Network.Ue(from: "[2001:db8::7]:5060");

        alice.Registers(granted: ok => ok.With("Contact", "<sip:alice@[2001:DB8:0:0:0:0:0:7]:5060>;expires=60"));

        alice.IsAssertedAs(alice.Impu);
    }

    [Fact]
    public void A_2xx_that_lists_only_other_devices_makes_no_entry_and_says_so()
    {
        var alice = Network.Ue().Registers(granted: ok => ok.With("Contact", "<sip:alice@192.0.2.99>;expires=600"));

        Assert.Equal(Reason.ContactNotListed, Network.LastReason);
        alice.IsUnknown();
    }

    [Fact]
    public void A_refresh_replaces_lifetime_identities_and_route()
    {
        var alice = Network.Ue().Registers(expires: 5);

        alice.Registers(granted: ok => ok.With("P-Associated-URI", $"<{alice.Impu}>").Without("Service-Route"));
        Network.Wait(10);

        Assert.Empty(alice.Prefers(alice.Alias).AssertedAs(alice.Impu).Lines("Route"));
    }

    [Theory]
    [InlineData(true)]
    [InlineData(false)]
    public void Deregistration_ends_the_entry(bool isListedWithZero)
    {
        var alice = Network.Register();

        alice.Registers(alice.Register().With("Expires", "0"), granted: ok =>
            ok.With("Contact", isListedWithZero ? [$"{alice.Contact};expires=0"] : []));

        Assert.Equal(Reason.Deregistered, Network.LastReason);
        alice.IsUnknown();
        alice.IsOutOfReach();
    }

    [Fact]
    public void Removing_an_old_contact_keeps_the_present_one()
    {
        var alice = Network.Register();

        alice.Registers(alice.Register().With("Contact", "<sip:alice@192.0.2.99>;expires=0"), granted: ok =>
            ok.With("Contact", $"{alice.Contact};expires=500"));

        alice.IsAssertedAs(alice.Impu);
    }

    [Fact]
    public void One_device_deregisters_alone_and_a_star_ends_every_flow_of_the_impi()
    {
        var (desk, mobile, tablet, bob) = (Network.Register(outbound: true), Network.Register(), Network.Register(), Network.Register("bob"));

        tablet.Deregisters();
        desk.IsAssertedAs(desk.Impu);
        mobile.IsAssertedAs(mobile.Impu);
        tablet.Registers(tablet.Register().With("Contact", "*").With("Expires", "0"), expires: 0);

        desk.IsUnknown();
        mobile.IsUnknown();
        bob.IsAssertedAs(bob.Impu);
    }

    [Theory]
    [InlineData(401, false)]
    [InlineData(403, false)]
    [InlineData(503, false)]
    [InlineData(500, true)]
    [InlineData(504, true)]
    public void Only_500_and_504_from_the_core_end_the_entry(int status, bool ends)
    {
        var alice = Network.Register();

        alice.Sends(alice.Register());
        Core.Receives("REGISTER").Reply(status);

        Assert.Equal(ends ? 0 : 1, Network.Edge.Table.AddressCount);
    }

    [Theory]
    [InlineData(200)]
    [InlineData(500)]
    public void A_query_and_another_impis_deregistration_change_nothing(int status)
    {
        var alice = Network.Register(from: "192.0.2.7:5060");
        var mallory = Network.Ue("mallory", from: "192.0.2.7:5070");

        alice.Sends(alice.Register().Without("Contact"));
        Core.Receives("REGISTER").Reply(status);
        mallory.Sends(mallory.Register().With("To", $"<{alice.Impu}>").With("Contact", "*").With("Expires", "0"));
        Core.Receives("REGISTER").Reply(status);

        alice.IsAssertedAs(alice.Impu);
    }

    [Fact]
    public void A_closed_connection_ends_a_flow_entry_and_not_an_address_entry()
    {
        var (alice, bob) = (Network.Register(outbound: true, tcp: true), Network.Register("bob", tcp: true));

        alice.ClosesConnections();
        bob.ClosesConnections();

        Assert.Equal(Reason.ConnectionClosed, Network.LastReason);
        alice.IsUnknown();
        alice.IsOutOfReach();
        bob.IsAssertedAs(bob.Impu);
    }

    [Fact]
    public void A_connection_that_closes_before_the_2xx_leaves_no_entry()
    {
        var alice = Network.Ue(outbound: true, tcp: true);
        alice.Sends(alice.Register());
        alice.Leaves();

        Core.Accepts(Core.Receives("REGISTER"), alice);

        Assert.Empty(Network.Edge.Table.Entries);
    }

    [Fact]
    public void After_deregistration_its_dialogs_reach_the_ue_for_32_seconds()
    {
        var alice = Network.Register();
        var (near, far) = alice.Calls();
        alice.Deregisters();

        Network.Wait(31);
        far.Delivers(near, "NOTIFY");
        alice.Sends(near.Request("BYE"));
        Core.ReceivesNothing();
        Network.Wait(1);
        Core.Sends(far.Request("NOTIFY"));

        IsRefused(Core, 430, Reason.RegistrationEnded);
    }

    [Theory]
    [InlineData(true)]
    [InlineData(false)]
    public void An_overwritten_entry_has_no_grace(bool hadDeregistered)
    {
        var alice = Network.Register();
        var (_, far) = alice.Calls();
        if (hadDeregistered)
        {
            alice.Deregisters();
        }

        var bob = Network.Register("bob", from: alice.At);

        Core.Sends(far.Request("BYE"));

        IsRefused(Core, 430, Reason.RegistrationEnded);
        bob.ReceivesNothing();
    }

    [Fact]
    public void A_phone_that_turns_outbound_on_leaves_no_address_entry_behind()
    {
        var alice = Network.Register(from: "192.0.2.7:5060");
        alice.UsesOutbound = true;

        alice.Registers();

        Network.Ue(from: "192.0.2.7:5070").IsUnknown();
        alice.Deregisters().IsUnknown();
    }

    [Theory]
    [InlineData(600, 0)]
    [InlineData(0, 600)]
    public void A_2xx_that_was_overtaken_undoes_nothing(int first, int second)
    {
        var alice = Network.Register();
        alice.Sends(alice.Register().With("Expires", $"{first}"));
        var overtaken = Core.Receives("REGISTER");
        alice.Registers(alice.Register().With("Expires", $"{second}"), expires: second);

        Core.Accepts(overtaken, alice, expires: first);

        Assert.Equal(second > 0 ? 1 : 0, Network.Edge.Table.AddressCount);
    }

    [Fact]
    public void Another_device_with_the_same_uri_does_not_keep_a_deregistered_phone()
    {
        var alice = Network.Register(outbound: true, sentBy: "10.0.0.7:5060");

        alice.Registers(alice.Register().With("Expires", "0"), granted: ok => ok.With("Contact", $"<{alice.ContactUri}>;expires=500"));

        alice.IsUnknown();
    }
}
