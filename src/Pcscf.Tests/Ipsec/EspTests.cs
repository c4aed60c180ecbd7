using CsCheck;
using Pcscf.Ipsec;
using Pcscf.Sip.Security;
using Pcscf.Tests.Interop;

namespace Pcscf.Tests.Ipsec;

public sealed class EspTests
{
    /// <summary>RFC 3692 keeps it for tests, so no peer looks into the payload.</summary>
    private const byte Protocol = 253;

    private static readonly byte[] Ck = [.. Enumerable.Range(1, 16).Select(at => (byte)(7 * at))], Ik = [.. Ck.Select(value => (byte)~value)];

    public static TheoryData<string> Suites => [.. EspSuite.All.Select(suite => $"{suite}")];

    [Theory]
    [MemberData(nameof(Suites))]
    public void Scapy_opens_our_packets_and_we_open_its(string suite)
    {
        var cipher = CipherOf(suite);
        byte[][] payloads = [.. Enumerable.Range(1, 18).Append(3000).Select(length => Enumerable.Range(0, length).Select(at => (byte)at).ToArray())];
        var ours = payloads.Select((payload, at) => Convert.ToHexString(cipher.Seal(0x8000_0001, (uint)at + 1, Protocol, payload)));

        using var scapy = new ChildProcess(
            Needs.Python("scapy", "python3-scapy"),
            [.. Peers.Script("scapy_esp.py"), suite, Convert.ToHexString(Ck), Convert.ToHexString(Ik), .. ours]);
        scapy.Succeeds();

        var pairs = scapy.Lines.Select(line => line.Split(' ')).Where(words => words.Length == 2).ToList();
        Assert.Equal(payloads, pairs.Select(pair => Convert.FromHexString(pair[0])));
        Assert.Equal(payloads, pairs.Select(pair => Open(cipher, Convert.FromHexString(pair[1]))));
    }

    [Theory]
    [MemberData(nameof(Suites))]
    public void No_changed_or_cut_packet_opens(string suite)
    {
        var cipher = CipherOf(suite);
        var packet = cipher.Seal(256, 1, Protocol, "INVITE"u8);

        Assert.All(Enumerable.Range(0, packet.Length), at =>
        {
            Assert.Null(Open(cipher, [.. packet[..at], (byte)(packet[at] ^ 1), .. packet[(at + 1)..]]));
            Assert.Null(Open(cipher, packet[..at]));
        });
        Assert.Equal("INVITE"u8.ToArray(), Open(cipher, packet));
    }

    [Fact] // RFC 4303 3.4.3
    public void The_window_takes_each_recent_number_once() => Gen.UInt[0, 400].Array[0, 200].Check(300, numbers =>
    {
        var (window, seen) = (new ReplayWindow(20), new HashSet<uint> { 20 });
        foreach (var number in numbers)
        {
            Assert.Equal(number > 20 && number + 128 > seen.Max() && seen.Add(number), window.TryTake(number));
        }
    });

    private static EspCipher CipherOf(string suite) => EspCipher.For(Assert.IsType<EspSuite>(EspSuite.Find(suite)), Ck, Ik);

    private static byte[]? Open(EspCipher cipher, byte[] packet) =>
        cipher.TryOpen(packet, out var protocol, out var payload) && protocol == Protocol ? payload.ToArray() : null;
}
