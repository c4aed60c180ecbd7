using Pcscf.Sip.Messages;

namespace Pcscf.Sip.Transports;

/// <summary>
/// Lets other cores help the thread that receives on a socket. While that thread keeps up it handles each message itself, which
/// is cheapest. Messages with the same key are handled in the order that they came. Only the receiving thread calls it.
/// </summary>
internal sealed class Lanes(IReceiver receiver, Func<SipMessage, Flow, Ordering> orderOf, int count) : IReceiver, IDisposable
{
    /// <summary>Beyond this many in one lane the receiving thread waits, so that overload shows in the socket's queue.</summary>
    public const int Room = 64;

    private readonly Lane?[] lanes = new Lane?[count];

    /// <summary>Whether more messages are waiting in the socket.</summary>
    public bool IsBusy { get; set; }

    public void OnMessage(SipMessage message, Flow source)
    {
        var (key, staysInTurn) = orderOf(message, source);
        ref var lane = ref lanes[(uint)key % (uint)lanes.Length];
        if (staysInTurn)
        {
            Array.ForEach(lanes, static one => one?.AwaitFewerThan(1));
        }
        else if (IsBusy || lane is { IsIdle: false })
        {
            (lane ??= new Lane(receiver)).Add(message, source);
            return;
        }

        receiver.OnMessage(message, source);
    }

    public void OnFlowFailed(Flow flow, DeliveryError error) => receiver.OnFlowFailed(flow, error);

    /// <summary>Returns once every message has been handled.</summary>
    public void Dispose() => Array.ForEach(lanes, lane => lane?.Finish());

    private sealed class Lane
    {
        /// <summary>A message stays here until it has been handled. Its monitor guards it.</summary>
        private readonly Queue<(SipMessage Message, Flow Source)> waiting = new();
        private readonly Thread thread;
        private volatile int length;
        private bool isFinishing;

        public Lane(IReceiver receiver)
        {
            thread = new Thread(() => Work(receiver)) { IsBackground = true, Name = "lane" };
            thread.Start();
        }

        public bool IsIdle => length == 0;

        public void Add(SipMessage message, Flow source)
        {
            AwaitFewerThan(Room);
            lock (waiting)
            {
                waiting.Enqueue((message, source));
                Announce();
            }
        }

        public void AwaitFewerThan(int limit)
        {
            while (length >= limit)
            {
                lock (waiting)
                {
                    if (length >= limit)
                    {
                        Monitor.Wait(waiting);
                    }
                }
            }
        }

        public void Finish()
        {
            lock (waiting)
            {
                isFinishing = true;
                Announce();
            }

            thread.Join();
        }

        private void Announce()
        {
            length = waiting.Count;
            Monitor.PulseAll(waiting);
        }

        private void Work(IReceiver receiver)
        {
            while (Next() is var (message, source))
            {
                receiver.OnMessage(message, source);
                lock (waiting)
                {
                    waiting.Dequeue();
                    Announce();
                }
            }
        }

        private (SipMessage, Flow)? Next()
        {
            lock (waiting)
            {
                while (waiting.Count == 0 && !isFinishing)
                {
                    Monitor.Wait(waiting);
                }

                return waiting.TryPeek(out var next) ? next : null;
            }
        }
    }
}

/// <summary>Which earlier messages must be handled before this one.</summary>
/// <param name="Key">All that had the same key.</param>
/// <param name="StaysInTurn">Whether it waits for every earlier message on the socket, and every later one for it.</param>
internal readonly record struct Ordering(int Key, bool StaysInTurn = false);
