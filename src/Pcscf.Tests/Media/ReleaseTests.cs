using Pcscf.Edge.Reasons;

namespace Pcscf.Tests.Media;

/// <summary>However a call ends, rtpengine is left with no session.</summary>
public sealed class ReleaseTests : MediaTest
{
    [Theory]
    [InlineData("the phone's BYE", false)]
    [InlineData("the phone's BYE", true)]
    [InlineData("the core's BYE", false)]
    [InlineData("the core's BYE", true)]
    [InlineData("481", false)]
    [InlineData("481", true)]
    [InlineData("session timer", false)]
    [InlineData("session timer", true)]
    [InlineData("deregistration", false)]
    [InlineData("deregistration", true)]
    [InlineData("overwriting", true)]
    public void An_answered_call_is_released_by(string cause, bool restarts)
    {
        Relay(isStored: true);
        var (near, far, alice) = (NewSpeaker(), NewSpeaker(), Phone());
        var (caller, callee) = Call(alice, near, far, ok => ok.With("x", "90;refresher=uac"));
        Network.Wait(40);
        if (restarts)
        {
            Network.Restart(downFor: 5);
        }

        Network.Wait(2);
        HasSessions(1);
        near.TalksWith(far);
        _ = cause switch
        {
            "the phone's BYE" => caller.Delivers(callee, "BYE"),
            "the core's BYE" => callee.Delivers(caller, "BYE"),
            "481" => alice.Sends(caller.Request("UPDATE")) is not null ? Core.Receives("UPDATE").Reply(481) : null,
            "deregistration" => alice.Deregisters().Ok,
            "overwriting" => Network.Register("bob", from: alice.At).Ok,
            _ => null,
        };

        Network.Wait(cause == "session timer" ? 51 : 2);
        HasSessions(0);
        Assert.Single(Details(Reason.MediaReleased));
    }

    [Fact] // RFC 4028 8.3
    public void A_refresh_extends_the_session_timer_or_turns_it_off()
    {
        Relay();
        var alice = Phone();
        var (caller, _) = Call(alice, NewSpeaker(), NewSpeaker(), ok => ok.With("Session-Expires", "90"));

        foreach (var timer in (string[][])[["90"], ["90"], [], []])
        {
            Network.Wait(80);
            alice.Sends(caller.Request("UPDATE"));
            Core.Receives("UPDATE").Reply(200, ok => ok.With("Session-Expires", timer));
        }

        Network.Wait(200);
        HasSessions(1);
    }

    [Theory]
    [InlineData("refused")]
    [InlineData("cancelled")]
    [InlineData("unanswered")]
    [InlineData("cut off by a restart")]
    public void A_call_that_is_never_answered_is_released(string how)
    {
        Relay(isStored: true);
        var alice = Phone();
        var sent = alice.Sends(NewSpeaker().Offers(alice.Request("INVITE")));
        var invite = Core.Receives("INVITE");
        HasSessions(1);

        switch (how)
        {
            case "refused":
                invite.Reply(486);
                break;
            case "cancelled":
                invite.Reply(183, NewSpeaker().Answers);
                alice.Sends(sent.Sibling("CANCEL").Without("Content-Type"));
                invite.Reply(487);
                break;
            case "unanswered":
                Network.Wait(33);
                break;
            default:
                Network.Restart();
                break;
        }

        HasSessions(0);
    }

    [Fact]
    public void An_invite_that_is_cancelled_while_it_waits_goes_nowhere()
    {
        Relay();
        var alice = Phone();
        Engine.IsSlow = true;

        alice.Sends(alice.Sends(NewSpeaker().Offers(alice.Request("INVITE"))).Sibling("CANCEL"));
        Engine.CatchUp(Network);

        alice.Receives(487);
        Core.ReceivesNothing();
        HasSessions(0);
    }

    [Fact]
    public void A_challenged_invite_is_relayed_when_it_comes_again()
    {
        Relay();
        var (near, far, alice) = (NewSpeaker(), NewSpeaker(), Phone());
        var first = alice.Sends(near.Offers(alice.Request("INVITE")));
        Core.Receives("INVITE").Reply(407);

        alice.Sends(first.With("CSeq", "2 INVITE").With("Via", alice.Request("INVITE")["Via"]));
        far.Reads(Core.Receives("INVITE")).Reply(200, far.Answers);
        near.Reads(alice.Receives(200));

        Network.Wait(5);
        near.TalksWith(far);
    }

    [Theory]
    [InlineData(true)]
    [InlineData(false)]
    public void A_phone_that_loses_its_connection_has_time_to_come_back(bool comesBack)
    {
        Relay();
        var alice = Phone(tcp: true);
        Call(alice, NewSpeaker(), NewSpeaker());

        alice.ClosesConnections();
        Network.Wait(20);
        if (comesBack)
        {
            alice.Registers();
        }

        Network.Wait(15);

        HasSessions(comesBack ? 1 : 0);
    }

    [Fact]
    public void A_restart_that_forgets_all_releases_all_but_emergency_calls()
    {
        Relay(options => options with { Ecscfs = options.Upstreams });
        var alice = Phone();
        Call(alice, NewSpeaker(), NewSpeaker());
        alice.Sends(NewSpeaker().Offers(alice.Request("INVITE", "urn:service:sos")));
        Core.Receives("INVITE").Reply(200, NewSpeaker().Answers);

        Network.Restart();
        Network.Wait(35);

        HasSessions(1);
    }

    [Fact]
    public void Another_hosts_sessions_are_left_alone_though_it_has_the_same_address()
    {
        Relay();
        Call(Phone(), NewSpeaker(), NewSpeaker());

        Engine.Client = "another";
        Network.Restart();
        Network.Wait(100);

        Assert.Equal(1, Daemon.SessionCount);
    }

    [Fact]
    public void A_reinvite_that_crosses_the_bye_leaves_no_session()
    {
        Relay();
        var (far, alice) = (NewSpeaker(), Phone());
        var (caller, callee) = Call(alice, NewSpeaker(), far);
        caller.Delivers(callee, "BYE");

        Core.Sends(far.Offers(callee.Request("INVITE")));
        alice.Receives("INVITE").Reply(487);

        HasSessions(0);
    }

    [Fact]
    public void A_release_that_the_relay_missed_is_repeated()
    {
        Relay();
        var (caller, callee) = Call(Phone(), NewSpeaker(), NewSpeaker());

        Engine.IsUp = false;
        caller.Delivers(callee, "BYE");
        Network.Wait(5);
        Assert.Equal(1, Daemon.SessionCount);
        Engine.IsUp = true;
        Network.Wait(2);

        HasSessions(0);
    }
}
