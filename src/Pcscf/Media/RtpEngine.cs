using System.Security.Cryptography;
using Microsoft.Extensions.Logging;
using Pcscf.Edge.Media;
using Pcscf.Hosting;
using Pcscf.Sip.Text;
using Pcscf.Sip.Transports;
using Pcscf.Telemetry;
using Command = System.Collections.Generic.Dictionary<string, object>;

namespace Pcscf.Media;

/// <summary>rtpengine as the edge's media relay.</summary>
/// <param name="server">Its ng port.</param>
/// <param name="timeout">How long it may be silent.</param>
/// <param name="interfaces">The names of its interfaces toward phones and toward the core, or none.</param>
/// <param name="log">Hears when it goes away and comes back.</param>
internal sealed class RtpEngine(Endpoint server, TimeSpan timeout, string[] interfaces, ILogger log) : IMediaEngine, IPart
{
    private static readonly TimeSpan PingInterval = TimeSpan.FromSeconds(5);

    /// <summary>The list must fit into a datagram, and others' names for their sessions may be long.</summary>
    private static readonly long[] ListLengths = [500, 150];

    private static readonly string?[] SdpErrors = ["Failed to parse SDP", "Incomplete SDP specification"];

    private static readonly string[] SrtpSuites =
    [
        "AEAD_AES_256_GCM", "AEAD_AES_128_GCM",
        .. from cipher in (string[])["AES_256_CM", "AES_192_CM", "AES_CM_128", "F8_128", "NULL"]
        from tag in (int[])[80, 32]
        select $"{cipher}_HMAC_SHA1_{tag}",
    ];

    private readonly NgClient client = new(server, timeout);

    /// <summary>The last command of each session that has one under way.</summary>
    private readonly Dictionary<string, Task> latest = [];

    private readonly Lock gate = new();
    private Timer? pings;
    private bool? isUp;

    public bool IsUp => isUp != false;

    public Endpoint Control => server;

    public string Client { get; } =
        Convert.ToHexStringLower(SHA256.HashData($"{Environment.MachineName} {LocalAddresses.Toward(server.Address)}".AsUtf8()).AsSpan(..4));

    public string? Ailment => IsUp ? null : "rtpengine does not answer";

    public void Start() => pings = new Timer(_ => Ask("", new() { ["command"] = "ping" }, _ => { }), null, TimeSpan.Zero, PingInterval);

    public void Dispose()
    {
        pings?.Dispose();
        pings = null;
        client.Dispose();
    }

    public void Rewrite(string session, Description description, bool isOffer, Action<Rewriting> then)
    {
        var isOfferedByUe = description.Author == Side.Access == isOffer;
        var command = For(session, isOffer ? "offer" : "answer");
        (command["from-tag"], command["to-tag"]) = isOfferedByUe ? ("phone", "core") : ("core", "phone");
        (command["sdp"], command["replace"], command["ICE"]) = (description.Sdp, (object[])["origin", "session connection"], "remove");
        command["flags"] = (object[])["port latching", description.PublicAddress is null ? "trust address" : "SIP source address"];
        if (description.PublicAddress is { } source)
        {
            command["received from"] = (object[])[FamilyOf(source), $"{source}"];
        }

        if (description.Reader is { } reader)
        {
            command["address family"] = FamilyOf(reader);
        }

        if (isOffer && interfaces is [var access, var core])
        {
            command["direction"] = (object[])(isOfferedByUe ? [access, core] : [core, access]);
        }

        // By itself it would add DTLS and a kilobyte of its own keys to every offer of SRTP.
        var text = Syntax.AsString(description.Sdp);
        if (isOffer && text.Contains("a=crypto:", StringComparison.Ordinal))
        {
            command["SDES"] = SrtpSuites.Where(suite => !text.Contains(suite, StringComparison.OrdinalIgnoreCase))
                .Select(object (suite) => $"no-{suite}").ToArray();
        }

        if (!text.Contains("a=fingerprint:", StringComparison.Ordinal))
        {
            command["DTLS"] = "off";
        }

        Ask(session, command, reply => then(reply.Fields?.GetValueOrDefault("sdp") is byte[] { Length: > 0 } sdp
            ? new Rewriting(sdp)
            : new Rewriting(null, reply.Silence ?? $"rtpengine says: {reply.Error}", SdpErrors.Contains(reply.Error))));
    }

    // With no tag, the whole call goes.
    public void Release(string session, Action<bool> then) =>
        Ask(session, new(For(session, "delete")) { ["from-tag"] = "", ["delete delay"] = 0L }, reply => then(reply.Silence is null));

    // No command only sets a label. This one does nothing else, as nothing is blocked.
    public void Label(string session, string label, Action<bool> then) =>
        Ask(session, new(For(session, "unblock DTMF")) { ["from-tag"] = "phone", ["set-label"] = label }, reply => then(reply.Silence is null));

    public void ReadLabel(string session, Action<string?> then) => Ask(session, For(session, "query"), reply => then(
        reply.Fields?.GetValueOrDefault("tags") is Command tags
            ? new NgReply(tags.GetValueOrDefault("phone") as Command).Text("label") ?? ""
            : null));

    public void List(Action<string[]?> then) => _ = GuardedAsync(async () =>
    {
        object[]? calls = null;
        foreach (var limit in ListLengths)
        {
            calls ??= (await client.AskAsync(new() { ["command"] = "list", ["limit"] = limit })).Fields?.GetValueOrDefault("calls") as object[];
        }

        then(calls?.OfType<byte[]>().Select(id => Syntax.AsString(id)).ToArray());
    });

    private static Command For(string session, string command) => new() { ["command"] = command, ["call-id"] = session };

    private static string FamilyOf(IpAddress address) => address.IsV4 ? "IP4" : "IP6";

    private void Ask(string session, Command command, Action<NgReply> then)
    {
        var done = new TaskCompletionSource(TaskCreationOptions.RunContinuationsAsynchronously);
        Task before;
        lock (gate)
        {
            (before, latest[session]) = (latest.GetValueOrDefault(session, Task.CompletedTask), done.Task);
        }

        _ = Task.Run(async () =>
        {
            await before;
            await GuardedAsync(async () => then(Note(await client.AskAsync(command))));
            lock (gate)
            {
                if (latest[session] == done.Task)
                {
                    latest.Remove(session);
                }
            }

            done.SetResult();
        });
    }

    private async Task GuardedAsync(Func<Task> work)
    {
        try
        {
            await work();
        }
        catch (Exception fault) when (fault is not OutOfMemoryException)
        {
            log.Fault(fault);
        }
    }

    private NgReply Note(NgReply reply)
    {
        lock (gate)
        {
            if (isUp == (reply.Silence is null) || pings is null)
            {
                return reply;
            }

            isUp = reply.Silence is null;
        }

        if (reply.Silence is { } problem)
        {
            log.MediaRelayDown(problem);
        }
        else
        {
            log.MediaRelayUp(server);
        }

        return reply;
    }
}
