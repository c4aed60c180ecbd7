using Pcscf.Sip.Messages;
using Pcscf.Sip.Text;
using Pcscf.Sip.Timers;
using Pcscf.Sip.Transports;

namespace Pcscf.Sip.Transactions;

/// <summary>
/// The transactions of some of the Call-IDs, with their timers, under one lock. All of one call's work happens under that
/// lock, so neither the state machines nor their users need another.
/// </summary>
internal sealed class Shard : IDisposable
{
    private static readonly TimeSpan Tick = TimeSpan.FromMilliseconds(20);

    [ThreadStatic]
    private static Queue<Action>? afterThis;

    [ThreadStatic]
    private static bool isInAShard;

    private readonly Lock gate = new();
    private readonly Dictionary<byte[], ServerTransaction>.AlternateLookup<ServerKey> servers =
        new Dictionary<byte[], ServerTransaction>(ServerKey.Comparer).GetAlternateLookup<ServerKey>();

    private readonly Dictionary<ClientKey, ClientTransaction> clients = [];
    private readonly ITransactionUser user;
    private readonly TimeProvider time;
    private int serverWeight;

    public Shard(TimeProvider time, LargeRequests largeRequests, ITransactionUser user)
    {
        (LargeRequests, this.user, this.time) = (largeRequests, user, time);
        Wheel = new TimerWheel(time, Tick, () => Run(this, static shard => shard.Wheel.RingDue()));
        SlowWheel = new TimerWheel(time, TimeSpan.FromSeconds(1), () => Run(this, static shard => shard.SlowWheel.RingDue()));
        (CompletedServers, CompletedClients) = (new CompletedServers(SlowWheel), new CompletedClients(SlowWheel));
    }

    public TimerWheel Wheel { get; }

    /// <summary>For lifetimes of minutes and hours, which should not wake the process fifty times a second.</summary>
    public TimerWheel SlowWheel { get; }

    public CompletedServers CompletedServers { get; }

    public CompletedClients CompletedClients { get; }

    public LargeRequests LargeRequests { get; }

    public UnansweredRequests Unanswered { get; } = new();

    /// <summary>Read without the lock, so only nearly current.</summary>
    public int Count => servers.Dictionary.Count + CompletedServers.Count + clients.Count + CompletedClients.Count;

    /// <summary>The transactions, with a large request counting for several.</summary>
    public int Load => serverWeight + CompletedServers.Weight + clients.Count + CompletedClients.Count;

    /// <summary>Whether any request still waits for its final response.</summary>
    public bool HasOpenRequests => Ask(() => servers.Dictionary.Values.Any(server => !server.IsAnswered));

    public List<InviteServerTransaction> OpenInvites =>
        [.. servers.Dictionary.Values.OfType<InviteServerTransaction>().Where(one => !one.IsAnswered)];

    public void Dispose()
    {
        lock (gate)
        {
            Wheel.Dispose();
            SlowWheel.Dispose();
            CompletedServers.Dispose();
        }
    }

    /// <summary>
    /// Does the work under the lock. Work that is given from inside any shard's work runs after it, once that lock is released,
    /// so no step is re-entered and no thread holds two shards' locks.
    /// </summary>
    public void Run<T>(T state, Action<T> work)
    {
        if (isInAShard)
        {
            Defer(state, work);
            return;
        }

        isInAShard = true;
        try
        {
            Guarded(state, work);
            while (afterThis is not null && afterThis.TryDequeue(out var deferred))
            {
                deferred();
            }
        }
        finally
        {
            isInAShard = false;
        }
    }

    public void Run(Action work) => Run(work, static action => action());

    /// <summary>Does the work under the lock, for a caller that is in no shard and needs the result.</summary>
    public T Ask<T>(Func<T> work)
    {
        var answer = new TaskCompletionSource<T>();
        Run(() => answer.SetResult(work()));
        return answer.Task.IsCompleted ? answer.Task.Result : throw new InvalidOperationException("The work threw, or was put off.");
    }

    public void Receive(SipMessage message, Flow source)
    {
        message.ReceivedAt = time.GetTimestamp();
        Run((Shard: this, Message: message, Source: source), static received => received.Shard.Handle(received.Message, received.Source));
    }

