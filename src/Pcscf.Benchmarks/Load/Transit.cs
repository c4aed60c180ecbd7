using System.Diagnostics;

namespace Pcscf.Benchmarks.Load;

/// <summary>
/// How long messages take from one side of the load to the other, by a header with their time of leaving. That includes their wait in
/// the edge's socket during a collection, and the load's own delay in reading them.
/// </summary>
internal sealed class Transit
{
    private const int Step = 10, Steps = 100_000;

    private readonly int[] counts = new int[Steps];

    private static Bytes Name => "\r\nX-Sent: "u8;

    /// <summary>Ends a message's headers.</summary>
    public static ByteWriter Finish(ByteWriter message, Bytes body = default) =>
        message.Write($"{Name[2..]}{Stopwatch.GetTimestamp()}\r\nContent-Length: {body.Length}\r\n\r\n{body}");

    public void Clear() => Array.Clear(counts);

    public void Note(SipMessage message)
    {
        if (message.Raw.IndexOf(Name) is >= 0 and var at && message.Raw[(at + Name.Length)..].Before('\r').TryReadNumber(out var sent))
        {
            Interlocked.Increment(ref counts[Math.Min((long)Stopwatch.GetElapsedTime(sent).TotalMicroseconds / Step, Steps - 1)]);
        }
    }

    /// <summary>The microseconds that this share of the messages stayed within.</summary>
    public double Quantile(double share)
    {
        var left = counts.Sum() * share;
        return (Array.FindIndex(counts, count => (left -= count) <= 0) + 1) * Step;
    }
}
