using Pcscf.Edge.Reasons;
using Pcscf.Tests.Interop;

namespace Pcscf.Tests.Media;

/// <summary>Wherever an offer and its answer stand, both parties are heard through the relay.</summary>
public sealed class OfferAnswerTests : MediaTest
{
    [Fact]
    public void An_offer_in_the_invite_is_relayed_and_the_timeline_has_both_addresses()
    {
        Relay();
        var (near, far, alice) = (NewSpeaker(), NewSpeaker(), Phone());

        Call(alice, near, far);

        near.TalksWith(far);
        Assert.Collection(
            Details(Reason.MediaRelayed),
            offer => Assert.StartsWith($"the phone's offer of {near.At} becomes 127.0.0.1:1", offer),
            answer => Assert.StartsWith($"the far party's answer of {far.At} becomes 127.0.0.1:1", answer));
    }

    [Fact]
    public void An_offer_in_the_2xx_is_answered_in_the_ack_and_both_may_be_repeated()
    {
        Relay();
        var (near, far, alice) = (NewSpeaker(), NewSpeaker(), Phone());
        Core.Sends(Core.RequestFor(alice, "INVITE"));
        var invite = alice.Receives("INVITE");
        Message Ok(Message ok) => near.Offers(ok.With("Contact", $"<{alice.ContactUri}>"));

        invite.Reply(200, Ok);
        var offered = far.Reads(Core.Receives(200));
        var ack = Core.Sends(far.Answers(DialogEnd.OfCaller(Core, offered).Request("ACK")));
        var answered = near.Reads(alice.Receives("ACK"));
        invite.Reply(200, Ok);
        Core.Sends(ack);

        Assert.Equal((offered.Body, answered.Body), (Core.Receives(200).Body, alice.Receives("ACK").Body));
        near.TalksWith(far);
    }

    [Fact]
    public void An_offer_in_a_183_is_answered_in_the_prack()
    {
        Relay();
        var (near, far, alice) = (NewSpeaker(), NewSpeaker(), Phone());
        alice.Sends(alice.Request("INVITE"));

        Core.Receives("INVITE").Reply(183, progress => far.Offers(progress.With("Contact", Core.Contact)));
        alice.Sends(near.Answers(DialogEnd.OfCaller(alice, near.Reads(alice.Receives(183))).Request("PRACK")));
        far.Reads(Core.Receives("PRACK")).Reply(200);

        near.TalksWith(far);
    }

    [Theory]
    [InlineData("PRACK")]
    [InlineData("UPDATE")]
    public void A_second_offer_in_the_early_dialog_holds_though_the_2xx_repeats_the_first_answer(string method)
    {
        Relay();
        var (near, early, far, alice) = (NewSpeaker(), NewSpeaker(), NewSpeaker(), Phone());
        alice.Sends(near.Offers(alice.Request("INVITE")));
        var invite = early.Reads(Core.Receives("INVITE"));
        invite.Reply(183, progress => early.Answers(progress.With("Contact", Core.Contact)));
        var dialog = DialogEnd.OfCaller(alice, near.Reads(alice.Receives(183)));
        near.TalksWith(early);

        alice.Sends(near.Offers(dialog.Request(method)));
        far.Reads(Core.Receives(method)).Reply(200, far.Answers);
        near.Reads(alice.Receives(200));
        invite.Reply(200, early.Answers);

        Assert.NotEqual(early.At, Speaker.PlaceIn(alice.Receives(200)));
        near.TalksWith(far);
    }

