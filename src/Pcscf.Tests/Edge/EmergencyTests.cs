using System.Xml.Linq;
using Pcscf.Edge.Reasons;

namespace Pcscf.Tests.Edge;

// TS 24.229 5.2.10
public sealed class EmergencyTests : EdgeTest
{
    private const string EcscfAt = "203.0.113.112:5060";

    [Theory]
    [InlineData("urn:service:sos")]
    [InlineData("URN:Service:SOS.fire")]
    [InlineData("urn:service:%73os;transport=tcp")]
    [InlineData("tel:112")]
    [InlineData("tel:9-1-1;phone-context=+1")]
    [InlineData("sip:911@ims.test")]
    [InlineData("sip:%3112;phone-context=ims.test@ims.test;user=phone")]
    public void Without_an_ecscf_any_source_gets_380(string target)
    {
        foreach (var ue in (ScriptedUe[])[Network.Register(), Network.Ue("stranger")])
        {
            ue.Sends(ue.Request("INVITE", target));

            var response = IsRefused(ue, 380, Reason.EmergencyNotServed);
            Assert.Equal("application/3gpp-ims+xml", response["Content-Type"]);
            Assert.Equal("emergency", XElement.Parse(response.Body).Element("alternative-service")?.Element("type")?.Value);
            response.AssertedAs(ue.Path == "" ? $"sip:{ue.Proxy}" : Message.UriIn(ue.Path));
        }

        Core.ReceivesNothing();
    }

    [Theory]
    [InlineData("urn:service:sosa")]
    [InlineData("tel:1120")]
    [InlineData("sip:alice@112.test")]
    [InlineData("tel:911")]
    public void Other_targets_are_ordinary(string target)
    {
        Configure(options => options with { EmergencyNumbers = ["112", "999"] });
        var alice = Network.Register();

        Assert.Equal(target, alice.Delivers(alice.Request("INVITE", target)).Target);
    }

    [Fact]
    public void A_registered_caller_reaches_the_ecscf_with_a_number_to_call_back()
    {
        var (ecscf, alice) = (WithEcscf(), Network.Register());

        alice.Sends(alice.Request("INVITE", "tel:112"));

        var invite = ecscf.Receives("INVITE").AssertedAs(alice.Impu, alice.Tel);
        Assert.Equal(("urn:service:sos", $"<sip:{EcscfAt};lr>"), (invite.Target, invite["Route"]));
        Core.ReceivesNothing();
    }

    [Theory]
    [InlineData(true)]
    [InlineData(false)]
    public void A_stranger_has_a_whole_call_with_the_ecscf_and_nothing_more(bool tcp)
    {
        var (ecscf, stranger) = (WithEcscf(), Network.Ue(tcp: tcp));
        stranger.Sends(stranger.Request("INVITE", "urn:service:sos.fire").With("P-Asserted-Identity", "<sip:boss@ims.test>"));
        var invite = ecscf.Receives("INVITE").AssertedAs();
        var far = DialogEnd.OfCallee(ecscf, invite, invite.Reply(200, ok => ok.With("Contact", ecscf.Contact)));
        var near = DialogEnd.OfCaller(stranger, stranger.Receives(200));

        near.Acknowledges(far);
        far.Delivers(near, "UPDATE");
        (near with { Target = $"sip:anyone@{Core.At}" }).Delivers(far, "INVITE");
        near.Delivers(far, "BYE");

        Assert.Equal("urn:service:sos.fire", invite.Target);
        stranger.IsUnknown();
    }

    [Fact]
    public void A_stranger_can_cancel_its_call()
    {
        var (ecscf, stranger) = (WithEcscf(), Network.Ue());
        var invite = stranger.Sends(stranger.Request("INVITE", "tel:112"));
        ecscf.Receives("INVITE").Reply(180);

        stranger.Sends(invite.Sibling("CANCEL"));

        Assert.Equal((1, 1), (stranger.Count(200), ecscf.Count("CANCEL")));
    }

    [Theory]
    [InlineData(0)]
    [InlineData(302)]
    [InlineData(480)]
    [InlineData(503)]
    public void When_the_ecscf_fails_the_caller_gets_380(int status)
    {
        var (ecscf, alice) = (WithEcscf(), Network.Register());
        alice.Sends(alice.Request("INVITE", "tel:112"));

        if (status != 0)
        {
            ecscf.Receives("INVITE").Reply(status);
        }

        Network.Wait(4.1);

        IsRefused(alice, 380, Reason.EmergencyFailed);
    }

    [Fact] // RFC 3263 4.3
    public void A_call_moves_on_to_the_ecscfs_next_address_and_the_next_call_starts_there()
    {
        Configure(options => options with { Ecscfs = [EdgeNetwork.Server("203.0.113.111:5060"), EdgeNetwork.Server(EcscfAt)] });
        var (ecscf, stranger) = (new ScriptedCore(Network.Network, EcscfAt), Network.Ue());

        stranger.Sends(stranger.Request("INVITE", "urn:service:sos"));
        Network.Wait(4.1);
        ecscf.Receives("INVITE").Reply(200);

        stranger.Receives(200);
        stranger.Sends(stranger.Request("INVITE", "urn:service:sos"));
        ecscf.Receives("INVITE");
    }

    private ScriptedCore WithEcscf()
    {
        Configure(options => options with { Ecscfs = [EdgeNetwork.Server(EcscfAt)] });
        return new ScriptedCore(Network.Network, EcscfAt);
    }
}
