using System.Buffers;
using System.Net.Sockets;
using System.Security.Authentication;
using Pcscf.Sip.Messages;
using Pcscf.Sip.Security;

namespace Pcscf.Sip.Transports;

/// <summary>One TCP connection, with or without TLS. Sending only ever queues, so a peer that does not read delays nobody else.</summary>
internal sealed class StreamConnection(Listener listener, IpAddress localAddress, Endpoint remote)
    : Flow(listener, localAddress, remote, Interlocked.Increment(ref lastConnection))
{
    /// <summary>A peer that leaves this much unread, beyond the kernel's buffers, is cut off.</summary>
    public const int MaxQueuedBytes = 4 << 20;

    private const int ReadSize = 16 * 1024;

    /// <summary>Each connection may hold this much whatever the others do, so that ordinary messages always pass.</summary>
    private const int OwnBytes = 8 * 1024;

    /// <summary>What an array and its place in the queue take beyond its bytes. A pong has only two.</summary>
    private const int ItemOverhead = 48;

    private const int LongQueue = 64 * 1024;

    /// <summary>A connection with fewer messages than this is no source of overload.</summary>
    private const int SampledAfter = 1000;

    private static readonly TimeSpan LastWriteTimeout = TimeSpan.FromSeconds(1);

    // Counts from the clock, so that a number is not used again after a restart.
    private static long lastConnection = DateTime.UtcNow.Ticks;

    private readonly Lock gate = new();
    private readonly Queue<byte[]> queue = new();
    private Socket? socket;
    private Stream? stream;
    private string? handshakeProblem;
    private StreamFramer? framer;
    private Task writing = Task.CompletedTask;
    private int queuedBytes;
    private bool isWriting;
    private volatile bool isClosed;
    private DeliveryError cutFor;
    private Backlog? backlog;
    private int chargedBytes;

    // Times are in the milliseconds of Environment.TickCount64.
    private readonly long openedAt = Environment.TickCount64;
    private long lastHeard = Environment.TickCount64;
    private long halfSentSince;
    private long messages;

    /// <summary>What its buffers count against. Null for a peer that is free of the limits.</summary>
    public ConnectionBudget? Budget { get; set; }

    /// <summary>Whom we connect to. Null when the peer connected.</summary>
    public string? PeerName { get; init; }

    /// <summary>On TLS, the name for whose requests it was opened.</summary>
    public string? Verified { get; init; }

    /// <summary>The SAs that it runs through, and our port in them.</summary>
    public (SaSet Set, int Port)? Protection { get; init; }

    /// <summary>How to connect, when that is not simply to the peer's address.</summary>
    public Detour? Detour { get; init; }

    /// <summary>The local port of the socket that it has opened for a <see cref="Detour"/>.</summary>
    public int DetourPort { get; private set; }

    public override SaSet? Sa => Protection?.Set;

    public override Endpoint Local => Protection is var (_, port) ? new(LocalAddress, port) : base.Local;

    public override bool IsOpen => !isClosed;

    public override bool IsBehind => backlog?.IsStanding == true;

    protected override DeliveryError Transmit(Bytes bytes)
    {
        lock (gate)
        {
            if (queuedBytes + bytes.Length > MaxQueuedBytes)
            {
                Close(DeliveryError.NotReading);
            }

            if (isClosed)
            {
                return stream is null && PeerName is not null ? DeliveryError.ConnectFailed : DeliveryError.Closed;
            }

            queue.Enqueue(bytes.ToArray());
            queuedBytes += bytes.Length + ItemOverhead;
            StartWriting();
            Charge();
            return isClosed ? DeliveryError.Closed : DeliveryError.None;
        }
    }

    public override string Explain(DeliveryError error) =>
        handshakeProblem is null ? error.InWords() : $"{DeliveryError.HandshakeFailed.InWords()}: {handshakeProblem}";

    public override void SendKeepAlive()
    {
        framer?.ExpectPong();
        Send("\r\n\r\n"u8);
    }

    public override void HangUp() => Close();

    /// <param name="cause">The limit that the peer has passed, if that is why.</param>
    public void Close(DeliveryError cause = DeliveryError.None)
    {
        lock (gate)
        {
            (cutFor, isClosed) = (isClosed || cause == DeliveryError.None ? cutFor : cause, true);
            queue.Clear();
            socket?.Dispose();
            Charge();
        }
    }

    /// <summary>Closes it if its peer has let one of the time limits pass.</summary>
    public void CloseIfStalled(ConnectionLimits limits)
    {
        static bool IsPast(long since, TimeSpan limit) => Environment.TickCount64 - since > limit.TotalMilliseconds;
        var cause = halfSentSince is not 0 and var since && IsPast(since, limits.HalfSent) ? DeliveryError.HalfSent
            : messages == 0 && Budget is not null && PeerName is null && IsPast(openedAt, limits.FirstMessage) ? DeliveryError.NoFirstMessage
            : IsPast(lastHeard, limits.Idle) && Listener.IsKnown?.Invoke(this) == false ? DeliveryError.Idle
            : DeliveryError.None;
        if (cause != DeliveryError.None)
        {
            Close(cause);
        }
    }

    /// <summary>Connects, unless the peer did, then reads until the connection ends. Returns how it ended.</summary>
    public async Task<DeliveryError> RunAsync(Socket? accepted, TlsSettings? tls, TimeSpan handshakeTime, Action<SipMessage> onMessage)
    {
        var (link, ending) = (accepted, accepted is null ? DeliveryError.ConnectFailed : DeliveryError.Closed);
        try
        {
            Adopt(link ??= Detour?.NewSocket() ?? StreamOpener.NewSocket(LocalAddress), opened: null);
            DetourPort = Detour is null ? 0 : Endpoint.From(link.LocalEndPoint).Port;
            await (accepted is null ? StreamOpener.ConnectAsync(link, Detour?.To ?? Remote) : Task.CompletedTask);
            await using var opened = await StreamOpener.OpenAsync(link, tls, PeerName, handshakeTime);
            ending = DeliveryError.Closed;
            framer = new StreamFramer(
                message =>
                {
                    messages++;
                    onMessage(message);
                },
                AnswerPing,
                onPong: () => Listener.OnKeepAliveAnswer?.Invoke(this));
            Adopt(link, opened);
            await ReadAsync(link, opened, framer);
            await writing.WaitAsync(LastWriteTimeout);
        }
        catch (AuthenticationException failure)
        {
            handshakeProblem = failure.Message;
            Close(accepted is null ? DeliveryError.None : DeliveryError.HandshakeFailed);
        }
        catch (Exception error) when (
            error is SocketException or IOException or ObjectDisposedException or OperationCanceledException or TimeoutException)
        {
            // All of these mean that the connection is over, which the caller reports.
        }
        finally
        {
            Close();
            link?.Dispose();
        }

        return cutFor == DeliveryError.None ? ending : cutFor;
    }

    private void AnswerPing()
    {
        if (Listener.OnKeepAlive?.Invoke(this) != false)
        {
            Send("\r\n"u8);
        }
    }

    private async Task ReadAsync(Socket link, Stream input, StreamFramer frames)
    {
        for (var goesOn = true; goesOn;)
        {
            // Waiting with no buffer keeps an idle connection small.
            _ = await input.ReadAsync(Memory<byte>.Empty);
            var buffer = ArrayPool<byte>.Shared.Rent(ReadSize);
            var length = await input.ReadAsync(buffer);

            // TLS hands over one record at a time, however much is waiting.
            var mayHaveMore = length == buffer.Length || (Transport == Transport.Tls && messages > SampledAfter);
            (mayHaveMore ? backlog ??= new Backlog() : backlog)?.Sample(mayHaveMore && link.Available > LongQueue);
            goesOn = Take(buffer.AsSpan(0, length), frames);
            ArrayPool<byte>.Shared.Return(buffer);
        }
    }

    /// <summary>Returns false when nothing more is to be read.</summary>
    private bool Take(Bytes received, StreamFramer frames)
    {
        const byte TlsHandshake = 22, TlsMajorVersion = 3;
        if (received.IsEmpty || (messages == 0 && frames.HeldBytes == 0 && received is [TlsHandshake, TlsMajorVersion, ..]))
        {
            cutFor = !received.IsEmpty ? DeliveryError.SpeaksTls : frames.HeldBytes > 0 ? DeliveryError.HalfSent : cutFor;
            return false;
        }

        var before = messages;
        var goesOn = frames.Feed(received);
        lastHeard = Environment.TickCount64;
        halfSentSince = frames.HeldBytes == 0 ? 0 : halfSentSince == 0 || messages > before ? lastHeard : halfSentSince;
        lock (gate)
        {
            Charge();
        }

        return goesOn;
    }

    private void Charge()
    {
        var held = isClosed ? 0 : Math.Max(queuedBytes + (framer?.HeldBytes ?? 0) - OwnBytes, 0);
        (var change, chargedBytes) = (held - chargedBytes, held);
        if (Budget?.TryBuffer(change) == false)
        {
            Close(DeliveryError.OutOfBuffers);
        }
    }

    private void Adopt(Socket link, Stream? opened)
    {
        lock (gate)
        {
            ObjectDisposedException.ThrowIf(isClosed, this);
            (socket, stream) = (link, opened);
            StartWriting();
        }
    }

    // While the kernel takes the bytes at once, which is nearly always, this sends them on the caller's thread.
    private void StartWriting()
    {
        if (stream is not null && !isWriting)
        {
            isWriting = true;
            writing = WriteQueueAsync(stream);
        }
    }

    private async Task WriteQueueAsync(Stream output)
    {
        try
        {
            while (NextToWrite() is { } bytes)
            {
                await output.WriteAsync(bytes);
            }
        }
        catch (Exception error) when (error is IOException or ObjectDisposedException)
        {
            Close();
        }
    }

    private byte[]? NextToWrite()
    {
        lock (gate)
        {
            isWriting = queue.TryDequeue(out var bytes);
            queuedBytes -= (bytes?.Length + ItemOverhead) ?? 0;
            Charge();
            return bytes;
        }
    }
}
