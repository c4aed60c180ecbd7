namespace Pcscf.Tests.Interop;

/// <summary>Kamailio, as a home network or as an edge proxy.</summary>
internal sealed class Kamailio : IDisposable
{
    private readonly ScratchFolder folder = new();
    private readonly int port = Loopback.FreePort();

    private Kamailio(string script, params string[] definitions)
    {
        var path = Repository.PathOf($"src/Pcscf.Tests/Interop/Peers/{script}");
        string[] arguments =
            ["-DD", "-E", "-Y", folder.Root, "-f", path, "-l", At, .. definitions.SelectMany(definition => new[] { "-A", definition })];
        Process = new ChildProcess(Needs.Program("kamailio", "kamailio"), arguments);
        Loopback.AwaitUdpListener(port, Process);
    }

    public ChildProcess Process { get; }

    public string At => $"127.0.0.10:{port}";

    public string Uri => $"sip:{At}";

    /// <summary>A registrar and proxy that challenges.</summary>
    public static Kamailio Core(bool recordRoutes = true) => new("kamailio-core.cfg", recordRoutes ? "RECORD_ROUTE" : "STAY_OUT");

    /// <summary>The same on TLS, with one file for its certificate and key. </summary>
    public static Kamailio CoreOnTls(string at, string pem)
    {
        Needs.Library("kamailio/modules/tls.so", "kamailio-tls-modules");
        var core = new Kamailio("kamailio-core.cfg", "RECORD_ROUTE", $"TLS_AT=tls:{at}", $"PEM=\"{pem}\"");
        Loopback.AwaitTcpListener(int.Parse(at.Split(':')[1], provider: null), core.Process);
        return core;
    }

    public static Kamailio EdgeOf(string core) => new("kamailio-edge.cfg", $"CORE=\"sip:{core}\"");

    public void Dispose()
    {
        Process.Dispose();
        folder.Dispose();
    }
}
