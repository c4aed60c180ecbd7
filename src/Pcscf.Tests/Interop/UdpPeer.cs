using System.Net;
using System.Net.Sockets;
using System.Text;

namespace Pcscf.Tests.Interop;

/// <summary>A scripted party on a real loopback socket.</summary>
internal sealed class UdpPeer : IDisposable
{
    private readonly UdpClient socket;
    private readonly HashSet<string> seen = [];

    public UdpPeer(string host = "127.0.0.1")
    {
        socket = new UdpClient(new IPEndPoint(IPAddress.Parse(host), 0));
        (socket.Client.ReceiveTimeout, At) = ((int)Loopback.Patience.TotalMilliseconds, $"{socket.Client.LocalEndPoint}");
    }

    public string At { get; }

    /// <summary>The datagrams that were no SIP message.</summary>
    public List<byte[]> KeepAlives { get; } = [];

    public bool AnswersKeepAlives { get; set; }

    public void Dispose() => socket.Dispose();

    public void Sends(Message message, string to) => socket.Send(Encoding.Latin1.GetBytes($"{message}"), IPEndPoint.Parse(to));

    public Message Request(string method) => new(
        $"{method} sip:ims.test SIP/2.0",
        [
            ("Via", $"SIP/2.0/UDP {At};branch=z9hG4bK{Message.Unique()}"), ("From", "<sip:alice@ims.test>;tag=1"), ("To", "<sip:alice@ims.test>"),
            ("Call-ID", $"call-{Message.Unique()}"), ("CSeq", $"1 {method}"), ("Contact", $"<sip:alice@{At}>"),
        ]);

    /// <summary>Sends a REGISTER through the edge, which the core accepts with those identities.</summary>
    public void Registers(RunningPcscf edge, UdpPeer core, string impi, string impus = "<tel:+15550100>", Func<Message, Message>? change = null)
    {
        Sends((change ?? (same => same))(Request("REGISTER").With("Authorization", $"Digest username=\"{impi}\", response=\"5ec2e7\"")), edge.Access);
        var register = core.Receives();
        register.Reply(200, ok => ok.With("Contact", $"{register["Contact"]};expires=600").With("P-Associated-URI", impus));
        Assert.Equal(200, Receives().Status);
    }

    /// <summary>The next message, by default one that is no retransmission.</summary>
    public Message Receives(bool skipsRepeats = true)
    {
        while (true)
        {
            var source = new IPEndPoint(IPAddress.Any, 0);
            var datagram = socket.Receive(ref source);
            ObjectDisposedException.ThrowIf(datagram is [], this);
            if (!char.IsAsciiLetter((char)datagram[0]))
            {
                KeepAlives.Add(datagram);
                if (AnswersKeepAlives)
                {
                    socket.Send([1, 1, 0, 0, .. datagram[4..20]], source);
                }
            }
            else if (Message.Parse(datagram) is var message && (!skipsRepeats || seen.Add(message.Raw)))
            {
                return message with { Source = $"{source}", SendBack = reply => Sends(reply, $"{source}") };
            }
        }
    }
}
