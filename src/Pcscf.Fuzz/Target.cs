namespace Pcscf.Fuzz;

/// <summary>One thing to fuzz. It passes an input if it returns.</summary>
/// <param name="Run">Takes an input.</param>
/// <param name="Seeds">Makes the inputs to start from. Each character stands for one byte.</param>
internal sealed record Target(Action<byte[]> Run, Func<string[]> Seeds)
{
    private const string Head = "Via: SIP/2.0/UDP 192.0.2.7:5060;branch=z9hG4bK1;rport, SIP/2.0/TCP [2001:db8::1];received=::1\r\n"
        + "From: \"A, \\\"B\" <sip:alice@ims.test>;tag=1\r\nt: tel:+1-555\r\nCall-ID: c\r\nMax-Forwards: 70\r\n";

    private const string Credentials = "Digest username=\"alice\", realm=\"r\", nonce=\"n\", uri=\"sip:r\", response=\"00\", qop=auth-int, "
        + "nc=00000001, cnonce=\"c\", algorithm=SHA-256-sess, stale=true, integrity-protected=yes";

    private const string Register = $"REGISTER sip:ims.test SIP/2.0\r\n{Head}CSeq: 1 REGISTER\r\nAuthorization: {Credentials}\r\n"
        + "Supported: path,\r\n outbound\r\nContact: <sip:a@192.0.2.7>;+sip.instance=\"<urn:uuid:1>\";reg-id=1;expires=9\r\nl: 0\r\n\r\n";

    public const string Invite = $"INVITE sip:+1;a=b@ims.test;user=phone?h=%41 SIP/2.0\r\n{Head}CSeq: 2 INVITE\r\nRoute: <sip:a;lr>\r\n"
        + "P-Preferred-Identity: <sip:desk7@ims.test>, <tel:+1555>\r\nPrivacy: id\r\nProxy-Require: path\r\nContent-Length: 3\r\n\r\nv=0";

    private const string Ok = $"SIP/2.0 200 OK\r\n{Head}CSeq: 1 BYE\r\nWarning: 399 a \"b\"\r\nContent-Length: 0\r\n\r\n";

    private const string Granted = "2To: tel:+1-555;tag=1\r\nContact: <sip:a@192.0.2.7>;expires=60\r\nService-Route: <sip:core.test;lr>\r\n"
        + "P-Associated-URI: \"A\" <sip:alice@ims.test>, <sip:desk!.*!@ims.test>, <tel:+1555>\r\n\r\n";

    private Target(Action<byte[]> run, params string[] seeds)
        : this(run, () => seeds)
    {
    }

    public static Dictionary<string, Target> All { get; } = new()
    {
        ["message"] = new(Parsers.Message, Register, Invite, Ok),
        ["edge"] = new(
            WholeEdge.Run,
            $"u{Register}\0{Granted}\0u{Invite}\0" + "2To: <sip:b@h>;tag=2\r\n\r\n",
            $"u{Register}\0{Granted}\0c{Invite.Replace("<sip:a;lr>", "$", StringComparison.Ordinal)}",
            $"u{Invite.Replace("+1;a=b", "112", StringComparison.Ordinal)}\0" + "2To: <sip:b@h>;tag=2\r\n\r\n"),
        ["stored"] = new(WholeEdge.RunStored, () => [WholeEdge.StoredAfter(Register, Granted.Replace("=60", "=86400", StringComparison.Ordinal))]),
        ["sdp"] = new(
            Parsers.Description,
            $"SIP/2.0 200 OK\r\n{Head}CSeq: 1 INVITE\r\nc: multipart/mixed;boundary=\"b\"\r\n\r\n--b\r\n\r\nx\r\n--b\r\n"
            + "Content-Type: multipart/alternative;\r\n boundary=c\r\nContent-Length: 99\r\n\r\n--c\r\nContent-Type: application/sdp\r\n"
            + "Content-Length: 9\r\n\r\nc=IN IP4 10.0.0.1\r\nm=audio 0 RTP/AVP 0\r\nm=video 9/2 RTP/AVP 96\r\n\r\n--c--\r\n--b--\r\n"),
        ["security"] = new(
            Parsers.Agreement, "ipsec-3gpp; q=0.10;alg=hmac-md5-96;mode=\"trans\";spi-c=01;spi-s=4294967295;port-c=1;port-s=65535",
            new string('A', 44)),
        ["esp"] = new(Parsers.Esp, [.. Enumerable.Range(0x45, 8).Select(first => (char)first + new string('\u0002', 63))]),
        ["ng"] = new(
            Parsers.NgReply, "d6:result2:ok5:callsl1:a0:e4:tagsd5:phoned7:createdi-12eeee", "call until 12",
            "pcscf/a/[::1]:5060/000000000000000000000000/000000000000000000000001"),
        ["stream"] = new(Parsers.Stream, $"\r\n\r\n{Invite}\r\n{Ok}"),
        ["uri"] = new(
            Parsers.Uris, "sip:a%41:p@[::1]:5060;transport=tcp;maddr=10.0.0.1?x=y sips:+1-5;isub=1@h;user=phone",
            "tel:7;phone-context=+1 urn:service:sos.fire", "sip:d![[:digit:]]+!@h sip:d7@h", "tel:+1!.*! tel:+1-555"),
        ["digest"] = new(Parsers.Digest, Credentials),
        ["stun"] = new(Parsers.KeepAlive, "\0\u0001\0\u0004!\u0012\u00a4B0123456789abcdef"),
        ["reginfo"] = new(
            Parsers.RegistrationInfo,
            "<reginfo xmlns='urn:ietf:params:xml:ns:reginfo' version='1' state='partial'><registration aor='sip:a@h' state='active'>"
            + "<contact id='1' state='terminated' event='probation' retry-after='1' callid='c' cseq='1'><uri>sip:a@h</uri>"
            + "<unknown-param name='reg-id'>1</unknown-param></contact></registration></reginfo>"),
        ["diameter"] = new(WholeHss.Run, [.. WholeHss.Seeds().Select(System.Text.Encoding.Latin1.GetString)]),
        ["profile"] = new(
            Parsers.Profile,
            "<IMSSubscription><PrivateID>a</PrivateID><ServiceProfile><PublicIdentity><BarringIndication>1</BarringIndication>"
            + "<Identity>tel:+1!.*!</Identity></PublicIdentity><PublicIdentity><Identity>sip:a@h</Identity></PublicIdentity></ServiceProfile>"
            + "</IMSSubscription>"),
        ["settings"] = new(
            Parsers.Settings,
            "upstream: [sip:192.0.2.1:5060;transport=tcp]\nlisten:\n  - 'udp:[::]:5060 advertise a:1'\nlines: {192.0.2.0/24: l}\n"
            + "upstream-timeout: 1.5s\nstore: memory\nhep: h:1\n",
            "domain: d\nsubscribers:\n  - impi: a$n\n    range: 01-02\n    password: &p x\n  - {impi: b, line: *p, algorithm: MD5,"
            + " impus: [['sip:b@d', 'tel:+1!.*!']], barred: 'sip:c@d'}\n"),
    };
}
