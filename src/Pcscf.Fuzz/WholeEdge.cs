using Pcscf.Edge;
using Pcscf.Edge.Identity;
using Pcscf.Edge.Reasons;
using Pcscf.Edge.Routing;
using Pcscf.Edge.Storage;
using Pcscf.Timelines;

namespace Pcscf.Fuzz;

/// <summary>Takes messages through all the edge's rules, which read tokens, routes and credentials that no single parser sees.</summary>
internal sealed class WholeEdge : IEdgeObserver, IDisposable
{
    private static readonly Endpoint Phone = new(IpAddress.Parse("192.0.2.7"), 5060), Core = new(IpAddress.Parse("203.0.113.10"), 5060);

    private readonly Recording access = new(Side.Access, "198.51.100.1"), core = new(Side.Core, "203.0.113.1");
    private readonly EdgeProxy edge;
    private readonly Replica table;
    private Exception? fault;

    private WholeEdge()
    {
        var server = new CoreServer("core.test", new Hop(Core));
        var options = new EdgeOptions { Upstreams = [server], Ecscfs = [server], ProbeInterval = TimeSpan.Zero };
        var secured = new Recording(Side.Access, "198.51.100.1", Transport.Tls);
        edge = new EdgeProxy(options, [access, core, secured], new byte[Tokens.KeySize], this, TimeProvider.System);
        table = edge.Replicate(() => { });
        edge.Start();
    }

    /// <summary>
    /// Zero bytes divide the input into steps. One that starts with 'u' is the phone's message, and with 'c' the core's. One that starts
    /// with a digit is the rest of the response, of that class, to the last request. '$' stands for the last Path or Record-Route.
    /// </summary>
    public static void Run(byte[] input)
    {
        using var whole = new WholeEdge();
        foreach (var step in System.Text.Encoding.Latin1.GetString(input).Split('\0', StringSplitOptions.RemoveEmptyEntries))
        {
            whole.Take(step[0], step[1..]);
            Parsers.Require(whole.table.TakeBatch().All(row => whole.table.Adopt(row.Name, row.Json)), "what is stored can be read");
            whole.table.Journal.OnWritten();
        }

        Parsers.Require(whole.fault is null, $"nothing throws: {whole.fault}");
    }

    /// <summary>Any entry that a store gives can be used.</summary>
    public static void RunStored(byte[] input)
    {
        using var whole = new WholeEdge();
        if (whole.table.Adopt(default, input))
        {
            whole.Take('u', Target.Invite);
            _ = whole.edge.Table.Kept.Select(EntryWriter.Write).ToList();
        }

        Parsers.Require(whole.fault is null, $"nothing throws: {whole.fault}");
    }

    /// <summary>The entry that a registration stores, as a seed that keeps up with the format.</summary>
    public static string StoredAfter(string register, string response)
    {
        using var whole = new WholeEdge();
        whole.Take('u', register);
        whole.Take(response[0], response[1..]);
        return System.Text.Encoding.Latin1.GetString(EntryWriter.Write(whole.edge.Table.Entries.Single()));
    }

    public void Dispose() => edge.Dispose();

    void IEdgeObserver.OnForwarding(Impi impi) => Recorder.Attribute(impi);

    void IEdgeObserver.OnAnswered(in Exchange exchange) => Parsers.Require(exchange.Status >= 200, "an exchange ends with a final response");

    void IEdgeObserver.OnEvent(in EdgeEvent happened)
    {
        using var bytes = ByteWriter.Rent();
        RecordedEvent.Write(happened, bytes);
        Parsers.Require(RecordedEvent.Read(bytes.Written).Reason == happened.Reason, "an event is read back");
    }

    void IEdgeObserver.OnFault(Exception thrown) => fault ??= thrown;

    private void Take(char kind, string text)
    {
        var sent = access.Sent.Concat(core.Sent).Select(wire => MessageParser.Parse(wire)).ToList();
        var route = sent.SelectMany(message => message.Strings(Header.Path).Concat(message.Strings(Header.RecordRoute).Take(1))).LastOrDefault();
        var (listener, request) =
            (kind == 'u' ? access : core, sent.FindLast(message => message is { IsRequest: true, Method: not Method.Subscribe }));
        using var wire = ByteWriter.Rent();
        if (char.IsAsciiDigit(kind) && request is not null)
        {
            wire.Write($"SIP/2.0 {(int)char.GetNumericValue(kind)}00 Fuzzed\r\n");
            Array.ForEach([Header.Via, Header.From, Header.CallId, Header.CSeq, Header.RecordRoute], header => request.CopyLines(header, wire));
        }

        wire.Write(System.Text.Encoding.Latin1.GetBytes(text.Replace("$", route, StringComparison.Ordinal)));
        listener.Receiver?.OnMessage(MessageParser.Parse(wire.Written), listener.FlowTo(kind == 'u' ? Phone : Core));
    }
}
