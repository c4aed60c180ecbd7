using System.Diagnostics;
using System.Net;
using System.Net.Sockets;
using System.Text.RegularExpressions;
using Pcscf.Tests.Interop;

namespace Pcscf.Tests.Media;

/// <summary>One party's RTP port, on loopback.</summary>
internal sealed partial class Speaker(string host = "127.0.0.1", int codec = 0) : IDisposable
{
    private readonly UdpClient socket = new(new IPEndPoint(IPAddress.Parse(host), 0));
    private byte[] voice = [];
    private IPEndPoint? peer;
    private int sequence;

    public IPEndPoint At => Assert.IsType<IPEndPoint>(socket.Client.LocalEndPoint);

    /// <summary>The address that it claims, if that is not its own.</summary>
    public string Claims { get; init; } = host;

    public static IPEndPoint PlaceIn(Message message) =>
        new(IPAddress.Parse(Connection().Match(message.Body).Groups[1].Value), int.Parse(Audio().Match(message.Body).Groups[1].Value, null));

    public string Sdp(string direction = "sendrecv", string? codecs = null)
    {
        var place = $"IN {(Claims.Contains(':') ? "IP6" : "IP4")} {Claims}";
        return $"v=0\r\no=- 1 1 {place}\r\ns=-\r\nc={place}\r\nt=0 0\r\nm=audio {At.Port} RTP/AVP {codecs ?? $"{codec}"}\r\na={direction}\r\n";
    }

    public Message Offers(Message message) => Says(message, Sdp(codecs: "0 8"));

    public Message Answers(Message message) => Says(message, Sdp());

    public static Message Says(Message message, string body, string type = "application/sdp") =>
        message.With("Content-Type", type) with { Body = body };

    /// <summary>Sends where that message's description says, from now on.</summary>
    public Message Reads(Message message)
    {
        peer = PlaceIn(message);
        Assert.True(IPAddress.IsLoopback(peer.Address));
        return message;
    }

    /// <summary>Each hears the other, and not directly.</summary>
    public void TalksWith(Speaker other)
    {
        Assert.NotEqual(other.At, peer);
        Assert.NotEqual(At, other.peer);
        (voice, other.voice) = (Guid.NewGuid().ToByteArray(), Guid.NewGuid().ToByteArray());
        var (hears, isHeard) = (false, false);
        for (var waited = Stopwatch.StartNew(); !(hears && isHeard) && waited.Elapsed < Loopback.Patience / 5; Thread.Sleep(10))
        {
            Array.ForEach([this, other], speaker => speaker.Speak());
            (hears, isHeard) = (Hears(other) || hears, other.Hears(this) || isHeard);
        }

        Assert.Equal((true, true), (hears, isHeard));
    }

    public void IsHeardBySilent(Speaker other)
    {
        voice = Guid.NewGuid().ToByteArray();
        Speak();
        Assert.True(other.socket.Client.Poll(Loopback.Patience, SelectMode.SelectRead) && other.Hears(this));
    }

    public void Dispose() => socket.Dispose();

    [GeneratedRegex(@"c=IN IP\d (\S+)")]
    private static partial Regex Connection();

    [GeneratedRegex(@"m=audio (\d+)")]
    private static partial Regex Audio();

    private void Speak() =>
        socket.Send([0x80, (byte)codec, (byte)(++sequence >> 8), (byte)sequence, 0, 0, 0, 0, 1, 2, 3, (byte)At.Port, .. voice], peer);

    private bool Hears(Speaker other)
    {
        var heard = false;
        for (IPEndPoint? from = null; socket.Available > 0;)
        {
            heard |= socket.Receive(ref from).AsSpan().EndsWith(other.voice);
        }

        return heard;
    }
}
