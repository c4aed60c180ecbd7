using Pcscf.Edge.Identity;
using Pcscf.Edge.Registration;
using Pcscf.Edge.Routing;
using Pcscf.Sip.Security;
using Pcscf.Sip.Timers;

namespace Pcscf.Edge.Security;

internal enum Stage : byte
{
    /// <summary>Made for a challenge, and good only for its answer.</summary>
    Temporary,

    /// <summary>That of the UE's last authentication.</summary>
    Established,

    /// <summary>That of an earlier one.</summary>
    Old,

    /// <summary>Kept only for the responses that are under way.</summary>
    Retired,
}

/// <summary>What the edge knows of a set of SAs that is in force.</summary>
/// <param name="set">The SAs.</param>
/// <param name="impi">Whose keys they have.</param>
/// <param name="entryName">The entry that they are or will be part of.</param>
/// <param name="onDue">Hears its alarm.</param>
internal sealed class Association(SaSet set, Impi impi, Fingerprint entryName, Action<Association> onDue) : Alarm
{
    public SaSet Set { get; } = set;

    public Impi Impi { get; } = impi;

    public Fingerprint EntryName { get; } = entryName;

    public Stage Stage { get; set; }

    /// <summary>When it is deleted. Null while its registration keeps it.</summary>
    public DateTimeOffset? Ends { get; set; }

    /// <summary>A hash of the Security-Client of the REGISTER that was challenged.</summary>
    public int Offered { get; init; }

    /// <summary>That of the challenge whose keys it has. It is not stored, as only a temporary set needs it.</summary>
    public string? Nonce { get; init; }

    /// <summary>The set on which that authentication began, if it began on one.</summary>
    public SaPlan? Predecessor { get; init; }

    /// <summary>The challenged REGISTER, until a packet has come for these SAs or their silence is reported.</summary>
    public SipMessage? Unanswered { get; set; }

    public string SecurityServer => Mechanism.Write(Set.Plan.Suite, Set.Plan.Own, isServer: true);

    /// <summary>
    /// The value of <c>integrity-protected</c>. Temporary SAs prove nothing until the core has checked the answer to their own challenge.
    /// </summary>
    public bool VouchesFor(SipMessage register) => Stage == Stage.Established || (Stage == Stage.Temporary && Credentials.Answer(register, Nonce));

    public override void Ring() => onDue(this);
}
