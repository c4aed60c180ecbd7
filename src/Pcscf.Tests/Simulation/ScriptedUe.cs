using Pcscf.Sip.Transports;

namespace Pcscf.Tests.Simulation;

/// <summary>A phone that does what its test says.</summary>
internal sealed class ScriptedUe(EdgeNetwork edge, string user, string at, Transport transport) : Peer(edge.Network, at, transport)
{
    private int sequence;

    public bool UsesOutbound { get; set; }

    /// <summary>What it writes into Via and Contact. Behind a NAT, this is not its packets' source.</summary>
    public string SentBy { get; set; } = at;

    public bool AsksForRport { get; set; } = true;

    public int RegId { get; set; } = 1;

    public string Instance { get; set; } = $"urn:example:{user}";

    public string Impi { get; set; } = $"{user}-private@ims.test";

    public string Impu { get; set; } = $"sip:{user}@ims.test";

    public string Alias => Impu.Replace("@", ".work@");

    public string Tel => $"tel:+1555{string.Concat(Impu[4..7].Select(letter => (int)letter))}";

    public string ContactUri => $"sip:{user}@{SentBy}{(transport == Transport.Udp ? "" : $";transport={transport.Name()}")}";

    public string Contact => UsesOutbound ? $"<{ContactUri}>;+sip.instance=\"<{Instance}>\";reg-id={RegId}" : $"<{ContactUri}>";

    /// <summary>Its last accepted REGISTER, as the core saw it.</summary>
    public Message Forwarded { get; set; } = new("", []);

    /// <summary>The 200 to that, as it saw it.</summary>
    public Message Ok { get; private set; } = new("", []);

    public string Path => Forwarded["Path"];

    public string Proxy { get; set; } = at.StartsWith('[') ? EdgeNetwork.AccessV6 : EdgeNetwork.Access;

    protected override string Via =>
        $"SIP/2.0/{transport.Name().ToUpperInvariant()} {SentBy};branch=z9hG4bK{Message.Unique()}{(AsksForRport ? ";rport" : "")}";

    public string Credentials(string response = "0123abcd") =>
        $"Digest username=\"{Impi}\", realm=\"ims.test\", uri=\"sip:ims.test\", nonce=\"n1\", response=\"{response}\"";

    /// <summary>A REGISTER that answers a challenge.</summary>
    public Message Register() => NewRequest("REGISTER", "sip:ims.test", $"<{Impu}>;tag=reg", $"<{Impu}>")
        .With("CSeq", $"{++sequence} REGISTER").With("Contact", Contact).With("Expires", "600000")
        .With("Supported", UsesOutbound ? "path, outbound" : "path").With("Authorization", Credentials());

    /// <summary>Sends a REGISTER, which the core accepts.</summary>
    public ScriptedUe Registers(Message? register = null, int expires = 600, Func<Message, Message>? granted = null)
    {
        Sends(register ?? Register());
        Forwarded = edge.Core.Receives("REGISTER");
        edge.Core.Accepts(Forwarded, this, expires, granted);
        edge.AwaitStore();
        Ok = Receives(200);
        return this;
    }

    public ScriptedUe Deregisters() => Registers(Register().With("Expires", "0"), expires: 0);

    public Message Request(string method, string target = ScriptedCore.FarParty) =>
        NewRequest(method, target, $"<{Impu}>;tag=ue{Message.Unique()}", $"<{target}>")
            .With("Route", $"<sip:{Proxy};lr>", edge.Core.ServiceRoute).With("Contact", $"<{ContactUri}>");

    /// <summary>Sends a request, which the core accepts. Returns it as the core saw it.</summary>
    public Message Delivers(Message request)
    {
        Sends(request);
        var forwarded = edge.Core.Receives(request.Method);
        forwarded.Reply(200);
        Receives(200);
        return forwarded;
    }

    public Message Prefers(params string[] uris) =>
        Delivers(Request("MESSAGE").With("P-Preferred-Identity", [.. uris.Select(uri => $"<{uri}>")]));

    public void IsAssertedAs(string impu) => Prefers().AssertedAs(impu);

    public void IsUnknown()
    {
        Sends(Request("MESSAGE"));
        edge.Core.ReceivesNothing();
        ReceivesNothing();
    }

    /// <summary>The core sends it a request, which it accepts. Returns the request as it arrived.</summary>
    public Message IsReached(Message? request = null)
    {
        request = edge.Core.Sends(request ?? edge.Core.RequestFor(this, "MESSAGE"));
        var received = Receives(request.Method);
        received.Reply(200);
        edge.Core.Receives(200);
        return received;
    }

    public void IsOutOfReach()
    {
        edge.Core.Sends(edge.Core.RequestFor(this, "MESSAGE"));
        edge.Core.Receives(430);
        ReceivesNothing();
    }

    /// <summary>Calls the core, which record-routes. Returns both ends of the dialog.</summary>
    public (DialogEnd Near, DialogEnd Far) Calls(string? target = null)
    {
        Sends(Request("INVITE", target ?? ScriptedCore.FarParty));
        var invite = edge.Core.Receives("INVITE");
        var ok = invite.Reply(200, ok => ok.With("Contact", edge.Core.Contact)
            .With("Record-Route", [edge.Core.RecordRoute, .. ok.Lines("Record-Route")]));
        var (near, far) = (DialogEnd.OfCaller(this, Receives(200)), DialogEnd.OfCallee(edge.Core, invite, ok));
        near.Acknowledges(far);
        return (near, far);
    }

    public (DialogEnd Near, DialogEnd Far) IsCalled()
    {
        edge.Core.Sends(edge.Core.RequestFor(this, "INVITE"));
        var invite = Receives("INVITE");
        var ok = invite.Reply(200, ok => ok.With("Contact", $"<{ContactUri}>"));
        var (near, far) = (DialogEnd.OfCallee(this, invite, ok), DialogEnd.OfCaller(edge.Core, edge.Core.Receives(200)));
        far.Acknowledges(near);
        return (near, far);
    }

    protected override string NextHopOf(Message request) => Proxy;
}
