using System.Text.Json.Nodes;
using Pcscf.Commands;
using Pcscf.Tests.Interop;

namespace Pcscf.Tests.Lab;

/// <summary>The probe against a scripted P-CSCF, which does what no sound network would.</summary>
public sealed class ProbeTests : IDisposable
{
    private const string Challenge = "Digest realm=\"ims.test\", nonce=\"n1\", qop=\"auth\", opaque=\"o\"";

    private readonly UdpPeer proxy = new();

    public void Dispose() => proxy.Dispose();

    [Fact] // TS 33.203 N.2.2.2
    public async Task It_gives_up_when_the_networks_rspauth_is_wrong()
    {
        var probe = ProbeAsync();
        proxy.Receives().Reply(401, response => response.With("WWW-Authenticate", Challenge));

        Accept(proxy.Receives(), ok => ok.With("Authentication-Info", "qop=auth, rspauth=\"0123456789abcdef0123456789abcdef\""));

        var report = await probe;
        Assert.Equal(("register", "network_not_authentic"), ($"{report["failedStep"]}", $"{report["cause"]}"));
        Assert.DoesNotContain("SUBSCRIBE", $"{report["messages"]}");
    }

    [Fact] // TS 33.203 N.2.3, 1 TR 114
    public async Task It_retries_on_stale_and_sends_its_newest_nonce_unasked_along_the_service_route()
    {
        var probe = ProbeAsync();
        var seen = new List<Message>();
        Message Next() => (seen = [.. seen, proxy.Receives()])[^1];

        Next().Reply(401, response => response.With("WWW-Authenticate", "Digest realm=\"ims.test\", nonce=\"x\", algorithm=AKAv1-MD5", Challenge));
        Next().Reply(401, response => response.With("WWW-Authenticate", $"{Challenge.Replace("n1", "n2")}, stale=true"));
        Accept(Next(), ok => ok.With("Authentication-Info", "nextnonce=\"n3\"").With("Service-Route", "<sip:orig@127.0.0.1:9;lr>"));
        Next().Reply(407, response => response.With("Proxy-Authenticate", Challenge.Replace("n1", "n4")));
        Next().Reply(489);
        Next().Reply(200);

        Assert.True((bool?)(await probe)["ok"]);
        var used = seen.Skip(1).Select(request => DigestUe.FieldsOf(request["Authorization"] + request["Proxy-Authorization"]));
        Assert.Equal(["n1 00000001 o", "n2 00000001 o", "n3 00000001 o", "n4 00000001 o", "n4 00000002 o"],
            used.Select(it => $"{it["nonce"]} {it["nc"]} {it["opaque"]}"));
        Assert.Equal([$"<sip:{proxy.At};lr>", "<sip:orig@127.0.0.1:9;lr>"], seen[3].Values("Route"));
    }

    [Fact] // RFC 5626 4.4
    public async Task It_takes_up_min_expires_refreshes_in_time_and_sends_keep_alives()
    {
        var probe = ProbeAsync("--expires", "1", "--wait", "3600", "--call", "sip:bob@ims.test");
        proxy.Receives().Reply(423, response => response.With("Min-Expires", "5"));
        var register = proxy.Receives();
        Accept(register, ok => ok.With("Require", "outbound").With("Flow-Timer", "1").With("Expires", "6"));
        proxy.Receives().Reply(489);
        var invite = proxy.Receives();
        invite.Reply(180);

        var refresh = proxy.Receives();
        Accept(refresh);
        invite.Reply(486);
        proxy.Receives();
        proxy.Receives().Reply(200);

        Assert.Equal(("5", "REGISTER", register["Call-ID"]), (register["Expires"], refresh.Method, refresh["Call-ID"]));
        Assert.True(proxy.KeepAlives.Count(datagram => datagram is [0, 1, ..]) >= 2);
        Assert.Equal("not_answered", $"{(await probe)["cause"]}");
    }

