using Pcscf.Edge.Identity;
using Pcscf.Edge.Reasons;
using Pcscf.Sip.Messages;
using Pcscf.Sip.Text;

namespace Pcscf.Timelines;

/// <summary>
/// Keeps every message and event in a fixed amount of memory. What went wrong has an eighth of it to itself, so that healthy
/// traffic does not push it out.
/// </summary>
internal sealed class Recorder(long budget)
{
    /// <summary>The message that this thread is handling: its record, its call, and whose it has turned out to be.</summary>
    [ThreadStatic]
    private static (long Id, long Call, long User) inHand;

    private long lastId;

    public RecordRing Traffic { get; } = new(budget - (budget / 8));

    public RecordRing Mishaps { get; } = new(budget / 8);

    /// <summary>The records that this thread adds from now on are that user's.</summary>
    public static void Attribute(Impi impi) => inHand.User = inHand.Id == 0 ? 0 : RecordHead.HashOf(impi.Text);

    public static void Finish() => inHand = default;

    public void AddReceived(RecordHead head, SipMessage message)
    {
        inHand = (Interlocked.Increment(ref lastId), message.CallHash, 0);
        Traffic.Add(head with { Id = inHand.Id, Call = inHand.Call }, message.Raw);
    }

    public void AddSent(RecordHead head, Bytes wire)
    {
        var (cause, call, user) = inHand;
        Traffic.Add(head with { Id = Interlocked.Increment(ref lastId), CauseId = cause, Call = call, User = user }, wire);
    }

    public void AddEvent(in EdgeEvent happened)
    {
        using var bytes = ByteWriter.Rent();
        RecordedEvent.Write(happened, bytes);
        var isHealthy = happened.Reason is Reason.Registered or Reason.Deregistered
            || (Explanation.Of(happened.Reason).Severity == Severity.Routine && happened.Reason != Reason.NotSip);

        // A change belongs to the call that made it, so an overwritten user sees the other's REGISTER. An expiry is only noticed in one.
        var call = happened.Message is { CallHash: not 0 } message ? message.CallHash
            : happened.Reason == Reason.Expired ? 0
            : inHand.Call;
        var head = RecordHead.Now(RecordKind.Event, happened.Peer) with
        {
            Id = Interlocked.Increment(ref lastId),
            CauseId = inHand.Id,
            Call = call,
            User = happened.Impi is { Text: var impi } ? RecordHead.HashOf(impi) : 0,
        };
        (isHealthy ? Traffic : Mishaps).Add(head, bytes.Written);
    }
}
