using Pcscf.Sip.Timers;
using Pcscf.Sip.Transports;

namespace Pcscf.Sip.Transactions;

/// <summary>
/// The non-INVITE client transactions that only wait for Timer K (RFC 3261 17.1.2.2). To absorb a repeated response takes no more
/// than its key.
/// </summary>
internal sealed class CompletedClients(TimerWheel wheel) : Alarm
{
    private readonly Queue<(ClientKey Key, Side Side, TimeSpan Ends)> oldestFirst = new();
    private readonly HashSet<(ClientKey Key, Side Side)> all = [];

    public int Count => oldestFirst.Count;

    public void Add(ClientKey key, Side side)
    {
        var ends = wheel.Now + SipTimers.T4;
        oldestFirst.Enqueue((key, side, ends));
        all.Add((key, side));
        if (oldestFirst.Count == 1)
        {
            wheel.Set(this, ends);
        }
    }

    public bool Contains(ClientKey key, Side side) => all.Contains((key, side));

    public override void Ring()
    {
        for (var now = wheel.Now; oldestFirst.TryPeek(out var oldest); oldestFirst.Dequeue())
        {
            if (oldest.Ends > now)
            {
                wheel.Set(this, oldest.Ends);
                return;
            }

            all.Remove((oldest.Key, oldest.Side));
        }

        oldestFirst.TrimExcess();
        all.TrimExcess();
    }
}
