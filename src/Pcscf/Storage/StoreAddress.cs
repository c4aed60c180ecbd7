using System.Diagnostics.CodeAnalysis;
using StackExchange.Redis;

namespace Pcscf.Storage;

/// <summary>What the <c>store</c> setting names.</summary>
internal record StoreAddress
{
    public const string SqlitePrefix = "sqlite:";

    public static bool TryParse(string text, [MaybeNullWhen(false)] out StoreAddress store)
    {
        store = text.ToLowerInvariant() switch
        {
            "memory" => new StoreAddress(),
            "sqlite" => new SqliteAddress(Path: null),
            _ when text.StartsWith(SqlitePrefix, StringComparison.OrdinalIgnoreCase) =>
                text[SqlitePrefix.Length..] is { Length: > 0 } path && !path.Contains('\0') ? new SqliteAddress(path) : null,
            _ => RedisAddress.Parse(text),
        };
        return store is not null;
    }
}

/// <param name="Path">Null for the file in the user's state directory.</param>
internal sealed record SqliteAddress(string? Path) : StoreAddress;

internal sealed record RedisAddress(Uri Url, int Database) : StoreAddress
{
    private const int DefaultPort = 6379, TimeoutMilliseconds = 2000, RetryMilliseconds = 500;

    private int Port => Url.Port < 0 ? DefaultPort : Url.Port;

    public static RedisAddress? Parse(string text) =>
        Uri.TryCreate(text, UriKind.Absolute, out var url)
            && url is { Scheme: "redis" or "rediss", Host: not "", Port: not 0, Query: "", Fragment: "" }
        && ushort.TryParse(url.AbsolutePath.TrimStart('/') is { Length: > 0 } number ? number : "0", out var database)
            ? new RedisAddress(url, database)
            : null;

    /// <param name="password">In the place of one in the URL.</param>
    /// <param name="authority">A PEM file with the certificate of a private CA.</param>
    public ConfigurationOptions ToOptions(string? password, string? authority)
    {
        var login = Array.ConvertAll(Url.UserInfo.Split(':', 2), Uri.UnescapeDataString);
        var options = new ConfigurationOptions
        {
            EndPoints = { { Url.IdnHost, Port } },
            User = login is [{ Length: > 0 } user, ..] && (login.Length == 2 || password is not null) ? user : null,
            Password = password ?? (login[^1] == "" ? null : login[^1]),
            Ssl = Url.Scheme == "rediss",
            SslHost = Url.Scheme == "rediss" ? Url.IdnHost : null,
            ClientName = "pcscf",
            ConnectRetry = 1,
            ConnectTimeout = TimeoutMilliseconds,
            SyncTimeout = TimeoutMilliseconds,
            KeepAlive = 2,
            BacklogPolicy = BacklogPolicy.FailFast,
            ReconnectRetryPolicy = new LinearRetry(RetryMilliseconds),
        };
        if (authority is not null)
        {
            // A private CA seldom publishes revocations.
            options.CheckCertificateRevocation = false;
            options.TrustIssuer(authority);
        }

        return options;
    }

    public override string ToString() => $"{Url.Scheme}://{Url.Host}:{Port}{(Database == 0 ? "" : $"/{Database}")}";
}
