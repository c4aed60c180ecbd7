using Pcscf.Edge;
using Pcscf.Edge.Reasons;
using Pcscf.Sip.Security;
using Pcscf.Sip.Transports;

namespace Pcscf.Tests.Ipsec;

// TS 24.229 5.2.2.2, TS 33.203 7
public sealed class AgreementTests : EdgeTest
{
    private const string At = "192.0.2.7:5060", Ck = "000102030405060708090a0b0c0d0e0f";

    private ScriptedUe carol;
    private int offers = 1;

    public AgreementTests() => carol = Start();

    private string Offer => $"ipsec-3gpp;alg=hmac-md5-96;{Numbers}, ipsec-3gpp; ealg=aes-cbc; alg=hmac-sha-1-96; mode=\"trans\"; {Numbers}";

    private string Numbers => $"spi-c={3_000_000_000 + offers};spi-s={offers};port-c={7000 + offers};port-s=7000";

    [Fact]
    public void A_handset_is_challenged_in_the_clear_and_registers_through_its_sas()
    {
        carol.Sends(Register(response: ""));
        var (first, challenge) = (Challenges(), carol.Receives(401));
        var sas = Network.Ipsec.Sets[0];
        var (second, ok) = Answers(sas);

        var own = sas.Plan.Own;
        Assert.Equal(
            $"ipsec-3gpp;q=0.1;prot=esp;mod=trans;spi-c={own.SpiC};spi-s={own.SpiS};port-c=5101;port-s=5100;alg=hmac-sha-1-96;ealg=aes-cbc",
            challenge["Security-Server"]);
        Assert.Equal(
            (new SaEnd(SimulatedNetwork.At(At).Address, 7001, 7000, 3_000_000_001, 1), Ck), (sas.Plan.Peer, Convert.ToHexStringLower(sas.Plan.Ck)));
        Assert.DoesNotMatch(@"\b[ci]k=", challenge.Raw);
        Assert.Equal(["no", "yes"], [MarkOf(first), MarkOf(second)]);
        Assert.All([first, second], request => Assert.DoesNotMatch("(?i)sec-agree|security-", request.Raw));
        Assert.DoesNotContain("rport", ok["Via"]);
        Asserts(sas);
    }

    [Fact]
    public void Identity_follows_the_sas_and_never_the_address()
    {
        var sas = Registers();
        Network.Ue("carol", "192.0.2.7:7000").IsUnknown();

        var bob = Network.Register("bob", "192.0.2.7:5070");

        Asserts(sas);
        carol.IsAssertedAs(bob.Impu);
        Core.Sends(Core.RequestFor(carol, "MESSAGE"));
        bob.Sends(sas.Receives("MESSAGE").Response(200), EdgeNetwork.Access);
        Assert.Equal(Reason.ResponseFromElsewhere, Network.LastReason);
        var invite = sas.Sends(carol.Request("INVITE"));
        carol.Sends(invite.Sibling("CANCEL"));
        carol.Receives(481);
    }

    [Fact]
    public void Temporary_sas_carry_nothing_but_a_register_and_vouch_only_for_a_response()
    {
        Configure(options => options with { Ecscfs = options.Upstreams }, hasIpsec: true);
        carol = Network.Ue("carol", At);
        Network.Register("bob", "192.0.2.7:5070");
        var sas = IsChallenged();

        sas.Sends(carol.Request("MESSAGE"));
        sas.Sends(carol.Request("INVITE", "urn:service:sos"));
        Core.ReceivesNothing();
        sas.Sends(Register(sas, response: ""));
        var forwarded = Core.Receives("REGISTER");
        Core.Accepts(forwarded, carol);

        Assert.Equal("no", MarkOf(forwarded));
        Assert.Contains("no authenticated SAs", sas.Receives("494")["Warning"]);
    }

    [Fact]
    public void Temporary_sas_of_the_same_user_and_ports_do_not_speak_for_its_registration()
    {
        var established = Registers();
        var temporary = IsChallenged();

        temporary.Sends(carol.Request("MESSAGE"));

        Core.ReceivesNothing();
        Asserts(established);
    }

