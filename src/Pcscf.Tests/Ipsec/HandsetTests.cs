using System.Text.Json.Nodes;
using Pcscf.Sip.Security;
using Pcscf.Tests.Interop;

namespace Pcscf.Tests.Ipsec;

/// <summary>The built program with real ESP, in network namespaces.</summary>
public sealed class HandsetTests : IDisposable
{
    private const string Edge = "127.0.0.1", Ue = "127.0.0.7";

    private static readonly string[] Usim = ["--k", "30313233343536373839616263646566", "--op", "66656463626139383736353433323130"];

    private readonly Owned owned = new();
    private readonly ScratchFolder folder = new();

    public void Dispose()
    {
        owned.Dispose();
        folder.Dispose();
    }

    [Fact]
    public void A_linux_kernel_as_the_handset_registers_and_is_called_with_every_algorithm_on_udp_and_tcp()
    {
        var (host, kernel) = (NewHost(), Needs.Program("linux.uml", "user-mode-linux"));
        _ = (Needs.Program("modprobe", "kmod"), Needs.Program("osmo-auc-gen", "libosmocore-utils"));
        host.Run("ip tuntap add tap0 mode tap; ip addr add 192.0.2.1/24 dev tap0; ip addr add 2001:db8::1/64 dev tap0 nodad; ip link set tap0 up");
        var lab = Lab(
            host, "--listen", "udp:0.0.0.0:5060,tcp:0.0.0.0:5060,udp:[::]:5060,tcp:[::]:5060", "--ipsec-algorithms", string.Join(',', EspSuite.All));
        string[] families = ["192.0.2.7,192.0.2.1", "2001:db8::7,2001:db8::1"];
        var rounds = EspSuite.All.SelectMany((suite, at) => (string[])[$"{families[at % 2]},udp,{suite}", $"{families[1 - (at % 2)]},tcp,{suite}"])
            .ToList();
        var version = Path.GetFileName(Directory.GetDirectories("/usr/lib/uml/modules")[0]);
        var script = folder.Write("init", $"""
            #!/bin/sh
            export PATH=/usr/sbin:/usr/bin:/sbin:/bin
            mount -t proc proc /proc
            modprobe -d {folder.Root} -a ipv6 xfrm_user esp4 esp6 authenc echainiv seqiv cbc hmac des_generic crypto_null ctr ghash-generic gcm \
              sha512_generic drbg
            ip addr add 192.0.2.7/24 dev vec0; ip addr add 2001:db8::7/64 dev vec0 nodad; ip link set vec0 up
            {Needs.Python("socket", "python3")} {string.Join(' ', Peers.Script("xfrm_ue.py"))} {string.Join(' ', rounds)}
            """);
        host.Run($"chmod +x {script}; mkdir -p {folder.Root}/lib/modules; ln -s /usr/lib/uml/modules/{version} {folder.Root}/lib/modules/");

        var guest = owned.Add(host.Start(
            "env", "TMPDIR=/dev/shm", $"HOME={folder.Root}", "setsid", "-w", kernel, "mem=256M", "root=/dev/root", "rootfstype=hostfs", "rootflags=/",
            "ro", "quiet", $"init={script}", "vec0:transport=tap,ifname=tap0", "con=null", "con0=null,fd:1"));
        foreach (var (at, round) in rounds.Index())
        {
            guest.Await(
                () => guest.Lines.Count(line => line.StartsWith("registered", StringComparison.Ordinal)) > at, round, TimeSpan.FromMinutes(2));
            Probe(host, "alice", "--password", "secret", "--call", "sip:carol@ims.test", "--duration", "0").Succeeds();
        }

        guest.Await("finished");
        Assert.DoesNotMatch(@"\[(esp_|no_esp)", lab.Output);
    }

