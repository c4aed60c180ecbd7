using Pcscf.Diameter.Messages;
using static Pcscf.Diameter.Messages.BaseAvps;

namespace Pcscf.Diameter.Peers;

/// <summary>An application of authentication or authorization.</summary>
/// <param name="Id">Its number.</param>
/// <param name="Vendor">Zero for the IETF's.</param>
internal sealed record Application(uint Id, uint Vendor = 0)
{
    /// <summary>How messages name it.</summary>
    public Avp Avp => Vendor == 0 ? AuthApplicationId.Of(Id) : VendorSpecificApplicationId.Group(VendorId.Of(Vendor), AuthApplicationId.Of(Id));
}

/// <summary>This end of every connection: its names, what it understands, and the parts that all its messages have.</summary>
internal sealed class LocalNode(string host, string realm, IReadOnlyList<Application> applications, AvpDictionary dictionary, TimeProvider time)
{
    private readonly long startedAt = time.GetUtcNow().ToUnixTimeSeconds();

    /// <summary>Starts with the time's low bits, so that it is not used again soon after a restart (RFC 6733 3).</summary>
    private uint lastId = (uint)(time.GetUtcNow().ToUnixTimeSeconds() << 20) | (uint)Random.Shared.Next(1 << 20);

    public string Host { get; } = host;

    public string Realm { get; } = realm;

    public IReadOnlyList<Application> Applications { get; } = applications;

    public AvpDictionary Dictionary { get; } = dictionary;

    public TimeProvider Time { get; } = time;

    /// <summary>How long a request waits for its answer.</summary>
    public TimeSpan RequestTimeout { get; init; } = TimeSpan.FromSeconds(2);

    /// <summary>Tw of RFC 3539 3.4.1: how long a peer may be silent before it is asked, and again before it is given up.</summary>
    public TimeSpan Watchdog { get; init; } = TimeSpan.FromSeconds(30);

    /// <summary>A request of the base protocol, for the next hop only.</summary>
    public DiameterMessage Request(uint command, params IEnumerable<Avp?> avps)
    {
        var id = Interlocked.Increment(ref lastId);
        return new(0, command, IsRequest: true, new([OriginHost.Of(Host), OriginRealm.Of(Realm), .. avps])) { HopByHop = id, EndToEnd = id };
    }

    /// <summary>A request that starts a session of that application.</summary>
    public DiameterMessage Request(Application application, uint command, IEnumerable<Avp?> avps)
    {
        var plain = Request(command, avps);
        var session = SessionId.Of($"{Host};{(uint)startedAt};{plain.EndToEnd}");
        return plain with { Application = application.Id, IsProxiable = true, Avps = new([session, application.Avp, .. plain.Avps.Items]) };
    }

    /// <summary>RFC 6733 6.2.</summary>
    public DiameterMessage Answer(DiameterMessage request, params IEnumerable<Avp?> avps)
    {
        var answer = request with
        {
            IsRequest = false,
            Flaw = null,
            Avps = new([request.Avps[SessionId], .. avps, OriginHost.Of(Host), OriginRealm.Of(Realm), .. request.Avps.All(ProxyInfo)]),
        };
        return answer with { IsError = answer.Result is { } result && ResultCodes.IsProtocolError(result) };
    }

    /// <summary>What the grammar of an application's answer needs beside its result.</summary>
    public IEnumerable<Avp?> PreambleFor(DiameterMessage request) =>
        Applications.FirstOrDefault(own => own.Id == request.Application) is { } application ? [application.Avp, request.Avps[AuthSessionState]] : [];

    /// <summary>Why an application's request is not for this node (RFC 6733 6.1.4). Null when it is.</summary>
    public Flaw? Misdirection(DiameterMessage request)
    {
        var (toHost, toRealm) = (request.Avps[DestinationHost]?.Text, request.Avps[DestinationRealm]?.Text);
        return !Applications.Any(own => own.Id == request.Application)
            ? new(ResultCodes.ApplicationUnsupported, $"{Host} does not have application {request.Application}")
            : toHost?.Equals(Host, StringComparison.OrdinalIgnoreCase) == false
            ? new(ResultCodes.UnableToDeliver, $"this is {Host}, which relays nothing, and not {toHost}")
            : toHost is null && toRealm?.Equals(Realm, StringComparison.OrdinalIgnoreCase) == false
            ? new(ResultCodes.RealmNotServed, $"{Host} serves the realm {Realm}, and not {toRealm}")
            : null;
    }
}
