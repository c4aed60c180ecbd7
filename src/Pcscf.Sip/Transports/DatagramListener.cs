using Pcscf.Sip.Messages;
using Pcscf.Sip.Text;

namespace Pcscf.Sip.Transports;

/// <summary>
/// UDP. A thread of its own blocks in the kernel and handles each datagram through to the send, which costs a quarter of the
/// CPU of an asynchronous receive. Once it falls behind, <see cref="Lanes"/> help. Subclasses make the system calls.
/// </summary>
internal abstract class DatagramListener(ListenAddress address, Side side) : SocketListener(address, side)
{
    /// <summary>The most that IPv4 carries in one datagram.</summary>
    public const int MaxDatagram = 65_507;

    /// <summary>Holds the bursts that arrive during a garbage collection. The kernel may grant less.</summary>
    protected const int SocketBufferSize = 4 << 20;

    /// <summary>The kernel is asked about its queue after this many datagrams.</summary>
    private const int SampleInterval = 16;

    /// <summary>Several hundred datagrams, as the kernel counts them. They wait far less than a retransmission interval.</summary>
    private const int LongQueue = 1 << 20;

    /// <summary>A dozen or so. With fewer, waking another thread costs more than it saves.</summary>
    private const int BusyQueue = 16 << 10;

    private readonly Backlog backlog = new();
    private Thread? thread;
    private volatile bool isStopping;

    public sealed override bool IsBehind => backlog.IsStanding;

    protected IReceiver? Receiver { get; private set; }

    protected bool IsStopping => isStopping;

    /// <summary>Tells messages from keep-alives.</summary>
    public static void Deliver(Bytes datagram, Flow source, IReceiver receiver)
    {
        if (Stun.Matches(datagram) && Stun.IsSuccess(datagram))
        {
            source.Listener.OnKeepAliveAnswer?.Invoke(source);
        }
        else if (Stun.Matches(datagram))
        {
            if (source.Listener.OnKeepAlive?.Invoke(source) != false)
            {
                Stun.Answer(datagram, source);
            }
        }
        else if (IsBlank(datagram))
        {
            source.Listener.OnBlank?.Invoke(source);
        }
        else
        {
            receiver.OnMessage(MessageParser.Parse(datagram), source);
        }
    }

    public sealed override void Start(IReceiver receiver)
    {
        Receiver = receiver;
        thread = new Thread(() => ReceiveUntilStopped(receiver)) { IsBackground = true, Name = $"udp:{Bound.Port}" };
        thread.Start();
    }

    public sealed override Flow FlowTo(Endpoint remote, IpAddress localAddress) => new DatagramFlow(this, localAddress, remote);

    public sealed override void Dispose()
    {
        isStopping = true;
        Close();
        thread?.Join();
    }

    /// <summary>Waits for a datagram. Returns null after an error, and once the socket is closed.</summary>
    protected abstract Flow? Receive(Span<byte> buffer, out int length);

    protected abstract DeliveryError Send(Bytes bytes, Flow flow);

    /// <summary>The bytes that wait to be received, and how many the kernel would hold.</summary>
    protected abstract (int Waiting, int Room) MeasureQueue();

    /// <summary>Closes the socket and wakes <see cref="Receive"/>.</summary>
    protected abstract void Close();

    private void ReceiveUntilStopped(IReceiver receiver)
    {
        var buffer = new byte[ushort.MaxValue];
        var cores = Environment.ProcessorCount;
        using var lanes = OrderOf is not null && cores > 1 ? new Lanes(receiver, OrderOf, cores) : null;
        for (var count = 1u; !isStopping; count++)
        {
            if (count % SampleInterval == 0)
            {
                SampleQueue(lanes);
            }

            if (Receive(buffer, out var length) is { } source)
            {
                Deliver(buffer.AsSpan(0, length), source, lanes ?? receiver);
            }
        }
    }

    private void SampleQueue(Lanes? lanes)
    {
        try
        {
            var (waiting, room) = MeasureQueue();
            backlog.Sample(waiting > Math.Min(room / 2, LongQueue));
            lanes?.IsBusy = waiting > BusyQueue;
        }
        catch (ObjectDisposedException) when (isStopping)
        {
            // The socket has just been closed.
        }
    }

    // Phones keep a NAT open with line ends, spaces or zero bytes.
    private static bool IsBlank(Bytes datagram) => datagram.Trimmed().TrimStart((byte)0).IsEmpty;

    private sealed class DatagramFlow(DatagramListener listener, IpAddress localAddress, Endpoint remote) : Flow(listener, localAddress, remote, 0)
    {
        protected override DeliveryError Transmit(Bytes bytes) =>
            bytes.Length > MaxDatagram ? DeliveryError.TooLarge : ((DatagramListener)Listener).Send(bytes, this);
    }
}