    [Theory]
    [InlineData("udp")]
    [InlineData("tcp")]
    public void A_call_survives_reauthentication_beside_phones_on_digest_and_tls(string transport)
    {
        var host = NewHost();
        var lab = Lab(host, "--tls");
        var carol = Carol(host, "--transport", transport, "--answer");
        carol.Await("200 OK (NOTIFY)");
        var bob = Probe(host, "bob", "--password", "secret", "--wait", "1m");
        var alice = Probe(
            host, "alice", "--password", "secret", "--proxy", $"sips:{Edge}", "--ca", $"{folder.Root}/lab-cert.pem", "--call", "sip:carol@ims.test",
            "--duration", "1m");
        carol.Await("<-- ACK");
        bob.Await("200 OK (NOTIFY)");
        Assert.Equal(3, (int?)JsonNode.Parse(host.Curl("/api/registrations"))?["total"]);

        host.Curl("/api/subscribers/carol@ims.test/reauthenticate", "-X POST");
        carol.Await(() => carol.Lines.Count(line => line.Contains("200 OK (REGISTER)")) == 2, "the second authentication");
        Assert.Contains("\npcscf_sa_sets{stage=\"old\"} 1", host.Curl("/metrics"));
        alice.Signal("INT");

        alice.Succeeds();
        carol.Succeeds();
        Assert.Contains("hang up: by the far party", carol.Output);
        var timeline = host.Curl("/api/timeline?subject=carol@ims.test");
        Assert.Contains("\"esp\":true,\"summary\":\"INVITE", timeline);
        Assert.DoesNotMatch("Z (error|warning) ", lab.Output);
    }

    [Fact]
    public void Replayed_changed_unknown_and_cleartext_packets_are_dropped_and_counted()
    {
        var host = NewHost();
        var lab = Lab(host);
        var attacker = Tap(host, "replay", Edge);

        Carol(host, "--answer", "--call", "sip:carol@ims.test").Succeeds();
        attacker.Succeeds();

        var metrics = host.Curl("/metrics");
        Assert.All(
            ["esp_replay", "esp_integrity", "esp_unknown_spi", "cleartext_to_protected_port"],
            reason => Assert.Contains($"pcscf_refusals_total{{reason=\"{reason}\"}} 1\n", metrics));
        Assert.Contains("refused", host.Run($"bash -c 'echo >/dev/tcp/{Edge}/5100' 2>&1 || true"));
        Assert.Contains("[esp_integrity user=carol@ims.test", lab.Output);
    }

    [Fact]
    public void Sas_and_a_call_outlive_two_kills_and_no_sequence_number_or_iv_comes_twice()
    {
        var host = NewHost();
        var tap = Tap(host, "list");
        owned.Add(host.Start(RunningPcscf.Program, "core", "--sqn-file", $"{folder.Root}/sqn.txt")).Await("Ready");
        string[] run = [RunningPcscf.Program, "run", "--ipsec", "--upstream", "sip:127.0.0.1:6060", "--store", $"sqlite:{folder.Root}/edge.db"];
        var edge = owned.Add(host.Start(run));
        edge.Await("Ready");
        var carol = Carol(host, "--answer");
        carol.Await("200 OK (NOTIFY)");
        var alice = Probe(host, "alice", "--password", "secret", "--call", "sip:carol@ims.test", "--duration", "1m");
        carol.Await("<-- ACK");

        foreach (var caller in (ChildProcess?[])[null, alice])
        {
            edge.Signal("KILL");
            edge.ExitCode();
            (edge = owned.Add(host.Start(run))).Await("Ready");
            caller?.Signal("INT");
            var busy = caller is null ? Probe(host, "bob", "--password", "secret", "--call", "sip:carol@ims.test") : null;
            busy?.Await("busy or declined");
        }

        alice.Succeeds();
        carol.Succeeds();
        var sent = tap.Lines.Select(line => line.Split(' ')).Where(words => words[0] == Ue).ToList();
        Assert.Equal(["00", "01", "02"], sent.Select(words => words[2][..2]).Distinct());
        Assert.Distinct(sent.Select(words => words[1] + words[2]));
        Assert.Distinct(sent.Select(words => words[3]));
    }

