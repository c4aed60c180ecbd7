using Pcscf.Sip.Digest;

namespace Pcscf.Lab.Hss;

/// <summary>What an S-CSCF and its HSS ask of each other (TS 29.228 6, RFC 4740 8).</summary>
/// <param name="Impi">The private identity, or a phone's username for it. Null when the phone gave none.</param>
internal abstract record Question(string? Impi)
{
    /// <summary>The command's short name.</summary>
    public abstract string Name { get; }
}

/// <summary>May this user register this identity, and who serves it?</summary>
internal sealed record AuthorizationQuestion(string? Impi, string Impu, AuthorizationType Type, string VisitedNetwork) : Question(Impi)
{
    public override string Name => "UAR";
}

/// <summary>What is this user challenged with, or are these credentials right?</summary>
/// <param name="Impi">The username that an H(A1) must fit.</param>
/// <param name="Impu">One of its identities. RFC 4740 has none outside a REGISTER.</param>
/// <param name="Scheme">Null leaves it to the HSS.</param>
/// <param name="Server">The S-CSCF's name.</param>
internal sealed record AuthenticationQuestion(string? Impi, string? Impu, Scheme? Scheme, string? Server) : Question(Impi)
{
    public const string Register = "REGISTER";

    public override string Name => "MAR";

    /// <summary>Of the SIP request.</summary>
    public string Method { get; init; } = Register;

    /// <summary>The method that the credentials' digest covers, where the S-CSCF names one (RFC 4740 9.14).</summary>
    public string? DigestMethod { get; init; }

    /// <summary>Its Request-URI, unless it is a REGISTER.</summary>
    public string? Target { get; init; }

    /// <summary>For the HSS to check, or with an <c>auts</c> to resynchronise by.</summary>
    public DigestCredentials? Credentials { get; init; }

    /// <summary>The name of a scheme that was asked for, and that we lack.</summary>
    public string? UnknownScheme { get; init; }
}

/// <summary>This S-CSCF now serves these identities, or no longer does.</summary>
internal sealed record AssignmentQuestion(string? Impi, string[] Impus, AssignmentType Type, string? Server) : Question(Impi)
{
    public override string Name => "SAR";
}

/// <summary>Who serves this identity?</summary>
internal sealed record LocationQuestion(string Impu) : Question(Impi: null)
{
    public override string Name => "LIR";
}

/// <summary>From the HSS: these identities are deregistered, or with none named, all of the user's.</summary>
internal sealed record Termination(string? Impi, string[] Impus, TerminationReason Reason, string? Cause) : Question(Impi)
{
    public override string Name => "RTR";
}

/// <summary>From the HSS: an implicit registration set has changed, or the password has.</summary>
internal sealed record ProfilePush(string? Impi, PublicIdentity[]? Set, DigestOffer? Digest) : Question(Impi)
{
    public override string Name => "PPR";
}

/// <summary>How a user proves itself. Only one that uses a password can answer a 407.</summary>
internal enum Scheme : byte
{
    Password,
    Line,
    Aka,
}

/// <summary>Who checks a digest response under RFC 4740.</summary>
internal enum DigestCheck
{
    Hss,
    Scscf,
}

// Both applications number the rest alike (TS 29.229 6.3.24, 6.3.15, 6.3.17; RFC 4740 9.10, 9.4, 9.7.1).
internal enum AuthorizationType : uint
{
    Registration,
    Deregistration,
    RegistrationAndCapabilities,
}

internal enum AssignmentType : uint
{
    NoAssignment,
    Registration,
    Reregistration,
    UnregisteredUser,
    TimeoutDeregistration,
    UserDeregistration,
    TimeoutDeregistrationStoreServerName,
    UserDeregistrationStoreServerName,
    AdministrativeDeregistration,
    AuthenticationFailure,
    AuthenticationTimeout,
    DeregistrationTooMuchData,
}

internal enum TerminationReason : uint
{
    PermanentTermination,
    NewServerAssigned,
    ServerChange,
    RemoveServer,
}
