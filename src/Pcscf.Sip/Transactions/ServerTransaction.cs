using Pcscf.Sip.Transports;

namespace Pcscf.Sip.Transactions;

/// <summary>Remembers a request's last response, and repeats it when the request is repeated (RFC 3261 17.2).</summary>
internal abstract class ServerTransaction(Shard shard, byte[] key, ReturnPath returnPath) : Transaction(shard)
{
    private ReturnPath returnPath = returnPath;
    private byte[]? lastResponse;

    /// <summary>Whether a final response was sent, or never will be.</summary>
    public abstract bool IsAnswered { get; }

    /// <summary>Stands for the memory that it takes: one, and one more for each whole KiB of its request.</summary>
    public int Weight { get; set; }

    public sealed override Flow Flow => returnPath.Flow;

    protected bool IsReliable => Flow.IsReliable;

    public abstract void Respond(int status, Bytes response);

    /// <summary>Gives up without a final response (RFC 4320 4.2), but goes on absorbing the request's retransmissions.</summary>
    public abstract void Abandon();

    public void OnRetransmission() => Retransmit();

    /// <summary>Sends a response that only this call sends. A transport error changes no state (RFC 6026 7.1).</summary>
    protected void SendOnce(Bytes response)
    {
        returnPath = returnPath.Reopened();
        returnPath.Flow.Send(response);
    }

    protected void SendAndKeep(Bytes response)
    {
        lastResponse = response.ToArray();
        SendOnce(response);
    }

    protected void ForgetResponse() => lastResponse = null;

    /// <summary>Leaves the rest of its life to <see cref="CompletedServers"/>, with that response or else the last.</summary>
    protected void HandOver(Bytes response)
    {
        Shard.CompletedServers.Add(new ServerKey(key), response.IsEmpty ? lastResponse : response, Flow, Weight);
        Terminate();
    }

    protected sealed override void Retransmit()
    {
        if (lastResponse is not null)
        {
            SendOnce(lastResponse);
        }
    }

    protected sealed override void Terminate()
    {
        base.Terminate();
        Shard.RemoveServer(key);
    }
}
