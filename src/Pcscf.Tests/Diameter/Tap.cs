using System.Collections.Concurrent;
using System.Net;
using System.Net.Sockets;
using Pcscf.Tests.Interop;

namespace Pcscf.Tests.Diameter;

/// <summary>Passes Diameter connections on to a loopback port, and keeps each message for tshark.</summary>
internal sealed class Tap : IDisposable
{
    private readonly TcpListener listener = new(IPAddress.Loopback, 0);
    private readonly ConcurrentQueue<byte[]> messages = new();

    public Tap(string to)
    {
        listener.Start();
        _ = Task.Run(async () =>
        {
            while (true)
            {
                var (near, far) = (await listener.AcceptTcpClientAsync(), new TcpClient());
                _ = JoinAsync(near, far, IPEndPoint.Parse(to));
            }
        });
    }

    public int Port => ((IPEndPoint)listener.LocalEndpoint).Port;

    public void Dispose() => listener.Dispose();

    /// <summary>Each message's command and whether it is a request, once tshark has found nothing in any to remark on.</summary>
    public HashSet<string> Decode(ScratchFolder folder)
    {
        var all = messages.ToArray();
        var dump = folder.Write($"{Port}.txt", string.Concat(all.Select(bytes => $"0000 {BitConverter.ToString(bytes).Replace('-', ' ')}\n")));
        using var wrap = new ChildProcess(Needs.Program("text2pcap", "tshark"), ["-T", "3868,3868", dump, $"{dump}.pcap"]);
        wrap.Succeeds();
        using var tshark = new ChildProcess(Needs.Program("tshark", "tshark"), ["-n", "-r", $"{dump}.pcap", "-O", "diameter"]);
        tshark.Succeeds();

        Assert.Equal(all.Length, tshark.Lines.Count(line => line == "Diameter Protocol"));
        Assert.DoesNotMatch(@"Malformed|Expert Info|Unknown ?\(", tshark.Output);
        return [.. all.Select(bytes => $"{(bytes[6] << 8) | bytes[7]}{(bytes[4] >= 0x80 ? 'R' : 'A')}")];
    }

    private async Task JoinAsync(TcpClient near, TcpClient far, IPEndPoint to)
    {
        using (near)
        using (far)
        {
            await far.ConnectAsync(to);
            await Task.WhenAny(CopyAsync(near.GetStream(), far.GetStream()), CopyAsync(far.GetStream(), near.GetStream()));
        }
    }

    private async Task CopyAsync(Stream from, Stream to)
    {
        for (var start = new byte[4]; ;)
        {
            await from.ReadExactlyAsync(start);
            var rest = new byte[((start[1] << 16) | (start[2] << 8) | start[3]) - start.Length];
            await from.ReadExactlyAsync(rest);
            messages.Enqueue([.. start, .. rest]);
            await to.WriteAsync((byte[])[.. start, .. rest]);
        }
    }
}