    /// <summary>Starts a client transaction, or sends an ACK.</summary>
    public ClientTransaction? Send(OutgoingRequest request, IClientUser? user)
    {
        if (request.Key.Method == Method.Ack && !LargeRequests.AppliesTo(request.Flow, request.Wire))
        {
            request.Flow.Send(request.Wire);
            return null;
        }

        ClientTransaction transaction = request.Key.Method switch
        {
            Method.Ack => new AckDelivery(this, request),
            Method.Invite => new InviteClientTransaction(this, request, user ?? throw new ArgumentNullException(nameof(user))),
            _ => new NonInviteClientTransaction(this, request, user),
        };
        clients.Add(request.Key, transaction);
        transaction.Start(request.ForLargeRequests);
        return transaction;
    }

    public ServerTransaction AddServer(IncomingRequest request)
    {
        using var written = ByteWriter.Rent();
        var key = ServerKey.Write(request.Message, request.Source, asInvite: false, written).Bytes.ToArray();
        ServerTransaction transaction = request.Message.Method == Method.Invite
            ? new InviteServerTransaction(this, key, request.ReturnPath)
            : new NonInviteServerTransaction(request, key);
        servers.Dictionary.Add(key, transaction);
        serverWeight += transaction.Weight = 1 + (request.Message.Length / 1024);
        return transaction;
    }

    public InviteServerTransaction? FindInvite(SipMessage request, Flow source)
    {
        using var written = ByteWriter.Rent();
        return servers.TryGetValue(ServerKey.Write(request, source, asInvite: true, written), out var found)
            ? found as InviteServerTransaction
            : null;
    }

    public void RemoveServer(byte[] key) => serverWeight -= servers.Dictionary.Remove(key, out var ended) ? ended.Weight : 0;

    public void RemoveClient(ClientTransaction transaction) => clients.Remove(transaction.Key);

    private void Defer<T>(T state, Action<T> work) => (afterThis ??= new()).Enqueue(() => Guarded(state, work));

    private void Guarded<T>(T state, Action<T> work)
    {
        try
        {
            lock (gate)
            {
                work(state);
            }
        }
        catch (Exception fault) when (fault is not OutOfMemoryException)
        {
            user.OnFault(fault);
        }
    }

    private void Handle(SipMessage message, Flow source)
    {
        var monitor = source.Listener.Monitor;
        try
        {
            monitor?.OnReceived(message, source);
            Dispatch(message, source);
        }
        finally
        {
            monitor?.OnHandled(message);
        }
    }

    private void Dispatch(SipMessage message, Flow source)
    {
        if (message.IsRequest && (message.Has(Header.Via) || message.Defect.Error != ParseError.StartLine))
        {
            DispatchRequest(message, source);
        }
        else if (!(message.IsReadable && ClientKey.Of(message) is { } key && TakeResponse(key, message, source)))
        {
            user.OnStray(message, source);
        }
    }

    private bool TakeResponse(ClientKey key, SipMessage response, Flow source)
    {
        if (!clients.TryGetValue(key, out var client) || client.Flow.Side != source.Side)
        {
            return CompletedClients.Contains(key, source.Side);
        }

        client.OnResponse(response, source);
        return true;
    }

    /// <summary>Whether a transaction has taken the request as a retransmission, or as the ACK of its failure.</summary>
    private bool IsAbsorbed(SipMessage request, Flow source)
    {
        if (request.Method == Method.Ack)
        {
            return FindInvite(request, source)?.AbsorbAck() == true;
        }

        using var written = ByteWriter.Rent();
        var key = ServerKey.Write(request, source, asInvite: false, written);
        Bytes response = [];
        var completedOn = servers.TryGetValue(key, out var known) || request.Method == Method.Invite
            ? null
            : CompletedServers.Find(key, out response);
        if (known is null && completedOn is null)
        {
            return false;
        }

        source.Listener.Monitor?.OnRetransmission(source.Side, isOurs: false);
        known?.OnRetransmission();
        if (!response.IsEmpty)
        {
            completedOn?.Send(response);
        }

        return true;
    }

    private void DispatchRequest(SipMessage message, Flow source)
    {
        if (message.IsReadable && IsAbsorbed(message, source))
        {
            return;
        }

        var request = new IncomingRequest(message, source, this);
        try
        {
            if (!request.AcknowledgesOurResponse)
            {
                user.OnRequest(request);
            }
        }
        catch
        {
            request.Transaction?.Abandon();
            throw;
        }
    }
}
