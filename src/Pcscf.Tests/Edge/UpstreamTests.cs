using Pcscf.Edge.Reasons;
using Pcscf.Edge.Routing;
using Pcscf.Sip.Transports;

namespace Pcscf.Tests.Edge;

public sealed class UpstreamTests : EdgeTest
{
    private const string FirstAt = "203.0.113.9:6060";

    private UpstreamState StateOfFirst => Network.Edge.Upstreams[0].State;

    [Fact]
    public void Only_the_first_register_waits_for_a_dead_upstream_and_a_probe_brings_it_back()
    {
        var (first, alice) = (WithFirst(probes: true), Network.Ue());
        alice.Sends(alice.Register());
        Network.Wait(4.1);
        Core.Accepts(Core.Receives("REGISTER"), alice);
        first.TakeAll();

        Network.Register("bob");
        Network.Wait(2);
        Assert.Equal((UpstreamState.Down, 0), (StateOfFirst, first.Count("REGISTER")));
        first.TakeAll()[^1].Reply(405);

        Assert.Equal((UpstreamState.Up, Reason.UpstreamUp), (StateOfFirst, Network.LastReason));
        alice.Sends(alice.Register());
        first.Receives("REGISTER");
    }

    [Theory]
    [InlineData(null)]
    [InlineData(503)]
    public void A_probe_finds_a_dead_upstream_before_any_register_does(int? status)
    {
        var first = WithFirst(probes: true);
        Network.Wait(1.1);
        Core.Receives("OPTIONS").Reply(200);

        if (status is { } answer)
        {
            first.Receives("OPTIONS").Reply(answer);
        }

        Network.Wait(4.1);

        Assert.Equal(Reason.UpstreamDown, Network.LastReason);
        Network.Register();
    }

    [Fact]
    public void An_upstream_that_takes_registers_and_ignores_options_stays_up()
    {
        Configure(options => options with { ProbeInterval = TimeSpan.FromSeconds(5) });
        Network.Register();

        Network.Wait(30);

        Assert.True(Core.Count("OPTIONS") > 0);
        Assert.Equal(UpstreamState.Up, StateOfFirst);
    }

    [Fact]
    public void When_all_are_down_each_is_still_tried()
    {
        var (first, alice) = (WithFirst(probes: true), Network.Ue());
        Network.Wait(5.5);

        alice.Sends(alice.Register());
        first.Accepts(first.Receives("REGISTER"), alice);

        alice.Receives(200);
    }

    [Fact]
    public void The_answer_to_a_challenge_goes_to_the_upstream_that_made_it()
    {
        var (first, alice) = (WithFirst(probes: false), Network.Ue());
        alice.Sends(alice.Register().With("Authorization", alice.Credentials(response: "")));
        first.Receives("REGISTER").Reply(480);
        Core.Receives("REGISTER").Reply(401);

        alice.Registers();

        first.ReceivesNothing();
    }

    [Fact]
    public void An_upstream_that_ignores_one_register_while_it_answers_others_stays_up()
    {
        ScriptedUe ignored = Network.Ue("eve"), alice = Network.Ue();
        ignored.Sends(ignored.Register());
        Core.TakeAll();

        alice.Registers();
        Network.Wait(4.1);

        ignored.Receives(504);
        Assert.Equal(UpstreamState.Up, StateOfFirst);
    }

    [Fact]
    public void Without_probes_one_that_is_down_gets_a_trial_now_and_then()
    {
        var (first, alice) = (WithFirst(probes: false), Network.Ue());
        alice.Sends(alice.Register());
        Network.Wait(4.1);
        Core.Accepts(Core.Receives("REGISTER"), alice);
        Network.Network.Wait(310, step: 1);
        first.TakeAll();

        alice.Sends(alice.Register());
        alice.Sends(alice.Register());

        Assert.Equal(1, first.Count("REGISTER"));
    }

    [Fact]
    public void A_call_goes_on_with_a_server_that_dns_no_longer_names()
    {
        var (alice, next) = (Network.Register(), new ScriptedCore(Network.Network, FirstAt));
        var (near, far) = alice.Calls();

        Network.Edge.MoveServers([EdgeNetwork.Server(FirstAt)], []);
        alice.Sends(alice.Register());
        next.Accepts(next.Receives("REGISTER"), alice);
        alice.Receives(200);

        far.Delivers(near, "UPDATE");
        near.Delivers(far, "BYE");
        Core.Sends(Core.RequestFor(alice, "MESSAGE").With("To", $"<{alice.Impu}>;tag=1"));
        IsRefused(Core, 403, Reason.NotCoreHost);
    }

