using System.Text.Json;
using Pcscf.Edge.CheckTable;
using Pcscf.Edge.Identity;
using Pcscf.Edge.Routing;
using Pcscf.Sip.Security;

namespace Pcscf.Edge.Storage;

/// <summary>Makes an entry of a <see cref="StoredEntry"/>'s JSON. A stored flow finds its listener again by its local address.</summary>
internal sealed class EntryReader(ListenerSet listeners)
{
    private readonly Dictionary<(ListenAddress, bool), Listener> listenerAt = [];
    private ServiceRoute? lastRoute;

    /// <summary>Null when it is no entry.</summary>
    public Entry? Read(Fingerprint name, Bytes text)
    {
        try
        {
            var json = new JsonFields(text);
            return ReadEntry(name, ref json) is { IsEmpty: false } entry ? entry : null;
        }
        catch (Exception error)
            when (error is JsonException or InvalidOperationException or FormatException or ArgumentException or OverflowException)
        {
            return null;
        }
    }

    private static IpAddress AddressOf(Bytes text) => IpAddress.TryParse(text, out var address) ? address : throw new FormatException();

    private static Transport TransportOf(Bytes name) => TransportNames.Find(name) ?? throw new FormatException();

    private static Fingerprint NameOf(Bytes text) => Fingerprint.Parse(text) ?? throw new FormatException();

    private static Impu ReadImpu(ref JsonFields json)
    {
        var uri = json.Octets("uri"u8);
        return new Impu(json.OptionalOctets("displayName"u8), uri);
    }

    private Entry ReadEntry(Fingerprint name, ref JsonFields json)
    {
        json.Begin();
        var (impi, address, isForFlow) = (new Impi(json.Text("impi"u8)), AddressOf(json.Octets("address"u8)), !json.Octets("place"u8).IsEmpty);
        var (claimed, made, revision) = (json.Number("claimed"u8), json.Number("made"u8), checked((int)json.Number("revision"u8)));

        json.Enter("flow"u8);
        var (transport, local) = (TransportOf(json.Octets("transport"u8)), AddressOf(json.Octets("local"u8)));
        var own = new ListenAddress(transport, new Endpoint(local, checked((ushort)json.Number("localPort"u8))));
        var (remote, connection) = (new Endpoint(address, checked((ushort)json.Number("port"u8))), json.Number("connection"u8));
        json.Leave();

        var (sentBy, bindings, departed) = (json.Text("sentBy"u8), json.Items("bindings"u8, ReadBinding), json.Items("departed"u8, ReadBinding));
        var flowTimer = checked((int)(json.OptionalNumber("flowTimer"u8) ?? 0));
        var sets = json.OptionalObject("ipsec"u8, StoredJson.Default.StoredProtection);
        json.Leave();

        var listener = ListenerAt(own, isProtected: sets is not null);
        var flow = transport == Transport.Udp ? listener.FlowTo(remote, local) : new LostFlow(listener, local, remote, connection);
        return new Entry(name, impi, flow, isForFlow, sentBy)
        {
            Bindings = bindings,
            Departed = departed,
            Claimed = claimed,
            Made = made,
            FlowTimer = flowTimer,
            Protection = sets is null ? null : ProtectionCodec.Restore(sets, flow),
            Revision = revision,
            IsElsewhere = !flow.IsServed,
        };
    }

    private Binding ReadBinding(ref JsonFields json)
    {
        var to = json.Text("to"u8);
        var contact = new ContactId(json.Octets("contact"u8).ToArray(), json.Octets("instance"u8).ToArray(), json.Number("regId"u8));
        var (name, earlierName) = (NameOf(json.Octets("name"u8)), NameOf(json.Octets("earlierName"u8)));
        var (impus, route) = (json.Items("impus"u8, ReadImpu), ReadRoute(ref json));
        return new Binding(to, contact, name, impus, route, DateTimeOffset.FromUnixTimeMilliseconds(json.Number("expires"u8)))
        {
            EarlierDialogName = earlierName,
            UserAgent = json.OptionalText("userAgent"u8),
        };
    }

    private ServiceRoute ReadRoute(ref JsonFields json)
    {
        json.Enter("route"u8);
        var value = json.Octets("value"u8);
        var hosts = json.Items("hosts"u8, static (ref item) => AddressOf(item.Octets()));
        var first = new Endpoint(hosts is [var host, ..] ? host : throw new FormatException(), checked((ushort)json.Number("port"u8)));
        var pathAt = json.Text("pathAt"u8);
        var hop = new Hop(first, json.OptionalOctets("transport"u8) is { IsEmpty: false } named ? TransportOf(named) : null)
        {
            PeerName = json.OptionalText("peerName"u8),
        };
        json.Leave();
        return lastRoute = ServiceRoute.Sharing(lastRoute, value, hop, hosts, pathAt);
    }

    private Listener ListenerAt(ListenAddress own, bool isProtected) =>
        listenerAt.GetValueOrDefault((own, isProtected)) ?? (listenerAt[(own, isProtected)] = FindListener(own, isProtected));

    private Listener FindListener(ListenAddress own, bool isProtected) => Array.Find(listeners.All, one =>
            one.Side == Side.Access && one.Transport == own.Transport && one.Covers(own.Bound) && one is ProtectedListener == isProtected)
        ?? new ForeignListener(own);

    /// <summary>Another edge's, or one that this edge had before its settings changed.</summary>
    private sealed class ForeignListener(ListenAddress address) : Listener(address, Side.Access)
    {
        public override bool Serves(Endpoint local) => false;

        public override void Start(IReceiver receiver) => throw new InvalidOperationException("It is not ours to start.");

        public override Flow FlowTo(Endpoint remote, IpAddress localAddress) => new LostFlow(this, localAddress, remote, 0);
    }

    /// <summary>A flow that this process cannot send on.</summary>
    private sealed class LostFlow(Listener listener, IpAddress localAddress, Endpoint remote, long connection)
        : Flow(listener, localAddress, remote, connection)
    {
        public override bool IsOpen => false;

        protected override DeliveryError Transmit(Bytes bytes) => DeliveryError.Closed;
    }
}
