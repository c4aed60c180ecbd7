using Pcscf.Edge.Reasons;
using Pcscf.Sip.Transports;

namespace Pcscf.Tests.Edge;

// TS 24.229 5.2.2.4
public sealed class TlsRuleTests : EdgeTest
{
    private const string At = "192.0.2.7:5060", Offered = "ipsec-3gpp;alg=hmac-sha-1-96;spi-c=1, tls";

    private readonly ScriptedUe secure;
    private readonly ScriptedUe clear;

    public TlsRuleTests()
    {
        Configure(place: own => own is { Transport: Transport.Tcp, Bound.Port: 5060 } ? own with { Transport = Transport.Tls } : own);
        (secure, clear) = (Network.UeOnTls("alice", At), Network.Ue("alice", At));
    }

    [Fact]
    public void The_2xx_binds_the_connection_to_the_impi()
    {
        secure.SentBy = "10.0.0.7:5061";
        secure.Sends(secure.Register().With("Authorization", secure.Credentials(response: "")));
        Assert.DoesNotContain("integrity-protected", Core.Receives("REGISTER")["Authorization"]);

        Assert.EndsWith("integrity-protected=\"tls-pending\"", secure.Registers().Forwarded["Authorization"]);
        Assert.EndsWith("integrity-protected=\"tls-yes\"", secure.Registers().Forwarded["Authorization"]);
        var (near, far) = secure.IsCalled();
        near.Delivers(far, "BYE");
        Assert.Contains(";transport=tls", near.RouteSet[0]);

        secure.Impi = "bob@ims.test";
        secure.Sends(secure.Register());
        IsRefused(secure, 403, Reason.ConnectionBound);
    }

    [Fact]
    public void Identity_follows_the_connection_and_never_the_address()
    {
        secure.Registers();
        clear.IsUnknown();

        var bob = Network.Register("bob", "192.0.2.7:5070");

        secure.IsAssertedAs(secure.Impu);
        clear.IsAssertedAs(bob.Impu);
        Network.UeOnTls("bob", "192.0.2.7:5071").IsUnknown();
        secure.ClosesConnections();
        secure.IsUnknown();
    }

    [Fact]
    public void Cleartext_from_its_address_can_neither_answer_for_it_nor_cancel_its_call()
    {
        secure.Registers();
        clear.Registers();
        Core.Sends(Core.RequestFor(secure, "MESSAGE"));
        var invite = secure.Sends(secure.Request("INVITE"));
        Core.Receives("INVITE").Reply(180);

        clear.Sends(secure.Receives("MESSAGE").Response(200), EdgeNetwork.Access);
        Assert.Equal(Reason.ResponseFromElsewhere, Network.LastReason);
        clear.Sends(invite.Sibling("CANCEL"));

        clear.Receives(481);
        Core.ReceivesNothing();
    }

    [Fact]
    public void An_agreement_moves_the_ue_to_tls_and_never_reaches_the_core()
    {
        var (first, server) = IsChallenged();

        secure.Registers(Answer().With("Security-Verify", "TLS ; Q=0.100").With("Security-Client", "ipsec-3gpp; spi-c=1; ALG=hmac-sha-1-96", "tls"));
        var answer = secure.Forwarded;
        secure.Registers(Answer());
        var message = secure.Delivers(Asking(secure.Request("MESSAGE")).With("Security-Verify", server).With("Require", "sec-agree, timer"));

        Assert.Equal("tls;q=0.1", server);
        Assert.All([first, answer, secure.Forwarded, message], request => Assert.DoesNotMatch("(?i)sec-agree|security-|Require: *\r", request.Raw));
        Assert.DoesNotContain("integrity-protected", first.Raw);
        Assert.Contains("tls-pending", answer.Raw);
        Assert.Equal("timer", message["Require"]);
        secure.Sends(secure.Register());
        IsRefused(secure, 494, Reason.VerifyMismatch);
    }

    [Theory]
    [InlineData("Security-Verify", "tls;q=0.2", 494)]
    [InlineData("Security-Verify", null, 494)]
    [InlineData("Security-Client", "tls", 494)]
    [InlineData("Authorization", "Digest username=\"bob\", response=\"01\"", 403)]
    [InlineData("Authorization", "Digest username=\"alice-private@ims.test\", response=\"\"", 403)]
    [InlineData("X-Without-Tls", "yes", 494)]
    public void An_answer_that_does_not_keep_to_the_agreement_is_refused(string header, string? value, int status)
    {
        IsChallenged();
        var sender = header == "X-Without-Tls" ? clear : secure;

        sender.Sends(Answer().With(header, value is null ? [] : [value]));

        var reason = status == 403 ? Reason.NotTheChallenged : header == "Security-Verify" ? Reason.VerifyMismatch : Reason.AgreementBroken;
        Assert.Equal("tls;q=0.1", IsRefused(sender, status, reason)["Security-Server"]);
        Core.ReceivesNothing();
    }

    [Fact]
    public void An_answer_in_the_clear_is_refused_though_it_no_longer_asks_for_the_agreement()
    {
        IsChallenged();

        clear.Sends(clear.Register());

        IsRefused(clear, 494, Reason.AgreementBroken);
    }

    [Fact]
    public void An_offer_without_tls_gets_494_and_any_offer_to_an_edge_without_tls_gets_420()
    {
        clear.Sends(Asking(clear.Register()).With("Security-Client", "ipsec-3gpp"));
        IsRefused(clear, 494, Reason.NoCommonMechanism);

        Configure();
        var alice = Network.Ue();
        alice.Sends(Asking(alice.Register()).Without("Proxy-Require"));
        Assert.Equal("sec-agree", IsRefused(alice, 420, Reason.UnsupportedExtension)["Unsupported"]);
    }

    private static Message Asking(Message request) => request.With("Require", "sec-agree").With("Proxy-Require", "sec-agree");

    private Message Answer() => Asking(secure.Register()).With("Security-Client", Offered).With("Security-Verify", "tls;q=0.1");

    private (Message Forwarded, string Server) IsChallenged()
    {
        clear.Sends(Asking(clear.Register()).With("Security-Client", Offered));
        var forwarded = Core.Receives("REGISTER");
        forwarded.Reply(401);
        return (forwarded, clear.Receives(401)["Security-Server"]);
    }
}
