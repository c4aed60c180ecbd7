using Pcscf.Tests.Interop;

namespace Pcscf.Tests.Storage;

/// <summary>Edges that share a real Redis.</summary>
public sealed class RedisTests : IDisposable
{
    private readonly Stack<IDisposable> open = [];
    private readonly AcceptingCore core;

    public RedisTests() => core = Keep(new AcceptingCore());

    public void Dispose() => open.ToList().ForEach(resource => resource.Dispose());

    [Fact]
    public void Each_edge_asserts_overwrites_and_ends_what_the_other_made()
    {
        var redis = Keep(new Redis());
        RunningPcscf one = Edge(redis.Url), two = Edge(redis.Url);
        UdpPhone alice = Keep(new UdpPhone("alice")).Registers(one), bob = Keep(new UdpPhone("bob"));
        var carol = Keep(new UdpPhone("carol", usesOutbound: true)).Registers(one);

        alice.BecomesAt(two, "alice");
        Assert.Equal(200, alice.Asks(two, alice.Calls(two)).Status);
        bob.Registers(two);
        alice.BecomesAt(one, "bob");
        carol.BecomesAt(one, "bob");
        one.Process.Await("[ended_elsewhere]");
        bob.Registers(one, expires: 0);
        bob.BecomesAt(two, "");

        Assert.EndsWith("\n2", redis.Ask("pubsub", "numsub", "pcscf:changes:0"));
        Assert.DoesNotMatch("Z error", one.Process.Output + two.Process.Output);
    }

    [Fact]
    public void Of_two_users_who_register_from_one_address_at_two_edges_at_once_one_holds_it_at_both()
    {
        Needs.Linux();
        var redis = Keep(new Redis());
        RunningPcscf one = Edge(redis.Url), two = Edge(redis.Url);
        var pairs = Enumerable.Range(1, 100)
            .Select(host => (One: Keep(new UdpPhone("alice", $"127.0.9.{host}")), Two: Keep(new UdpPhone("bob", $"127.0.9.{host}")))).ToList();

        foreach (var (alice, bob) in pairs)
        {
            alice.Peer.Sends(alice.Register(), one.Access);
            bob.Registers(two);
        }

        one.Process.Await(() => Table(one) is { Length: 100 } table && table.SequenceEqual(Table(two)), "the tables to agree");
        Assert.Equal("100", redis.Ask("hlen", "pcscf:entries"));
    }

    [Fact]
    public void An_edge_that_takes_over_a_dead_ones_address_serves_its_phones_and_calls()
    {
        var redis = Keep(new Redis());
        var edge = Edge(redis.Url);
        var alice = Keep(new UdpPhone("alice", usesOutbound: true)).Registers(edge);
        var bye = alice.Calls(edge);

        edge.Restart();

        Assert.Equal(("alice", 200), (alice.AssertedBy(edge), alice.Asks(edge, bye).Status));
        edge.Process.Await(() => core.Subscribes.DistinctBy(request => request["Call-ID"]).Count() == 2, "a new subscription");
    }

    [Theory]
    [InlineData("empty")]
    [InlineData("from an old snapshot")]
    [InlineData("with all that it had")]
    public void After_redis_comes_back_the_edges_agree_on_what_happened_meanwhile(string how)
    {
        Needs.Linux();
        var redis = Keep(new Redis());
        RunningPcscf one = Edge(redis.Url), two = Edge(redis.Url);
        UdpPhone Phone(string user, int host) => Keep(new UdpPhone(user, $"127.0.8.{host}"));
        UdpPhone stays = Phone("stays", 1).Registers(one), early = Phone("early", 2).Registers(one), leaves = Phone("leaves", 3).Registers(two);
        if (how == "from an old snapshot")
        {
            redis.Ask("save");
        }

        early.Registers(one, expires: 0);
        Phone("late", 4).Registers(two).BecomesAt(one, "late");
        if (how == "with all that it had")
        {
            redis.Ask("save");
        }

        redis.Kill();
        leaves.Registers(two, expires: 0);
        Phone("first", 5).Registers(two);
        Thread.Sleep(5); // Edges tell which entry is later by whole milliseconds.
        Phone("second", 5).Registers(one);
        Assert.StartsWith("degraded", one.Get("/healthz").Body);
        redis.Revive();

        string[] expected = ["late@ims.test 127.0.8.4", "second@ims.test 127.0.8.5", "stays@ims.test 127.0.8.1"];

        // An edge that is reading everything again may have the right table in passing, before it has heard from the other.
        Assert.All([one, two], edge => edge.Process.Await(() => edge.Get("/healthz").Body == "ok\n", "its store"));
        Assert.All([one, two], edge => edge.Process.Await(() => Table(edge).SequenceEqual(expected), "the table"));
        one.Restart();
        one.Process.Await(() => Table(one).SequenceEqual(expected), "the table from Redis");
        Assert.Equal("stays", stays.AssertedBy(one));
    }