    [Theory]
    [InlineData(0, "403 Forbidden", "", "unknown_user")]
    [InlineData(1, "403 Forbidden - HSS User Unknown", "", "unknown_user")]
    [InlineData(1, "404 Not Here", "", "unknown_user")]
    [InlineData(1, "403 Forbidden", "", "wrong_password")]
    [InlineData(1, "403 Forbidden", "Invalid credentials", "wrong_password")]
    [InlineData(1, "401 Unauthorized", "", "wrong_password")]
    [InlineData(0, "403 Forbidden", "this port serves only the core", "refused")]
    [InlineData(1, "403 Too many contacts", "", "refused")]
    [InlineData(0, "407 With no Proxy-Authenticate", "", "unsupported_challenge")]
    [InlineData(0, "504 Server Time-out", "", "core_unreachable")]
    [InlineData(0, "494 Security Agreement Required", "", "security_required")]
    [InlineData(0, "200 OK", "", "contact_not_listed")]
    public async Task It_names_the_likely_cause(int challenges, string status, string warning, string cause)
    {
        var probe = ProbeAsync();
        if (challenges > 0)
        {
            proxy.Receives().Reply(401, response => response.With("WWW-Authenticate", Challenge));
        }

        proxy.Receives().Reply(403, response => (response with { StartLine = $"SIP/2.0 {status}" })
            .With("WWW-Authenticate", Challenge).With("Warning", warning == "" ? [] : [$"399 edge \"{warning}\""]));

        Assert.Equal(cause, $"{(await probe)["cause"]}");
    }

    [Theory]
    [InlineData(false, "nothing is listening there, or a firewall")]
    [InlineData(true, "not in SIP that can be read")]
    public async Task It_tells_silence_from_nonsense(bool answers, string words)
    {
        var probe = ProbeAsync("--timeout", "2");

        var register = proxy.Receives();
        if (answers)
        {
            register.Reply(200, ok => ok.Without("CSeq"));
        }

        Assert.Equal("no_answer", $"{(await probe)["cause"]}");
        Assert.Contains(words, $"{(await probe)["verdict"]}");
    }

    [Fact]
    public async Task It_gives_up_when_every_answer_is_stale()
    {
        var probe = ProbeAsync();

        for (var round = 0; round < 4; round++)
        {
            proxy.Receives().Reply(401, response => response.With("WWW-Authenticate", $"{Challenge}, stale=true"));
        }

        Assert.Equal("credentials_not_accepted", $"{(await probe)["cause"]}");
    }

    [Fact] // RFC 3261 22.3
    public async Task It_answers_a_proxy_and_the_registrar_in_one_request()
    {
        var probe = ProbeAsync();
        proxy.Receives().Reply(407, response => response.With("Proxy-Authenticate", Challenge.Replace("ims.test", "edge")));
        proxy.Receives().Reply(401, response => response.With("WWW-Authenticate", Challenge));

        var register = proxy.Receives();
        register.Reply(603);

        Assert.Equal(("ims.test", "edge"),
            (DigestUe.FieldsOf(register["Authorization"])["realm"], DigestUe.FieldsOf(register["Proxy-Authorization"])["realm"]));
        Assert.Equal("refused", $"{(await probe)["cause"]}");
    }

    [Fact] // 1 TR 114
    public async Task It_calls_though_its_subscribe_is_ignored_and_takes_the_nextnonce_from_the_calls_2xx()
    {
        var probe = ProbeAsync("--timeout", "2", "--call", "sip:bob@ims.test", "--duration", "0");
        proxy.Receives().Reply(401, response => response.With("WWW-Authenticate", Challenge));
        Accept(proxy.Receives());
        proxy.Receives();

        proxy.Receives().Reply(200, ok => ok.With("Authentication-Info", "nextnonce=\"n2\""));
        proxy.Receives();
        proxy.Receives().Reply(200);
        var last = proxy.Receives();
        last.Reply(200);

        Assert.Equal("n2", DigestUe.FieldsOf(last["Authorization"])["nonce"]);
        Assert.True((bool?)(await probe)["ok"]);
    }

    [Fact] // RFC 5626 4.4
    public async Task When_keep_alives_stop_being_answered_the_flow_has_failed()
    {
        var probe = ProbeAsync("--timeout", "2", "--answer");
        proxy.AnswersKeepAlives = true;
        Accept(proxy.Receives(), ok => ok.With("Require", "outbound").With("Flow-Timer", "1"));

        proxy.Receives().Reply(489);

        Assert.Equal(("keep-alive", "no_answer"), ($"{(await probe)["failedStep"]}", $"{(await probe)["cause"]}"));
    }

    [Fact] // RFC 3261 8.2.2.3, 13.3.1.4
    public async Task It_refuses_a_call_that_needs_an_extension_answers_the_next_at_once_and_misses_its_ack()
    {
        var probe = ProbeAsync("--timeout", "2", "--answer");
        var register = proxy.Receives();
        Accept(register);
        var subscribe = proxy.Receives();

        proxy.Sends(Toward(subscribe, "INVITE").With("To", "<sip:alice@ims.test>").With("Require", "100rel"), register.Source);
        var refusal = proxy.Receives();
        proxy.Sends(Toward(subscribe, "INVITE").With("To", "<sip:alice@ims.test>"), register.Source);
        int[] statuses = [proxy.Receives().Status, proxy.Receives().Status];
        subscribe.Reply(489);
        proxy.Receives().Reply(200);

        Assert.Equal((420, "100rel"), (refusal.Status, refusal["Unsupported"]));
        Assert.Equal([180, 200], statuses);
        Assert.Equal("no_ack", $"{(await probe)["cause"]}");
    }

