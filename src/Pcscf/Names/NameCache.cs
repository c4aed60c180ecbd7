using Microsoft.Extensions.Caching.Memory;
using Pcscf.Edge.Routing;
using Pcscf.Sip.Transports;

namespace Pcscf.Names;

/// <summary>The names in the core's Service-Routes. An old answer goes on serving while it is renewed, and if DNS is down.</summary>
internal sealed class NameCache(ServerLookup lookup, Action<string> onProblem) : INameCache, IDisposable
{
    public const int MaxNames = 10_000;

    /// <summary>How long a 2xx to REGISTER waits for a name that has never been looked up.</summary>
    private static readonly TimeSpan Patience = TimeSpan.FromSeconds(1);

    private static readonly MemoryCacheEntryOptions Keeping = new() { Size = 1, SlidingExpiration = TimeSpan.FromDays(1) };

    private readonly MemoryCache names = new(new MemoryCacheOptions { SizeLimit = MaxNames });
    private readonly Lock gate = new();

    public void Dispose() => names.Dispose();

    public Hop[]? Find(ServerName name, bool refreshes)
    {
        if (lookup.IsStatic(name))
        {
            return HopsOf(lookup.LocateAsync(name).Result);
        }

        var known = names.Get<Known>(name);
        if (refreshes && known is { Hops: not null } && Environment.TickCount64 >= known.GoodUntil)
        {
            _ = Renew(name);
        }

        return known?.Hops;
    }

    public void LookUp(ServerName name, Action whenDone) => Renew(name).WaitAsync(Patience).ContinueWith(_ => whenDone(), TaskScheduler.Default);

    private static Hop[] HopsOf(Located located) => Array.ConvertAll(located.Servers, server => server.Hop);

    private Task Renew(ServerName name)
    {
        lock (gate)
        {
            var known = names.Get<Known>(name) ?? names.Set(name, new Known(), Keeping);
            return known.Renewal.IsCompleted ? known.Renewal = Task.Run(() => RenewAsync(name, known)) : known.Renewal;
        }
    }

    private async Task RenewAsync(ServerName name, Known known)
    {
        var located = await lookup.LocateAsync(name);
        if (known.Hops is not [] && located is { Servers: [], Problem: { } problem })
        {
            onProblem(problem);
        }

        known.GoodUntil = Environment.TickCount64 + (long)located.Lifetime.TotalMilliseconds;
        known.Hops = HopsOf(located);
    }

    private sealed class Known
    {
        public Hop[]? Hops { get; set; }

        public long GoodUntil { get; set; }

        public Task Renewal { get; set; } = Task.CompletedTask;
    }
}
