namespace Pcscf.Benchmarks.Load;

/// <summary>A core that challenges a REGISTER, accepts any answer and any call, and refuses subscriptions.</summary>
internal sealed class Core : IReceiver, IDisposable
{
    private static readonly Header[] Echoed = [Header.Via, Header.From, Header.CallId, Header.CSeq, Header.RecordRoute, Header.Path];

    private readonly SocketListener listener =
        SocketListener.Open(new ListenAddress(Transport.Udp, At), Side.Core, new ConnectionBudget(new ConnectionLimits()));

    private readonly Transit transit;

    public Core(Transit transit)
    {
        this.transit = transit;
        listener.Start(this);
    }

    public static Endpoint At { get; } = new(IpAddress.Parse("127.0.0.10"), 24070);

    /// <summary>Gets each response that the core is sent.</summary>
    public Action<SipMessage>? OnResponse { get; set; }

    /// <summary>Starts a response to that request.</summary>
    public static ByteWriter Answer(SipMessage request, string status, ByteWriter output)
    {
        output.Write($"SIP/2.0 {status}\r\nTo: {request[Header.To]}{(request.IsInDialog ? "" : ";tag=far")}\r\n");
        Array.ForEach(Echoed, kind => request.CopyLines(kind, output));
        return output;
    }

    public void Dispose() => listener.Dispose();

    public void SendToEdge(Bytes request) => listener.FlowTo(EdgeProcess.Access with { Port = 24062 }).Send(request);

    public void OnMessage(SipMessage message, Flow source)
    {
        transit.Note(message);
        if (!message.IsRequest)
        {
            OnResponse?.Invoke(message);
        }
        else if (message.Method != Method.Ack)
        {
            Serve(message, source);
        }
    }

    public void OnFlowFailed(Flow flow, DeliveryError error)
    {
        // The edge is not up yet, or has been ended. What is lost by that is counted elsewhere.
    }

    private static void Serve(SipMessage request, Flow source)
    {
        using ByteWriter output = ByteWriter.Rent(), ringing = ByteWriter.Rent();
        var user = NameAddress.UriOf(request[Header.To]).Before('@');
        switch (request.Method)
        {
            case Method.Register when request.Sequence == 1:
                Answer(request, "401 Unauthorized", output).Write("WWW-Authenticate: Digest realm=\"ims.test\", nonce=\"n\", qop=\"auth\"\r\n"u8);
                break;

            case Method.Register:
                request.CopyLines(Header.Contact, Answer(request, "200 OK", output));
                output.Write($"Require: outbound\r\nService-Route: <sip:orig@{At.ToString()};lr>\r\n");
                output.Write($"P-Associated-URI: <{user}@ims.test>, <{user}.work@ims.test>\r\n");
                break;

            case Method.Invite:
                source.Send(Transit.Finish(Answer(request, "180 Ringing", ringing)).Written);
                Answer(request, "200 OK", output).Write($"Contact: <sip:far@{At.ToString()}>\r\nContent-Type: application/sdp\r\n");
                break;

            default:
                Answer(request, request.Method == Method.Subscribe ? "489 Bad Event" : "200 OK", output);
                break;
        }

        source.Send(Transit.Finish(output, request.Body).Written);
    }
}
