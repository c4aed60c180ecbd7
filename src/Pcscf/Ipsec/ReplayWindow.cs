namespace Pcscf.Ipsec;

/// <summary>Which of an SA's last 128 sequence numbers have come (RFC 4303 3.4.3).</summary>
/// <param name="highest">This and all before it count as having come.</param>
internal struct ReplayWindow(uint highest)
{
    private const int Size = 128;

    private UInt128 seen = UInt128.MaxValue;

    public uint Highest { get; private set; } = highest;

    /// <summary>Notes an authentic packet. Returns false if it has come before, or is too old to tell.</summary>
    public bool TryTake(uint sequence)
    {
        if (sequence > Highest)
        {
            (seen, Highest) = (sequence - Highest >= Size ? UInt128.Zero : seen << (int)(sequence - Highest), sequence);
        }

        var bit = Highest - sequence < Size ? UInt128.One << (int)(Highest - sequence) : UInt128.Zero;
        var isNew = (bit & ~seen) != UInt128.Zero;
        seen |= bit;
        return isNew;
    }
}
