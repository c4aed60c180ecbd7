using System.Net.Sockets;
using System.Text;

namespace Pcscf.Tests.Interop;

/// <summary>A baresip softphone that registers with SIP outbound, answers by itself, sends a tone, and takes commands on a UDP console.</summary>
internal sealed class Baresip : IDisposable
{
    // It will not use 127.0.0.1. All phones share this address, as behind one NAT.
    public const string Host = "127.0.0.2";

    private readonly ScratchFolder folder = new();
    private readonly int console = Loopback.FreePort();
    private readonly NetworkNamespace? inside;

    public Baresip(string user, string proxy, string transport, string? authority = null, (NetworkNamespace Host, string Address)? at = null)
    {
        (inside, Hertz) = (at?.Host, user == "alice" ? 440 : 1000);
        var own = at?.Address ?? Host;
        string[] settings =
        [
            $"sip_listen {own}:{Loopback.FreePort()}", $"net_interface {own}", $"cons_listen {Host}:{console}",
            $"dns_server {Host}:{Loopback.FreePort()}", .. authority is null ? [] : (string[])[$"sip_cafile {authority}"],
            "module_path /usr/lib/baresip/modules", .. ((string[])["cons", "g711", "aufile", "sndfile"]).Select(name => $"module {name}.so"),
            "module_tmp uuid.so", "module_tmp account.so", "module_app menu.so",
            $"audio_source aufile,{folder.Write("tone.wav", Tone.Wav(Hertz, seconds: 60))}",
            $"audio_player aufile,{Path.Combine(folder.Root, "played.wav")}", $"snd_path {folder.Root}",
        ];
        folder.Write("config", string.Join('\n', settings) + "\n");
        var outbound = $"sipnat=outbound;outbound=\"sip:{proxy};transport={transport}\"";
        folder.Write("accounts", $"<sip:{user}@ims.test>;auth_pass=secret;answermode=auto;regint=300;{outbound}\n");

        // Through a pipe it would hold its output back.
        string[] words = ["-oL", Needs.Program("baresip", "baresip-core"), "-4", "-s", "-f", folder.Root];
        Process = inside?.Start(["stdbuf", .. words]) ?? new ChildProcess("stdbuf", words);
    }

    public ChildProcess Process { get; }

    private int Hertz { get; }

    public void AwaitRegistration() => Process.Await("binding]");

    /// <summary>Waits until it has decoded a second of the other's tone, and none of its own.</summary>
    public void Hears(Baresip other)
    {
        double SecondsOf(int hertz) => Directory.GetFiles(folder.Root, "*-dec.wav").Sum(path => Tone.SecondsOf(hertz, File.ReadAllBytes(path)));
        Process.Await(() => SecondsOf(other.Hertz) >= 1, $"a tone of {other.Hertz} Hz");
        Assert.Equal(0, SecondsOf(Hertz));
    }

    public void Command(string line)
    {
        if (inside is not null)
        {
            inside.Run($"bash -c 'echo \"/{line}\" >/dev/udp/{Host}/{console}'");
            return;
        }

        using var socket = new UdpClient(Host, console);
        socket.Send(Encoding.ASCII.GetBytes($"/{line}\n"));
    }

    public void Dispose()
    {
        Process.Dispose();
        folder.Dispose();
    }
}
