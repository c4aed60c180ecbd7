using Microsoft.Extensions.Logging;
using Pcscf.Edge;
using Pcscf.Edge.Routing;
using Pcscf.Sip.Transports;
using Pcscf.Telemetry;

namespace Pcscf.Names;

/// <summary>Looks the upstreams and the E-CSCF up, and again whenever an answer runs out. While DNS is down, the last answer stands.</summary>
internal sealed class ServerWatch(ServerLookup lookup, ServerName[] upstreams, ServerName? ecscf, ILogger log) : IDisposable
{
    /// <summary>Keeps one upstream's SRV priorities before the next upstream's.</summary>
    private const int RanksEach = ushort.MaxValue + 1;

    private readonly CancellationTokenSource stop = new();
    private readonly ServerName[] names = ecscf is null ? upstreams : [.. upstreams, ecscf];
    private Located[] found = [];
    private TimeSpan lifetime;

    public CoreServer[] Upstreams =>
        [.. found.Take(upstreams.Length)
            .SelectMany((one, place) => one.Servers.Select(server => server with { Rank = (place * RanksEach) + server.Rank }))];

    public CoreServer[] Ecscfs => found.ElementAtOrDefault(upstreams.Length)?.Servers ?? [];

    public string[] Problems => [.. found.Select(one => one.Problem).OfType<string>()];

    public void Dispose()
    {
        stop.Cancel();
        stop.Dispose();
    }

    public async Task LookUpAsync()
    {
        found = await Task.WhenAll(names.Select(lookup.LocateAsync));
        lifetime = found.Select(one => one.Lifetime).DefaultIfEmpty().Min();
    }

    public void Start(EdgeProxy edge)
    {
        Array.ForEach(Problems, log.LookUpFailed);
        var token = stop.Token;
        if (!names.All(lookup.IsStatic) || Problems is not [])
        {
            _ = Task.Run(() => FollowAsync(edge, token));
        }
    }

    private async Task FollowAsync(EdgeProxy edge, CancellationToken token)
    {
        while (true)
        {
            await Task.Delay(lifetime, token);
            var (before, lastEcscfs, known) = (Upstreams, Ecscfs, Problems);
            await LookUpAsync();
            Array.ForEach([.. Problems.Except(known)], log.LookUpFailed);
            if (!before.SequenceEqual(Upstreams) || !lastEcscfs.SequenceEqual(Ecscfs))
            {
                edge.MoveServers(Upstreams, Ecscfs);
                log.Relaying(Upstreams, Ecscfs);
            }
        }
    }
}
