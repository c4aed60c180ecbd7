using System.Net.Sockets;
using System.Text;

namespace Pcscf.Tests.Interop;

/// <summary>A baresip softphone that registers with SIP outbound, answers by itself, and takes commands on a UDP console.</summary>
internal sealed class Baresip : IDisposable
{
    // It will not use 127.0.0.1. All phones share this address, as behind one NAT.
    public const string Host = "127.0.0.2";

    private readonly ScratchFolder folder = new();
    private readonly int console = Loopback.FreePort();

    public Baresip(string user, string proxy, string transport, string? authority = null)
    {
        string[] settings =
        [
            $"sip_listen {Host}:{Loopback.FreePort()}", $"net_interface {Host}", $"cons_listen {Host}:{console}",
            $"dns_server {Host}:{Loopback.FreePort()}", .. authority is null ? [] : (string[])[$"sip_cafile {authority}"],
            "module_path /usr/lib/baresip/modules", .. ((string[])["cons", "g711", "ausine", "aubridge"]).Select(name => $"module {name}.so"),
            "module_tmp uuid.so", "module_tmp account.so", "module_app menu.so",
            "audio_source ausine,400", "ausrc_srate 48000", "ausrc_channels 2", $"audio_player aubridge,{user}",
        ];
        folder.Write("config", string.Join('\n', settings) + "\n");
        var outbound = $"sipnat=outbound;outbound=\"sip:{proxy};transport={transport}\"";
        folder.Write("accounts", $"<sip:{user}@ims.test>;auth_pass=secret;answermode=auto;regint=300;{outbound}\n");

        // Through a pipe it would hold its output back.
        Process = new ChildProcess("stdbuf", ["-oL", Needs.Program("baresip", "baresip-core"), "-4", "-s", "-f", folder.Root]);
    }

    public ChildProcess Process { get; }

    public void AwaitRegistration() => Process.Await("binding]");

    public void Command(string line)
    {
        using var socket = new UdpClient(Host, console);
        socket.Send(Encoding.ASCII.GetBytes($"/{line}\n"));
    }

    public void Dispose()
    {
        Process.Dispose();
        folder.Dispose();
    }
}
