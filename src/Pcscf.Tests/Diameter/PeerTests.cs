using Pcscf.Diameter.Messages;
using Pcscf.Diameter.Peers;
using Pcscf.Lab.Cx;
using Pcscf.Lab.Hss;
using Pcscf.Tests.Lab;
using Peer = Pcscf.Diameter.Peers.Peer;

namespace Pcscf.Tests.Diameter;

/// <summary>The base protocol, with a scripted peer at the HSS (RFC 6733 5 to 7).</summary>
public sealed class PeerTests : LabTest
{
    private readonly HssFront front;
    private readonly LocalNode own;

    public PeerTests()
    {
        Start();
        (front, own) = (StartHss(Subscribers), Node("other", Dialect.Cx));
    }

    private DiameterMessage Lir => Dialect.Cx.Write(new LocationQuestion("sip:bob@ims.test"), own, "ims.test", host: null);

    [Theory]
    [InlineData("stranger", 3010)]
    [InlineData("other application", 5010)]
    [InlineData("only TLS", 5017)]
    [InlineData("no name", 5005)]
    [InlineData("name in use", 5012)]
    public void A_capabilities_exchange_is_refused_and_the_connection_closed_for(string fault, uint result)
    {
        if (fault == "name in use")
        {
            Opened();
        }

        var (peer, link) = Connect(fault == "stranger" ? "192.0.2.1:1" : "127.0.0.1:1");
        var application = BaseAvps.AuthApplicationId.Of(fault == "other application" ? 4u : 6);
        var cer = own.Request(Peer.CapabilitiesExchange, application, fault == "only TLS" ? BaseAvps.InbandSecurityId.Of(1) : null);

        peer.Receive([.. Codec.Write(fault == "no name" ? cer with { Avps = new(cer.Avps.Items.Skip(1)) } : cer), .. Codec.Write(Lir)]);

        var answer = Assert.Single(link.Sent);
        Assert.Equal((result, result == 3010, true), (answer.Result, answer.IsError, link.IsClosed));
    }

    [Fact]
    public void Nothing_is_served_before_the_exchange_and_a_silent_connection_is_closed()
    {
        var (hasty, silent) = (Connect(), Connect());

        hasty.Peer.Receive(Codec.Write(Lir));
        Network.Wait(6);

        Assert.All([hasty.Link, silent.Link], link => Assert.Equal((0, true), (link.Sent.Count, link.IsClosed)));
    }

    [Theory]
    [InlineData("application", 3007, null)]
    [InlineData("command", 3001, null)]
    [InlineData("push", 3001, null)]
    [InlineData("E bit", 3008, null)]
    [InlineData("realm", 3003, null)]
    [InlineData("host", 3002, null)]
    [InlineData("unknown AVP", 5001, 9999)]
    [InlineData("missing AVP", 5005, 601)]
    [InlineData("repeated AVP", 5009, 601)]
    [InlineData("short number", 5014, 277)]
    [InlineData("overrun", 5014, 1)]
    [InlineData("not UTF-8", 5004, 1)]
    [InlineData("deep", 5004, 612)]
    [InlineData("huge", 5015, null)]
    public void A_bad_request_gets_the_rfcs_error_and_the_next_one_is_served(string fault, uint result, int? failed)
    {
        var ((peer, link), lir) = (Opened(), Lir);
        DiameterMessage With(params Avp[] more) => lir with { Avps = new([.. lir.Avps.Items, .. more]) };
        var bad = fault switch
        {
            "application" => With(new Avp(9999, 0, true, [])) with { Application = 16777251 },
            "command" => lir with { Command = 999 },
            "push" => lir with { Command = 305 },
            "E bit" => lir with { IsError = true },
            "realm" => Dialect.Cx.Write(new LocationQuestion("sip:a@b"), own, "other.test", host: null),
            "host" => With(BaseAvps.DestinationHost.Of("other.test")),
            "unknown AVP" => With(new Avp(9999, 0, true, [])),
            "missing AVP" => lir with { Avps = new(lir.Avps.Items.SkipLast(1)) },
            "repeated AVP" => With(lir.Avps.Items[^1]),
            "short number" => With(BaseAvps.AuthSessionState.Of([1])),
            "overrun" => With(CxAvps.AuthDataItem.Of([0, 0, 0, 1, 0, 0, 0, 99])),
            "not UTF-8" => With(BaseAvps.UserName.Of([0xFF])),
            "deep" => With(Enumerable.Range(0, 3000).Aggregate(CxAvps.AuthDataItem.Group(), (inner, _) => CxAvps.AuthDataItem.Group(inner))),
            _ => With(CxAvps.UserData.Of(new byte[1 << 20])),
        };

        peer.Receive([.. Codec.Write(bad), .. Codec.Write(Lir)]);

        var (refusal, next) = (link.Sent[1], link.Sent[2]);
        Assert.Equal((result, result < 4000, bad.HopByHop), (refusal.Result, refusal.IsError, refusal.HopByHop));
        Assert.Equal(bad.Avps[BaseAvps.SessionId]?.Text, refusal.Avps.Items[0].Text);
        Assert.Equal((uint?)failed, refusal.Avps[BaseAvps.FailedAvp]?.Number);
        Assert.Equal(5003u, next.Avps.In(BaseAvps.ExperimentalResult)[BaseAvps.ExperimentalResultCode]?.Number);
    }

