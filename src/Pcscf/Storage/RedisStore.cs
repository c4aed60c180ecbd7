using System.Security.Cryptography;
using Pcscf.Edge.Routing;
using Pcscf.Edge.Storage;
using StackExchange.Redis;

namespace Pcscf.Storage;

/// <summary>
/// The entries of several edges in one Redis. Each write is a script, and so atomic, and logs the names that it touched in a stream.
/// An edge reads that stream from where it left off, and so misses nothing while it was away.
/// </summary>
internal sealed class RedisStore : ISharedStore
{
    private const string Version = "1";

    /// <summary>How many entries go into one command, as Redis serves nobody else meanwhile.</summary>
    private const int Page = 500;

    private static readonly RedisKey About = "pcscf:about", Entries = "pcscf:entries", Places = "pcscf:places", Log = "pcscf:log";
    private static readonly RedisKey[] Keys = [About, Entries, Places, Log];
    private static readonly string OpenScript = Script("open.lua"), WriteScript = Script("write.lua");

    private readonly string ownId = RandomNumberGenerator.GetHexString(16);
    private readonly HashSet<Fingerprint> toRead = [];
    private readonly RedisAddress address;
    private readonly ConnectionMultiplexer connection;
    private readonly IDatabase redis;

    /// <summary>Tells this filling of Redis from one after it has lost everything.</summary>
    private string? epoch;

    /// <summary>The id of the last item of the log that the table has had.</summary>
    private string cursor = "0-0";

    public RedisStore(RedisAddress address, string? password, string? authority)
    {
        this.address = address;
        connection = Guard(() => ConnectionMultiplexer.Connect(address.ToOptions(password, authority)));
        try
        {
            redis = connection.GetDatabase(address.Database);
            Guard(() => Open());

            // The subscriber's own connection may not be open yet. The library subscribes whenever it opens.
            connection.GetSubscriber().Subscribe(RedisChannel.Literal(Channel), (_, by) => OnNews(by), CommandFlags.FireAndForget);
        }
        catch (StoreException)
        {
            Dispose();
            throw;
        }
    }

    public event Action? Changed;

    public byte[] TokenKey { get; private set; } = RandomNumberGenerator.GetBytes(Tokens.KeySize);

    /// <summary>Channels are common to all databases.</summary>
    private string Channel => $"pcscf:changes:{address.Database}";

    public void Dispose() => connection.Dispose();

    public void Load(Replica table) => Guard(() => ReadAll(table, hasLostData: false));

    public void Write(Row[] batch)
    {
        foreach (var rows in batch.Chunk(Page))
        {
            var changes = rows.SelectMany(row =>
                (RedisValue[])[KindOf(row), $"{row.Name}", row.Claimed, row.BaseRevision, row.Json ?? []]);
            if (!Guard(() => (bool)redis.ScriptEvaluate(WriteScript, Keys, [ownId, Channel, TokenKey, .. changes])))
            {
                throw HasAnotherKey();
            }
        }
    }

    public void CatchUp(Replica table) => Guard(() => ReadLog(table) || Resynchronise(table));

    public override string ToString() => $"{address}";

    private static string Script(string name)
    {
        using var reader = new StreamReader(typeof(RedisStore).Assembly.GetManifestResourceStream(name) ?? Stream.Null);
        return reader.ReadToEnd();
    }

    private static string KindOf(Row row) => row.Json is null ? "end" : row.IsClaim ? "claim" : "revise";

    private static (long, long) Position(string id) =>
        id.Split('-') is [var time, var number] ? (long.Parse(time, null), long.Parse(number, null)) : default;

    private StoreException HasAnotherKey() => new($"{this} lost its data and has another edge's new token key; restart this edge");

    private void OnNews(RedisValue writer)
    {
        if (writer != ownId)
        {
            Changed?.Invoke();
        }
    }

