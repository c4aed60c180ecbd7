namespace Pcscf.Tests.Interop;

/// <summary>Kamailio, as a home network or as an edge proxy.</summary>
internal sealed class Kamailio : IDisposable
{
    private const string Schema = "/usr/share/doc/kamailio/examples/ims/scscf/CxDataType_Rel8.xsd";

    private readonly ScratchFolder folder = new();
    private readonly int port = Loopback.FreePort();

    private Kamailio(string script, params string[] definitions)
        : this(script, _ => definitions)
    {
    }

    private Kamailio(string script, Func<Kamailio, string[]> define)
    {
        var definitions = define(this);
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

    /// <summary>An IMS S-CSCF, whose HSS is at that port of this host. It checks profiles against their schema, if Debian's copy is there.</summary>
    public static Kamailio Scscf(int hssPort)
    {
        Needs.Library("kamailio/modules/ims_auth.so", "kamailio-ims-modules");
        Needs.Library("kamailio/modules/presence.so", "kamailio-presence-modules");
        return new Kamailio("kamailio-scscf.cfg", core =>
        {
            Directory.GetFiles("/usr/share/kamailio/dbtext/kamailio").ToList()
                .ForEach(table => core.folder.Write(Path.GetFileName(table), File.ReadAllBytes(table)));
            var diameter = core.folder.Write("scscf.xml", File.ReadAllText(Peers.PathOf("kamailio-scscf.xml")).Replace("3868", $"{hssPort}"));
            string[] schema = File.Exists(Schema) ? [$"SCHEMA=\"{Schema}\""] : [];
            return [$"OWN_URI=\"{core.Uri}\"", $"DIAMETER=\"{diameter}\"", $"TABLES=\"text://{core.folder.Root}\"", .. schema];
        });
    }

    public static Kamailio EdgeOf(string core) => new("kamailio-edge.cfg", $"CORE=\"sip:{core}\"");

    public void Dispose()
    {
        Process.Dispose();
        folder.Dispose();
    }
}
