namespace Pcscf.Sip.Transports;

/// <summary>What peers' connections may take. The defaults here are the program's defaults.</summary>
internal sealed record ConnectionLimits
{
    public int InAll { get; init; } = 200_000;

    /// <summary>Room for a campus behind one NAT, or a load test from one host.</summary>
    public int PerAddress { get; init; } = 20_000;

    /// <summary>Half-received messages and unsent bytes, of all connections together.</summary>
    public long BufferedBytes { get; init; } = 256 << 20;

    public TimeSpan Handshake { get; init; } = TimeSpan.FromSeconds(10);

    /// <summary>From accepting a connection to its first whole message.</summary>
    public TimeSpan FirstMessage { get; init; } = TimeSpan.FromSeconds(60);

    /// <summary>From a message's first byte to its last.</summary>
    public TimeSpan HalfSent { get; init; } = TimeSpan.FromSeconds(30);

    /// <summary>With nothing received, from a peer that the listener's user does not know.</summary>
    public TimeSpan Idle { get; init; } = TimeSpan.FromMinutes(10);
}
