using System.Collections.Concurrent;
using System.Net.Security;
using System.Net.Sockets;
using System.Security.Cryptography;
using System.Security.Cryptography.X509Certificates;

namespace Pcscf.Benchmarks.Load;

/// <summary>Phones that each register on a connection of their own, and stay idle until the core sends each a request.</summary>
internal sealed class IdleFlows(int count)
{
    private static readonly Endpoint StreamPort = EdgeProcess.Access with { Port = 24063 };

    /// <summary>Longer than any transaction lingers, with time for its memory to be given back.</summary>
    private static readonly TimeSpan Rest = TimeSpan.FromSeconds(20);

    public Column[] Columns => [new("TLS", () => Measure(Transport.Tls)), new("TCP", () => Measure(Transport.Tcp))];

    private static X509Certificate2 MakeCertificate(string folder)
    {
        using var key = ECDsa.Create(ECCurve.NamedCurves.nistP256);
        var certificate = new CertificateRequest("CN=edge.test", key, HashAlgorithmName.SHA256)
            .CreateSelfSigned(DateTimeOffset.UtcNow.AddDays(-1), DateTimeOffset.UtcNow.AddYears(1));
        File.WriteAllText(Path.Combine(folder, "edge.pem"), $"{certificate.ExportCertificatePem()}\n{key.ExportPkcs8PrivateKeyPem()}\n");
        return certificate;
    }

    private static async Task<Stream> ConnectAsync(Transport transport, X509Certificate2 certificate)
    {
        var socket = new Socket(AddressFamily.InterNetwork, SocketType.Stream, ProtocolType.Tcp) { NoDelay = true };
        await socket.ConnectAsync(StreamPort.ToSystem());
        var plain = new NetworkStream(socket, ownsSocket: true);
        if (transport == Transport.Tcp)
        {
            return plain;
        }

        var secured = new SslStream(plain, leaveInnerStreamOpen: false, (_, shown, _, _) => certificate.Equals(shown));
        await secured.AuthenticateAsClientAsync("edge.test");
        return secured;
    }

    /// <summary>Registers, gives its Path, and then answers every request until its connection ends.</summary>
    private static async Task PlayAsync(int phone, Stream stream, Transport transport, TaskCompletionSource<string> path)
    {
        void Register(int sequence)
        {
            using var output = ByteWriter.Rent();
            stream.Write(Requests.Register(output, phone, "127.0.0.1:5060", transport, sequence));
        }

        var (buffer, framer) = (new byte[2048], new StreamFramer(OnMessage, onPing: () => { }));
        Register(sequence: 1);
        while (await stream.ReadAsync(buffer) is > 0 and var length)
        {
            framer.Feed(buffer.AsSpan(0, length));
        }

        void OnMessage(SipMessage message)
        {
            using var output = ByteWriter.Rent();
            if (message.IsRequest)
            {
                stream.Write(Transit.Finish(Core.Answer(message, "200 OK", output)).Written);
            }
            else if (message.Status == 401)
            {
                Register(sequence: 2);
            }
            else
            {
                path.TrySetResult(message[Header.Path].AsString());
            }
        }
    }

    private OrderedDictionary<string, double> Measure(Transport transport)
    {
        var (folder, flows, reached) = (Directory.CreateTempSubdirectory("pcscf-load-"), new ConcurrentBag<(Stream Stream, string Path)>(), 0);
        using var certificate = MakeCertificate(folder.FullName);
        using var core = new Core(new Transit()) { OnResponse = response => Interlocked.Add(ref reached, response.IsSuccess ? 1 : 0) };
        using var phones = new Phones(new Transit());
        string[] secure = transport == Transport.Tls ? ["--cert", "edge.pem"] : [];
        using var edge = EdgeProcess.Pcscf(
            folder.FullName, ["--store", "memory", "--timeline-memory", "0", "--listen", $"{transport.Name()}:{StreamPort}", .. secure]);
        phones.Await(edge);

        // The first tenth pays for what is needed once, such as compiled code.
        Open(0, count / 10);
        var before = edge.Megabytes;
        Open(count / 10, count);
        var after = edge.Megabytes;
        foreach (var (sent, flow) in flows.Index())
        {
            using var output = ByteWriter.Rent();
            core.SendToEdge(Requests.Options(output, "sip:phone@127.0.0.1:5060", $"{Core.At}", flow.Path));
            SpinWait.SpinUntil(() => sent - reached < 64, TimeSpan.FromMilliseconds(100));
        }

        var figures = new OrderedDictionary<string, double>
        {
            ["Flows that were reached"] = Phones.Settled(() => reached, count),
            ["Memory with all of them, MB"] = after,
            ["Memory per idle flow and its entry, kB"] = (after - before) * 1024 / (count - (count / 10)),
        };
        flows.ToList().ForEach(flow => flow.Stream.Dispose());
        folder.Delete(recursive: true);
        return figures;

        void Open(int first, int end)
        {
            Parallel.ForAsync(first, end, new ParallelOptions { MaxDegreeOfParallelism = 32 }, async (phone, stop) =>
            {
                var stream = await ConnectAsync(transport, certificate);
                var path = new TaskCompletionSource<string>(TaskCreationOptions.RunContinuationsAsynchronously);
                _ = PlayAsync(phone, stream, transport, path);
                flows.Add((stream, await path.Task.WaitAsync(TimeSpan.FromSeconds(30), stop)));
            }).Wait();
            Thread.Sleep(Rest);
        }
    }
}
