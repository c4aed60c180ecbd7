using Pcscf.Sip.Messages;
using Pcscf.Sip.Transports;

namespace Pcscf.Timelines;

/// <summary>The questions that can be asked of a <see cref="Recorder"/>.</summary>
internal static class TimelineQueries
{
    /// <summary>The last records of a subject and of all its calls, oldest first, and how many earlier ones were left out.</summary>
    public static (List<Record> Records, int LeftOut) TimelineOf(this Recorder recorder, Subject subject, int limit)
    {
        var (calls, ids) = (new HashSet<long>(), new HashSet<long>());
        recorder.Scan((in head, bytes) =>
        {
            var call = CallOf(head, bytes);
            if (!calls.Contains(call) && subject.Has(head, bytes))
            {
                var (found, key) = call == 0 ? (ids, head.Id) : (calls, call);
                found.Add(key);
            }
        });

        var (newest, total) = (new PriorityQueue<Record, long>(), 0);
        recorder.Scan((in head, bytes) =>
        {
            if (ids.Contains(head.Id) || calls.Contains(CallOf(head, bytes)))
            {
                newest.Enqueue(new Record(head, bytes.ToArray()), head.Id);
                if (++total > limit)
                {
                    newest.Dequeue();
                }
            }
        });
        return ([.. newest.UnorderedItems.Select(item => item.Element).OrderBy(record => record.Head.Id)], total - newest.Count);
    }

    /// <summary>The refusals, drops, expiries and the like that are still kept, newest first. Those that say the same are one.</summary>
    public static List<(Record Last, int Count)> LatestMishaps(this Recorder recorder)
    {
        var all = new Dictionary<(Endpoint Peer, long Words), (Record Last, int Count)>();
        recorder.Mishaps.Scan((in head, bytes) =>
        {
            var key = (head.Remote, RecordHead.HashOf(bytes));
            all[key] = (new Record(head, bytes.ToArray()), all.GetValueOrDefault(key).Count + 1);
        });
        return [.. all.Values.OrderByDescending(same => same.Last.Head.Id)];
    }

    /// <summary>A message as it came to the edge and as it left. One of the two is null for a message that was not forwarded.</summary>
    public static (Record? Before, Record? After) BeforeAndAfter(this Recorder recorder, long id)
    {
        if (recorder.Messages((head, _) => head.Id == id) is not [var found, ..])
        {
            return default;
        }

        // One message may cause several: an INVITE causes a 100, and a failure an ACK.
        // A response that waited for the store has no cause noted, and is found by its call.
        var (isSent, own, call) = (found.Head.Kind == RecordKind.Sent, found.Head, CallOf(found.Head, found.Bytes));
        var waited = MessageParser.Parse(found.Bytes) is { Method: Method.Register, Status: >= 200 };
        var other = recorder
            .Messages((head, bytes) => isSent
                ? head.Id == own.CauseId || (waited && own.CauseId == 0 && head.Id < id && head.Call == call)
                : head.CauseId == id || (waited && head is { CauseId: 0, Kind: RecordKind.Sent } && head.Id > id && CallOf(head, bytes) == call))
            .Find(record => AreAlike(record, found));
        return isSent ? (other, found) : (found, other);
    }

    private static bool AreAlike(Record one, Record other) =>
        MessageParser.Parse(one.Bytes) is var left && MessageParser.Parse(other.Bytes) is var right
        && (left.Status, left.Method, left.Sequence) == (right.Status, right.Method, right.Sequence) && one.Head.Side != other.Head.Side;

    private static List<Record> Messages(this Recorder recorder, Func<RecordHead, Bytes, bool> isWanted)
    {
        var found = new List<Record>();
        recorder.Traffic.Scan((in head, bytes) =>
        {
            if (head.Kind != RecordKind.Event && isWanted(head, bytes))
            {
                found.Add(new Record(head, bytes.ToArray()));
            }
        });
        return found;
    }

    private static void Scan(this Recorder recorder, RecordRing.Visitor visit)
    {
        recorder.Traffic.Scan(visit);
        recorder.Mishaps.Scan(visit);
    }

    private static long CallOf(in RecordHead head, Bytes bytes) =>
        head is { Call: 0, Kind: RecordKind.Sent } && MessageParser.Parse(bytes).CallId is { IsEmpty: false } callId
            ? RecordHead.HashOf(callId)
            : head.Call;
}