    [Fact]
    public void An_edge_that_has_fallen_behind_the_log_reads_everything_again()
    {
        Needs.Linux();
        var redis = Keep(new Redis());
        RunningPcscf one = Edge(redis.Url), two = Edge(redis.Url);
        var alice = Keep(new UdpPhone("alice")).Registers(two);
        alice.BecomesAt(one, "alice");

        two.Process.Signal("STOP");
        Keep(new UdpPhone("bob")).Registers(one);
        redis.Ask("xtrim", "pcscf:log", "maxlen", "0");
        two.Process.Signal("CONT");

        alice.BecomesAt(two, "bob");
    }

    [Fact]
    public void An_edge_with_another_token_key_writes_nothing()
    {
        var redis = Keep(new Redis());
        var edge = Edge(redis.Url);
        redis.Ask("hset", "pcscf:about", "token-key", "0123456789abcdef");

        Keep(new UdpPhone("alice")).Registers(edge);

        edge.Process.Await("new token key; restart this edge");
        Assert.Equal("0", redis.Ask("hlen", "pcscf:entries"));
    }

    [Fact]
    public void Stopping_redis_and_an_upstream_under_load_loses_no_call_in_progress()
    {
        Needs.Linux();
        var (redis, first) = (Keep(new Redis()), new AcceptingCore { ServiceRoute = $"<sip:{core.At};lr>" });
        var edge = Keep(RunningPcscf.Edge($"sip:{first.At}", "--upstream", $"sip:{core.At}", "--store", redis.Url, "--upstream-probe", "1"));
        var alice = Keep(new UdpPhone("alice", usesOutbound: true)).Registers(edge);
        var storm = Keep(new Storm(edge));
        var calls = new Queue<Message>(Enumerable.Range(0, 200).Select(_ => alice.Calls(edge)));

        // Each round hangs up one call and places another, with 200 in progress. Redis first hangs, and then dies.
        Action[] mishaps = [() => redis.Process.Signal("STOP"), first.Dispose, redis.Kill, redis.Revive];
        foreach (var mishap in mishaps)
        {
            mishap();
            for (var (round, goal) = (0, storm.Acknowledged.Count + 100); round < 200 || storm.Acknowledged.Count < goal; round++)
            {
                Assert.Equal(200, alice.Asks(edge, calls.Dequeue()).Status);
                calls.Enqueue(alice.Calls(edge));
            }
        }

        edge.Process.Await("has caught up");
        Assert.Contains("[upstream_down]", edge.Process.Output);
    }

    [Fact]
    public void It_takes_a_password_and_tls_and_shows_neither_secret()
    {
        var redis = Keep(new Redis(isGuarded: true));
        var url = $"rediss://127.0.0.1:{redis.Port}";
        string Failure(params string[] flags)
        {
            using var refused = RunningPcscf.Start(
                ["run", "--upstream", $"sip:{core.At}", "--listen", "udp:127.0.0.1:0", "--core-listen", "udp:127.0.0.1:0", .. flags]);
            Assert.Equal(1, refused.ExitCode());
            return Assert.Single(refused.Lines);
        }

        var one = Edge(url.Replace("//", "//:p%40ss@"), "--store-ca", redis.Authority);
        var two = Edge(url, "--store-ca", redis.Authority, "PCSCF_STORE_PASSWORD=p@ss");

        Keep(new UdpPhone("alice")).Registers(one).BecomesAt(two, "alice");
        Assert.DoesNotMatch("p@ss|p%40ss", one.Process.Output + one.Get("/api/status").Body);
        Assert.Contains("password", Failure("--store", url, "--store-ca", redis.Authority, "--store-password", "wrong"));
        Assert.Contains("certificate", Failure("--store", url, "--store-password", "p@ss"));
        Assert.Contains("database", Failure("--store", $"{Keep(new Redis()).Url}/99"));
        Assert.Contains("cannot be reached", Failure("--store", $"redis://127.0.0.1:{Loopback.FreePort()}"));
    }

    private static string[] Table(RunningPcscf edge) =>
        [.. edge.Json("/api/registrations")["registrations"]?.AsArray().Select(entry => $"{entry?["impi"]} {entry?["address"]}").Order().ToList()
            ?? []];

    private RunningPcscf Edge(string store, params string[] flags) =>
        Keep(RunningPcscf.Edge($"sip:{core.At}", ["--store", store, "--unregistered-requests", "refuse", .. flags]));

    private T Keep<T>(T resource)
        where T : IDisposable
    {
        open.Push(resource);
        return resource;
    }
}