    [Theory]
    [InlineData("Security-Verify", "ipsec-3gpp;alg=hmac-md5-96", "494", "verify_mismatch")]
    [InlineData("Security-Verify", null, "494", "verify_mismatch")]
    [InlineData("Security-Client", "ipsec-3gpp;alg=hmac-md5-96;spi-c=3000000001;spi-s=1;port-c=7001;port-s=7000", "494", "agreement_broken")]
    [InlineData("Authorization", "Digest username=\"bob\", response=\"01\"", "403", "not_the_sa_owner")]
    [InlineData("Authorization", "Digest username=\"carol-private@ims.test\", response=\"01\", auts=\"AA==\"", "494", "agreement_broken")]
    [InlineData("Via", "SIP/2.0/UDP 192.0.2.99:7000;branch=z9hG4bKx", "403", "nat_on_path")]
    public void An_answer_that_does_not_keep_to_the_agreement_is_refused(string header, string? value, string status, string reason)
    {
        var sas = IsChallenged();

        sas.Sends(Register(sas).With(header, value is null ? [] : [value]));

        sas.Receives(status);
        Assert.Equal(reason, Explanation.Of(Network.LastReason).Label);
        Core.ReceivesNothing();
    }

    [Theory]
    [InlineData(400, "Other username=\"bob\"")]
    [InlineData(494, "Digest realm=\"ims.test\"", "Digest username=\"bob\", realm=\"other\"")]
    [InlineData(494)]
    public void Keys_are_not_filed_under_a_name_that_the_core_may_pass_over(int status, params string[] credentials)
    {
        carol.Sends(Register().With("Authorization", credentials));

        carol.Receives(status);
        Core.ReceivesNothing();
    }

    [Fact] // TS 33.203 7.3.1.1
    public void Temporary_sas_vouch_only_for_their_own_nonce_and_only_once()
    {
        var sas = IsChallenged();

        sas.Sends(Register(sas).With("Authorization", carol.Credentials().Replace("n1", "other")));
        var forwarded = Core.Receives("REGISTER");
        forwarded.Reply(403);
        sas.Receives("403");
        sas.Sends(Register(sas));

        Assert.Equal("no", MarkOf(forwarded));
        sas.Receives("494");
    }

    [Fact]
    public void A_challenge_that_was_rejected_in_the_clear_is_no_sign_of_a_firewall()
    {
        IsChallenged();

        carol.Sends(Register(response: ""));
        Core.Receives("REGISTER").Reply(403);
        Network.Wait(10);

        Assert.DoesNotContain(Network.Events, happened => happened.Reason == Reason.NoEsp);
    }

    [Fact]
    public void A_cancel_follows_an_invite_whose_connection_has_ended_with_its_sas()
    {
        var old = Registers();
        var invite = Core.Sends(Core.RequestFor(carol, "INVITE") with { Body = new string('x', 2000) });
        old.Receives("INVITE").Reply(180);
        var fresh = Reauthenticates(old);
        Asserts(fresh);
        Network.Wait(34);

        Core.Sends(invite.Sibling("CANCEL"));

        Assert.Equal("tcp", fresh.Receives("CANCEL").Source);
    }

    [Fact]
    public void Security_verify_is_compared_by_value()
    {
        var sas = IsChallenged();
        var own = sas.Plan.Own;

        sas.Sends(Register(sas).With(
            "Security-Verify",
            $"IPSEC-3GPP; alg=HMAC-SHA-1-96; ealg=aes-cbc; port-s=5100 ;port-c=5101; spi-s=0{own.SpiS}; spi-c={own.SpiC}; q=0.100"));

        Core.Receives("REGISTER");
    }

    [Theory]
    [InlineData("ipsec-3gpp;alg=hmac-sha-1-96;ealg=des-ede3-cbc;spi-c=1;spi-s=2;port-c=3;port-s=4", 494, "no_common_algorithm")]
    [InlineData("ipsec-3gpp;alg=hmac-sha-1-96;mod=tun;spi-c=1;spi-s=2;port-c=3;port-s=4", 494, "no_common_algorithm")]
    [InlineData("ipsec-3gpp;alg=hmac-sha-1-96;spi-c=4294967296;spi-s=2;port-c=3;port-s=4", 494, "agreement_broken")]
    [InlineData("tls", 494, "no_common_mechanism")]
    [InlineData(null, 494, "no_common_mechanism")]
    public void An_offer_that_cannot_be_used_is_refused_with_the_edges_choices(string? offer, int status, string reason)
    {
        carol.Sends(Register(response: "").With("Security-Client", offer is null ? [] : [offer]));

        Assert.Equal(EspSuite.Usual.Count, carol.Receives(status).Values("Security-Server").Length);
        Assert.Equal(reason, Explanation.Of(Network.LastReason).Label);
    }

