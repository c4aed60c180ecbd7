namespace Pcscf.Tests.Interop;

/// <summary>Each of the lab's own parts with other people's software on the far side.</summary>
public sealed class LabInteropTests
{
    [Fact]
    public void Sipp_and_the_probe_register_by_aka_and_the_sqn_outlives_a_restart()
    {
        using var folder = new ScratchFolder();
        using var lab = RunningPcscf.Lab($"STATE_DIRECTORY={folder.Root}");
        var scenario = File.ReadAllText(Peers.PathOf("sipp-challenged.xml")).Replace("{method}", "REGISTER").Replace("{target}", "sip:ims.test")
            .Replace("{to}", "sip:carol@ims.test").Replace("{challenge}", "401").Replace("alice", "carol")
            .Replace("password=secret", "aka_K=0123456789abcdef aka_OP=fedcba9876543210 aka_AMF=0x8000");

        using var sipp = Sipp.Start(folder.Write("aka.xml", scenario), "127.0.0.1", Loopback.FreePort(), tcp: false, calls: 1, folder, lab.Access);
        sipp.Succeeds();
        lab.Restart();
        using var probe = RunningPcscf.Probe(lab.Access, "carol", "--k", Lab.AkaTests.K, "--op", Lab.AkaTests.Op, "--sqn", "32", "--ipsec", "false");
        using var other = RunningPcscf.Probe(lab.Access, "carol", "--k", Lab.AkaTests.K, "--opc", Lab.AkaTests.Op, "--ipsec", "false");

        probe.Succeeds();
        Assert.DoesNotContain("SQN", probe.Output);
        Assert.Equal(1, other.ExitCode());
        Assert.Contains("the network has another K, OP or OPc", other.Lines[^1]);
    }

    [Theory]
    [InlineData(false)]
    [InlineData(true)]
    public void Sipp_answers_the_labs_401_and_407(bool tcp)
    {
        using var folder = new ScratchFolder();
        using var lab = RunningPcscf.Lab();
        using var bob = Waiting(lab.Access, "bob", "--wait", "60");
        void Sends(string method, string target, string to, int challenge, int calls)
        {
            var scenario = Repository.Read("src/Pcscf.Tests/Interop/Peers/sipp-challenged.xml")
                .Replace("{method}", method).Replace("{target}", $"sip:{target}").Replace("{to}", to).Replace("{challenge}", $"{challenge}");
            using var sipp = Sipp.Start(
                folder.Write("filled.xml", scenario), "127.0.0.20", Loopback.FreePort(), tcp, calls, folder, "-r", "100", "-auth_uri", target,
                    lab.Access);
            sipp.Succeeds();
        }

        Sends("REGISTER", "ims.test", "sip:alice@ims.test", 401, calls: 1);
        Sends("MESSAGE", "bob@ims.test", "sip:bob@ims.test", 407, calls: 20);

        bob.Await(() => bob.Lines.Count(line => line.Contains("<-- MESSAGE")) >= 20, "20 messages");
        lab.IsHealthy();
    }

    [Theory]
    [InlineData(true)]
    [InlineData(false)]
    public void Baresip_phones_authenticate_and_call_through_the_lab_or_the_core_alone(bool hasEdge)
    {
        using var network = hasEdge ? RunningPcscf.Lab() : RunningPcscf.Core();
        using Baresip alice = new("alice", network.Access, "udp"), bob = new("bob", network.Access, "tcp");
        alice.AwaitRegistration();
        bob.AwaitRegistration();

        alice.Command("dial sip:+15550101@ims.test");
        bob.Process.Await("Call established");
        alice.Command("hangup");
        bob.Process.Await("BYE sip:");

        Assert.Contains("SIP/2.0 407", alice.Process.Output);
        Assert.Contains("P-Asserted-Identity: <sip:alice@ims.test>", bob.Process.Output);
        network.IsHealthy();
    }

    [Fact]
    public void The_probe_and_baresip_call_each_other()
    {
        using var lab = RunningPcscf.Lab();
        using var bob = new Baresip("bob", lab.Access, "udp");
        bob.AwaitRegistration();

        using var caller = RunningPcscf.Probe(lab.Access, "alice", "--call", "sip:bob@ims.test", "--duration", "0.2");
        caller.Succeeds();
        using var callee = Waiting(lab.Access, "alice", "--answer");
        bob.Command("dial sip:alice@ims.test");
        callee.Await("<-- ACK");
        bob.Command("hangup");

        callee.Succeeds();
        Assert.Contains("hang up: by the far party", callee.Output);
    }

    [Theory]
    [InlineData("udp", "true")]
    [InlineData("tcp", "false")]
    public void The_probe_registers_and_calls_through_the_edge_to_kamailio(string transport, string outbound)
    {
        using var core = Kamailio.Core();
        using var edge = RunningPcscf.Edge(core.Uri);

        var caller = ProbesCall(edge.Access, "--transport", transport, "--outbound", outbound);

        Assert.Contains("the network sent no rspauth", caller);
        Assert.Contains("note  subscribe: the network offers no registration events", caller);
        core.Process.Await("call asserted as sip:alice@ims.test");
        edge.IsHealthy();
    }

    [Fact]
    public void The_probe_names_a_wrong_password_at_kamailio()
    {
        using var core = Kamailio.Core();

        using var probe = RunningPcscf.Probe(core.At, "alice", "--password", "wrong");

        Assert.Equal(1, probe.ExitCode());
        Assert.StartsWith("Failed at register: wrong password", probe.Lines[^1]);
    }

    [Fact]
    public void The_probe_and_the_core_work_with_kamailio_as_their_edge()
    {
        using var core = RunningPcscf.Core();
        using var edge = Kamailio.EdgeOf(core.Access);

        var caller = ProbesCall(edge.At, "--outbound", "false");
        using var withOutbound = RunningPcscf.Probe(edge.At, "alice");

        Assert.Contains("ok    subscribe", caller);
        Assert.Equal(1, withOutbound.ExitCode());
        Assert.Contains("the P-CSCF does not support SIP outbound", withOutbound.Output);
    }

    /// <summary>A probe that has registered and had its SUBSCRIBE answered.</summary>
    internal static ChildProcess Waiting(string proxy, string user, params string[] flags)
    {
        var probe = RunningPcscf.Probe(proxy, user, flags);
        probe.Await("(SUBSCRIBE)");
        return probe;
    }

    /// <summary>Alice's probe calls Bob's, each from an address of its own. Returns what hers printed.</summary>
    private static string ProbesCall(string proxy, params string[] flags)
    {
        using var bob = Waiting(proxy, "bob", ["--answer", "--local", "127.0.0.3:0", .. flags]);
        using var alice = RunningPcscf.Probe(proxy, "alice", ["--call", "sip:bob@ims.test", "--duration", "0.2", "--local", "127.0.0.2:0", .. flags]);
        alice.Succeeds();
        bob.Succeeds();
        return alice.Output;
    }
}
