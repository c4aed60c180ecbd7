using Pcscf.Sip.Messages;
using Pcscf.Sip.Text;
using Pcscf.Sip.Transactions;
using Pcscf.Sip.Transports;

namespace Pcscf.Sip.Dialogs;

/// <summary>A user agent's end of a dialog, or of the requests that lead up to one (RFC 3261 12).</summary>
internal sealed class Dialog
{
    private readonly string local;
    private string remote;
    private string[] routeSet;
    private uint? remoteSequence;

    private Dialog(string callId, string localAddress, string remote, string target, string[] routeSet)
    {
        (CallId, CallHash, this.remote, Target, this.routeSet) = (callId, SipMessage.HashOfCall(callId.AsUtf8()), remote, target, routeSet);
        local = $"{localAddress};tag={LocalTag}";
    }

    public string CallId { get; }

    public long CallHash { get; }

    public string LocalTag { get; } = $"{RandomIds.Next() >> 16:x}";

    /// <summary>Null until the far end has answered.</summary>
    public string? RemoteTag { get; private set; }

    /// <summary>The Request-URI of our requests.</summary>
    public string Target { get; private set; }

    /// <summary>The CSeq of our last request.</summary>
    public uint Sequence { get; private set; }

    /// <summary>The URI that our requests go to first.</summary>
    public byte[] NextHop => routeSet is [var first, ..] ? NameAddress.UriOf(first.AsUtf8()).ToArray() : Target.AsUtf8();

    /// <summary>For requests from one identity to another, along a preloaded route.</summary>
    public static Dialog Start(string fromUri, string toUri, string target, params string[] route) =>
        new($"{RandomIds.Next():x16}{RandomIds.Next() >> 32:x8}", $"<{fromUri}>", $"<{toUri}>", target, route);

    /// <summary>For the request that we are about to accept.</summary>
    public static Dialog Answer(SipMessage request)
    {
        var dialog = new Dialog(request.CallId.AsString(), request[Header.To].AsString(), remote: "", target: "", routeSet: []);
        dialog.Follow(request);
        return dialog;
    }

    /// <summary>For each answer to a request that was forked.</summary>
    public Dialog Copy() => (Dialog)MemberwiseClone();

    /// <summary>Whether a request has our Call-ID and tag.</summary>
    public bool Has(SipMessage request) => request.CallId.AsString() == CallId && request.ToTag.AsString() == LocalTag;

    /// <summary>RFC 3261 12.2.2.</summary>
    public bool IsInOrder(SipMessage request) => !(request.Sequence < remoteSequence);

    /// <summary>Takes in the far end's request or 2xx. The first sets the route set for good, and each may move the target.</summary>
    public void Follow(SipMessage message)
    {
        var farTag = (message.IsRequest ? message.FromTag : message.ToTag).AsString();
        if (RemoteTag is null)
        {
            var recorded = message.Strings(Header.RecordRoute);
            (RemoteTag, remote) = (farTag, message[message.IsRequest ? Header.From : Header.To].AsString());
            routeSet = message.IsRequest ? recorded : [.. recorded.Reverse()];
        }

        if (farTag == RemoteTag && NameAddress.UriOf(message.Values(Header.Contact).Next()) is { IsEmpty: false } contact)
        {
            Target = contact.AsString();
        }

        remoteSequence = message.IsRequest ? message.Sequence : remoteSequence;
    }

    /// <summary>Writes our next request. An ACK has the CSeq of the request before it.</summary>
    /// <param name="method">The method.</param>
    /// <param name="flow">Where it will be sent.</param>
    /// <param name="headers">Its other headers. One with no value is left out.</param>
    /// <param name="body">Its body.</param>
    public OutgoingRequest Request(Method method, Flow flow, IEnumerable<(Header Kind, string? Value)> headers, Bytes body = default)
    {
        Sequence += method == Method.Ack ? 0u : 1u;
        var key = ClientKey.For(method, CallHash, Sequence);
        using var wire = ByteWriter.Rent();
        key.WriteVia(flow, wire.Write($"{method.Name()} {Target} SIP/2.0\r\nVia: "));
        wire.Write(";rport\r\nMax-Forwards: 70\r\n"u8);
        foreach (var route in routeSet)
        {
            wire.Write($"Route: {route}\r\n");
        }

        wire.Write($"From: {local}\r\nTo: {remote}\r\nCall-ID: {CallId}\r\nCSeq: {Sequence} {method.Name()}\r\n");
        foreach (var (kind, value) in headers)
        {
            if (value is not null)
            {
                wire.Write($"{kind.Name()}: {value}\r\n");
            }
        }

        return new OutgoingRequest(key, flow, wire.Write($"Content-Length: {body.Length}\r\n\r\n{body}").Written.ToArray());
    }
}
