namespace Pcscf.Tests.Interop;

/// <summary>Debian's redis-server on a loopback port. It keeps its data only when it is told to save.</summary>
internal sealed class Redis : IDisposable
{
    private readonly ScratchFolder folder = new();
    private readonly string[] flags;

    public Redis(bool isGuarded = false)
    {
        var (certificate, key) = Pem.SelfSigned("127.0.0.1");
        Authority = folder.Write("ca.pem", certificate);
        string[] guarded =
        [
            "--port", "0", "--tls-port", $"{Port}", "--tls-auth-clients", "no", "--requirepass", "p@ss", "--tls-cert-file", Authority,
            "--tls-key-file", folder.Write("key.pem", key),
        ];
        flags = ["--bind", "127.0.0.1", "--save", "", "--dir", folder.Root, .. isGuarded ? guarded : ["--port", $"{Port}"]];
        Process = Start();
    }

    public int Port { get; } = Loopback.FreePort();

    public string Url => $"redis://127.0.0.1:{Port}";

    public string Authority { get; }

    public ChildProcess Process { get; private set; }

    public string Ask(params string[] command)
    {
        using var client = new ChildProcess(Needs.Program("redis-cli", "redis-server"), ["-h", "127.0.0.1", "-p", $"{Port}", .. command]);
        client.Succeeds();
        return client.Output;
    }

    public void Kill()
    {
        Process.Signal("KILL");
        Process.ExitCode();
    }

    public void Revive()
    {
        Process.Dispose();
        Process = Start();
    }

    public void Dispose()
    {
        Process.Dispose();
        folder.Dispose();
    }

    private ChildProcess Start()
    {
        var started = new ChildProcess(Needs.Program("redis-server", "redis-server"), flags);
        started.Await("Ready to accept");
        return started;
    }
}
