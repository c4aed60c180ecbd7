using Pcscf.Lab.Scscf;

namespace Pcscf.Tests.Lab;

// RFC 3261 10.3, RFC 5626 6
public abstract class RegistrarTests(HssKind kind) : LabTest(kind)
{
    [Fact]
    public void The_2xx_lists_every_contact_of_the_set_and_a_star_removes_them()
    {
        var (desk, mobile) = (Ue(outbound: false).Registers(register => register.With("Expires", "60")), Registered());
        Network.Wait(10);

        Assert.Equal([$"{desk.Ue.Contact};expires=50", $"{mobile.Ue.Contact};expires=3590"], desk.Refreshes(query => query.Without("Contact"))
            .Ok.Values("Contact"));
        Assert.Empty(desk.Refreshes(register => register.With("Contact", "*").With("Expires", "0")).Ok.Lines("Contact"));
    }

    [Fact]
    public void A_contact_expires()
    {
        var (alice, bob) = (Registered(), Ue("bob").Registers(register => register.With("Expires", "10")));

        Network.Wait(10);

        Assert.Equal(480, alice.Tries(alice.Signed(alice.Ue.Request("MESSAGE", bob.Ue.Impu))).Status);
    }

    [Fact]
    public void The_same_instance_and_reg_id_replace_a_contact()
    {
        Registered();

        var moved = Registered();

        Assert.Equal([moved.Ue.ContactUri], moved.Ok.Uris("Contact"));
    }

    [Fact]
    public void Each_implicit_set_registers_alone_and_a_barred_identity_only_registers()
    {
        Start("  - {impi: dave, password: secret, barred: 'sip:001@ims.test',"
            + " impus: [['sip:d!.*!@ims.test', 'sip:dave@ims.test'], ['sip:fax@ims.test']]}");
        var (alice, dave) = (Registered(), Ue("dave"));
        dave.Ue.Impu = "sip:001@ims.test";

        dave.Registers();

        Assert.Equal(["sip:dave@ims.test", "sip:d!.*!@ims.test"], dave.Ok.Uris("P-Associated-URI"));
        Assert.Equal(404, alice.Tries(alice.Signed(alice.Ue.Request("MESSAGE", "sip:001@ims.test"))).Status);
        Assert.Equal(480, alice.Tries(alice.Signed(alice.Ue.Request("MESSAGE", "sip:fax@ims.test"))).Status);
        Assert.Equal("<sip:desk@ims.test>", alice.Reaches(dave, target: "sip:desk@ims.test")["P-Called-Party-ID"]);
    }

    [Theory]
    [InlineData("<sip:203.0.113.9;lr>", "path, outbound", 439, "")]
    [InlineData(null, "path, outbound", 439, "")]
    [InlineData("<sip:203.0.113.9;lr>", "path", 200, "")]
    [InlineData("<sip:t@203.0.113.9;lr;ob>", "path", 200, "")]
    [InlineData("<sip:t@203.0.113.9;lr;ob>", "path, outbound", 200, "outbound")]
    public void Outbound_needs_a_first_hop_that_supports_it(string? path, string supported, int status, string required)
    {
        var alice = Ue();
        alice.Ue.Proxy = EdgeNetwork.Upstream;
        Message Proxied()
        {
            var register = alice.Register().With("Supported", supported).With("Path", path is null ? [] : [path]);
            return register.With("Via", register["Via"], "SIP/2.0/UDP 10.0.0.7;branch=z9hG4bKue");
        }

        alice.IsChallenged(Proxied());
        var response = alice.Tries(alice.Signed(Proxied()));

        Assert.Equal((status, required), (response.Status, response["Require"]));
    }

    [Theory]
    [InlineData("*", "60")]
    [InlineData("*, <sip:a@192.0.2.9>", "0")]
    [InlineData("<mailto:alice@ims.test>", "60")]
    [InlineData("<sip:a@192.0.2.9>;+sip.instance=\"<urn:example:a>\";reg-id=1, <sip:b@192.0.2.9>", "60")]
    public void A_contact_list_that_breaks_the_rules_gets_400(string contact, string expires)
    {
        var alice = Registered();

        Assert.Equal(400, alice.Tries(alice.Signed(alice.Register().With("Contact", contact).With("Expires", expires))).Status);
    }

    [Fact]
    public void An_overtaken_register_changes_nothing()
    {
        var alice = Ue().Registers(register => register.With("Call-ID", "one"));

        var late = alice.Tries(alice.Signed(alice.Register().With("Call-ID", "one").With("CSeq", "1 REGISTER").With("Expires", "0")));

        Assert.Equal(500, late.Status);
        Assert.Single(Home.ContactsOf("alice"));
    }

    [Fact]
    public void A_user_has_a_limited_number_of_contacts()
    {
        var devices = Enumerable.Range(0, ServedUser.MaxContacts + 1).Select(_ => Ue(outbound: false).Registers()).ToList();

        Assert.Equal(devices.Skip(1).Select(device => device.Ue.ContactUri), devices[^1].Ok.Uris("Contact"));
    }

    public sealed class BuiltIn() : RegistrarTests(HssKind.BuiltIn);

    public sealed class Cx() : RegistrarTests(HssKind.Cx);

    public sealed class Rfc4740HandingOver() : RegistrarTests(HssKind.Rfc4740HandingOver);

    public sealed class Rfc4740Checking() : RegistrarTests(HssKind.Rfc4740Checking);
}
