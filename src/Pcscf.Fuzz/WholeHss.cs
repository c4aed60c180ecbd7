using System.Net;
using Pcscf.Configuration;
using Pcscf.Diameter.Messages;
using Pcscf.Diameter.Peers;
using Pcscf.Lab.Cx;
using Pcscf.Lab.Hss;
using Pcscf.Sip.Digest;
using static Pcscf.Fuzz.Parsers;

namespace Pcscf.Fuzz;

/// <summary>Takes the input as a peer's stream to the HSS, and each message of it also as what an S-CSCF gets.</summary>
internal sealed class WholeHss : ILink, IDiameterObserver, ISqnStore
{
    private const string Impi = "alice@ims.test", Impu = "sip:alice@ims.test", Server = "sip:s";

    private static readonly SubscriberBook Book = SubscriberFile.Read(path: null, [])?.Book ?? throw new InvalidOperationException("No samples.");
    private static readonly Dialect[] Dialects = [Dialect.Cx, Dialect.Rfc4740];
    private static readonly LocalNode Node = new(
        "h", "r", Array.ConvertAll(Dialects, one => one.Application), Dialect.Dictionary, TimeProvider.System);
    private static readonly DigestCredentials Sent = new(Impi, "ims.test", new string('A', 44), "sip:r")
    {
        Response = "0",
        Qop = "auth-int",
        Nc = "00000001",
    };

    private static readonly Question[] Questions =
    [
        new AuthorizationQuestion(Impi, Impu, AuthorizationType.Registration, "v"),
        new AuthenticationQuestion(Impi, Impu, Scheme.Password, Server) { Credentials = Sent with { Algorithm = DigestAlgorithm.Md5 } },
        new AuthenticationQuestion(
            "carol", "tel:+15550102", Scheme.Aka, Server) { Credentials = Sent with { Username = "carol", Auts = new string('A', 19) + "=" } },
        new AssignmentQuestion(Impi, [Impu], AssignmentType.Registration, Server),
        new LocationQuestion(Impu),
        new Termination(Impi, [Impu], TerminationReason.ServerChange, "why"),
        new ProfilePush(Impi, [new PublicIdentity(Impu)], Digest: null),
    ];

    private readonly List<byte[]> sent = [];

    public IPEndPoint Local { get; } = new(IPAddress.Loopback, 1);

    public IPEndPoint Remote => Local;

    public static IEnumerable<byte[]> Seeds()
    {
        var requests = Dialects.SelectMany(dialect => Questions.Select(question => Codec.Write(dialect.Write(question, Node, "r", host: null))));
        return requests.SelectMany(request => (byte[][])[request, [.. Converse(request).SelectMany(answer => answer)]]);
    }

    public static void Run(byte[] input)
    {
        Converse(input).ForEach(answer => Require(Codec.LengthIn(answer) == answer.Length, "what is sent is one message"));
        List<string> Frames(int size)
        {
            var frames = new List<string>();
            var framer = new Framer(Dialect.Dictionary, message => frames.Add(Check(message)));
            _ = input.Chunk(size).All(chunk => framer.Feed(chunk));
            return frames;
        }

        Require(Frames(input.Length + 1).SequenceEqual(Frames(1 + (input.Length % 23))), "any split gives the same messages");
    }

    public void Send(byte[] bytes) => sent.Add(bytes);

    public void OnFault(Exception fault) => throw new InvalidOperationException("The HSS threw.", fault);

    public ulong? Read(string impi) => null;

    void ISqnStore.Write(string impi, ulong sqn)
    {
    }

    void ILink.Close()
    {
    }

    void IDiameterObserver.OnOpen(string peer)
    {
    }

    void IDiameterObserver.OnClosed(string peer, string cause, bool wasOpen) => Require(cause != "", "an end has a cause");

    void IDiameterObserver.OnExchange(Question question, Answer answer, bool isOurs) => Require(answer.Confirmation is null, "no guess is right");

    void IDiameterObserver.OnRefused(string peer, uint command, uint result, string cause) => Require(result >= 3000, "a refusal is no success");

    private static List<byte[]> Converse(byte[] input)
    {
        var link = new WholeHss();
        var server = new HomeServer(Book, link, new HssOptions(default, []), TimeProvider.System);
        var front = new HssFront(server, Node, [new(new IpNetwork(IpAddress.AnyV4, 0))], DigestCheck.Scscf, link);
        var peer = new Peer(Node, link, front, isInitiator: false);
        peer.Receive(Codec.Write(Node.Request(Peer.CapabilitiesExchange, Capabilities.Of(Node, IPAddress.Loopback))));
        Require(peer.IsOpen, "the connection opens");
        peer.Receive(input);
        peer.Close("the input has ended");
        return link.sent[1..];
    }

    private static string Check(DiameterMessage message)
    {
        if (message.Flaw is not null)
        {
            return message.Flaw.Cause;
        }

        foreach (var dialect in Dialects)
        {
            if (dialect.CommandOf(message) is { } command)
            {
                dialect.Read(command, message.Avps);
            }

            var challenges = Questions.Select(question => $"{dialect.Read(question, message).Digest?.Challenge}");
            Require(!challenges.Any(header => header.AsSpan().ContainsAny('\r', '\n')), "a challenge stays on one line");
        }

        var wire = Codec.Write(message);
        Require(Codec.Write(Codec.Read(wire, Dialect.Dictionary)).SequenceEqual(wire), "what is written reads back the same");
        return Convert.ToHexString(wire);
    }
}
