using System.Net.Sockets;
using Pcscf.Tests.Interop;
using Pcscf.Tests.Lab;

namespace Pcscf.Tests.Diameter;

/// <summary><c>pcscf hss</c> and <c>pcscf core --hss</c> as programs, with Kamailio, freeDiameter and tshark.</summary>
public sealed class HssInteropTests : IDisposable
{
    private const string Subscribers = $$"""
        subscribers:
          - {impi: alice, password: secret, impus: ['sip:alice@ims.test', 'sip:desk![0-9]+!@ims.test'], barred: 'sip:temp@ims.test'}
          - {impi: bob, password: secret, impus: ['sip:bob@ims.test', 'tel:+15550101']}
          - {impi: carol, k: '{{AkaTests.K}}', op: '{{AkaTests.Op}}'}
          - {impi: dave, password: secret, algorithm: MD5-sess, qop: auth-int}
          - {impi: home, line: line-17}
        """;

    private static readonly string[] Usim = ["--k", AkaTests.K, "--op", AkaTests.Op, "--sqn", "5000", "--ipsec", "false"];

    private readonly ScratchFolder folder = new();

    public void Dispose() => folder.Dispose();

    [Fact]
    public void Kamailios_scscf_authenticates_phones_behind_the_edge_and_they_call_each_other()
    {
        using var hss = StartHss("--diameter-identity", "localhost");
        using var tap = new Tap(hss.Access);
        using var scscf = Kamailio.Scscf(tap.Port);
        hss.Process.Await("connected with kamailio.ims.test");
        using var edge = RunningPcscf.Edge(scscf.Uri);

        using var bob = RunningPcscf.Probe(edge.Access, "bob", "--answer");
        edge.Process.Await("registered");
        using var alice = RunningPcscf.Probe(edge.Access, "alice", "--call", "sip:bob@ims.test", "--duration", "0");
        Array.ForEach([alice, bob], probe => probe.Succeeds());
        RunningPcscf.CallsItself(edge.Access, "carol", Usim);
        Assert.Contains("a call from sip:alice@ims.test, asserted as sip:alice@ims.test", bob.Output);
        Assert.DoesNotContain("[expired]", edge.Process.Output);

        using var wrong = RunningPcscf.Probe(edge.Access, "alice", "--password", "wrong");
        Assert.Equal((1, true), (wrong.ExitCode(), wrong.Output.Contains("wrong password")));
        using var removed = RunningPcscf.Probe(edge.Access, "bob", "--wait", "30");
        removed.Await("NOTIFY");
        folder.Write("subscribers.yaml", Subscribers.Replace("bob", "rob"));
        hss.Process.Await("RTR for bob@ims.test (the subscriber was removed) got success");
        edge.Process.Await(() => edge.Json("/api/registrations")["total"]?.GetValue<int>() == 0, "the removed user's entry to end");
        Assert.Superset(new HashSet<string> { "257R", "301A", "303A", "304A" }, tap.Decode(folder));
    }

