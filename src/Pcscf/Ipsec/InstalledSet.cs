using Pcscf.Sip.Security;
using Pcscf.Sip.Transports;

namespace Pcscf.Ipsec;

/// <summary>A set of SAs on real sockets.</summary>
internal sealed class InstalledSet : SaSet
{
    private readonly EspStack stack;

    public InstalledSet(EspStack stack, SaPlan plan, ProtectedListener udp, ProtectedListener tcp, EspSocket socket)
        : base(plan, udp)
    {
        var cipher = EspCipher.For(plan.Suite, plan.Ck, plan.Ik);
        (this.stack, TcpListener) = (stack, tcp);
        (AtClient, AtServer) = (new SaPair(this, cipher, socket, isAtServer: false), new SaPair(this, cipher, socket, isAtServer: true));
    }

    public SaPair AtClient { get; }

    public SaPair AtServer { get; }

    public ProtectedListener TcpListener { get; }

    public override (uint AtClient, uint AtServer) Heard => (AtClient.Heard, AtServer.Heard);

    public override Flow Stream() => stack.Tcp.FindOrOpen(this);

    public override void Delete()
    {
        base.Delete();
        stack.Remove(this);
    }

    protected override DeliveryError SendDatagram(Bytes payload) => payload.Length > DatagramListener.MaxDatagram
        ? DeliveryError.TooLarge
        : AtClient.Send(Segments.Udp, Segments.Datagram(Datagrams.Local, Datagrams.Remote, payload));
}
