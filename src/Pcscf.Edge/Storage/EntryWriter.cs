using System.Buffers;
using System.Text;
using System.Text.Encodings.Web;
using System.Text.Json;
using Pcscf.Edge.CheckTable;

namespace Pcscf.Edge.Storage;

/// <summary>Turns an entry into its stored form.</summary>
internal static class EntryWriter
{
    // It never goes into a page, so angle brackets can stay as they are.
    private static readonly JsonWriterOptions Plain = new() { Encoder = JavaScriptEncoder.UnsafeRelaxedJsonEscaping };

    [ThreadStatic]
    private static ArrayBufferWriter<byte>? buffer;

    public static byte[] Write(Entry entry)
    {
        var flow = entry.Flow;
        var stored = new StoredEntry(
            entry.Impi.Text, Text(entry.Address), entry.IsForFlow ? $"{flow.Remote.Port},{flow.Local},{flow.Connection}" : "",
            entry.Claimed, entry.Made, entry.Revision,
            new StoredFlow(flow.Transport.Name(), Text(flow.LocalAddress), flow.Local.Port, flow.Remote.Port, flow.Connection),
            entry.SentBy, Array.ConvertAll(entry.Bindings, Store), Array.ConvertAll(entry.Departed, Store),
            entry.FlowTimer > 0 ? entry.FlowTimer : null, entry.Protection is { } sets ? ProtectionCodec.Store(sets) : null);
        var output = buffer ??= new ArrayBufferWriter<byte>();
        output.ResetWrittenCount();
        using (var writer = new Utf8JsonWriter(output, Plain))
        {
            JsonSerializer.Serialize(writer, stored, StoredJson.Default.StoredEntry);
        }

        return output.WrittenSpan.ToArray();
    }

    private static string Text(IpAddress address) => address.ToSystem().ToString();

    private static string Text(Bytes bytes) => Encoding.Latin1.GetString(bytes);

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
}
