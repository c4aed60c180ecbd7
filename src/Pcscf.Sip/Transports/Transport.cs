using Pcscf.Sip.Text;

namespace Pcscf.Sip.Transports;

internal enum Transport : byte
{
    Udp,
    Tcp,
    Tls,
}

internal static class TransportNames
{
    /// <summary>As in a URI or a setting.</summary>
    public static string Name(this Transport transport) => transport switch { Transport.Udp => "udp", Transport.Tcp => "tcp", _ => "tls" };

    public static Bytes ViaName(this Transport transport) => transport switch { Transport.Udp => "UDP"u8, Transport.Tcp => "TCP"u8, _ => "TLS"u8 };

    /// <summary>What a URI needs to name the transport. UDP goes without saying.</summary>
    public static Bytes UriParameter(this Transport transport) =>
        transport switch { Transport.Udp => [], Transport.Tcp => ";transport=tcp"u8, _ => ";transport=tls"u8 };

    public static int DefaultPort(this Transport transport) => transport == Transport.Tls ? 5061 : 5060;

    public static Transport? Find(Bytes name) =>
        name.Is("udp"u8) ? Transport.Udp : name.Is("tcp"u8) ? Transport.Tcp : name.Is("tls"u8) ? Transport.Tls : null;
}