    [Theory] // RFC 3680 4.7.1, RFC 6665 4.1.3
    [InlineData("state='terminated' event='deactivated'", 6)]
    [InlineData("state='terminated' event='probation' retry-after='0'", 6)]
    [InlineData("state='active' event='registered'", 1)]
    public async Task It_starts_again_when_the_network_says_to_but_not_for_ever(string state, int registrations)
    {
        var probe = ProbeAsync("--wait", "30", "--outbound", "false");
        var (seen, contact, hasLeft) = (0, "", false);

        for (var notifies = 0; registrations > 1 ? notifies < 6 : !hasLeft;)
        {
            switch (proxy.Receives())
            {
                case { Method: "REGISTER" } register:
                    (contact, hasLeft) = (register.Uris("Contact")[0], register["Expires"] == "0");
                    seen += hasLeft ? 0 : 1;
                    Accept(register);
                    break;
                case { Method: "SUBSCRIBE" } subscribe:
                    subscribe.Reply(200);
                    var body = "<reginfo xmlns='urn:ietf:params:xml:ns:reginfo' version='0'><registration aor='sip:alice@ims.test'>"
                        + $"<contact {state}><uri>{contact}</uri></contact></registration></reginfo>";
                    var notify = Toward(subscribe, "NOTIFY").With("Subscription-State", "terminated;reason=deactivated");
                    proxy.Sends(notify with { Body = body }, subscribe.Source);
                    break;
                default:
                    notifies++;
                    break;
            }
        }

        Assert.Equal((registrations, "deregistered"), (seen, $"{(await probe)["cause"]}"));
    }

    [Fact] // RFC 3261 13.2.2.4
    public async Task When_two_devices_answer_it_acknowledges_both_and_hangs_up_on_the_second()
    {
        var probe = ProbeAsync("--call", "sip:bob@ims.test", "--duration", "3600");
        Accept(proxy.Receives());
        proxy.Receives().Reply(489);
        var invite = proxy.Receives();

        Array.ForEach(["first", "second"], tag => invite.Reply(200, _ => invite.Response(200, tag).With("Contact", $"<sip:{tag}@{proxy.At}>")));
        Message[] next = [proxy.Receives(), proxy.Receives(), proxy.Receives()];
        next[2].Reply(200);
        proxy.Sends(
            next[0].Sibling("BYE").With("Via", $"SIP/2.0/UDP {proxy.At};branch=z9hG4bK1").With("From", next[0]["To"])
                .With("To", next[0]["From"]), invite.Source);
        Assert.Equal(200, proxy.Receives().Status);
        proxy.Receives().Reply(200);

        Assert.Equal(["ACK sip:first", "ACK sip:second", "BYE sip:second"], next.Select(request => request.StartLine.Split('@')[0]));
        Assert.True((bool?)(await probe)["ok"]);
    }

    private static void Accept(Message register, Func<Message, Message>? change = null) =>
        register.Reply(200, ok => (change ?? (same => same))(ok.With("Contact", register["Contact"]).With("Expires", "600")));

    /// <summary>A request to the probe, in the dialog that its own request starts.</summary>
    private Message Toward(Message own, string method) => own.Sibling(method).With("From", $"{own["To"]};tag=callee").With("To", own["From"])
        .With("Via", $"SIP/2.0/UDP {proxy.At};branch=z9hG4bK{Message.Unique()}").Without("Route", "Proxy-Authorization", "Content-Length");

    private Task<JsonNode> ProbeAsync(params string[] flags) => Task.Run(async () =>
    {
        using var output = new StringWriter();
        string[] arguments = ["probe", "--proxy", $"sip:{proxy.At}", "--user", "alice@ims.test", "--password", "secret", "--json", .. flags];
        var exitCode = await CommandLine.RunAsync(arguments, new Terminal(output, output, new Dictionary<string, string>()));
        var report = JsonNode.Parse($"{output}") ?? throw new FormatException();
        Assert.Equal(exitCode == 0, (bool?)report["ok"]);
        return report;
    });
}
