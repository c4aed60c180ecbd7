using Pcscf.Edge.Reasons;

namespace Pcscf.Tests.Edge;

// RFC 3261 16 and 17, RFC 6026, RFC 4320
public sealed class TransactionTests : EdgeTest
{
    private readonly ScriptedUe alice;

    public TransactionTests() => alice = Network.Register(outbound: true);

    [Theory] // Timers A and E
    [InlineData("INVITE", new[] { 0.5, 1.5, 3.5, 7.5, 15.5, 31.5 })]
    [InlineData("MESSAGE", new[] { 0.5, 1.5, 3.5, 7.5, 11.5, 15.5, 19.5, 23.5, 27.5, 31.5 })]
    public void A_request_is_repeated_on_udp_until_it_times_out(string method, double[] times)
    {
        Core.Sends(Core.RequestFor(alice, method));
        alice.Receives(method);

        Assert.Equal(times, TimesOf(() => alice.Count(method)));
    }

    [Fact]
    public void Nothing_is_repeated_on_tcp()
    {
        var bob = Network.Register("bob", outbound: true, tcp: true);
        Core.Sends(Core.RequestFor(bob, "INVITE"));
        bob.Sends(bob.Request("INVITE"));
        Core.Receives("INVITE").Reply(486);

        Network.Wait(10);

        Assert.Equal((1, 1), (bob.Count("INVITE"), bob.Count(486)));
    }

    [Fact] // Timer B
    public void An_invite_gets_100_at_once_and_408_after_32_seconds()
    {
        Core.Sends(Core.RequestFor(alice, "INVITE"));
        Core.Receives(100);

        Network.Wait(31.9);
        Core.ReceivesNothing();
        Network.Wait(0.2);

        IsRefused(Core, 408, Reason.NoAnswer);
    }

    [Theory] // RFC 4320 4
    [InlineData(true)]
    [InlineData(false)]
    public void A_non_invite_gets_a_late_100_and_never_408(bool nextHopSays408)
    {
        var request = alice.Sends(alice.Request("MESSAGE"));
        var forwarded = Core.Receives("MESSAGE");
        forwarded.Reply(180);
        Network.Wait(3.4);
        Assert.Empty(alice.Inbox);

        Network.Wait(0.2);
        if (nextHopSays408)
        {
            forwarded.Reply(408);
        }

        Network.Wait(70);

        Assert.Equal([100], alice.Inbox.Select(response => response.Status));
        Assert.Equal((Reason.NoAnswer, 0), (Network.LastReason, Network.Edge.TransactionCount));
    }

    [Theory]
    [InlineData("INVITE", 180)]
    [InlineData("INVITE", 486)]
    [InlineData("MESSAGE", 200)]
    public void A_repeated_request_gets_the_last_response_again_and_goes_no_further(string method, int status)
    {
        var request = alice.Sends(alice.Request(method));
        Core.Receives(method).Reply(status);

        alice.Sends(request);

        Assert.Equal((2, 0), (alice.Count(status), Core.Count(method)));
    }

    [Fact] // Timers G and H
    public void A_failure_is_repeated_until_it_times_out()
    {
        alice.Sends(alice.Request("INVITE"));
        Core.Receives("INVITE").Reply(486);
        alice.Receives(486);

        Assert.Equal([0.5, 1.5, 3.5, 7.5, 11.5, 15.5, 19.5, 23.5, 27.5, 31.5], TimesOf(() => alice.Count(486)));
    }

    [Fact] // RFC 3261 17.1.1.3
    public void A_failure_is_acknowledged_hop_by_hop()
    {
        var invite = alice.Sends(alice.Request("INVITE"));
        var forwarded = Core.Receives("INVITE");
        var failure = forwarded.Reply(486);
        var ack = Core.Receives("ACK");

        alice.Sends(invite.Sibling("ACK", alice.Receives(486)));
        forwarded.Reply(486);
        Network.Wait(5);

        Assert.Equal((forwarded["Via"], forwarded["Route"], failure["To"], "1 ACK"), (ack["Via"], ack["Route"], ack["To"], ack["CSeq"]));
        Assert.Equal(1, Core.Count("ACK"));
        alice.ReceivesNothing();
    }