    [Theory]
    [InlineData("a=sendonly", "a=sendonly")]
    [InlineData("a=inactive", "a=inactive")]
    [InlineData("zero", "c=IN IP4 0.0.0.0")]
    public void The_far_party_holds_and_resumes_from_another_port(string how, string seen)
    {
        Relay();
        var (near, far, moved, alice) = (NewSpeaker(), NewSpeaker(), NewSpeaker(), Phone());
        var (caller, callee) = Call(alice, near, far);

        var hold = how == "zero" ? far.Sdp().Replace("c=IN IP4 127.0.0.1", seen) : far.Sdp(how[2..]);
        Core.Sends(Speaker.Says(callee.Request("INVITE"), hold));
        var held = alice.Receives("INVITE");
        held.Reply(200, ok => Speaker.Says(ok, near.Sdp("inactive")));
        Assert.Contains(seen, held.Body);
        Assert.Contains("a=inactive", Core.Receives(200).Body);
        callee.Acknowledges(caller);
        Core.Sends(moved.Offers(callee.Request("INVITE")));
        near.Reads(alice.Receives("INVITE")).Reply(200, near.Answers);
        moved.Reads(Core.Receives(200));

        near.TalksWith(moved);
        HasSessions(1);
    }

    [Fact] // RFC 3261 14.1
    public void After_a_refused_reinvite_the_media_is_as_it_was()
    {
        Relay();
        var (near, far, alice) = (NewSpeaker(), NewSpeaker(), Phone());
        var (caller, _) = Call(alice, near, far);

        alice.Sends(Speaker.Says(caller.Request("INVITE"), NewSpeaker().Sdp("inactive", "9")));
        Core.Receives("INVITE").Reply(488);

        alice.Receives(488);
        near.TalksWith(far);
    }

    [Theory]
    [InlineData(true)]
    [InlineData(false)]
    public void Of_two_forks_the_one_that_accepts_is_heard(bool repeatsItsAnswer)
    {
        Relay();
        var (near, first, second, alice) = (NewSpeaker(), NewSpeaker(), NewSpeaker(codec: 8), Phone());
        alice.Sends(near.Offers(alice.Request("INVITE")));
        var invite = second.Reads(first.Reads(Core.Receives("INVITE")));

        invite.Reply(183, _ => first.Answers(invite.Response(183, "first")));
        near.Reads(alice.Receives(183));
        invite.Reply(183, _ => second.Answers(invite.Response(183, "second")));
        Assert.Contains("RTP/AVP 8\r\n", alice.Receives(183).Body);
        near.TalksWith(second);
        invite.Reply(200, _ => repeatsItsAnswer ? first.Answers(invite.Response(200, "first")) : invite.Response(200, "first"));

        alice.Receives(200);
        near.TalksWith(first);
    }

    [Theory]
    [InlineData(0)]
    [InlineData(1)]
    public void When_two_forks_accept_the_one_that_the_caller_keeps_is_heard(int kept)
    {
        Relay();
        var (near, alice) = (NewSpeaker(), Phone());
        Speaker[] forks = [NewSpeaker(), NewSpeaker(codec: 8)];
        alice.Sends(near.Offers(alice.Request("INVITE")));
        var invite = Core.Receives("INVITE");
        var dialogs = Array.ConvertAll(forks, fork =>
        {
            fork.Reads(invite).Reply(200, _ => fork.Answers(invite.Response(200, $"{fork.At.Port}").With("Contact", Core.Contact)));
            return DialogEnd.OfCaller(alice, near.Reads(alice.Receives(200)));
        });

        alice.Delivers(dialogs[1 - kept].Request("BYE"));

        near.TalksWith(forks[kept]);
        alice.Delivers(dialogs[kept].Request("BYE"));
        HasSessions(0);
    }

    [Fact]
    public void Only_the_sdp_of_a_multipart_body_changes()
    {
        Relay();
        var (near, far, alice) = (NewSpeaker(), NewSpeaker(), Phone());
        const string Before = "--b\r\nContent-Type: application/isup\r\n\r\n\0\u00ff c=IN\r\n--b\r\ncontent-type: Application/SDP\r\n\r\n";
        const string After = "\r\n--b\r\nContent-Type: application/pidf+xml\r\n\r\n<a/>\r\n--b--\r\n";

        alice.Sends(Speaker.Says(alice.Request("INVITE"), Before + near.Sdp().TrimEnd() + After, "multipart/mixed; boundary=\"b\""));
        var invite = far.Reads(Core.Receives("INVITE"));
        invite.Reply(200, far.Answers);
        near.Reads(alice.Receives(200));

        Assert.StartsWith(Before + "v=0", invite.Body, StringComparison.Ordinal);
        Assert.EndsWith(After, invite.Body, StringComparison.Ordinal);
        Assert.Equal($"{invite.Body.Length}", invite["Content-Length"]);
        near.TalksWith(far);
    }

