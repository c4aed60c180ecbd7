using Pcscf.Lab.Aka;
using Pcscf.Sip.Digest;

namespace Pcscf.Lab.Hss;

/// <summary>How a <see cref="Question"/> came out, whichever application's code says so.</summary>
internal enum Result
{
    Success,
    FirstRegistration,
    SubsequentRegistration,
    UnregisteredService,

    // The rest are failures.
    UnknownUser,
    IdentitiesDontMatch,
    NotRegistered,
    RoamingNotAllowed,
    AlreadyRegistered,
    SchemeNotSupported,
    WrongAssignmentType,
    UserDataNotSupported,
    NameRequired,
    TooManyIdentities,
    AuthenticationRejected,
    AuthorizationRejected,
    UnableToComply,

    /// <summary>No answer came from the other end.</summary>
    Unreachable,
}

/// <summary>The answer to a <see cref="Question"/>. Each command fills the parts that it has.</summary>
/// <param name="Result">How it came out.</param>
/// <param name="Cause">More about a failure. It may hold a peer's text.</param>
internal sealed record Answer(Result Result, string? Cause = null)
{
    public static Answer Success { get; } = new(Result.Success);

    public bool IsSuccess => Result < Result.UnknownUser;

    /// <summary>Whether a Diameter peer sent it, be that only a relay.</summary>
    public bool IsFromPeer { get; init; }

    public string? Impi { get; init; }

    /// <summary>The name of the S-CSCF that has the user.</summary>
    public string? Server { get; init; }

    /// <summary>The implicit registration set of the identity that was named.</summary>
    public PublicIdentity[]? Set { get; init; }

    /// <summary>The private identity that the profile itself names.</summary>
    public string? Owner { get; init; }

    public DigestOffer? Digest { get; init; }

    public AkaVector? Aka { get; init; }

    public string[] Lines { get; init; } = [];

    /// <summary>There when the HSS has checked credentials, and found them right.</summary>
    public Confirmation? Confirmation { get; init; }
}

/// <summary>What the S-CSCF is given in the place of a password (TS 33.203 N.2.1.1).</summary>
/// <param name="Realm">The home domain.</param>
/// <param name="Algorithm">The hash to challenge with.</param>
/// <param name="Qop">The protection to ask for.</param>
/// <param name="Ha1">Null when the HSS checks responses itself.</param>
internal sealed record DigestVector(string Realm, DigestAlgorithm Algorithm, string Qop, string? Ha1)
{
    /// <summary>Whether H(A1) is of the private identity's part before the @, which is what many softphones send as their username.</summary>
    public bool IsBare { get; init; }

    public static bool IsBareName(string? username) => username?.Contains('@') == false;

    public DigestChallenge ChallengeWith(string nonce) => new(Realm, nonce, Algorithm, Qop) { Domain = $"sip:{Realm}" };

    // A record would print its hash, which is as good as the password.
    public override string ToString() => $"{Algorithm} in {Realm}";
}

/// <summary>A vector, and under RFC 4740 the challenge that the HSS has made of it.</summary>
internal sealed record DigestOffer(DigestVector Vector, DigestChallenge? Challenge = null);

/// <summary>What goes into Authentication-Info (RFC 4740 9.5.5).</summary>
/// <param name="NextNonce">Null outside a REGISTER.</param>
/// <param name="ResponseAuth">Null under <c>auth-int</c>, where it depends on a body that only the S-CSCF has.</param>
/// <param name="Key">There for that case: H(A1), or for a session algorithm the session's (RFC 4590 3.19).</param>
internal sealed record Confirmation(string? NextNonce, string? ResponseAuth, string? Key)
{
    /// <summary>The parameters that have no AVP of their own, each as <c>name=value</c>.</summary>
    public string[] Extensions { get; init; } = [];

    public override string ToString() => nameof(Confirmation);
}
