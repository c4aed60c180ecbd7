using System.Text.Json.Nodes;

namespace Pcscf.Tests.Interop;

/// <summary>Two baresip phones behind the kernel's NAT, and outside it the lab and rtpengine. Each host is a network namespace.</summary>
public sealed class NatTests : IDisposable
{
    private const string Edge = "198.51.100.1", Public = "198.51.100.2", Private = "10.0.0.2";

    private readonly Owned owned = new();

    public void Dispose() => owned.Dispose();

    [Fact]
    public void Two_phones_behind_one_nat_hear_each_other_and_no_session_is_left()
    {
        var (outside, _, lab, alice, bob) = Build();
        var entries = Entries(outside);
        Assert.All(entries, entry => Assert.Equal((Public, "flow"), ($"{entry["address"]}", $"{entry["kind"]}")));

        alice.Command("dial sip:bob@ims.test");
        alice.Hears(bob);
        bob.Hears(alice);

        Assert.Contains("P-Asserted-Identity: <sip:alice@ims.test>", bob.Process.Output);
        Assert.Equal(2, SessionsIn(outside));
        Assert.Matches($@"offer of {Private}:\d+ becomes {Edge}:\d+", outside.Curl("/api/timeline?subject=alice@ims.test"));
        bob.Command("hangup");
        lab.Await(() => SessionsIn(outside) == 0, "the release of both sessions");
        Assert.DoesNotMatch("Z (error|warning (?!Anyone))", lab.Output);
    }

    [Fact]
    public void When_the_nat_forgets_the_old_flow_is_refused_and_the_phone_registers_again_and_is_called()
    {
        var (outside, nat, lab, alice, bob) = Build();
        var oldPorts = Entries(outside).Select(entry => $"{entry["port"]}").ToList();

        // Stopped, the phones cannot notice too soon.
        Array.ForEach([alice, bob], phone => phone.Process.Signal("STOP"));
        nat.Run("conntrack --flush");
        using var caller = outside.Start(
            RunningPcscf.Program, "probe", "--proxy", $"sip:{Edge}",
            "--user", "alice@ims.test", "--password", "secret", "--call", "sip:bob@ims.test");
        Assert.Equal(1, caller.ExitCode());
        lab.Await("[flow_failed");
        bob.Command("dial sip:alice@ims.test");
        bob.Process.Signal("CONT");
        bob.Process.Await("nobody is registered from this source");

        // A keep-alive shows each its new port. It then waits 30 to 60 s (RFC 5626 4.5).
        alice.Process.Signal("CONT");
        lab.Await(() => lab.Lines.Count(line => line.Contains(Public) && line.Contains("[registered]")) == 4, "new flows", TimeSpan.FromMinutes(1));
        Assert.Equal([false, false], Entries(outside).Select(entry => oldPorts.Contains($"{entry["port"]}")));
        alice.Command("dial sip:bob@ims.test");
        bob.Hears(alice);
        alice.Hears(bob);
    }

    private static List<JsonNode> Entries(NetworkNamespace host) =>
        [.. JsonNode.Parse(host.Curl("/api/registrations"))?["registrations"]?.AsArray().OfType<JsonNode>() ?? []];

    private static int SessionsIn(NetworkNamespace host)
    {
        var reply = host.Run($"bash -c 'exec 3<>/dev/udp/127.0.0.1/2223; printf \"{Guid.NewGuid()} d7:command4:liste\" >&3; dd bs=64k count=1 <&3'");
        Assert.Contains("5:callsl", reply);
        return reply.Split(":pcscf/").Length - 1;
    }

    private (NetworkNamespace Outside, NetworkNamespace Nat, ChildProcess Lab, Baresip Alice, Baresip Bob) Build()
    {
        _ = (Needs.Program("nft", "nftables"), Needs.Program("conntrack", "conntrack"), Needs.Program("curl", "curl"));
        var outside = owned.Add(new NetworkNamespace());
        NetworkNamespace nat = owned.Add(new NetworkNamespace(outside)), home = owned.Add(new NetworkNamespace(outside));
        nat.Link("wan", $"{Public}/24", outside, $"{Edge}/24");
        nat.Link("lan", "10.0.0.1/24", home, $"{Private}/24");
        home.Run("ip route add default via 10.0.0.1");
        nat.Run("""
            echo 1 >/proc/sys/net/ipv4/ip_forward
            nft 'table ip nat { chain out { type nat hook postrouting priority srcnat; oifname wan masquerade fully-random; }; }'
            nft 'table ip filter { chain in { type filter hook input priority filter; iifname wan reject; }; }'
            """);

        var engine = RtpEngineDaemon.Arguments("127.0.0.1:2223", firstPort: 30_000, Edge);
        owned.Add(outside.Start([Needs.Program("rtpengine", "rtpengine-daemon"), .. engine])).Await("Startup complete");
        var lab = owned.Add(outside.Start(
            RunningPcscf.Program, "lab", "--listen", $"udp:{Edge}:5060", "--rtpengine", "127.0.0.1:2223", "--relay-media", "nat",
            "--flow-timer-udp", "5s", "--unregistered-requests", "refuse"));
        lab.Await("Ready");
        Baresip alice = owned.Add(new Baresip("alice", Edge, "udp", at: (home, Private)));
        var bob = owned.Add(new Baresip("bob", Edge, "udp", at: (home, Private)));
        Array.ForEach([alice, bob], phone => phone.AwaitRegistration());
        return (outside, nat, lab, alice, bob);
    }
}
