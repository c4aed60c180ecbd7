using System.Text;
using Microsoft.Data.Sqlite;
using Pcscf.Edge.Storage;
using Pcscf.Storage;
using Pcscf.Tests.Interop;

namespace Pcscf.Tests.Storage;

public sealed class SqliteTests : IDisposable
{
    private readonly ScratchFolder folder = new();
    private readonly AcceptingCore core = new();

    private string Path => System.IO.Path.Combine(folder.Root, "edge.db");

    public void Dispose()
    {
        core.Dispose();
        folder.Dispose();
    }

    [Fact]
    public void A_store_of_version_1_opens_whole()
    {
        var dump = Repository.Read("src/Pcscf.Tests/Storage/version-1.sql");
        Run(dump);
        using var network = new EdgeNetwork();
        using var store = new SqliteStore(Path);

        store.Load(network.Edge.Replicate(() => { }));

        Assert.Equal(Enumerable.Range(0, 16).Select(number => (byte)number), store.TokenKey);
        Assert.Contains(Encoding.UTF8.GetString(EntryWriter.Write(Assert.Single(network.Edge.Table.Entries))), dump);
        Assert.Equal("\"RenÃ©e\" <sip:alice@ims.test>", network.Ue(from: "192.0.2.7:40312").Prefers()["P-Asserted-Identity"]);
    }

    [Fact]
    public void A_store_of_many_entries_is_all_in_the_table_when_it_has_loaded()
    {
        Run(Repository.Read("src/Pcscf.Tests/Storage/version-1.sql") + """
            WITH RECURSIVE ports(port) AS (SELECT 1 UNION ALL SELECT port + 1 FROM ports WHERE port < 10000)
            INSERT INTO entries SELECT printf('%024x', port), replace(entry, '40312', port) FROM ports, entries
            """);
        using var network = new EdgeNetwork();
        using var store = new SqliteStore(Path);

        store.Load(network.Edge.Replicate(() => { }));

        Assert.Equal([.. Enumerable.Range(1, 10_000), 40312], network.Edge.Table.Entries.Select(entry => (int)entry.Flow.Remote.Port).Order());
    }

    [Theory]
    [InlineData("PRAGMA user_version = 99", "from a newer pcscf")]
    [InlineData("PRAGMA application_id = 0", "is no store of pcscf")]
    [InlineData("DELETE FROM secrets", "is damaged")]
    [InlineData("INSERT INTO entries VALUES ('ff23456789abcdef01234567', '{}')", "is damaged")]
    [InlineData("cut", "is damaged")]
    [InlineData("text", "is damaged")]
    public void A_file_that_is_damaged_newer_or_not_ours_is_named_and_left_as_it_is(string harm, string words)
    {
        Run(Repository.Read("src/Pcscf.Tests/Storage/version-1.sql") + "PRAGMA journal_mode = WAL");
        if (harm is "cut" or "text")
        {
            File.WriteAllBytes(Path, harm == "cut" ? File.ReadAllBytes(Path)[..5000] : "upstream: sip:192.0.2.1"u8.ToArray());
        }
        else
        {
            Run(harm);
        }

        var before = File.ReadAllBytes(Path);

        var error = FailureToStart();

        Assert.Contains($"{Path} ", error);
        Assert.Contains(words, error);
        Assert.Equal(before, File.ReadAllBytes(Path));
    }

    [Theory]
    [InlineData(0)]
    [InlineData(4096)]
    public void A_file_that_is_refused_keeps_its_log_too(int length)
    {
        // A clean stop moves the key into the file, and the kill then leaves the entry in the log.
        using (var first = Edge())
        {
            first.Process.Signal("TERM");
            first.Process.Succeeds();
        }

        using (var edge = Edge())
        {
            using var alice = new UdpPhone("alice").Registers(edge);
        }

        var (cut, log) = (File.ReadAllBytes(Path)[..length], File.ReadAllBytes($"{Path}-wal"));
        File.WriteAllBytes(Path, cut);

        Assert.Contains("is damaged", FailureToStart());
        Assert.Equal(cut, File.ReadAllBytes(Path));
        Assert.Equal(log, File.ReadAllBytes($"{Path}-wal"));
    }

    [Fact]
    public void A_file_that_another_edge_has_open_is_refused()
    {
        using var first = Edge();

        Assert.Contains($"{Path} is in use by another edge", FailureToStart());
    }

