using System.Xml.Linq;
using Pcscf.Edge.Reasons;
using Pcscf.Sip.RegEvent;

namespace Pcscf.Tests.Lab;

// TS 24.229 5.4.2.1, RFC 3680
public abstract class NotifierTests(HssKind kind) : LabTest(kind)
{
    [Fact]
    public void The_edge_and_the_ue_are_told_the_full_state_and_each_change()
    {
        var alice = Watching(Registered());
        Assert.Equal(["sip:alice@ims.test active registered", "tel:+15550100 active created"], Told(alice, "active;expires=600", version: 0));
        Assert.Equal(1, Network.Edge.SubscriptionCount);

        alice.Refreshes();
        Assert.Equal(["sip:alice@ims.test active refreshed", "tel:+15550100 active refreshed"], Told(alice, "active;expires=600", version: 1));
        alice.Refreshes(register => register.With("Expires", "0"));

        Assert.Equal(
            ["sip:alice@ims.test terminated unregistered", "tel:+15550100 terminated unregistered"],
                Told(alice, "terminated;reason=noresource", version: 2));
        Assert.Equal(0, Network.Edge.SubscriptionCount);
    }

    [Fact] // TS 33.203 N.2.4
    public void Reauthentication_shortens_the_registration_and_the_next_register_is_challenged()
    {
        var alice = Watching(Registered());
        Told(alice, "active", version: 0);

        Home.Reauthenticate("alice", TimeSpan.FromSeconds(30));
        Network.Network.Settle();

        Assert.Contains("event=\"shortened\" expires=\"30\"", alice.Ue.Receives("NOTIFY").Body);
        alice.IsChallenged(alice.Signed(alice.Register()));
        alice.Refreshes();
        Network.Wait(31);
        Assert.Equal(1, Network.Edge.Table.FlowCount);
    }

    [Fact] // TS 33.203 N.2.4
    public void A_ue_that_does_not_authenticate_again_is_deregistered_at_the_edge_too()
    {
        Registered();

        Home.Reauthenticate("alice", TimeSpan.FromSeconds(30));
        Network.Wait(31);

        Assert.Equal((Reason.Expired, 0), (Network.LastReason, Network.Edge.Table.FlowCount));
    }

    [Fact] // TS 24.229 5.4.1.5
    public void Deregistration_by_the_network_reaches_the_edge_and_the_ue()
    {
        var alice = Watching(Registered());
        Told(alice, "active", version: 0);

        Home.Deregister("alice", ContactEvent.Deactivated);
        Network.Network.Settle();

        Assert.Equal(Reason.NetworkDeregistered, Network.LastReason);
        Assert.Equal("sip:alice@ims.test terminated deactivated", Told(alice, "terminated", version: 1)[0]);
    }

    [Fact]
    public void A_saved_file_changes_the_identities_at_the_edge_and_a_removed_subscriber_is_deregistered()
    {
        var (alice, bob) = (Registered(), Registered("bob"));
        Message Prefers(string uri) => alice.Signed(alice.Ue.Request("MESSAGE", bob.Ue.Impu).With("P-Preferred-Identity", $"<{uri}>"));

        Load(Subscribers.Replace("tel:+15550100", "tel:+15559!.*!"));
        alice.Ue.Sends(Prefers("tel:+155591"));
        alice.Ue.Sends(Prefers("tel:+15550100"));
        Load(Subscribers.Replace("alice", "carol"));

        bob.Ue.Receives("MESSAGE").AssertedAs("tel:+155591");
        bob.Ue.Receives("MESSAGE").AssertedAs(alice.Ue.Impu);
        Assert.Equal(bob.Ue.Impi, Assert.Single(Network.Edge.Table.Entries).Impi.Text);
    }

