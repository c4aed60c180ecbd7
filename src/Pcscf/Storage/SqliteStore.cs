using System.Security.Cryptography;
using Microsoft.Data.Sqlite;
using Pcscf.Edge.Routing;
using Pcscf.Edge.Storage;
using Pcscf.Hosting;

namespace Pcscf.Storage;

/// <summary>One edge's entries in one file, which it keeps locked while it runs.</summary>
internal sealed class SqliteStore : IStore
{
    /// <summary>"PCSF", in the file's header.</summary>
    private const long ApplicationId = 0x50435346;

    private const int Busy = 5, Corrupt = 11, NotADatabase = 26;
    private const string MoveAway = "it was left as it is; move it and any -wal file away to start with an empty one";

    /// <summary>Each step leads from one version of the schema to the next. A released step never changes.</summary>
    private static readonly string[] Migrations =
    [
        """
        CREATE TABLE secrets (name TEXT PRIMARY KEY, value BLOB NOT NULL) STRICT;
        CREATE TABLE entries (name TEXT PRIMARY KEY, entry TEXT NOT NULL) STRICT;
        """,
    ];

    private readonly SqliteConnection connection;
    private readonly string path;

    public SqliteStore(string path)
    {
        // A full path cannot be taken for one of SQLite's special names.
        this.path = Path.GetFullPath(path);
        var settings = new SqliteConnectionStringBuilder("Mode=ReadWrite; Pooling=false; Default Timeout=1") { DataSource = this.path };
        connection = new SqliteConnection($"{settings}");
        try
        {
            Guard(Open);
        }
        catch (StoreException)
        {
            Dispose();
            throw;
        }
    }

    public byte[] TokenKey { get; private set; } = [];

    private static Bytes Magic => "SQLite format 3\0"u8;

    private string LogPath => $"{path}-wal";

    public void Dispose() => connection.Dispose();

    public void Load(Replica table) => Guard(() =>
    {
        using var loader = table.BeginLoad();
        using var select = Command("SELECT name, entry FROM entries");
        using var rows = select.ExecuteReader();
        while (rows.Read())
        {
            // These read SQLite's own buffers, where the reader's methods would copy.
            if (Fingerprint.Parse(SQLitePCL.raw.sqlite3_column_blob(rows.Handle, 0)) is not { } name
                || !loader.TryAdd(name, SQLitePCL.raw.sqlite3_column_blob(rows.Handle, 1)))
            {
                throw Damaged("an entry cannot be read");
            }
        }

        LeaveLogOnClose(false);
    });

    public void Write(Row[] batch) => Guard(() =>
    {
        using var transaction = connection.BeginTransaction();
        using var put = Command("REPLACE INTO entries VALUES ($name, CAST($entry AS TEXT))");
        using var end = Command("DELETE FROM entries WHERE name = $name");
        var (putName, putEntry) = (put.Parameters.Add("$name", SqliteType.Text), put.Parameters.Add("$entry", SqliteType.Blob));
        var endName = end.Parameters.Add("$name", SqliteType.Text);
        foreach (var row in batch)
        {
            (putName.Value, putEntry.Value) = (endName.Value = $"{row.Name}", row.Json);
            (row.Json is null ? end : put).ExecuteNonQuery();
        }

        transaction.Commit();
    });

    public override string ToString() => path;

    private void Open()
    {
        CheckHeader();
        if (!Path.Exists(path))
        {
            // SQLite would make the file readable by all, and gives its log the file's mode.
            StateFolder.CreatePrivateFile(path);
        }

        connection.Open();
        LeaveLogOnClose(true);

        // Nothing is written until the file is known to be ours and whole.
        Ask("PRAGMA locking_mode = EXCLUSIVE");
        var version = Check();
        foreach (var file in ((string[])[path, LogPath]).Where(File.Exists))
        {
            if (!OperatingSystem.IsWindows() && File.GetUnixFileMode(file) != StateFolder.OwnerOnly)
            {
                File.SetUnixFileMode(file, StateFolder.OwnerOnly);
            }
        }

        // With FULL, an overwritten entry does not come back even after a power cut.
        Ask("PRAGMA journal_mode = WAL; PRAGMA synchronous = FULL");
        using var transaction = connection.BeginTransaction();
        if (version < Migrations.Length)
        {
            Ask($"{string.Concat(Migrations[version..])} PRAGMA application_id = {ApplicationId}; PRAGMA user_version = {Migrations.Length}");
        }

        if (version == 0)
        {
            Ask($"INSERT INTO secrets VALUES ('token-key', x'{RandomNumberGenerator.GetHexString(2 * Tokens.KeySize)}')");
        }

        TokenKey = Ask("SELECT value FROM secrets WHERE name = 'token-key'") is byte[] { Length: Tokens.KeySize } key
            ? key
            : throw Damaged("it has no key");
        transaction.Commit();
    }

    // Closing would otherwise write the log into the file, even into one that is refused.
    private void LeaveLogOnClose(bool leaves) =>
        SQLitePCL.raw.sqlite3_db_config(connection.Handle, SQLitePCL.raw.SQLITE_DBCONFIG_NO_CKPT_ON_CLOSE, leaves ? 1 : 0, out _);

    // SQLite would throw away the log of an empty file, and write over any other file that has a log or only one byte.
    private void CheckHeader()
    {
        var header = new byte[Magic.Length];
        using var file = File.Exists(path) ? File.OpenHandle(path, share: FileShare.ReadWrite) : null;
        var length = file is null ? 0 : RandomAccess.Read(file, header, 0);
        if (length == 0 ? new FileInfo(LogPath) is { Exists: true, Length: > 0 } : !Magic.SequenceEqual(header))
        {
            throw Damaged(length == 0 ? $"it is missing or empty, though {LogPath} is not" : "it is no SQLite database");
        }
    }

    /// <summary>Returns the file's version, which is zero for an empty one.</summary>
    private int Check()
    {
        var (owner, version) = (Ask("PRAGMA application_id") as long?, Ask("PRAGMA user_version") as long? ?? 0);
        var isEmpty = owner == 0 && version == 0 && Ask("SELECT count(*) FROM sqlite_schema") is 0L;
        return !isEmpty && (owner != ApplicationId || version < 1) ? throw new StoreException($"{path} is no store of pcscf; {MoveAway}")
            : version > Migrations.Length ? throw new StoreException(
                $"{path} is of version {version}, from a newer pcscf; this one reads up to {Migrations.Length}, so upgrade it or name another file")
            : Ask("PRAGMA quick_check(1)") is string verdict and not "ok" ? throw Damaged(verdict.ReplaceLineEndings(" "))
            : (int)version;
    }

    private StoreException Damaged(string how) => new($"{path} is damaged ({how}); {MoveAway}");

    private SqliteCommand Command(string sql)
    {
        var command = connection.CreateCommand();
        command.CommandText = sql;
        return command;
    }

    private object? Ask(string sql)
    {
        using var command = Command(sql);
        return command.ExecuteScalar();
    }

    private void Guard(Action work)
    {
        try
        {
            work();
        }
        catch (SqliteException error) when (error.SqliteErrorCode is Corrupt or NotADatabase)
        {
            throw Damaged(error.Message.TrimEnd('.'));
        }
        catch (SqliteException error) when (error.SqliteErrorCode == Busy)
        {
            throw new StoreException($"{path} is in use by another edge or program; give each edge its own with --store sqlite:FILE");
        }
        catch (Exception error) when (error is SqliteException or IOException or UnauthorizedAccessException)
        {
            throw new StoreException($"{path}: {error.Message.TrimEnd('.')}", error);
        }
    }
}
