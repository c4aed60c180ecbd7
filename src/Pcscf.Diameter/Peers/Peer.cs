using System.Net;
using Pcscf.Diameter.Messages;

namespace Pcscf.Diameter.Peers;

/// <summary>One connection to another node: capabilities exchange, watchdog and disconnect (RFC 6733 5, RFC 3539 3.4).</summary>
internal sealed class Peer
{
    public const uint CapabilitiesExchange = 257, DeviceWatchdog = 280, DisconnectPeer = 282;

    public const string Stopping = "this node is stopping";

    private const uint Rebooting = 0;

    private static readonly TimeSpan ExchangeTimeout = TimeSpan.FromSeconds(5);
    private static readonly Avp Success = BaseAvps.ResultCode.Of(ResultCodes.Success);

    private readonly LocalNode node;
    private readonly ILink link;
    private readonly IPeerUser user;
    private readonly Framer framer;
    private readonly OpenRequests requests;
    private readonly ITimer timer;
    private readonly bool isInitiator;
    private string? closedFor;
    private volatile bool hasExchanged, isWatched, isSuspect;

    public Peer(LocalNode node, ILink link, IPeerUser user, bool isInitiator)
    {
        (this.node, this.link, this.user, this.isInitiator) = (node, link, user, isInitiator);
        (framer, requests) = (new Framer(node.Dictionary, OnMessage), new OpenRequests(node, OnRequestTimeout));
        timer = node.Time.CreateTimer(_ => OnSilence(), null, ExchangeTimeout, Timeout.InfiniteTimeSpan);
        if (isInitiator)
        {
            Send(node.Request(CapabilitiesExchange, Capabilities.Of(node, link.Local.Address)));
        }
    }

    /// <summary>Its Origin-Host. Empty until it has given it.</summary>
    public string Host { get; private set; } = "";

    public IPEndPoint Remote => link.Remote;

    public bool IsOpen => hasExchanged && Volatile.Read(ref closedFor) is null;

    public bool WasOpen => hasExchanged;

    /// <summary>Whether a request has timed out, and nothing has come from it since.</summary>
    public bool IsSuspect => isSuspect;

    /// <summary>Whether it has disconnected for another cause than a restart, and so is not to be called again soon (RFC 6733 5.4.3).</summary>
    public bool WantsDistance { get; private set; }

    /// <summary>Takes what the link has read, from one thread at a time. A fault ends this connection alone.</summary>
    public void Receive(Bytes bytes)
    {
        try
        {
            if (closedFor is null && !framer.Feed(bytes))
            {
                Close("its messages cannot be told apart");
            }
        }
        catch (Exception fault) when (fault is not OutOfMemoryException)
        {
            user.OnFault(fault);
            Close("an internal error occurred");
        }
    }

    /// <summary>It ends on the thread that has the answer, so answers and requests are handled in the order of their arrival.</summary>
    public Task<Reply> RequestAsync(DiameterMessage request)
    {
        if (requests.IsFull)
        {
            return Task.FromResult(new Reply(null, $"{OpenRequests.Limit} requests wait for it already"));
        }

        var reply = requests.Add(request);
        Send(request);
        if (Volatile.Read(ref closedFor) is { } cause)
        {
            requests.FailAll(cause);
        }

        return reply;
    }

    public void Send(DiameterMessage message) => link.Send(Codec.Write(message));

    /// <summary>Asks whether it is still there, unless that question is open.</summary>
    public void Watch()
    {
        if (!isWatched)
        {
            isWatched = true;
            Send(node.Request(DeviceWatchdog));
            AwaitTraffic();
        }
    }

    public async Task DisconnectAsync()
    {
        if (IsOpen)
        {
            await RequestAsync(node.Request(DisconnectPeer, BaseAvps.DisconnectCause.Of(Rebooting)));
        }

        Close(Stopping);
    }

    public void Close(string cause)
    {
        if (Interlocked.CompareExchange(ref closedFor, cause, null) is null)
        {
            timer.Dispose();
            link.Close();
            user.OnClosed(this, cause);
            requests.FailAll(cause);
        }
    }

    public override string ToString() => Host == "" ? $"{Remote}" : $"{Host} at {Remote}";

    private void OnMessage(DiameterMessage message)
    {
        if (closedFor is not null)
        {
            return;
        }

        if (!hasExchanged)
        {
            Exchange(message);
            return;
        }

        (isWatched, isSuspect) = (false, false);
        AwaitTraffic();
        if (!message.IsRequest)
        {
            requests.OnAnswer(message);
        }
        else if (Serve(message) is { } flaw)
        {
            Send(node.Answer(message, [.. ResultCodes.IsProtocolError(flaw.Result) ? [] : node.PreambleFor(message), .. flaw.Avps]));
            user.OnRefused(this, message, flaw);
        }
    }

    private void Exchange(DiameterMessage message)
    {
        if (message.Command != CapabilitiesExchange || message.IsRequest == isInitiator)
        {
            Close(message.Flaw?.Cause ?? "it did not begin with a capabilities exchange");
            return;
        }

        Host = message.Avps[BaseAvps.OriginHost] is { Data.Length: <= 255 } name ? name.Text : "";
        if (isInitiator && message is { Flaw: null, Result: not ResultCodes.Success })
        {
            Close($"it refused the connection with {message.Result}{(message.Avps[BaseAvps.ErrorMessage] is { } why ? $": {why.Text}" : "")}");
            return;
        }

        var flaw = message.Flaw ?? Capabilities.Mismatch(node, message.Avps) ?? user.Admit(this);
        if (!isInitiator)
        {
            Send(node.Answer(message, [.. flaw?.Avps ?? [Success], .. Capabilities.Of(node, link.Local.Address)]));
        }

        if (flaw is not null)
        {
            Close(flaw.Cause);
            return;
        }

        hasExchanged = true;
        AwaitTraffic();
        user.OnOpen(this);
    }

    private Flaw? Serve(DiameterMessage request)
    {
        // An application that we lack has AVPs that we lack, and the first is the better thing to say.
        var misdirection = request.Application == 0 ? null : node.Misdirection(request);
        if ((request.Flaw is null or { Result: ResultCodes.AvpUnsupported } ? misdirection ?? request.Flaw : request.Flaw) is { } flaw)
        {
            return flaw;
        }

        switch (request.Application, request.Command)
        {
            case (0, CapabilitiesExchange):
                Send(node.Answer(request, [Success, .. Capabilities.Of(node, link.Local.Address)]));
                return null;

            case (0, DeviceWatchdog):
                Send(node.Answer(request, Success));
                return null;

            case (0, DisconnectPeer):
                Send(node.Answer(request, Success));
                WantsDistance = request.Avps[BaseAvps.DisconnectCause]?.Number is not (null or Rebooting);
                Close("it has disconnected");
                return null;

            case (0, var unknown):
                return new Flaw(ResultCodes.CommandUnsupported, $"command {unknown} is unknown");

            default:
                return user.OnRequest(this, request);
        }
    }

    private void OnRequestTimeout()
    {
        isSuspect = true;
        Watch();
    }

    private void OnSilence()
    {
        if (hasExchanged && !isWatched)
        {
            Watch();
        }
        else
        {
            Close(hasExchanged ? "it did not answer the watchdog" : $"it exchanged no capabilities in {ExchangeTimeout.TotalSeconds} s");
        }
    }

    // With the jitter of RFC 3539 3.4.1.
    private void AwaitTraffic() => timer.Change(node.Watchdog * (1 + ((Random.Shared.NextDouble() - 0.5) / 7.5)), Timeout.InfiniteTimeSpan);
}