    [Fact]
    public void A_phone_on_ipv6_talks_with_a_core_on_ipv4_whoever_calls()
    {
        Needs.Ipv6();
        Relay(interfaces: ["127.0.0.1", "::1"]);
        var (near, far, alice) = (NewSpeaker("::1"), NewSpeaker(), Network.Register(from: "[::1]:5070"));
        Call(alice, near, far);
        near.TalksWith(far);

        Core.Sends(far.Offers(Core.RequestFor(alice, "INVITE")));
        near.Reads(alice.Receives("INVITE")).Reply(200, near.Answers);
        far.Reads(Core.Receives(200));

        near.TalksWith(far);
    }

    [Fact]
    public void Each_side_gets_its_own_interface()
    {
        Relay(interfaces: ["outer/127.0.0.5", "inner/127.0.0.6"]);
        var (near, far, alice) = (NewSpeaker(), NewSpeaker(), Phone());

        Core.Sends(far.Offers(Core.RequestFor(alice, "INVITE")));
        var invite = near.Reads(alice.Receives("INVITE"));
        invite.Reply(200, near.Answers);

        Assert.Contains("c=IN IP4 127.0.0.5", invite.Body);
        Assert.Contains("c=IN IP4 127.0.0.6", far.Reads(Core.Receives(200)).Body);
        near.TalksWith(far);
    }

    [Fact]
    public void With_nat_only_a_phone_behind_one_is_relayed_and_another_is_left_alone()
    {
        Relay(options => options with { RelaysOnlyBehindNat = true });
        var (hidden, open, far) = (NewSpeaker("127.0.0.7", claims: "10.0.0.7"), NewSpeaker(), NewSpeaker());
        var (alice, bob) = (Network.Register(from: "127.0.0.7:5060", outbound: true, sentBy: "10.0.0.7:5060"), Network.Register("bob"));

        Call(alice, hidden, far);
        bob.Sends(open.Answers(bob.Request("INVITE")));

        hidden.TalksWith(far);
        Assert.Equal(open.Sdp(), Core.Receives("INVITE").Body);
        Assert.Empty(Details(Reason.PrivateMediaAddress));
    }

    [Theory]
    [InlineData("c=IN IP4 127.0.0.1\r\nm=audio NG RTP/AVP 0")]
    [InlineData("c=IN IP4 127.0.0.9\r\nm=audio 6059 RTP/AVP 0")]
    [InlineData("c=IN IP4 127.0.0.1\r\nm=audio 6050/8 RTP/AVP 0")]
    [InlineData("c=IN IP4 127.0.0.1\r\nm=audio 9 RTP/AVP 0\r\nm=video +5062 RTP/AVP 96")]
    [InlineData("c=IN IP4 127.0.0.1\r\nm=audio 9 RTP/AVP 0\r\na=rtcp:5062 IN IP4 localhost")]
    public void The_relay_is_never_aimed_at_sip_or_at_its_own_control_port(string lines)
    {
        Relay(options => options with { RefusesUnrelayed = true });
        var (alice, sdp) = (Phone(), $"v=0\r\no=- 1 1 IN IP4 127.0.0.1\r\ns=-\r\nt=0 0\r\n{lines.Replace("NG", $"{Engine.Control.Port}")}\r\n");

        alice.Sends(Speaker.Says(alice.Request("INVITE"), sdp));
        Core.Sends(Speaker.Says(Core.RequestFor(alice, "INVITE"), sdp));

        Assert.All([alice.Receives(488), Core.Receives(488)], refusal => Assert.Contains("names a port of SIP", refusal["Warning"]));
        HasSessions(0);
    }

    [Fact]
    public void A_phones_media_goes_to_the_phone_whatever_address_it_gives()
    {
        Relay();
        var (near, far, alice) = (NewSpeaker(claims: "127.0.0.99"), NewSpeaker(), Phone());

        Call(alice, near, far);

        far.IsHeardBySilent(near);
    }

