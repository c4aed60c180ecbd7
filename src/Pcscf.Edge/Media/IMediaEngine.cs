namespace Pcscf.Edge.Media;

/// <summary>One party's offer or answer, on its way through the relay.</summary>
/// <param name="author">The side that it came from.</param>
/// <param name="sdp">As it came.</param>
internal sealed class Description(Side author, byte[] sdp)
{
    public Side Author { get; } = author;

    public byte[] Sdp { get; } = sdp;

    /// <summary>Where to expect its author, in the place of the address that it gives.</summary>
    public IpAddress? PublicAddress { get; init; }

    /// <summary>An address of the family that its reader has. Null once the reader has described itself.</summary>
    public IpAddress? Reader { get; init; }

    /// <summary>What the relay first made of it. Null until then.</summary>
    public Rewriting? Result { get; set; }
}

/// <summary>A description with the relay's addresses, or why there is none.</summary>
/// <param name="Sdp">Null after a failure.</param>
/// <param name="Failure">In words.</param>
/// <param name="IsFaulty">Whether the description is to blame, and not the relay.</param>
internal sealed record Rewriting(byte[]? Sdp, string? Failure = null, bool IsFaulty = false);

/// <summary>
/// A media relay. A session in it has two ends, the UE's and the core's. The commands for one session are carried out and reported
/// in the order in which they were given, on any thread. None waits, and each is reported.
/// </summary>
internal interface IMediaEngine
{
    bool IsUp { get; }

    /// <summary>Where it takes commands.</summary>
    Endpoint Control { get; }

    /// <summary>A word that tells this host from others that use the relay.</summary>
    string Client { get; }

    void Rewrite(string session, Description description, bool isOffer, Action<Rewriting> then);

    /// <summary>Reports whether the session is gone.</summary>
    void Release(string session, Action<bool> then);

    /// <summary>Leaves a text with the session, for a later process of the edge. Reports whether the relay answered.</summary>
    void Label(string session, string label, Action<bool> then);

    /// <summary>Reports an empty text if the session has no label, and null if it is not there or the relay is silent.</summary>
    void ReadLabel(string session, Action<string?> then);

    /// <summary>Reports sessions of any owner, and maybe not all. Null if the relay is silent.</summary>
    void List(Action<string[]?> then);
}
