using System.Threading.Channels;
using Pcscf.Sip.Dialogs;
using Pcscf.Sip.Security;

namespace Pcscf.Lab.Ue;

/// <summary>The transaction layer as tasks, on one flow to an outbound proxy.</summary>
internal sealed class UserAgent : ITransactionUser, IDisposable
{
    private readonly Channel<IncomingRequest> requests = Channel.CreateBounded<IncomingRequest>(256);
    private readonly TaskCompletionSource<DeliveryError> closed = new(TaskCreationOptions.RunContinuationsAsynchronously);
    private readonly TransactionLayer transactions;
    private readonly TimeSpan patience;
    private readonly Shard shard;
    private readonly Flow first;
    private TaskCompletionSource keepAliveAnswer = new();

    /// <param name="listener">Its own address, not yet started.</param>
    /// <param name="options">The proxy, and how long to wait for it.</param>
    /// <param name="ladder">Sees all that passes.</param>
    /// <param name="time">The clock.</param>
    public UserAgent(Listener listener, ProbeOptions options, Ladder ladder, TimeProvider time)
    {
        (patience, transactions) = (options.Timeout, new TransactionLayer(this, time, hasOneShard: true));
        shard = transactions.ShardOf(0);
        foreach (var own in (Listener[])[listener, .. options.Ipsec?.Listeners ?? []])
        {
            own.Monitor = ladder;
            own.OnKeepAliveAnswer = flow =>
            {
                ladder.OnKeepAliveAnswer(flow);
                keepAliveAnswer.TrySetResult();
            };
            own.Start(transactions);
        }

        first = listener.FlowTo(new Hop(options.Proxy) { PeerName = options.ProxyName });
    }

    /// <summary>The SAs that are in use, if any.</summary>
    public SaSet? Sas { get; set; }

    public Flow Flow => FlowOn(Sas);

    public ChannelReader<IncomingRequest> Requests => requests.Reader;

    /// <summary>Ends when the connection to the proxy does.</summary>
    public Task<DeliveryError> Closed => closed.Task;

    /// <summary>Whether anything has come that could not be read.</summary>
    public bool HasSeenUnreadable { get; private set; }

    public Flow FlowOn(SaSet? set) => set is null ? first : first.IsReliable ? set.Stream() : set.Datagrams;

    public void Dispose() => transactions.Dispose();

    /// <summary>Sends a request, and waits for its final response or for the reason that there is none.</summary>
    /// <param name="request">The request.</param>
    /// <param name="onFurther2xx">Gets each 2xx to an INVITE after the first.</param>
    /// <param name="cancel">Cancels an INVITE, whose final response still comes.</param>
    public async Task<(SipMessage? Response, DeliveryError Error, bool WasHeard)> SendAsync(
        OutgoingRequest request, Action<SipMessage>? onFurther2xx = null, CancellationToken cancel = default)
    {
        var outcome = new TaskCompletionSource<(SipMessage?, DeliveryError)>(TaskCreationOptions.RunContinuationsAsynchronously);
        var user = new FinalResponse((response, error) =>
        {
            if (!outcome.TrySetResult((response, error)) && response is { IsSuccess: true })
            {
                onFurther2xx?.Invoke(response);
            }
        });
        ClientTransaction? sent = null;
        shard.Run(() => sent = shard.Send(request with { Patience = patience }, user));
        await using var cancelling = cancel.Register(() => shard.Run(() => (sent as InviteClientTransaction)?.Cancel(reasons: [])));
        var (final, failure) = await outcome.Task;
        return (final, failure, sent?.HasHeard == true);
    }

    public void Respond(
        IncomingRequest request, int status, Dialog? dialog = null, (Header Kind, string Value)[]? headers = null, byte[]? body = null) =>
        shard.Run(() =>
        {
            using var response = new LocalResponse(request, status, dialog?.LocalTag);
            foreach (var (kind, value) in headers ?? [])
            {
                response.Add(kind).Write(value);
            }

            response.Send(body);
        });

    /// <summary>Sends a keep-alive. The task ends when it is answered.</summary>
    public Task KeepAlive()
    {
        keepAliveAnswer = new TaskCompletionSource(TaskCreationOptions.RunContinuationsAsynchronously);
        Flow.SendKeepAlive();
        return keepAliveAnswer.Task;
    }

    void ITransactionUser.OnRequest(IncomingRequest request)
    {
        if (!request.Message.IsReadable)
        {
            request.Respond(400);
        }
        else if (request.Message.Method == Method.Cancel)
        {
            // Every INVITE is answered at once, so its CANCEL comes too late to change anything (RFC 3261 9.2).
            request.Respond(request.FindCancelled() is null ? 481 : 200);
        }
        else if (requests.Writer.TryWrite(request))
        {
            request.Begin();
        }
    }

    void ITransactionUser.OnStray(SipMessage message, Flow source) => HasSeenUnreadable |= !message.IsReadable;

    void ITransactionUser.OnConnectionClosed(Flow flow, DeliveryError cause)
    {
        if (Sas is null && flow.Equals(first))
        {
            closed.TrySetResult(cause);
        }
    }

    void ITransactionUser.OnFault(Exception fault) => requests.Writer.TryComplete(fault);
}