    [Fact]
    public void By_default_it_is_in_the_state_directory_and_only_its_owner_can_read_it()
    {
        Needs.Linux();
        using var edge = RunningPcscf.Start("run", "--upstream", $"sip:{core.At}", "--listen", "udp:127.0.0.1:0", "--core-listen", "udp:127.0.0.1:0",
            "--http", "127.0.0.1:0", $"XDG_STATE_HOME={folder.Root}", "STATE_DIRECTORY=");

        edge.Await($"Keeping registrations in {folder.Root}/pcscf/edge.db");

        Assert.All(new DirectoryInfo(folder.Root).GetFileSystemInfos("*", SearchOption.AllDirectories), item =>
            Assert.Equal(UnixFileMode.UserRead | UnixFileMode.UserWrite, item.UnixFileMode & ~UnixFileMode.UserExecute));
    }

    [Fact]
    public async Task Twenty_kills_in_a_registration_storm_lose_no_acknowledged_registration()
    {
        Needs.Linux();
        using var edge = Edge("--reg-events", "false");
        using var storm = new Storm(edge);
        var random = new Random(1);

        for (var kills = 0; kills < 20; kills++)
        {
            var goal = storm.Acknowledged.Count + random.Next(50, 400);
            edge.Process.Await(() => storm.Acknowledged.Count >= goal, "more registrations");
            edge.Restart();
        }

        await storm.StopAsync();
        var stored = Enumerable.Range(0, 9)
            .SelectMany(page => edge.Json($"/api/registrations?limit=10000&offset={page}0000")["registrations"]?.AsArray() ?? []);
        Assert.Empty(storm.Acknowledged.Except(stored.Select(entry => $"{entry?["impi"]}")));
        TestContext.Current.TestOutputHelper?.WriteLine($"{storm.Acknowledged.Count} registrations were acknowledged.");
    }

    [Fact]
    public void With_a_full_disk_the_edge_serves_from_memory_says_so_and_catches_up()
    {
        var prlimit = Needs.Program("prlimit", "util-linux");
        using var edge = Edge();
        using var alice = new UdpPhone("alice");
        void LimitFilesTo(string bytes)
        {
            using var limiting = new ChildProcess(prlimit, ["--pid", $"{edge.Process.Id}", $"--fsize={bytes}:"]);
            limiting.Succeeds();
        }

        LimitFilesTo("1");
        Assert.Equal("alice", alice.Registers(edge).AssertedBy(edge));
        edge.Process.Await("error   The store fails");
        Assert.Equal((200, "degraded: the store fails, and the edge serves from memory\n"), edge.Get("/readyz"));
        Assert.Contains("\npcscf_store_up 0\n", edge.Get("/metrics").Body);

        LimitFilesTo("unlimited");
        edge.Process.Await("has caught up");
        Assert.Equal("ok\n", edge.Get("/healthz").Body);
        edge.Restart();
        Assert.Equal("alice", alice.AssertedBy(edge));
    }

    [Fact]
    public void The_timeline_pairs_a_2xx_that_waited_for_the_store()
    {
        using var edge = Edge();
        using var alice = new UdpPhone("alice").Registers(edge);

        var copies = edge.Json("/api/timeline?subject=alice")["items"]?.AsArray()
            .Where(item => $"{item?["summary"]}" == "200 Scripted (REGISTER)").ToList();

        Assert.Equal(2, copies?.Count);
        Assert.All(copies ?? [], item => Assert.All(edge.Json($"/api/messages/{item?["id"]}").AsObject(), version => Assert.NotNull(version.Value)));
    }

    private RunningPcscf Edge(params string[] flags) => RunningPcscf.Edge($"sip:{core.At}", ["--store", $"sqlite:{Path}", .. flags]);

    private string FailureToStart()
    {
        using var edge = RunningPcscf.Start(
            "run", "--upstream", $"sip:{core.At}", "--listen", "udp:127.0.0.1:0", "--core-listen", "udp:127.0.0.1:0", "--store", $"sqlite:{Path}");
        Assert.Equal(1, edge.ExitCode());
        return Assert.Single(edge.Lines);
    }

    private void Run(string sql)
    {
        using var connection = new SqliteConnection($"Data Source={Path};Pooling=false");
        connection.Open();
        using var command = new SqliteCommand(sql, connection);
        command.ExecuteNonQuery();
    }
}