    [Fact] // RFC 6026 7
    public void Every_2xx_to_an_invite_is_relayed_while_the_repeated_invite_is_absorbed()
    {
        var invite = alice.Sends(alice.Request("INVITE"));
        var forwarded = Core.Receives("INVITE");

        foreach (var tag in (string[])["a", "a", "b"])
        {
            forwarded.Reply(200, _ => forwarded.Response(200, tag));
            Assert.EndsWith($";tag={tag}", alice.Receives(200)["To"]);
            alice.Sends(invite);
            Network.Wait(10);
        }

        Network.Wait(3);
        forwarded.Reply(200);
        Assert.Equal((Reason.StrayResponse, 0), (Network.LastReason, Network.Edge.TransactionCount));
        alice.ReceivesNothing();
        Core.ReceivesNothing();
    }

    [Fact] // RFC 3261 9.1
    public void A_cancel_waits_for_a_provisional_response()
    {
        var invite = alice.Sends(alice.Request("INVITE"));
        var forwarded = Core.Receives("INVITE");

        alice.Sends(invite.Sibling("CANCEL").With("Reason", "SIP;cause=200"));
        alice.Receives(200);
        Core.ReceivesNothing();
        forwarded.Reply(100);
        var cancel = Core.Receives("CANCEL");
        cancel.Reply(200);
        forwarded.Reply(487);

        Assert.Equal((forwarded["Via"], forwarded["Route"], "SIP;cause=200"), (cancel["Via"], cancel["Route"], cancel["Reason"]));
        alice.Receives(487);
        alice.ReceivesNothing();
    }

    [Fact]
    public void The_core_can_cancel_and_a_silent_ue_ends_as_487()
    {
        var invite = Core.Sends(Core.RequestFor(alice, "INVITE"));
        alice.Receives("INVITE").Reply(180);

        Core.Sends(invite.Sibling("CANCEL"));
        alice.Receives("CANCEL");
        Network.Wait(32.1);

        IsRefused(Core, 487, Reason.CancelUnanswered);
    }

    [Fact]
    public void Nobody_can_cancel_anothers_call()
    {
        var invite = alice.Sends(alice.Request("INVITE"));
        Core.Receives("INVITE").Reply(180);

        foreach (var from in (string[])[alice.At.Replace(":5060", ":5070"), "192.0.2.99:5060"])
        {
            var mallory = Network.Register("mallory", from, outbound: true);
            mallory.Sends(invite.Sibling("CANCEL"));
            IsRefused(mallory, 481, Reason.NothingToCancel);
        }

        Core.ReceivesNothing();
        alice.Sends(invite.Sibling("CANCEL"));
        Core.Receives("CANCEL");
    }

    [Fact] // Timer C
    public void A_call_that_rings_for_three_minutes_is_cancelled()
    {
        alice.Sends(alice.Request("INVITE"));
        var forwarded = Core.Receives("INVITE");
        forwarded.Reply(180);
        Network.Wait(100);
        forwarded.Reply(180);

        Network.Wait(180);
        Core.ReceivesNothing();
        Network.Wait(1.1);

        Core.Receives("CANCEL");
    }

    [Fact] // RFC 3261 16.7 step 6
    public void A_lone_503_goes_on_as_500()
    {
        alice.Sends(alice.Request("INVITE"));

        Core.Receives("INVITE").Reply(503, response => response.With("Retry-After", "60"));

        Assert.Empty(IsRefused(alice, 500, Reason.NextHopUnavailable).Lines("Retry-After"));
    }

    [Fact] // RFC 3261 18.4
    public void An_icmp_error_ends_the_request_at_once()
    {
        const string Gone = "203.0.113.10:7070";
        Network.Network.Bounces = true;
        alice.Sends(alice.Request("INVITE"));
        Core.Receives("INVITE").Reply(200, ok => ok.With("Contact", $"<sip:{Gone}>"));

        alice.Sends(DialogEnd.OfCaller(alice, alice.Receives(200)).Request("BYE"));

        Assert.Contains(Gone, IsRefused(alice, 500, Reason.CoreUnreachable)["Warning"]);
    }

    [Fact] // RFC 3261 17.2.3
    public void Requests_of_rfc_2543_are_told_apart_without_a_branch()
    {
        var first = alice.Request("MESSAGE").With("Via", $"SIP/2.0/UDP {alice.At}");

        Array.ForEach([first, first, first.With("CSeq", "2 MESSAGE")], request => alice.Sends(request));

        Assert.Equal(2, Core.Count("MESSAGE"));
    }

    /// <summary>The seconds, to a tenth, at which something arrives in the next 40.</summary>
    private double[] TimesOf(Func<int> arrivals) => [.. Enumerable.Range(1, 400).SelectMany(tenth =>
    {
        Network.Wait(0.1);
        return Enumerable.Repeat(tenth / 10.0, arrivals());
    })];
}
