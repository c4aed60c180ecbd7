using System.Text;
using Pcscf.Sip.Messages;
using Pcscf.Sip.Security;
using Pcscf.Sip.Transports;

namespace Pcscf.Tests.Simulation;

/// <summary>SAs without cryptography: a test speaks through a set by holding it.</summary>
internal sealed class SimulatedIpsec(SimulatedNetwork network) : IIpsec
{
    public const int ServerPort = 5100;

    public IReadOnlyList<ProtectedListener> Listeners { get; } =
    [
        .. from transport in (Transport[])[Transport.Udp, Transport.Tcp]
        select new ProtectedListener(new ListenAddress(transport, SimulatedNetwork.At(EdgeNetwork.Access) with { Port = ServerPort }), Side.Access),
    ];

    public IReadOnlyList<int> ClientPorts => [5101, 5102, 5103, 5104];

    public Action<EspDrop, Flow, string>? OnDrop { get; set; }

    /// <summary>All that were ever made, oldest first.</summary>
    public List<SimulatedSas> Sets { get; } = [];

    public SaSet? TryInstall(SaPlan plan)
    {
        Sets.Add(new SimulatedSas(plan, this, network));
        return Sets[^1];
    }
}

internal sealed class SimulatedSas(SaPlan plan, SimulatedIpsec ipsec, SimulatedNetwork network) : SaSet(plan, ipsec.Listeners[0])
{
    private uint heard = plan.Heard.AtServer;

    /// <summary>What the edge has sent through it, each with its transport for a source.</summary>
    public List<Message> Inbox { get; } = [];

    public override (uint AtClient, uint AtServer) Heard => (0, heard);

    public override Flow Stream() => new Connection(this, ipsec.Listeners[1]);

    public Message Sends(Message message, bool onTcp = false)
    {
        Assert.False(IsDeleted);
        heard++;
        OnPacket?.Invoke();
        ipsec.Listeners[0].Receiver?.OnMessage(MessageParser.Parse(Encoding.Latin1.GetBytes($"{message}")), onTcp ? Stream() : Arrivals);
        network.Settle();
        return message;
    }

    public Message Receives(string methodOrStatus)
    {
        var found = Inbox.Find(message => (message.Status == 0 ? message.Method : $"{message.Status}") == methodOrStatus);
        Assert.True(
            found is not null, $"No {methodOrStatus} among [{string.Join(" | ", Inbox.Select(other => other.StartLine + other["Warning"]))}]");
        Inbox.Remove(found);
        return found;
    }

    protected override DeliveryError SendDatagram(Bytes payload) => Keep(payload, "udp");

    private DeliveryError Keep(Bytes payload, string transport)
    {
        Inbox.Add(Message.Parse(payload) with { Source = transport, SendBack = reply => Sends(reply) });
        return DeliveryError.None;
    }

    private sealed class Connection(SimulatedSas set, Listener listener) : Flow(listener, set.Plan.Own.Address, set.Arrivals.Remote, 1)
    {
        public override SaSet Sa => set;

        public override bool IsOpen => !set.IsDeleted;

        protected override DeliveryError Transmit(Bytes bytes) => set.Keep(bytes, "tcp");
    }
}
