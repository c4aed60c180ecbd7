using Pcscf.Sip.Security;
using Pcscf.Sip.Transports;

namespace Pcscf.Ipsec;

/// <summary>The two SAs between one of our protected ports and one of the peer's.</summary>
internal sealed class SaPair
{
    private readonly Lock gate = new();
    private readonly EspCipher cipher;
    private readonly EspSocket socket;
    private readonly long lastAllowed;
    private ReplayWindow window;
    private long lastSent;

    public SaPair(InstalledSet set, EspCipher cipher, EspSocket socket, bool isAtServer)
    {
        var (plan, own, peer) = (set.Plan, set.Plan.Own, set.Plan.Peer);
        (Set, this.cipher, this.socket) = (set, cipher, socket);
        (Datagrams, SpiIn, SpiOut) = isAtServer ? (set.Arrivals, own.SpiS, peer.SpiC) : (set.Datagrams, own.SpiC, peer.SpiS);
        window = new ReplayWindow(isAtServer ? plan.Heard.AtServer : plan.Heard.AtClient);
        lastSent = (long)plan.Generation << SaPlan.GenerationBits;
        lastAllowed = Math.Min(lastSent + (1 << SaPlan.GenerationBits) - 1, uint.MaxValue);
    }

    public InstalledSet Set { get; }

    /// <summary>UDP between its two ports.</summary>
    public Flow Datagrams { get; }

    public uint SpiIn { get; }

    public uint SpiOut { get; }

    public uint Heard => window.Highest;

    /// <summary>How its TCP appears to our own kernel. Null until it has any.</summary>
    public TcpDisguise? Disguise { get; set; }

    public StreamConnection? Connection { get; set; }

    public DeliveryError Send(byte protocol, Bytes segment) => Interlocked.Increment(ref lastSent) is var sequence && sequence <= lastAllowed
        ? socket.Send(Datagrams.LocalAddress, Datagrams.Remote.Address, cipher.Seal(SpiOut, (uint)sequence, protocol, segment))
        : DeliveryError.Closed;

    /// <summary>Decrypts in place. Returns why the packet must be dropped, if it must.</summary>
    public (EspDrop Why, string Detail)? Open(
        IpAddress from, IpAddress to, uint sequence, Span<byte> packet, out byte protocol, out Span<byte> segment)
    {
        if (!cipher.TryOpen(packet, out protocol, out segment))
        {
            return (EspDrop.Integrity, $"SPI {SpiIn}, {Set.Plan.Suite}");
        }

        if (from != Datagrams.Remote.Address || to != Datagrams.LocalAddress.WithoutScope)
        {
            return (EspDrop.Selector, $"it came from {from} to {to}");
        }

        lock (gate)
        {
            if (!window.TryTake(sequence))
            {
                return (EspDrop.Replay, $"SPI {SpiIn}, number {sequence} after {window.Highest}");
            }
        }

        return Segments.PortsOf(segment, protocol) is not { } ports ? (EspDrop.Selector, $"it has {segment.Length} bytes of protocol {protocol}")
            : ports != (Datagrams.Remote.Port, Datagrams.Local.Port)
                ? (EspDrop.Selector, $"SPI {SpiIn} is for port {Datagrams.Remote.Port} to {Datagrams.Local.Port}, not {ports.From} to {ports.To}")
            : null;
    }
}
