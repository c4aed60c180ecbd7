namespace Pcscf.Benchmarks.Load;

/// <summary>What a phone of the load sends. Its Call-IDs start with its number.</summary>
internal static class Requests
{
    private static Bytes Sdp => "v=0\r\no=- 1 1 IN IP4 127.0.0.1\r\ns=-\r\nc=IN IP4 127.0.0.1\r\nt=0 0\r\nm=audio 40000 RTP/AVP 8 101\r\n"u8
        + "a=rtpmap:8 PCMA/8000\r\na=rtpmap:101 telephone-event/8000\r\na=sendrecv\r\n"u8;

    public static int PhoneOf(SipMessage message) => message.CallId.Before('-').TryReadNumber(out var number) ? (int)number : 0;

    /// <summary>The first has no response to a challenge, and the second has.</summary>
    public static Bytes Register(ByteWriter output, int phone, string at, Transport transport, int sequence)
    {
        Start(output, "REGISTER", "sip:ims.test"u8, at, transport)
            .Write($"From: <sip:u{phone}@ims.test>;tag=r\r\nTo: <sip:u{phone}@ims.test>\r\nCall-ID: {phone}-registration\r\n")
            .Write($"CSeq: {sequence} REGISTER\r\nSupported: path, outbound\r\nContact: <sip:u{phone}@{at}>;expires=3600;reg-id=1")
            .Write($";+sip.instance=\"<urn:uuid:00000000-0000-4000-8000-{phone:d12}>\"\r\n")
            .Write($"Authorization: Digest username=\"u{phone}@ims.test\", realm=\"ims.test\", uri=\"sip:ims.test\", ");
        if (sequence == 1)
        {
            output.Write("nonce=\"\", response=\"\"\r\n"u8);
        }
        else
        {
            output.Write($"nonce=\"n\", response=\"{phone:x32}\", qop=auth, nc=00000001, cnonce=\"c\"\r\n");
        }

        return Transit.Finish(output).Written;
    }

    public static Bytes Invite(ByteWriter output, int phone, string at)
    {
        Start(output, "INVITE", "sip:+15550100@ims.test;user=phone"u8, at, Transport.Udp)
            .Write(
                $"Route: <sip:{EdgeProcess.Access.ToString()};lr>, <sip:orig@{Core.At.ToString()};lr>\r\nFrom: <sip:u{phone}@ims.test>;tag=near\r\n")
            .Write($"To: <sip:+15550100@ims.test;user=phone>\r\nCall-ID: {phone}-{RandomIds.Next():x}\r\nCSeq: 1 INVITE\r\n")
            .Write($"Contact: <sip:u{phone}@{at};ob>\r\nP-Preferred-Identity: <sip:u{phone}@ims.test>\r\nSupported: timer, outbound\r\n")
            .Write("Allow: INVITE, ACK, CANCEL, BYE, UPDATE, PRACK, NOTIFY, OPTIONS\r\nContent-Type: application/sdp\r\n"u8);
        return Transit.Finish(output, Sdp).Written;
    }

    /// <summary>The ACK or the BYE of the call that this 2xx has set up.</summary>
    public static Bytes InDialog(ByteWriter output, string method, SipMessage ok, string at)
    {
        Start(output, method, NameAddress.UriOf(ok[Header.Contact]), at, Transport.Udp);
        Array.ForEach([.. ok.Strings(Header.RecordRoute).Reverse()], route => output.Write($"Route: {route}\r\n"));
        Array.ForEach([Header.From, Header.To, Header.CallId], kind => ok.CopyLines(kind, output));
        return Transit.Finish(output.Write($"CSeq: {(method == "ACK" ? 1 : 2)} {method}\r\n")).Written;
    }

    public static Bytes Options(ByteWriter output, string target, string at, string? route = null) => Transit.Finish(
        Start(output, "OPTIONS", target.AsUtf8(), at, Transport.Udp).Write(route is null ? "" : $"Route: {route}\r\n")
            .Write($"From: <sip:load@ims.test>;tag=o\r\nTo: <{target}>\r\nCall-ID: 0-{RandomIds.Next():x}\r\nCSeq: 1 OPTIONS\r\n")).Written;

    private static ByteWriter Start(ByteWriter output, string method, Bytes target, string at, Transport transport) => output.Write(
        $"{method} {target} SIP/2.0\r\nVia: SIP/2.0/{transport.ViaName()} {at};branch=z9hG4bK{RandomIds.Next():x};rport\r\nMax-Forwards: 70\r\n");
}
