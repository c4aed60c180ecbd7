using System.Collections.Concurrent;
using System.Net;
using System.Net.Sockets;
using DnsClient;
using DnsClient.Protocol;
using Pcscf.Edge.Routing;
using Pcscf.Hosting;
using Pcscf.Sip.Transports;

namespace Pcscf.Names;

/// <summary>One line of the static host map.</summary>
internal sealed record HostAddress(string Name, IpAddress Address);

/// <summary>Where a server's name leads.</summary>
/// <param name="Servers">Once for each address that we can send to, best first.</param>
/// <param name="Problem">Why there is none, or why an old answer stands.</param>
/// <param name="Lifetime">How long the answer is good.</param>
internal sealed record Located(CoreServer[] Servers, string? Problem, TimeSpan Lifetime);

/// <summary>Finds servers by the static host map, or else by NAPTR, SRV, A and AAAA records (RFC 3263 4).</summary>
/// <param name="own">The addresses that we will send from. Empty when they will be chosen to fit.</param>
/// <param name="hosts">The static host map.</param>
/// <param name="nameServers">Empty for the system's, whose hosts file and search domains then count for addresses.</param>
internal sealed class ServerLookup(ListenAddress[] own, HostAddress[] hosts, Endpoint[] nameServers)
{
    /// <summary>Further SRV targets and addresses of one name are ignored.</summary>
    public const int MaxRecords = 32;

    private static readonly TimeSpan LeastLifetime = TimeSpan.FromSeconds(5), LongestLifetime = TimeSpan.FromMinutes(5);

    /// <summary>The system's resolver tells no TTL.</summary>
    private static readonly TimeSpan SystemLifetime = TimeSpan.FromSeconds(30);

    /// <summary>The last answer to each question, which stands while DNS fails to answer it.</summary>
    private readonly ConcurrentDictionary<(string Question, QueryType Type), object> lastAnswers = new();

    private readonly Lazy<LookupClient> dns = new(() =>
    {
        var options = nameServers is [] ? new LookupClientOptions() : new LookupClientOptions(Array.ConvertAll(nameServers, at => at.ToSystem()));
        (options.Timeout, options.Retries, options.UseCache, options.UseRandomNameServer) = (TimeSpan.FromSeconds(1), 1, false, false);
        return new LookupClient(options);
    });

    /// <summary>Whether DNS may choose TLS for a name that does not ask for it. The core must then be able to connect back.</summary>
    public bool MayUseTls { get; init; }

    private ListenAddress[] Own { get; } = own;

    private HostAddress[] Hosts { get; } = hosts;

    private bool UsesSystem { get; } = nameServers is [];

    /// <summary>The first address of a server that is needed for a start.</summary>
    public static async Task<Hop> FirstAsync(ServerName name, params ListenAddress[] own)
    {
        var located = await new ServerLookup(own, [], []).LocateAsync(name);
        return located.Servers is [var first, ..] ? first.Hop : throw new StartupException(located.Problem ?? $"{name}");
    }

    /// <summary>Whether it is found with no question to DNS, and so at once.</summary>
    public bool IsStatic(ServerName name) => name.Address is not null || Mapped(name.Host) is not [];

    public Task<Located> LocateAsync(ServerName name) => new Search(this, name).RunAsync();

    private IpAddress[] Mapped(string host) =>
        [.. Hosts.Where(line => line.Name.TrimEnd('.').Equals(host.TrimEnd('.'), StringComparison.OrdinalIgnoreCase)).Select(line => line.Address)];

    private bool CanUse(IpAddress address, Transport? transport) => Own is []
        ? LocalAddresses.Toward(address) is not null
        : Own.Any(listener => listener.Bound.Address.IsV4 == address.IsV4
            && (transport is null ? listener.Transport != Transport.Tls : listener.Transport == transport));

    private sealed class Search(ServerLookup lookup, ServerName name)
    {
        private readonly List<IpAddress> seen = [];
        private TimeSpan lifetime = LongestLifetime;
        private string? failure;
        private bool isSilent;
        private bool usesOldAnswer;

        public async Task<Located> RunAsync()
        {
            var (services, transport) = name.Port is null && !lookup.IsStatic(name) ? await ServicesAsync() : ([], name.Transport);
            var targets = services is []
                ? [new CoreServer(name.Host, new Hop(new Endpoint(default, name.Port ?? transport.GetValueOrDefault().DefaultPort()), transport))]
                : services.Where(service => service.Target.Value != ".").OrderBy(service => (service.Priority, service.Target.Value))
                    .Take(MaxRecords).Select(service => Target(service, transport));

            // A certificate must be for the name that was asked for, and not for where DNS sent us (RFC 5922 7.3).
            var (servers, peer) = (new List<CoreServer>(), transport == Transport.Tls && name.Address is null ? name.Host : null);
            foreach (var target in targets)
            {
                var addresses = await AddressesAsync(target.Host);
                seen.AddRange(addresses);
                servers.AddRange(addresses.Where(address => lookup.CanUse(address, transport)).Take(MaxRecords)
                    .Select(address => target.Hop with { Endpoint = target.Hop.Endpoint with { Address = address }, PeerName = peer })
                    .Select(hop => target with { Hop = hop }));
            }

            var isGood = servers is not [] && failure is null && lifetime > LeastLifetime;
            var problem = servers is [] ? Problem() : usesOldAnswer ? $"the last addresses of {name} stand: {failure}" : null;
            return new Located([.. servers], problem, isGood ? lifetime : LeastLifetime);
        }