    [Fact]
    public void A_subscription_is_refreshed_and_ended_in_its_dialog_or_else_expires()
    {
        var alice = Registered();
        var subscribe = alice.Signed(Subscribe(alice, alice.Ue.Impu));
        var dialog = DialogEnd.OfCaller(alice.Ue, alice.Tries(subscribe));
        Told(alice, "active;expires=600", version: 0);

        Assert.Equal("20", alice.Tries(dialog.Request("SUBSCRIBE").With("Event", "reg").With("Expires", "20"))["Expires"]);
        Told(alice, "active;expires=20", version: 1);
        Network.Wait(20.1);
        Told(alice, "terminated;reason=timeout", version: 2);

        Assert.Equal(481, alice.Tries(dialog.Request("SUBSCRIBE").With("Event", "reg")).Status);
    }

    [Fact]
    public void Nobody_else_may_watch_and_an_unregistered_user_cannot_be_watched()
    {
        var alice = Registered();
        Assert.Equal(480, alice.Tries(alice.Signed(Subscribe(alice, "sip:bob@ims.test"))).Status);
        var (bob, mallory) = (Registered("bob"), Ue("mallory"));
        mallory.Ue.Proxy = EdgeNetwork.Upstream;

        Assert.Equal(403, alice.Tries(alice.Signed(Subscribe(alice, bob.Ue.Impu))).Status);
        Assert.Equal(400, mallory.Tries(Subscribe(mallory, bob.Ue.Impu).With("P-Asserted-Identity", bob.Ok["Path"])).Status);
    }

    [Fact]
    public void A_phones_text_stays_text_in_the_document()
    {
        var alice = Watching(Ue().Registers(register => register.With("Contact", $"{register["Contact"]};note=\"</contact>&\u0001\"")));

        var parameters = XElement.Parse(alice.Ue.Receives("NOTIFY").Body).Descendants().Where(element => element.Name.LocalName == "unknown-param");

        Assert.Equal([$"\"<{alice.Ue.Instance}>\"", "1", "\"</contact>&\""], parameters.Take(3).Select(parameter => parameter.Value));
    }

    [Fact]
    public void Neither_many_subscriptions_nor_a_large_state_cost_the_edge_its_own()
    {
        var numbers = string.Concat(Enumerable.Range(1, 31).Select(n => $", 'tel:+1999{n}'"));
        Start($"  - {{impi: many, password: secret, impus: ['sip:many@ims.test'{numbers}]}}");
        var devices = Enumerable.Range(0, 12).Select(_ => Ue("many", outbound: false).Registers()).ToList();
        Enumerable.Range(0, 33).ToList().ForEach(_ => Watching(devices[0]));

        Home.Deregister("many", ContactEvent.Rejected);
        Network.Network.Settle();

        Assert.Empty(Network.Edge.Table.Entries);
    }

    private static Message Subscribe(DigestUe ue, string target) => ue.Ue.Request("SUBSCRIBE", target).With("Event", "reg").With("Expires", "600");

    private static DigestUe Watching(DigestUe ue)
    {
        var subscribe = ue.Signed(Subscribe(ue, ue.Ue.Impu));
        ue.IsProvedBy(subscribe, ue.Tries(subscribe));
        return ue;
    }

    /// <summary>Accepts the next NOTIFY, and gives each of its contacts as identity, state and event.</summary>
    private static string[] Told(DigestUe ue, string subscriptionState, int version)
    {
        var notify = ue.Ue.Receives("NOTIFY");
        notify.Reply(200);
        var root = XElement.Parse(notify.Body);
        Assert.StartsWith(subscriptionState, notify["Subscription-State"]);
        Assert.Equal((version, "full"), ((int?)root.Attribute("version"), (string?)root.Attribute("state")));
        return [.. root.Elements().Elements().Select(contact =>
            $"{contact.Parent?.Attribute("aor")?.Value} {contact.Attribute("state")?.Value} {contact.Attribute("event")?.Value}")];
    }

    public sealed class BuiltIn() : NotifierTests(HssKind.BuiltIn);

    public sealed class Cx() : NotifierTests(HssKind.Cx);

    public sealed class Rfc4740HandingOver() : NotifierTests(HssKind.Rfc4740HandingOver);

    public sealed class Rfc4740Checking() : NotifierTests(HssKind.Rfc4740Checking);
}
