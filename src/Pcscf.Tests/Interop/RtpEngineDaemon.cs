using System.Net;
using System.Net.Sockets;
using System.Text;
using System.Text.Json.Nodes;

namespace Pcscf.Tests.Interop;

/// <summary>Debian's rtpengine, forwarding in user space.</summary>
internal sealed class RtpEngineDaemon : IDisposable
{
    private static int lastBlock = Environment.ProcessId % 20;

    /// <param name="interfaces">Its media addresses, each with or without a name and a slash.</param>
    public RtpEngineDaemon(params string[] interfaces)
    {
        var first = 10_000 + (Interlocked.Increment(ref lastBlock) % 90 * 100);
        Process = new ChildProcess(Needs.Program("rtpengine", "rtpengine-daemon"), Arguments(At, first, interfaces));
        Loopback.AwaitUdpListener(IPEndPoint.Parse(At).Port, Process);
    }

    public string At { get; } = $"127.0.0.1:{Loopback.FreePort()}";

    public ChildProcess Process { get; }

    /// <summary>Asked in JSON, and so without the product's code.</summary>
    public int SessionCount
    {
        get
        {
            using var socket = new UdpClient(AddressFamily.InterNetwork) { Client = { ReceiveTimeout = (int)Loopback.Patience.TotalMilliseconds } };
            socket.Send(Encoding.ASCII.GetBytes($$"""{{Guid.NewGuid()}} {"command":"list"}"""), IPEndPoint.Parse(At));
            IPEndPoint? from = null;
            return JsonNode.Parse(Encoding.ASCII.GetString(socket.Receive(ref from)).Split(' ', 2)[1])?["calls"]?.AsArray().Count ?? -1;
        }
    }

    public static string[] Arguments(string at, int firstPort, params string[] interfaces) =>
    [
        "--foreground", "--log-stderr", "--table=-1", "--config-file=none", $"--listen-ng={at}",
        $"--port-min={firstPort}", $"--port-max={firstPort + 99}", "--num-threads=2", .. interfaces.Select(own => $"--interface={own}"),
    ];

    public void Dispose() => Process.Dispose();
}
