using System.Buffers;
using System.Text;
using System.Text.Encodings.Web;
using System.Text.Json;
using Pcscf.Edge.CheckTable;
using Pcscf.Edge.Identity;
using Pcscf.Edge.Routing;
using Pcscf.Sip.Security;

namespace Pcscf.Edge.Storage;

/// <summary>Turns an entry into its stored form and back. A stored flow finds its listener again by its local address.</summary>
internal sealed class EntryCodec(ListenerSet listeners)
{
    // It never goes into a page, so angle brackets can stay as they are.
    private static readonly JsonWriterOptions Plain = new() { Encoder = JavaScriptEncoder.UnsafeRelaxedJsonEscaping };

    private readonly Dictionary<ListenAddress, Listener> foreign = [];
    private ServiceRoute? lastRoute;

    public static byte[] Write(Entry entry)
    {
        var flow = entry.Flow;
        var stored = new StoredEntry(
            entry.Impi.Text, Text(entry.Address), entry.IsForFlow ? $"{flow.Remote.Port},{flow.Local},{flow.Connection}" : "",
            entry.Claimed, entry.Made, entry.Revision,
            new StoredFlow(flow.Transport.Name(), Text(flow.LocalAddress), flow.Local.Port, flow.Remote.Port, flow.Connection),
            entry.SentBy, Array.ConvertAll(entry.Bindings, Store), Array.ConvertAll(entry.Departed, Store),
            entry.FlowTimer > 0 ? entry.FlowTimer : null, entry.Protection is { } sets ? ProtectionCodec.Store(sets) : null);
        var output = new ArrayBufferWriter<byte>(1024);
        using (var writer = new Utf8JsonWriter(output, Plain))
        {
            JsonSerializer.Serialize(writer, stored, StoredJson.Default.StoredEntry);
        }

        return output.WrittenSpan.ToArray();
    }

    /// <summary>Null when it is no entry.</summary>
    public Entry? Read(Fingerprint name, Bytes json)
    {
        try
        {
            var stored = Sure(JsonSerializer.Deserialize(json, StoredJson.Default.StoredEntry));
            var flow = Restore(stored.Flow, IpAddress.Parse(stored.Address), isProtected: stored.Ipsec is not null);
            var entry = new Entry(name, new Impi(stored.Impi), flow, stored.Place != "", stored.SentBy)
            {
                Bindings = Array.ConvertAll(stored.Bindings, Restore),
                Departed = Array.ConvertAll(stored.Departed, Restore),
                Claimed = stored.Claimed,
                Made = stored.Made,
                FlowTimer = stored.FlowTimer ?? 0,
                Protection = stored.Ipsec is { } sets ? ProtectionCodec.Restore(sets, flow) : null,
                Revision = stored.Revision,
                IsElsewhere = !flow.IsServed,
            };
            return entry.IsEmpty ? null : entry;
        }
        catch (Exception error) when (error is JsonException or FormatException or ArgumentException)
        {
            return null;
        }
    }

    private static string Text(IpAddress address) => address.ToSystem().ToString();

    private static string Text(Bytes bytes) => Encoding.Latin1.GetString(bytes);

    private static byte[] BytesOf(string? text) => Encoding.Latin1.GetBytes(text ?? "");

    // The serializer lets null stand in an array.
    private static T Sure<T>(T? value) => value ?? throw new FormatException();

    private static Transport TransportOf(string name) => TransportNames.Find(name.AsUtf8()) ?? throw new FormatException();

    private static Fingerprint NameOf(string text) => Fingerprint.Parse(text) ?? throw new FormatException();

    private static StoredBinding Store(Binding binding)
    {
        var (contact, route) = (binding.Contact, binding.ServiceRoute);
        return new StoredBinding(
            binding.AddressOfRecord, Text(contact.Uri), Text(contact.Instance), contact.RegId,
            $"{binding.DialogName}", $"{binding.EarlierDialogName}",
            Array.ConvertAll(binding.Impus, impu => new StoredImpu(Text(impu.Uri), impu.DisplayName.IsEmpty ? null : Text(impu.DisplayName))),
            new StoredRoute(
                Text(route.Value), Array.ConvertAll(route.Hosts, Text), route.FirstHop.Endpoint.Port, route.PathAt,
                route.FirstHop.Transport?.Name(), route.FirstHop.PeerName),
            binding.Expires.ToUnixTimeMilliseconds(), binding.UserAgent);
    }

    private Binding Restore(StoredBinding stored) => new(
        Sure(stored).To, new ContactId(BytesOf(stored.Contact), BytesOf(stored.Instance), stored.RegId), NameOf(stored.Name),
        Array.ConvertAll(stored.Impus, impu => new Impu(BytesOf(Sure(impu).DisplayName), BytesOf(impu.Uri))),
        Restore(stored.Route), DateTimeOffset.FromUnixTimeMilliseconds(stored.Expires))
    {
        EarlierDialogName = NameOf(stored.EarlierName),
        UserAgent = stored.UserAgent,
    };

    private ServiceRoute Restore(StoredRoute stored)
    {
        var (value, hosts) = (BytesOf(stored.Value), Array.ConvertAll(stored.Hosts, IpAddress.Parse));
        var first = new Endpoint(hosts is [var host, ..] ? host : throw new FormatException(), stored.Port);
        var hop = new Hop(first, stored.Transport is null ? null : TransportOf(stored.Transport)) { PeerName = stored.PeerName };
        return lastRoute = ServiceRoute.Sharing(lastRoute, value, hop, hosts, stored.PathAt);
    }

    private Flow Restore(StoredFlow stored, IpAddress address, bool isProtected)
    {
        var own = new ListenAddress(TransportOf(stored.Transport), new Endpoint(IpAddress.Parse(stored.Local), stored.LocalPort));
        var remote = new Endpoint(address, stored.Port);
        var listener = Array.Find(listeners.All, one =>
                one.Side == Side.Access && one.Transport == own.Transport && one.Covers(own.Bound) && one is ProtectedListener == isProtected)
            ?? foreign.GetValueOrDefault(own) ?? (foreign[own] = new ForeignListener(own));
        return own.Transport == Transport.Udp
            ? listener.FlowTo(remote, own.Bound.Address)
            : new LostFlow(listener, own.Bound.Address, remote, stored.Connection);
    }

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
