using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;
using Pcscf.Sip.Security;
using Pcscf.Sip.Timers;
using Pcscf.Sip.Transports;

namespace Pcscf.Sip.Transactions;

/// <summary>
/// The non-INVITE server transactions that only wait for Timer J, each as a key and a response (RFC 3261 17.2.2). They are most of
/// what a proxy holds, and all wait equally long, so they lie in a queue of pages that the collector never looks at.
/// </summary>
internal sealed class CompletedServers(TimerWheel wheel) : Alarm, IDisposable
{
    /// <summary>Room for the largest key with the largest response. The system maps memory of this size by itself.</summary>
    private const int PageSize = 256 * 1024;

    private static readonly int HeadSize = Unsafe.SizeOf<Head>();

    /// <summary>A place counts bytes as if no page had ever been dropped.</summary>
    private readonly Dictionary<int, long> newestByHash = [];

    private readonly List<NativePage> pages = [];
    private readonly List<Listener> listeners = [];
    private long oldest;

    public int Count { get; private set; }

    /// <summary>The sum of their <see cref="ServerTransaction.Weight"/>.</summary>
    public int Weight { get; private set; }

    /// <summary>Whether the flow can be made again from its addresses.</summary>
    public static bool CanHold(Flow flow) => flow is { IsReliable: false, Listener: not ProtectedListener };

    /// <summary>With an empty response, retransmissions are only absorbed.</summary>
    public void Add(ServerKey key, Bytes response, Flow flow, int weight)
    {
        if (!listeners.Contains(flow.Listener))
        {
            listeners.Add(flow.Listener);
        }

        var size = HeadSize + key.Bytes.Length + response.Length;
        if (pages is [] || pages[^1].Used + size > PageSize)
        {
            pages.Add(new NativePage(PageSize));
        }

        ref var newest = ref CollectionsMarshal.GetValueRefOrAddDefault(newestByHash, key.Hash, out var hasOlder);
        var head = new Head(
            wheel.Now + SipTimers.Transaction, hasOlder ? newest : -1, key.Hash, key.Bytes.Length, response.Length, weight,
            listeners.IndexOf(flow.Listener), flow.LocalAddress, flow.Remote);
        var page = pages[^1];
        var room = page.Bytes[page.Used..];
        MemoryMarshal.Write(room, head);
        key.Bytes.CopyTo(room[HeadSize..]);
        response.CopyTo(room[(HeadSize + head.KeyLength)..]);
        newest = (((oldest / PageSize) + pages.Count - 1) * PageSize) + page.Used;
        (page.Used, Weight) = (page.Used + size, Weight + weight);
        if (++Count == 1)
        {
            wheel.Set(this, head.Ends);
        }
    }

    /// <summary>The response that the request of that key had, and where it went. Null when there was no such request.</summary>
    public Flow? Find(ServerKey key, out Bytes response)
    {
        for (var place = newestByHash.GetValueOrDefault(key.Hash, -1); place >= oldest;)
        {
            var record = At(place);
            var head = MemoryMarshal.Read<Head>(record);
            if (record.Slice(HeadSize, head.KeyLength).SequenceEqual(key.Bytes))
            {
                response = record.Slice(HeadSize + head.KeyLength, head.ResponseLength);
                return listeners[head.Listener].FlowTo(head.Remote, head.Local);
            }

            place = head.OlderOfHash;
        }

        response = [];
        return null;
    }

    public override void Ring()
    {
        for (var now = wheel.Now; Count > 0;)
        {
            var head = MemoryMarshal.Read<Head>(At(oldest));
            if (head.Ends > now)
            {
                wheel.Set(this, head.Ends);
                return;
            }

            DropOldest(head);
        }

        newestByHash.TrimExcess();
    }

    public void Dispose()
    {
        pages.ForEach(page => page.Dispose());
        (oldest, Count, Weight) = (((oldest / PageSize) + pages.Count) * PageSize, 0, 0);
        pages.Clear();
    }

    private Bytes At(long place) => pages[(int)((place / PageSize) - (oldest / PageSize))].Bytes[(int)(place % PageSize)..];

    private void DropOldest(Head head)
    {
        if (newestByHash.Remove(head.Hash, out var newest) && newest != oldest)
        {
            newestByHash[head.Hash] = newest;
        }

        var end = (oldest % PageSize) + HeadSize + head.KeyLength + head.ResponseLength;
        var isLastOfPage = end == pages[0].Used;
        (oldest, Count, Weight) = (oldest - (oldest % PageSize) + (isLastOfPage ? PageSize : end), Count - 1, Weight - head.Weight);
        if (isLastOfPage)
        {
            pages[0].Dispose();
            pages.RemoveAt(0);
        }
    }

    private readonly record struct Head(
        TimeSpan Ends, long OlderOfHash, int Hash, int KeyLength, int ResponseLength, int Weight, int Listener, IpAddress Local, Endpoint Remote);
}
