using Pcscf.Sip.Transports;

namespace Pcscf.Tests.Simulation;

/// <summary>An S-CSCF that does what its test says.</summary>
internal sealed class ScriptedCore(SimulatedNetwork network, string at, bool hasTcp = true)
    : Peer(network, at, hasTcp ? [Transport.Udp, Transport.Tcp] : [Transport.Udp])
{
    public const string FarParty = "sip:far@ims.test";

    public string ServiceRoute => $"<sip:orig@{At};lr>";

    public string RecordRoute => $"<sip:{At};lr>";

    public string Contact => $"<sip:far@{At}>";

    /// <summary>The edge's own SUBSCRIBE requests, which are kept out of the inbox.</summary>
    public List<Message> Subscribes { get; } = [];

    /// <summary>Null leaves them for the test to answer.</summary>
    public int? AnswerToSubscribe { get; set; } = 489;

    protected override string Via => $"SIP/2.0/UDP {At};branch=z9hG4bK{Message.Unique()}";

    /// <summary>An initial request for a UE, along its Path.</summary>
    public Message RequestFor(ScriptedUe ue, string method) =>
        NewRequest(method, ue.ContactUri, $"<{FarParty}>;tag=far{Message.Unique()}", $"<{ue.Impu}>")
            .With("Route", ue.Path).With("Record-Route", RecordRoute).With("Contact", Contact)
            .With("P-Called-Party-ID", $"<{ue.Impu}>").With("P-Asserted-Identity", $"<{FarParty}>");

    /// <summary>Answers a REGISTER with 200, granting each of its Contacts that lifetime and the UE its three identities.</summary>
    public Message Accepts(Message register, ScriptedUe ue, int expires = 600, Func<Message, Message>? change = null) => register.Reply(200, ok =>
        (change ?? (same => same))(ok
            .With("Contact", [.. register.Values("Contact").Where(_ => expires > 0).Select(contact => $"{contact};expires={expires}")])
            .With("Path", register.Lines("Path")).With("Service-Route", ServiceRoute).With("Require", ue.UsesOutbound ? ["outbound"] : [])
            .With("P-Associated-URI", $"\"Home\" <{ue.Impu}>, <{ue.Alias}>, <{ue.Tel}>")));

    protected override bool Handles(Message message)
    {
        if (message is not { Status: 0, Method: "SUBSCRIBE" } || message.Values("Via").Length > 1)
        {
            return false;
        }

        Subscribes.Add(message);
        if (AnswerToSubscribe is { } status)
        {
            message.Reply(status, ok => ok.With("Expires", message["Expires"]).With("Contact", Contact));
        }

        return true;
    }

    protected override string NextHopOf(Message request) =>
        Message.UriIn(request.Values("Route").FirstOrDefault() ?? request.Target).Split('@')[^1].Replace("sip:", "").Split(';')[0];
}
