using System.Text.Json.Serialization;

namespace Pcscf.Edge.Storage;

// The stored form of an entry. Users' stores hold it, so a change must go on reading what earlier releases wrote.
// Fields are read in this order. Times are Unix milliseconds. In text that came from a header, each character stands for one byte.

/// <param name="Impi">Who registered.</param>
/// <param name="Address">The source's IP address.</param>
/// <param name="Place">Tells the flows at that address apart. Empty for an address's entry.</param>
/// <param name="Claimed">When its last 2xx came.</param>
/// <param name="Made">When its first came.</param>
/// <param name="Revision">How often it has changed since its last.</param>
/// <param name="Flow">The source of its last REGISTER.</param>
/// <param name="SentBy">What that one's Via said.</param>
/// <param name="Bindings">What is registered.</param>
/// <param name="Departed">What is in its grace.</param>
/// <param name="FlowTimer">The seconds between keep-alives that the UE was told.</param>
/// <param name="Ipsec">Its SAs.</param>
internal sealed record StoredEntry(
    string Impi, string Address, string Place, long Claimed, long Made, int Revision, StoredFlow Flow, string SentBy,
    StoredBinding[] Bindings, StoredBinding[] Departed, int? FlowTimer = null, StoredProtection? Ipsec = null);

internal sealed record StoredProtection(StoredSas Newest, bool Tcp, StoredSas? Old = null, long OldEnds = 0);

/// <summary>The addresses are those of the entry's flow.</summary>
internal sealed record StoredSas(StoredEnd Own, StoredEnd Peer, string Suite, byte[] Ck, byte[] Ik, int Generation, uint HeardC, uint HeardS);

internal sealed record StoredEnd(int PortC, int PortS, uint SpiC, uint SpiS);

internal sealed record StoredFlow(string Transport, string Local, int LocalPort, int Port, long Connection);

internal sealed record StoredBinding(
    string To, string Contact, string Instance, long RegId, string Name, string EarlierName, StoredImpu[] Impus, StoredRoute Route, long Expires,
    string? UserAgent = null);

internal sealed record StoredImpu(string Uri, string? DisplayName = null);

/// <param name="Value">The Service-Route.</param>
/// <param name="Hosts">The addresses of its first hop, of which the first is in use.</param>
/// <param name="Port">That hop's port.</param>
/// <param name="PathAt">The edge as the Path names it.</param>
/// <param name="Transport">That hop's transport, if it names one.</param>
/// <param name="PeerName">On TLS, the name that its certificate must have.</param>
internal sealed record StoredRoute(string Value, string[] Hosts, int Port, string PathAt, string? Transport = null, string? PeerName = null);

[JsonSourceGenerationOptions(
    PropertyNamingPolicy = JsonKnownNamingPolicy.CamelCase, DefaultIgnoreCondition = JsonIgnoreCondition.WhenWritingNull,
    RespectNullableAnnotations = true, RespectRequiredConstructorParameters = true)]
[JsonSerializable(typeof(StoredEntry))]
internal sealed partial class StoredJson : JsonSerializerContext;