    [Fact] // RFC 3263 4.3
    public void After_its_504_a_ue_that_registers_again_gets_the_names_next_address()
    {
        Configure(options => options with { Names = new Names("203.0.113.20:6060", FirstAt) });
        var (live, alice) = (new ScriptedCore(Network.Network, FirstAt), Network.Ue());
        void RegistersAndSends() => alice.Registers(granted: ok => ok.With("Service-Route", "<sip:scscf.test;lr>")).Sends(alice.Request("MESSAGE"));
        Network.Network.Bounces = true;

        RegistersAndSends();
        alice.Receives(504);
        RegistersAndSends();

        live.Receives("MESSAGE");
    }

    [Fact] // RFC 2782
    public void Servers_of_one_rank_share_the_users_by_weight()
    {
        var first = WithFirst(probes: false);
        Network.Edge.MoveServers(
            [EdgeNetwork.Server(FirstAt) with { Weight = 1 }, EdgeNetwork.Server(EdgeNetwork.Upstream) with { Weight = 3 }], []);
        var ue = Network.Ue();

        foreach (var number in Enumerable.Range(0, 800))
        {
            ue.Impi = $"user{number}";
            ue.Sends(ue.Register());
        }

        Assert.InRange(first.Count("REGISTER"), 120, 280);
    }

    [Theory] // TS 24.229 5.2.6.3.2A
    [InlineData("INVITE", false)]
    [InlineData("MESSAGE", false)]
    [InlineData("MESSAGE", true)]
    public void When_its_scscf_is_silent_the_ue_is_told_to_register_again(string method, bool bounces)
    {
        var alice = Network.Register();
        Core.Leaves();
        Network.Network.Bounces = bounces;

        alice.Sends(alice.Request(method));
        Network.Wait(bounces ? 0 : 31.1);

        var response = IsRefused(alice, 504, Reason.ScscfSilent);
        var service = System.Xml.Linq.XElement.Parse(response.Body).Element("alternative-service");
        Assert.Equal((alice.Path, "application/3gpp-ims+xml"), (response["P-Asserted-Identity"], response["Content-Type"]));
        Assert.Equal(("restoration", "initial-registration"), (service?.Element("type")?.Value, service?.Element("action")?.Value));
    }

    [Fact]
    public void An_scscf_that_is_known_to_be_down_has_only_the_upstream_timeout()
    {
        var alice = Network.Register();
        alice.Sends(alice.Register());
        Network.Wait(4.1);
        alice.Receives(504);

        alice.Sends(alice.Request("INVITE"));
        Network.Wait(4.1);

        IsRefused(alice, 504, Reason.ScscfSilent);
    }

    [Theory]
    [InlineData(403, "rejected")]
    [InlineData(423, "interval_too_brief")]
    [InlineData(439, "extension_mismatch")]
    [InlineData(480, "register_failed")]
    [InlineData(503, "next_hop_unavailable")]
    public void A_refused_register_has_one_reason_that_fits_its_status(int status, string label)
    {
        var alice = Network.Ue();

        alice.Sends(alice.Register());
        Core.Receives("REGISTER").Reply(status);

        Assert.Equal(label, Explanation.Of(Assert.Single(Network.Events).Reason).Label);
    }

    [Fact]
    public void A_call_that_the_core_refuses_is_noted_in_the_cores_words()
    {
        var alice = Network.Register();

        alice.Sends(alice.Request("INVITE"));
        Core.Receives("INVITE").Reply(403, response => response.With("Warning", "399 core \"wrong password\""));

        Assert.Equal((Reason.RequestRejected, "403 Scripted: wrong password"), (Network.LastReason, Network.Events[^1].Detail));
    }

    private ScriptedCore WithFirst(bool probes)
    {
        Configure(options =>
            options with { Upstreams = [EdgeNetwork.Server(FirstAt), .. options.Upstreams], ProbeInterval = TimeSpan.FromSeconds(probes ? 5 : 0) });
        return new ScriptedCore(Network.Network, FirstAt);
    }

    private sealed class Names(params string[] places) : INameCache
    {
        public Hop[]? Find(ServerName name, bool refreshes) => Array.ConvertAll(places, at => new Hop(SimulatedNetwork.At(at)));

        public void LookUp(ServerName name, Action whenDone) => Assert.Fail($"{name} is known.");
    }
}
