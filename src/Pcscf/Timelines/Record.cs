using System.Runtime.InteropServices;
using Pcscf.Sip.Messages;
using Pcscf.Sip.Transports;

namespace Pcscf.Timelines;

internal enum RecordKind : byte
{
    Received,
    Sent,
    Event,
}

/// <summary>What is kept beside the bytes of a message or an event. It holds no reference, so the collector never looks at it.</summary>
[StructLayout(LayoutKind.Auto)]
internal readonly record struct RecordHead(RecordKind Kind, Side Side, Transport Transport, Endpoint Local, Endpoint Remote, DateTime Time)
{
    /// <summary>Counts up from 1, in the order in which things happened.</summary>
    public long Id { get; init; }

    /// <summary>The message that was being handled when this was sent or happened. Zero for a timer's work.</summary>
    public long CauseId { get; init; }

    /// <summary>A hash of the Call-ID. Zero where it must be read from the bytes.</summary>
    public long Call { get; init; }

    /// <summary>A hash of the IMPI that the edge acted for. Zero where that is not known.</summary>
    public long User { get; init; }

    public int Length { get; init; }

    /// <summary>Whether it passed through SAs, and is kept as it was inside them.</summary>
    public bool IsInEsp { get; init; }

    public Endpoint Source => Kind == RecordKind.Sent ? Local : Remote;

    public Endpoint Destination => Kind == RecordKind.Sent ? Remote : Local;

    public string Peer => $"{Transport.Name()}:{Remote}";

    public static RecordHead Now(RecordKind kind, Flow flow) =>
        new(kind, flow.Side, flow.Transport, flow.Local, flow.Remote, DateTime.UtcNow) { IsInEsp = flow.Sa is not null };

    /// <summary>Never zero, and for a Call-ID the same as its message has.</summary>
    public static long HashOf(Bytes text) => SipMessage.HashOfCall(text);

    public static long HashOf(string text) => HashOf(MemoryMarshal.AsBytes(text.AsSpan()));
}

/// <summary>A copy of one record.</summary>
internal sealed record Record(RecordHead Head, byte[] Bytes);