    [Fact]
    public void A_nat_a_challenge_without_keys_and_a_2xx_in_the_clear_are_each_named()
    {
        carol.Sends(Register().With("Via", "SIP/2.0/UDP 10.0.0.7;branch=z9hG4bKx"));
        IsRefused(carol, 403, Reason.NatOnPath);

        carol.Sends(Register());
        Core.Receives("REGISTER").Reply(401, response => response.With("WWW-Authenticate", "Digest realm=\"r\", nonce=\"n\""));
        IsRefused(carol, 500, Reason.NoKeys);

        carol.Sends(Register());
        Core.Accepts(Core.Receives("REGISTER"), carol);
        IsRefused(carol, 494, Reason.AgreementBroken);
        carol.IsUnknown();
    }

    [Fact]
    public void Silence_after_the_challenge_is_named_and_temporary_sas_end()
    {
        var replaced = IsChallenged();
        var last = IsChallenged();

        Network.Wait(10);
        Assert.Equal((true, false), (replaced.IsDeleted, last.IsDeleted));
        Assert.Equal(2, Network.Events.Count(happened => happened.Reason == Reason.NoEsp));
        Network.Wait(232);
        Assert.Empty(Network.Edge.SaStages);
    }

    [Fact] // Table 5.2.2-1
    public void After_a_reauthentication_the_edge_sends_on_the_old_sas_until_the_ue_uses_the_new()
    {
        var old = Registers();
        Core.Sends(Core.RequestFor(carol, "INVITE"));
        var ringing = old.Receives("INVITE");
        ringing.Reply(180);
        var fresh = Reauthenticates(old);

        Assert.Equal((5100, 5102), (fresh.Plan.Own.PortS, fresh.Plan.Own.PortC));
        Network.Wait(60);
        IsReachedOn(old);
        Asserts(old);
        Asserts(fresh);
        IsReachedOn(fresh);
        old.Sends(Register(old));
        Assert.Equal("no", MarkOf(Core.Receives("REGISTER")));
        Network.Wait(34);
        Assert.True(old.IsDeleted);
        fresh.Sends(ringing.Response(200));
        Assert.Equal("INVITE", Core.Receives(200).Method);
    }

    [Fact]
    public void Old_sas_that_are_about_to_end_give_way_by_themselves_and_a_third_set_ends_the_first()
    {
        var first = Registers(expires: 100);
        var second = Reauthenticates(first);

        Network.Wait(99);
        IsReachedOn(second);
        var third = Reauthenticates(second);
        Network.Wait(1);

        Assert.Equal([true, false, false], [first.IsDeleted, second.IsDeleted, third.IsDeleted]);
    }

    [Fact]
    public void An_initial_authentication_ends_all_earlier_sas_at_once()
    {
        var first = Registers();
        offers++;

        var second = Registers();

        first.Sends(carol.Request("MESSAGE"));
        Core.ReceivesNothing();
        IsReachedOn(second);
    }

    [Fact] // UE-RG-B-19-AKA, steps 11 to 14
    public void An_auts_comes_on_the_sas_in_use_with_new_spis()
    {
        var sas = Registers();
        Message WithAuts() => Register(sas).With("Authorization", $"{carol.Credentials()}, auts=\"AA==\"");
        sas.Sends(WithAuts());
        sas.Receives("494");

        offers++;
        sas.Sends(WithAuts());

        Assert.Equal("yes", MarkOf(Challenges()));
        Assert.Contains("port-c=5102", sas.Receives("401")["Security-Server"]);
    }

    [Theory]
    [InlineData(true)]
    [InlineData(false)]
    public void Sas_outlast_their_registration_by_half_a_minute_and_vouch_for_no_request_meanwhile(bool deregisters)
    {
        var sas = Registers(expires: 60);
        if (deregisters)
        {
            Answers(sas, expires: 0);
        }

        Network.Wait(deregisters ? 28 : 88);
        sas.Sends(carol.Request("MESSAGE"));
        Core.ReceivesNothing();
        Network.Wait(7);

        Assert.Empty(Network.Edge.SaStages);
    }

    [Theory]
    [InlineData(false, "", 0, "udp")]
    [InlineData(false, "", 2000, "tcp")]
    [InlineData(false, ";transport=tcp", 0, "tcp")]
    [InlineData(true, "", 0, "tcp")]
    [InlineData(true, ";transport=udp", 0, "udp")]
    public void A_request_takes_the_transport_of_its_target_its_size_or_the_last_register(bool onTcp, string parameter, int size, string expected)
    {
        var sas = IsChallenged();
        Answers(sas, onTcp: onTcp);

        Core.Sends(Core.RequestFor(carol, "INVITE").WithTarget(carol.ContactUri + parameter) with { Body = new string('x', size) });

        var invite = sas.Receives("INVITE");
        Assert.Equal(expected, invite.Source);
        Assert.All([invite["Via"], invite["Record-Route"]], own => Assert.Contains("198.51.100.1:5100", own));
    }