    [Theory]
    [InlineData(0, 2, 5011)]
    [InlineData(3, 7, 5015)]
    public void A_header_that_cannot_be_believed_is_answered_and_ends_the_connection(int at, byte value, uint result)
    {
        var ((peer, link), wire) = (Opened(), Codec.Write(Lir));
        wire[at] = value;

        peer.Receive(wire);

        Assert.Equal((result, true), (link.Sent[^1].Result, link.IsClosed));
    }

    [Fact] // 6.2
    public void An_answer_repeats_proxy_info_and_an_optional_unknown_avp_is_passed_over()
    {
        var ((peer, link), lir) = (Opened(), Lir);
        var info = BaseAvps.ProxyInfo.Group(BaseAvps.ProxyHost.Of("p"), BaseAvps.ProxyState.Of([1]));

        peer.Receive(Codec.Write(lir with { Avps = new([.. lir.Avps.Items, new Avp(9999, 1, false, [1]), info]) }));

        Assert.Equal(info.Data, link.Sent[^1].Avps[BaseAvps.ProxyInfo]?.Data);
        Assert.Empty(Refusals);
    }

    [Fact] // RFC 3539 3.4.1
    public void A_silent_peer_is_asked_and_one_that_does_not_answer_is_given_up()
    {
        var (peer, link) = Opened();

        Network.Wait(33);
        peer.Receive(Codec.Write(own.Answer(link.Sent[^1], BaseAvps.ResultCode.Of(2001))));
        Network.Wait(33);
        Assert.False(link.IsClosed);
        Network.Wait(33);

        Assert.Equal([257u, 280, 280], link.Sent.Select(sent => sent.Command));
        Assert.EndsWith("did not answer the watchdog", Connections[^1]);
    }

    [Theory] // 5.4
    [InlineData(0, false)]
    [InlineData(2, true)]
    public void A_disconnect_is_answered_and_frees_the_name(uint cause, bool wantsDistance)
    {
        var (peer, link) = Opened();

        peer.Receive(Codec.Write(own.Request(Peer.DisconnectPeer, BaseAvps.DisconnectCause.Of(cause))));

        Assert.Equal((2001u, true, wantsDistance), (link.Sent[^1].Result, link.IsClosed, peer.WantsDistance));
        Opened();
    }

    private (Peer Peer, SimulatedLink Link) Connect(string from = "127.0.0.1:1")
    {
        var link = new SimulatedLink(Network.Network, "127.0.0.1:3868", from);
        return (new Peer(front.Node, link, front, isInitiator: false), link);
    }

    private (Peer Peer, SimulatedLink Link) Opened()
    {
        var (peer, link) = Connect();
        peer.Receive(Codec.Write(own.Request(Peer.CapabilitiesExchange, Capabilities.Of(own, link.Remote.Address))));
        Assert.True(peer.IsOpen);
        return (peer, link);
    }
}
