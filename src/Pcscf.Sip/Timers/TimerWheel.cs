namespace Pcscf.Sip.Timers;

/// <summary>
/// Many alarms on one system timer, set and cleared in constant time. An alarm rings up to one tick late, and an empty wheel
/// never wakes. It is not thread-safe: its owner holds a lock around every call.
/// </summary>
internal sealed class TimerWheel : IDisposable
{
    private const int SlotCount = 4096;

    private readonly Alarm?[] slots = new Alarm?[SlotCount];
    private readonly TimeProvider time;
    private readonly long origin;
    private readonly TimeSpan tick;
    private readonly ITimer timer;
    private readonly List<Action> afterRinging = [];
    private long rungThrough;
    private long wakeTick = long.MaxValue;
    private Alarm? nextToVisit;

    /// <param name="time">The clock.</param>
    /// <param name="tick">The wheel's resolution.</param>
    /// <param name="wake">Takes the owner's lock and calls <see cref="RingDue"/>.</param>
    public TimerWheel(TimeProvider time, TimeSpan tick, Action wake)
    {
        (this.time, this.tick, origin) = (time, tick, time.GetTimestamp());
        timer = time.CreateTimer(_ => wake(), null, Timeout.InfiniteTimeSpan, Timeout.InfiniteTimeSpan);
    }

    /// <summary>A wheel of whole seconds, which takes its owner's lock by itself to ring.</summary>
    public TimerWheel(TimeProvider time, Lock gate)
    {
        (this.time, tick, origin) = (time, TimeSpan.FromSeconds(1), time.GetTimestamp());
        timer = time.CreateTimer(_ => RingUnder(gate), null, Timeout.InfiniteTimeSpan, Timeout.InfiniteTimeSpan);
    }

    /// <summary>The time since the wheel was made.</summary>
    public TimeSpan Now => time.GetElapsedTime(origin);

    public void Dispose() => timer.Dispose();

    /// <summary>Sets or moves an alarm to a time on the scale of <see cref="Now"/>.</summary>
    public void Set(Alarm alarm, TimeSpan due)
    {
        Clear(alarm);
        alarm.DueTick = Math.Max((due.Ticks + tick.Ticks - 1) / tick.Ticks, rungThrough + 1);
        ref var first = ref slots[alarm.DueTick % SlotCount];
        alarm.Next = first;
        first?.Previous = alarm;
        first = alarm;
        if (alarm.DueTick < wakeTick)
        {
            WakeAt(Math.Min(alarm.DueTick, (Now.Ticks / tick.Ticks) + SlotCount));
        }
    }

    public void Clear(Alarm alarm)
    {
        if (alarm.DueTick == 0)
        {
            return;
        }

        if (alarm.Previous is null)
        {
            slots[alarm.DueTick % SlotCount] = alarm.Next;
        }

        alarm.Previous?.Next = alarm.Next;
        alarm.Next?.Previous = alarm.Previous;
        nextToVisit = nextToVisit == alarm ? alarm.Next : nextToVisit;
        (alarm.Next, alarm.Previous, alarm.DueTick) = (null, null, 0);
    }

    /// <summary>Rings every alarm that is due. If one throws, the others ring at the next tick.</summary>
    public void RingDue()
    {
        var now = Now.Ticks / tick.Ticks;
        var visiting = Math.Max(rungThrough + 1, now - SlotCount + 1);
        rungThrough = now;
        try
        {
            for (; visiting <= now; visiting++)
            {
                RingSlot(visiting % SlotCount, now);
            }
        }
        finally
        {
            rungThrough = Math.Min(visiting - 1, now);
            WakeAtNextUsedSlot();
        }
    }

    /// <summary>On a wheel that takes the lock by itself, lets an alarm put off work that needs another lock until this one is free.</summary>
    public void AfterRinging(Action work) => afterRinging.Add(work);

    private void RingUnder(Lock gate)
    {
        Action[] work;
        lock (gate)
        {
            RingDue();
            work = [.. afterRinging];
            afterRinging.Clear();
        }

        Array.ForEach(work, step => step());
    }

    private void RingSlot(long slot, long now)
    {
        for (var alarm = slots[slot]; alarm is not null; alarm = nextToVisit)
        {
            nextToVisit = alarm.Next;
            if (alarm.DueTick <= now)
            {
                Clear(alarm);
                alarm.Ring();
            }
        }
    }

    private void WakeAtNextUsedSlot()
    {
        wakeTick = long.MaxValue;
        for (var candidate = rungThrough + 1; candidate <= rungThrough + SlotCount; candidate++)
        {
            if (slots[candidate % SlotCount] is not null)
            {
                WakeAt(candidate);
                return;
            }
        }
    }

    private void WakeAt(long dueTick)
    {
        wakeTick = dueTick;
        var milliseconds = Math.Ceiling((TimeSpan.FromTicks(tick.Ticks * dueTick) - Now).TotalMilliseconds);
        timer.Change(TimeSpan.FromMilliseconds(Math.Max(milliseconds, 1)), Timeout.InfiniteTimeSpan);
    }
}