    [Fact]
    public void After_a_restart_sas_are_in_force_once_the_store_has_their_next_generation()
    {
        carol = Start(isStored: true);
        var before = Registers();
        Asserts(before);
        Network.Wait(1);

        Network.Store.IsFull = true;
        Network.Restart();
        Network.Wait(5);
        Assert.Empty(Network.Ipsec.Sets);
        Network.Store.IsFull = false;
        Network.Wait(1);
        var generation = Network.Ipsec.Sets[0].Plan.Generation;
        Network.Restart();
        Network.Wait(1);

        var after = Assert.Single(Network.Ipsec.Sets);
        Assert.True(after.Plan.IsSameSet(before.Plan) && generation > 0 && after.Plan.Generation > generation);
        Assert.Equal(before.Heard, after.Plan.Heard);
        Asserts(after);
        IsReachedOn(after);
    }

    [Fact] // TS 33.203 N.1
    public void Digest_is_refused_on_3gpp_access_and_served_beside_aka_elsewhere()
    {
        carol = Start(options => options with { Networks3Gpp = [new IpNetwork(SimulatedNetwork.At(At).Address, 32)] });

        carol.Sends(carol.Register());

        IsRefused(carol, 403, Reason.DigestNotAllowed);
        Asserts(Registers());
        Network.Register("bob").IsReached();
    }

    private static string MarkOf(Message register) => register["Authorization"].Split("integrity-protected=")[1].Trim('"');

    private ScriptedUe Start(Func<EdgeOptions, EdgeOptions>? change = null, bool isStored = false)
    {
        Configure(change, isStored: isStored, hasIpsec: true);
        return Network.Ue("carol", At);
    }

    private Message Register(SaSet? on = null, string response = "0123abcd") => carol.Register().With("Authorization", carol.Credentials(response))
        .With("Require", "sec-agree").With("Proxy-Require", "sec-agree").With("Security-Client", Offer)
        .With("Security-Verify", on is null ? [] : [Mechanism.Write(on.Plan.Suite, on.Plan.Own, isServer: true)]);

    private Message Challenges()
    {
        var register = Core.Receives("REGISTER");
        var challenge = $"Digest realm=\"ims.test\", nonce=\"n1\", algorithm=AKAv1-MD5, ck=\"{Ck}\", ik=\"{Guid.NewGuid():N}\"";
        register.Reply(401, response => response.With("WWW-Authenticate", challenge));
        return register;
    }

    private SimulatedSas IsChallenged()
    {
        carol.Sends(Register(response: "").With("Authorization", $"Digest username=\"{carol.Impi}\", nonce=\"\", response=\"\""));
        Challenges();
        carol.Receives(401);
        return Network.Ipsec.Sets[^1];
    }

    private (Message Forwarded, Message Ok) Answers(SimulatedSas sas, int expires = 600, bool onTcp = false)
    {
        sas.Sends(Register(sas).With("Expires", $"{expires}"), onTcp);
        carol.Forwarded = Core.Receives("REGISTER");
        Core.Accepts(carol.Forwarded, carol, expires);
        Network.AwaitStore();
        return (carol.Forwarded, sas.Receives("200"));
    }

    private SimulatedSas Registers(int expires = 600)
    {
        var sas = IsChallenged();
        Answers(sas, expires);
        return sas;
    }

    private SimulatedSas Reauthenticates(SimulatedSas old)
    {
        offers++;
        old.Sends(Register(old));
        Assert.Equal("yes", MarkOf(Challenges()));
        old.Receives("401");
        Answers(Network.Ipsec.Sets[^1]);
        return Network.Ipsec.Sets[^1];
    }

    private void Asserts(SimulatedSas sas)
    {
        sas.Sends(carol.Request("MESSAGE").With("Require", "sec-agree").With("Security-Verify", Register(sas)["Security-Verify"]));
        Core.Receives("MESSAGE").AssertedAs(carol.Impu).Reply(200);
        sas.Receives("200");
    }

    private void IsReachedOn(SimulatedSas sas)
    {
        Core.Sends(Core.RequestFor(carol, "MESSAGE"));
        sas.Receives("MESSAGE").Reply(200);
        Core.Receives(200);
    }
}