    [Fact]
    public void Ue_rg_b_19_aka_passes_over_ipv6_with_the_probe_behind_a_router()
    {
        const string Network = "3ffe:501:ffff:100:", Home = "3ffe:501:ffff:1000:";
        var network = NewHost();
        NetworkNamespace router = owned.Add(new NetworkNamespace(network)), ue = owned.Add(new NetworkNamespace(network));
        router.Link("core", $"{Network}:1/64", network, $"{Network}:10/64");
        router.Link("access", $"{Home}:1/64", ue, $"{Home}:1000/64");
        router.Run("echo 1 >/proc/sys/net/ipv6/conf/all/forwarding");
        ue.Run($"ip route add default via {Home}:1");
        network.Run($"ip addr add {Network}:30/64 dev core nodad; ip route add default via {Network}:1");
        var subscribers = folder.Write("subscribers.yaml", $$"""
            domain: under.test.com
            subscribers:
              - {impi: UEa1_private, k: '{{Usim[1]}}', op: '{{Usim[3]}}', impus: ['sip:UEa1_public_1@under.test.com']}
            """);
        var core = owned.Add(network.Start(
            RunningPcscf.Program, "core", "--listen", $"udp:[{Network}:30]:5060", "--subscribers", subscribers, "--trusted-proxies", $"{Network}:10",
            "--sqn-file", $"{folder.Root}/sqn.txt", "--test-case", "UE-RG-B-19-AKA", "--test-wait", "8s"));
        var edge = owned.Add(network.Start(
            RunningPcscf.Program, "run", "--ipsec", "--listen", $"udp:[{Network}:10]:5060", "--core-listen", $"udp:[{Network}:10]:5062",
            "--upstream", $"sip:[{Network}:30]", "--store", "memory"));
        Array.ForEach([core, edge], part => part.Await("Ready"));

        var probe = owned.Add(ue.Start(
            [
                RunningPcscf.Program, "probe", "--proxy", $"sip:[{Network}:10]", "--user", "UEa1_private@under.test.com", .. Usim,
                "--impu", "sip:UEa1_public_1@under.test.com", "--outbound", "false", "--wait", "1m", "--json",
            ]));

        core.Succeeds();
        Assert.Equal(3, core.Lines.Count(line => line.Contains(" PASS *")));
        Assert.Equal(1, probe.ExitCode());
        var report = JsonNode.Parse(probe.Output);
        Assert.Equal("out_of_sync", $"{report?["cause"]}");

        // On a busy host a request may be repeated.
        var steps = report?["messages"]?.AsArray().Select(rung => $"{rung?["text"]}".Split(' ')[0]).ToList() ?? [];
        Assert.Equal(["REGISTER", "401", "200", "SUBSCRIBE", "NOTIFY"], steps.Distinct());
        Assert.True(steps.Count(step => step == "401") >= 4 && steps.Count(step => step == "NOTIFY") >= 2 && steps[^1] == "401");
    }

    [Fact]
    public void Without_the_capabilities_the_start_names_them()
    {
        using var lab = NewHost().Start("setpriv", "--bounding-set", "-all", RunningPcscf.Program, "lab", "--ipsec");

        Assert.Equal(1, lab.ExitCode());
        Assert.Matches("IPsec needs CAP_NET_RAW.*setcap.*\n.*IPsec needs CAP_NET_ADMIN", lab.Output);
    }

    private NetworkNamespace NewHost()
    {
        Needs.Tun();
        return owned.Add(new NetworkNamespace());
    }

    private ChildProcess Lab(NetworkNamespace host, params string[] flags)
    {
        var lab = owned.Add(host.Start(["env", $"STATE_DIRECTORY={folder.Root}", RunningPcscf.Program, "lab", "--ipsec", .. flags]));
        lab.Await("Ready");
        return lab;
    }

    private ChildProcess Tap(NetworkNamespace host, params string[] words)
    {
        var tap = owned.Add(host.Start([Needs.Python("socket", "python3"), .. Peers.Script("esp_tap.py"), .. words]));
        tap.Await("watching");
        return tap;
    }

    private ChildProcess Carol(NetworkNamespace host, params string[] flags) => Probe(host, "carol", [.. Usim, "--local", $"{Ue}:0", .. flags]);

    private ChildProcess Probe(NetworkNamespace host, string user, params string[] flags) => owned.Add(host.Start(
        ["env", "--default-signal=INT", $"PCSCF_PROXY=sip:{Edge}", RunningPcscf.Program, "probe", "--user", $"{user}@ims.test", .. flags]));
}