        private static CoreServer Target(SrvRecord service, Transport? transport) =>
            new(service.Target.Value.TrimEnd('.'), new Hop(new Endpoint(default, service.Port), transport))
            {
                Rank = service.Priority,
                Weight = service.Weight,
            };

        private static (string Service, string Prefix) NamesOf(Transport transport) => transport switch
        {
            Transport.Udp => ("SIP+D2U", "_sip._udp"),
            Transport.Tcp => ("SIP+D2T", "_sip._tcp"),
            _ => ("SIPS+D2T", "_sips._tcp"),
        };

        private string Problem() => seen is []
            ? $"cannot find the address of {name}: {failure ?? "DNS has none"}"
            : $"cannot reach {name}: {(lookup.Own is [] ? "there is no route to" : "no given local address fits")} {string.Join(" or ", seen)}";

        /// <summary>The SRV records of the best transport that has any (RFC 3263 4.1).</summary>
        private async Task<(SrvRecord[] Services, Transport? Transport)> ServicesAsync()
        {
            var usable = Enum.GetValues<Transport>()
                .Where(one => one == name.Transport || (name.Transport is null && (one != Transport.Tls || lookup.MayUseTls)))
                .Where(one => lookup.Own is [] || lookup.Own.Any(listener => listener.Transport == one)).ToList();
            var pointed =
                from pointer in name.Transport is null ? await AskAsync<NAPtrRecord>(name.Host, QueryType.NAPTR) : []
                from transport in usable
                where pointer.Flags is "s" or "S" && pointer.Services.Equals(NamesOf(transport).Service, StringComparison.OrdinalIgnoreCase)
                orderby pointer.Order, pointer.Preference
                select (Question: pointer.Replacement.Value, Transport: transport);
            foreach (var (question, transport) in pointed.Take(MaxRecords).Concat(usable.Select(one => ($"{NamesOf(one).Prefix}.{name.Host}", one))))
            {
                // A server that has let one question time out is not waited for again here.
                if ((isSilent ? Recall<SrvRecord>(question, QueryType.SRV) : await AskAsync<SrvRecord>(question, QueryType.SRV)) is [_, ..] services)
                {
                    // Unless the URI itself asks for UDP, a large request may still move to TCP.
                    return (services, transport == Transport.Udp ? name.Transport : transport);
                }
            }

            return ([], name.Transport);
        }

        // In a fixed order, so that a server that rotates its answers does not reorder the upstreams.
        private async Task<IpAddress[]> AddressesAsync(string host)
        {
            if ((ServerName.AddressOf(System.Text.Encoding.UTF8.GetBytes(host)) is { } literal ? [literal] : lookup.Mapped(host)) is [_, ..] known)
            {
                return known;
            }

            var found = lookup.UsesSystem
                ? await AskSystemAsync(host)
                : (await Task.WhenAll(AskAsync<AddressRecord>(host, QueryType.A), AskAsync<AddressRecord>(host, QueryType.AAAA)))
                    .SelectMany(records => records).Select(record => record.Address);
            return [.. found.Select(IpAddress.From).Distinct().OrderBy(address => (address.High, address.Low))];
        }

        private async Task<IPAddress[]> AskSystemAsync(string host)
        {
            Shorten(SystemLifetime);
            try
            {
                return Keep(host, QueryType.ANY, await Dns.GetHostAddressesAsync(host));
            }
            catch (SocketException error) when (error.SocketErrorCode is SocketError.HostNotFound or SocketError.NoData)
            {
                return Keep<IPAddress>(host, QueryType.ANY, []);
            }
            catch (Exception error) when (error is SocketException or ArgumentException)
            {
                failure ??= error.Message;
                return Recall<IPAddress>(host, QueryType.ANY);
            }
        }

        private async Task<T[]> AskAsync<T>(string question, QueryType type)
            where T : DnsResourceRecord
        {
            try
            {
                var answer = await lookup.dns.Value.QueryAsync(question, type);
                if (answer.Header.ResponseCode is not (DnsHeaderResponseCode.NoError or DnsHeaderResponseCode.NotExistentDomain))
                {
                    failure ??= $"the DNS server says '{answer.ErrorMessage}'";
                    return Recall<T>(question, type);
                }

                Shorten(TimeSpan.FromSeconds(answer.Answers.Select(record => record.InitialTimeToLive).DefaultIfEmpty(int.MaxValue).Min()));
                return Keep<T>(question, type, [.. answer.Answers.OfType<T>()]);
            }
            catch (Exception error) when (
                error is DnsResponseException or DnsResponseParseException or ArgumentException or InvalidOperationException)
            {
                failure ??= error is ArgumentException ? "it is no valid DNS name" : "no DNS server answers";
                isSilent = true;
                return Recall<T>(question, type);
            }
        }

        private T[] Keep<T>(string question, QueryType type, T[] records)
        {
            if (records is [] || lookup.lastAnswers.Count >= NameCache.MaxNames)
            {
                lookup.lastAnswers.TryRemove((question, type), out _);
            }
            else
            {
                lookup.lastAnswers[(question, type)] = records;
            }

            return records;
        }

        private T[] Recall<T>(string question, QueryType type)
        {
            var records = lookup.lastAnswers.GetValueOrDefault((question, type)) as T[] ?? [];
            usesOldAnswer |= records.Length > 0;
            return records;
        }

        private void Shorten(TimeSpan to) => lifetime = to < lifetime ? to : lifetime;
    }
}
