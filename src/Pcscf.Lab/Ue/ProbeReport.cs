namespace Pcscf.Lab.Ue;

/// <summary>One rung of the ladder.</summary>
/// <param name="At">The time since the probe began.</param>
/// <param name="IsSent">False for what the probe received.</param>
/// <param name="Text">A method, a status, or a keep-alive.</param>
internal sealed record Rung(TimeSpan At, bool IsSent, string Text);

/// <summary>Something that the probe did.</summary>
/// <param name="Name">The step, such as <c>register</c>.</param>
/// <param name="Worked">False for an optional step that the network did not support.</param>
/// <param name="Detail">What came of it.</param>
internal sealed record ProbeStep(string Name, bool Worked, string Detail);

/// <summary>The step at which the probe stopped, and the likely cause.</summary>
/// <param name="step">The step, such as <c>register</c>.</param>
/// <param name="cause">The cause's name, for scripts.</param>
/// <param name="message">The cause in words.</param>
internal sealed class ProbeFailedException(string step, ProbeCause cause, string message) : Exception(message)
{
    public string Step { get; } = step;

    public ProbeCause Cause { get; } = cause;
}

internal enum ProbeCause
{
    CannotStart,
    NothingListening,
    TlsFailed,
    NoAnswer,
    ConnectionClosed,
    UnknownUser,
    WrongPassword,
    PasswordNeeded,
    UnsupportedChallenge,
    CredentialsNotAccepted,
    NetworkNotAuthentic,
    OutOfSync,
    IpsecFailed,
    CoreUnreachable,
    Outbound,
    SecurityRequired,
    ContactNotListed,
    UnknownCallee,
    CalleeUnavailable,
    NotAnswered,
    NoCall,
    NoAck,
    Deregistered,
    Refused,
    Interrupted,
}

/// <summary>What worked, and what failed if anything did.</summary>
internal sealed record ProbeReport(IReadOnlyList<ProbeStep> Steps, ProbeFailedException? Failure);