    [Fact]
    public void An_offer_of_srtp_keeps_its_keys_and_gains_none()
    {
        const string Keys = "a=crypto:1 AES_CM_128_HMAC_SHA1_80 inline:MDEyMzQ1Njc4OTAxMjM0NTY3ODkwMTIzNDU2Nzg5";
        Relay();
        var alice = Phone();

        alice.Sends(Speaker.Says(alice.Request("INVITE"), $"{NewSpeaker().Sdp().Replace("RTP/AVP", "RTP/SAVP")}{Keys}\r\n"));

        Assert.Equal([Keys], Core.Receives("INVITE").Body.Split("\r\n").Where(line => line.Contains("crypto") || line.Contains("fingerprint")));
    }

    [Fact]
    public void No_message_overtakes_one_that_waits_for_the_relay()
    {
        Relay();
        var (near, far, alice) = (NewSpeaker(), NewSpeaker(), Phone());
        alice.Sends(near.Offers(alice.Request("INVITE")));
        var invite = Core.Receives("INVITE");
        alice.Receives(100);

        Engine.IsSlow = true;
        invite.Reply(183, far.Answers);
        invite.Reply(180);
        invite.Reply(200);
        alice.ReceivesNothing();
        Engine.CatchUp(Network);

        Assert.Equal([183, 180, 200], alice.TakeAll().Select(response => response.Status));
    }

    [Fact]
    public void When_the_relay_is_silent_the_offer_and_its_answer_pass_unchanged()
    {
        Relay();
        var (near, far, alice) = (NewSpeaker(), NewSpeaker(), Phone());

        Engine.IsUp = false;
        alice.Sends(near.Answers(alice.Request("INVITE")));
        var invite = Core.Receives("INVITE");
        Engine.IsUp = true;
        invite.Reply(200, far.Answers);

        Assert.Equal((near.Sdp(), far.Sdp()), (invite.Body, alice.Receives(200).Body));
        Assert.Equal($"the phone's offer of {near.At}: it is silent", Details(Reason.MediaNotRelayed)[0]);
    }

    [Fact]
    public void Or_by_a_setting_the_call_is_refused_unless_it_is_an_emergency()
    {
        Relay(options => options with { RefusesUnrelayed = true, Ecscfs = options.Upstreams });
        var (near, alice) = (NewSpeaker(), Phone());

        alice.Sends(Speaker.Says(alice.Request("INVITE"), "v=0\r\nnonsense"));
        Assert.Contains("Failed to parse SDP", alice.Receives(488)["Warning"]);
        Engine.IsUp = false;
        alice.Sends(near.Offers(alice.Request("INVITE")));
        alice.Sends(alice.Request("INVITE"));
        Core.ReceivesNothing();
        alice.Sends(near.Answers(alice.Request("INVITE", "urn:service:sos")));

        Assert.Equal(2, alice.Count(503));
        Assert.Equal(near.Sdp(), Core.Receives("INVITE").Body);
    }

    [Theory]
    [InlineData("192.0.2.7", "10.0.0.7", "10.0.0.7", true)]
    [InlineData("192.0.2.7", "192.0.2.7", "192.168.1.7", true)]
    [InlineData("192.0.2.7", "10.0.0.7", "192.0.2.7", false)]
    [InlineData("10.0.0.7", "10.0.0.7", "10.0.0.8", false)]
    public void Without_a_relay_a_private_address_from_behind_a_nat_is_warned_of(string source, string via, string media, bool warns)
    {
        var (near, alice) = (NewSpeaker(claims: media), Network.Register(from: $"{source}:5060", outbound: true, sentBy: $"{via}:5060"));

        alice.Sends(near.Answers(alice.Request("INVITE")));
        Core.Sends(Core.RequestFor(alice, "INVITE"));
        alice.Receives("INVITE").Reply(200, near.Answers);

        Assert.Equal(near.Sdp(), Core.Receives("INVITE").Body);
        Assert.Equal(Enumerable.Repeat($"{media}:{near.At.Port}", warns ? 2 : 0), Details(Reason.PrivateMediaAddress));
    }
}
