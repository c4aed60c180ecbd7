using BenchmarkDotNet.Attributes;
using Pcscf.Benchmarks.Load;
using Pcscf.Edge.CheckTable;
using Pcscf.Edge.Identity;
using Pcscf.Edge.Reasons;
using Pcscf.Edge.Routing;

namespace Pcscf.Benchmarks.Micro;

/// <summary>The steps that every forwarded message takes.</summary>
[MemoryDiagnoser]
public class Steps : IEdgeObserver
{
    private const int Entries = 100_000;

    private readonly Tokens tokens = new(new byte[Tokens.KeySize]);
    private readonly byte[] wire = Requests.Invite(ByteWriter.Rent(), phone: 1, "192.0.2.7:5060").ToArray();
    private readonly SipMessage invite;
    private readonly Flow[] sources;
    private readonly Func<Flow, Entry?> find;
    private int turn;

    /// <summary>Fills a table.</summary>
    public Steps()
    {
        var (listener, table) = (new Nowhere(), new AddressCheckTable(TimeProvider.System, this));
        var route = new ServiceRoute([], new Hop(Core.At), [Core.At.Address], "");
        sources = [.. Enumerable.Range(0, Entries).Select(at => listener.FlowTo(new Endpoint(IpAddress.From(BitConverter.GetBytes(at)), 5060)))];
        foreach (var (source, impi) in sources.Select(source => (source, new Impi($"{source}"))))
        {
            var name = tokens.NameEntry(impi, source, isForFlow: true);
            var binding = new Binding("sip:u@ims.test", new ContactId([], [], 0), name, [], route, DateTimeOffset.UtcNow.AddDays(1));
            table.Register(new Entry(name, impi, source, IsForFlow: true, SentBy: ""), binding);
        }

        Random.Shared.Shuffle(sources);
        (invite, find) = (MessageParser.Parse(wire), table.Find);
    }

    /// <summary>An INVITE with SDP is indexed, and its essential headers are checked.</summary>
    [Benchmark]
    public bool Parse() => MessageParser.Parse(wire).IsReadable;

    /// <summary>It loses the phone's claims, gains an identity, a route and a charging vector, and is written.</summary>
    [Benchmark]
    public int Edit()
    {
        using var edit = new MessageEditor(invite);
        using var output = ByteWriter.Rent();
        edit.RemoveUeClaims();
        edit.Set(Header.Route).Write("<sip:orig@203.0.113.10;lr>"u8);
        edit.Add(Header.PAssertedIdentity).Write("<sip:u1@ims.test>"u8);
        edit.AddChargingVector("ims.test");
        edit.WriteTo(output);
        return output.Length;
    }

    /// <summary>A source is found among 100,000, in an order that the caches cannot foresee.</summary>
    [Benchmark]
    public bool LookUp() => find(sources[turn = (turn + 1) % Entries]) is not null;

    /// <summary>A dialog's token is sealed, written, read and checked.</summary>
    [Benchmark]
    public bool SealAndCheck()
    {
        using var output = ByteWriter.Rent();
        tokens.Make(TokenKind.DialogFromCore, default, invite.CallId).WriteUri(sources[0], output);
        return Token.In(output.Written) is { } token && tokens.IsOurs(token, invite.CallId);
    }

    void IEdgeObserver.OnForwarding(Impi impi) => throw new InvalidOperationException("A table forwards nothing.");

    void IEdgeObserver.OnAnswered(in Exchange exchange) => throw new InvalidOperationException("A table answers nothing.");

    void IEdgeObserver.OnEvent(in EdgeEvent happened)
    {
        if (happened.Reason != Reason.Registered)
        {
            throw new InvalidOperationException($"An entry met {happened.Reason}.");
        }
    }

    void IEdgeObserver.OnFault(Exception fault) => throw new InvalidOperationException("The table threw.", fault);

    private sealed class Nowhere() : Listener(new ListenAddress(Transport.Udp, EdgeProcess.Access), Side.Access)
    {
        public override void Start(IReceiver receiver) => throw new InvalidOperationException("It has no socket.");

        public override Flow FlowTo(Endpoint remote, IpAddress localAddress) => new Unsendable(this, remote);
    }

    private sealed class Unsendable(Listener listener, Endpoint remote) : Flow(listener, listener.Bound.Address, remote, 0)
    {
        protected override DeliveryError Transmit(Bytes bytes) => DeliveryError.Unreachable;
    }
}