    /// <summary>Moves to the log's end. Returns whether Redis has lost something that we had read.</summary>
    private bool Open()
    {
        var answer = (RedisValue[]?)redis.ScriptEvaluate(OpenScript, Keys, [Version, TokenKey, RandomNumberGenerator.GetHexString(16)]) ?? [];
        if (answer is not [_, var key, var filling, var oldest, var mark])
        {
            throw new StoreException(
                $"{this} holds version {answer.FirstOrDefault()}, and this pcscf reads {Version}; upgrade pcscf, or use another database");
        }

        if ((byte[]?)key is not { Length: Tokens.KeySize } shared || (epoch is not null && !shared.SequenceEqual(TokenKey)))
        {
            throw HasAnotherKey();
        }

        // An id that the log has no more, though it has older ones, was lost with the end of a snapshot.
        var hasLostData = epoch is not null && (filling != epoch || Position($"{oldest}").CompareTo(Position(cursor)) < 0);
        (TokenKey, epoch, cursor) = (shared, filling, $"{mark}");
        return hasLostData;
    }

    /// <summary>Returns false when the log no longer has our place in it.</summary>
    private bool ReadLog(Replica table)
    {
        for (var isAtEnd = false; !isAtEnd;)
        {
            // An id is a time, so a log begun anew within a millisecond can have ours too.
            var items = redis.StreamRange(Log, minId: cursor, count: Page);
            if (items is not [var last, ..] || last.Id != cursor || redis.HashGet(About, "epoch") != epoch)
            {
                return false;
            }

            toRead.UnionWith(items[1..].SelectMany(item => $"{item["settled"]} {(item["by"] == ownId ? "" : item["written"])}".Split(' '))
                .Select(Fingerprint.Parse).OfType<Fingerprint>().Union(table.Journal.TakeDoubted()));
            foreach (var page in toRead.Chunk(Page))
            {
                var values = redis.HashGet(Entries, Array.ConvertAll(page, name => (RedisValue)$"{name}"));
                foreach (var (name, json) in page.Zip(values).OrderBy(found => found.Second.HasValue))
                {
                    table.Adopt(name, json);
                }
            }

            toRead.Clear();
            (cursor, isAtEnd) = ($"{items[^1].Id}", items.Length < Page);
        }

        return true;
    }

    private bool Resynchronise(Replica table)
    {
        var before = (epoch, cursor);
        try
        {
            return ReadAll(table, Open());
        }
        catch
        {
            // The next try must find the same gap.
            (epoch, cursor) = before;
            throw;
        }
    }

    private bool ReadAll(Replica table, bool hasLostData)
    {
        if (hasLostData)
        {
            table.Reclaim();
        }

        var (unseen, risen) = (table.Names.ToHashSet(), new List<Row>());
        foreach (var field in redis.HashScan(Entries, pageSize: Page))
        {
            if (Fingerprint.Parse($"{field.Name}") is not { } name || (byte[]?)field.Value is not { } json)
            {
                continue;
            }

            // An old snapshot brings back entries that we have ended since.
            unseen.Remove(name);
            if (hasLostData && table.EndIfGone(name, json) is { } ended)
            {
                risen.Add(ended);
            }
            else
            {
                table.Adopt(name, json);
            }
        }

        Write([.. risen]);
        return unseen.All(name => table.Adopt(name, json: null));
    }

    private T Guard<T>(Func<T> work)
    {
        try
        {
            return work();
        }
        catch (Exception error) when (error.GetBaseException() is RedisException or TimeoutException or CryptographicException or IOException
            || error is RedisException or RedisCommandException)
        {
            var cause = error switch
            {
                RedisConnectionException { FailureType: ConnectionFailureType.AuthenticationFailure } =>
                    "it refuses the password, or its certificate is not trusted",
                RedisConnectionException => "it cannot be reached, or the connection was refused",
                TimeoutException => "it does not answer",
                _ => error.GetBaseException().Message.TrimEnd('.'),
            };
            throw new StoreException($"{this}: {cause}", error);
        }
    }
}
