using System.Text.Json.Nodes;

namespace Pcscf.Tests.Interop;

/// <summary>The built program, serving on free loopback ports.</summary>
internal sealed class RunningPcscf : IDisposable
{
    private readonly HttpClient http = new(new SocketsHttpHandler { UseProxy = false });
    private readonly string[] arguments;

    private RunningPcscf(string command, string[] flags)
    {
        flags = flags.Contains("--http") ? flags : ["--http", $"127.0.0.1:{Loopback.FreePort()}", .. flags];
        Url = http.BaseAddress = new Uri($"http://127.0.0.1:{flags[Array.IndexOf(flags, "--http") + 1].Split(':')[^1]}");
        arguments = [command, "--listen", command == "hss" ? Access : $"udp:{Access},tcp:{Access}", .. flags];
        Process = Start(arguments);
        try
        {
            Process.Await("Ready");
        }
        catch
        {
            Dispose();
            throw;
        }
    }

    public static string Program => Path.Combine(AppContext.BaseDirectory, OperatingSystem.IsWindows() ? "pcscf.exe" : "pcscf");

    public string Access { get; } = $"127.0.0.1:{Loopback.FreePort()}";

    public ChildProcess Process { get; private set; }

    public Uri Url { get; }

    /// <summary>Unless the flags say otherwise, it stores nothing, and sends no probes, which a scripted core would not expect.</summary>
    public static RunningPcscf Edge(string upstream, params string[] flags)
    {
        var core = $"127.0.0.1:{Loopback.FreePort()}";
        string[][] usual = [["--store", "memory"], ["--upstream-probe", "0"], ["--core-listen", $"udp:{core},tcp:{core}"]];
        return new("run", ["--upstream", upstream, .. usual.Where(pair => !flags.Contains(pair[0])).SelectMany(pair => pair), .. flags]);
    }

    public static RunningPcscf Lab(params string[] flags) => new("lab", flags);

    public static RunningPcscf Core(params string[] flags) => new("core", flags);

    public static RunningPcscf Hss(params string[] flags) => new("hss", flags);

    public static ChildProcess Probe(string proxy, string user, params string[] flags) =>
        Start(["probe", "--proxy", $"sip:{proxy}", "--user", $"{user}@ims.test", .. flags.Contains("--password")
            ? flags
            : ["--password", "secret", .. flags]]);

    /// <summary>A registration and a whole call from one probe.</summary>
    public static void CallsItself(string proxy, string user, params string[] flags)
    {
        using var probe = Probe(proxy, user, ["--answer", "--call", $"sip:{user}@ims.test", "--duration", "0", .. flags]);
        probe.Succeeds();
    }

    /// <summary>As in a shell, an argument of the form <c>NAME=value</c> sets a variable.</summary>
    public static ChildProcess Start(params string[] arguments)
    {
        var variables = Array.FindAll(arguments, word => word.IndexOf('=') is > 0 and var at && !word[..at].Any(char.IsLower));
        var words = arguments.Where(word => !variables.Contains(word));

        // A shell starts its background jobs with SIGINT ignored, and a child would inherit that.
        // With SIGXFSZ ignored, a limit on the size of files stands in for a full disk.
        return OperatingSystem.IsLinux()
            ? new("env", ["--default-signal=INT", "--ignore-signal=XFSZ", Program, .. words], variables: variables)
            : new(Program, words, variables: variables);
    }

    /// <summary>Ends it as <c>kill -9</c> does, and starts it again on the same ports.</summary>
    public void Restart()
    {
        Process.Dispose();
        Process = Start(arguments);
        Process.Await("Ready");
    }

    public (int Status, string Body) Get(string route) => Send(HttpMethod.Get, route);

    public JsonNode Json(string route) => JsonNode.Parse(Download(route)) ?? throw new FormatException(route);

    public byte[] Download(string route) => http.GetByteArrayAsync(route).Result;

    public (int Status, string Body) Send(HttpMethod method, string route, (string Name, string Value)? header = null)
    {
        using var request = new HttpRequestMessage(method, route);
        if (header is var (name, value))
        {
            request.Headers.TryAddWithoutValidation(name, value);
        }

        using var response = http.Send(request);
        using var body = new StreamReader(response.Content.ReadAsStream());
        return ((int)response.StatusCode, body.ReadToEnd());
    }

    /// <summary>It has logged no warning, no error and no refusal.</summary>
    public void IsHealthy() => Assert.DoesNotMatch(@"Z (warning|error) | got \d\d\d: | was dropped: ", Process.Output);

    public void Dispose()
    {
        Process.Dispose();
        http.Dispose();
    }
}
