using System.Security.Cryptography;
using Pcscf.Sip.Transports;

namespace Pcscf.Sip.Security;

/// <summary>One party's protected client and server ports, with the SPI that it receives on at each (TS 33.203 7.1).</summary>
internal sealed record SaEnd(IpAddress Address, int PortC, int PortS, uint SpiC, uint SpiS)
{
    /// <summary>RFC 4303 2.1 reserves the SPIs below this.</summary>
    private const int FirstSpi = 256;

    /// <summary>Below 2^31, which some peers cannot read.</summary>
    public static SaEnd WithNewSpis(IpAddress address, int portC, int portS)
    {
        var spi = (uint)RandomNumberGenerator.GetInt32(FirstSpi, int.MaxValue);
        return new SaEnd(address, portC, portS, spi, spi + 1);
    }

    public bool SharesSpiWith(SaEnd other) => SpiC == other.SpiC || SpiC == other.SpiS || SpiS == other.SpiC || SpiS == other.SpiS;
}

/// <summary>All that is needed to make the four SAs of one authentication, or to make them again after a restart.</summary>
internal sealed record SaPlan(SaEnd Own, SaEnd Peer, EspSuite Suite, byte[] Ck, byte[] Ik)
{
    public const int KeySize = 16;

    /// <summary>Each generation sends from a block of 2^24 sequence numbers of its own.</summary>
    public const int GenerationBits = 24, Generations = 1 << (32 - GenerationBits);

    /// <summary>How often the SAs have been made again.</summary>
    public int Generation { get; init; }

    /// <summary>The highest sequence numbers that have come to our two ports. None up to these is taken.</summary>
    public (uint AtClient, uint AtServer) Heard { get; init; }

    public bool IsSameSet(SaPlan? other) => Own == other?.Own && Ik.SequenceEqual(other.Ik);

    // A record would print its keys.
    public override string ToString() => $"{Suite}, SPIs {Own.SpiC} and {Own.SpiS} in, {Peer.SpiC} and {Peer.SpiS} out";
}