    [Theory]
    [InlineData("cx", "hss", 300)]
    [InlineData("rfc4740", "hss", 283)]
    [InlineData("rfc4740", "scscf", 283)]
    public void Every_command_passes_through_freediameter_and_tshark_decodes_it(string application, string check, int firstCommand)
    {
        using var hss = StartHss("--digest-check", check, "--auth-params", "foo=\"bar\"", "--old-password-grace", "0");
        var relayPort = Loopback.FreePort();
        using Tap atHss = new(hss.Access), atCore = new($"127.0.0.1:{relayPort}");
        using var relay = StartRelay(relayPort, atHss.Port);
        hss.Process.Await("connected with relay.ims.test");
        using var core = RunningPcscf.Core("--hss", $"127.0.0.1:{atCore.Port}", "--hss-application", application, "--old-password-grace", "0");
        core.Process.Await("connected with relay.ims.test");
        using var edge = RunningPcscf.Edge($"sip:{core.Access}", "--lines=127.0.0.0/8=line-17");

        Array.ForEach(["alice", "dave", "home"], user => RunningPcscf.CallsItself(edge.Access, user));
        RunningPcscf.CallsItself(edge.Access, "carol", Usim);
        using var unknown = RunningPcscf.Probe(edge.Access, "eve");
        Assert.Equal((1, true), (unknown.ExitCode(), unknown.Output.Contains("unknown user")));
        using var bob = RunningPcscf.Probe(edge.Access, "bob", "--wait", "30");
        bob.Await("NOTIFY");
        folder.Write("subscribers.yaml", Subscribers.Replace("+15550101", "+15550199").Replace("secret", "second"));
        edge.Process.Await("gained tel:+15550199");
        folder.Write("subscribers.yaml", Subscribers.Replace("bob", "rob"));
        core.Process.Await("bob@ims.test was deregistered by the HSS");
        hss.Process.Await("RTR for bob@ims.test");
        core.Process.Signal("TERM");
        core.Process.Succeeds();

        var expected = Enumerable.Range(firstCommand, 6).Append(257).SelectMany(command => (string[])[$"{command}R", $"{command}A"]).ToHashSet();
        Assert.Superset(expected, atHss.Decode(folder));
        Assert.Superset(expected.Append("282A").ToHashSet(), atCore.Decode(folder));
        Assert.DoesNotMatch("(?i)parsing error|routing error", relay.Output);
    }

    [Fact]
    public void The_core_explains_a_dead_hss_and_connects_again_and_garbage_harms_no_other_peer()
    {
        using var hss = StartHss();
        using var core = RunningPcscf.Core("--hss", hss.Access);
        using var stranger = new TcpClient("127.0.0.1", int.Parse(hss.Access.Split(':')[1], provider: null));
        stranger.GetStream().Write("GET / HTTP/1.1\r\nHost: hss\r\n\r\n"u8);
        hss.Process.Await("it may be no Diameter at all");
        using var bob = RunningPcscf.Probe(core.Access, "bob", "--wait", "30");
        bob.Await("NOTIFY");

        hss.Process.Signal("TERM");
        core.Process.Await("no connection can be made");
        using var refused = RunningPcscf.Probe(core.Access, "alice");
        Assert.Equal((1, true), (refused.ExitCode(), refused.Output.Contains("the HSS cannot be reached")));
        Assert.StartsWith("degraded: the HSS cannot be reached", core.Get("/healthz").Body);
        hss.Restart();

        hss.Process.Await("(Reregistration at");
        RunningPcscf.CallsItself(core.Access, "alice");
        Assert.Equal("registered", $"{hss.Json("/api/subscribers")["subscribers"]?[1]?["flags"]?[0]}");
    }

    private RunningPcscf StartHss(params string[] flags) => RunningPcscf.Hss(
        ["--subscribers", folder.Write("subscribers.yaml", Subscribers), "--sqn-file", $"{folder.Root}/sqn.txt", "--log-level", "debug", .. flags]);

    // It wants a certificate even where no peer uses TLS.
    private ChildProcess StartRelay(int port, int hssPort)
    {
        var (program, (certificate, key)) = (Needs.Program("freeDiameterd", "freediameterd"), Pem.SelfSigned("relay.ims.test"));
        Needs.That(File.Exists("/usr/lib/freeDiameter/acl_wl.fdx"), "it needs acl_wl.fdx, from Debian's package freediameter-extensions");
        var configuration = $$"""
            Identity = "relay.ims.test";
            Realm = "ims.test";
            Port = {{port}};
            SecPort = 0;
            No_SCTP;
            No_IPv6;
            ListenOn = "127.0.0.1";
            TLS_Cred = "{{folder.Write("relay.pem", certificate)}}", "{{folder.Write("relay.key", key)}}";
            TLS_CA = "{{folder.Root}}/relay.pem";
            TLS_DH_Bits = 512;
            LoadExtension = "acl_wl.fdx" : "{{folder.Write("acl.conf", "ALLOW_IPSEC scscf.ims.test\n")}}";
            ConnectPeer = "hss.ims.test" { ConnectTo = "127.0.0.1"; Port = {{hssPort}}; No_TLS; };
            """;
        return new ChildProcess("stdbuf", ["-oL", program, "-c", folder.Write("relay.conf", configuration)]);
    }
}
