using Pcscf.Sip.Security;
using static Pcscf.Lab.Ue.ProbeCause;

namespace Pcscf.Lab.Ue;

/// <summary>Names the likely cause of a failure, from what any P-CSCF shows a phone.</summary>
internal static class Diagnosis
{
    public static ProbeFailedException OfSilence(string step, DeliveryError error, UserAgent agent, bool wasHeard = false) => error switch
    {
        DeliveryError.ConnectFailed when agent.Flow.Explain(error) is var words && words != error.InWords() =>
            new(step, TlsFailed, $"{agent.Flow} {words}"),
        DeliveryError.Unreachable or DeliveryError.ConnectFailed =>
            new(step, NothingListening, $"nothing is listening at {agent.Flow}; check the address and port, and that the P-CSCF runs"),
        DeliveryError.Closed => new(step, ConnectionClosed, $"{agent.Flow} closed the connection"),
        _ when wasHeard => new(step, NoAnswer, $"{agent.Flow} took the request, but sent no final response; what is behind it may be silent"),
        _ when agent.HasSeenUnreadable => new(step, NoAnswer, $"{agent.Flow} answers, but not in SIP that can be read"),
        _ when step == Registration.Step =>
            new(step, NoAnswer, $"no answer from {agent.Flow}; nothing is listening there, or a firewall drops the packets"),
        _ => new(step, NoAnswer, $"no answer from {agent.Flow}; it has stopped, or drops the request as from a source with no entry"),
    };

    public static ProbeFailedException OfInterruption(string step) => new(step, Interrupted, "the probe was stopped before it had finished");

    public static ProbeFailedException OfWrongProof(string step) =>
        new(step, NetworkNotAuthentic, "the network's rspauth is wrong, so it has not shown that it knows the password");

    public static ProbeFailedException OfSilentSas(string step, SaPlan plan) =>
        new(step, IpsecFailed, $"no answer through the SAs ({plan}); check that IP protocol 50 passes both ways, and that there is no NAT");

    public static ProbeFailedException OfNoAka(string step) =>
        new(step, UnsupportedChallenge, "the 401 has no AKAv1-MD5 challenge; the subscriber may have a password and no key");

    public static ProbeFailedException OfInvalidChallenges(string step, bool isOutOfSync, SipMessage last) => isOutOfSync
        ? new(step, OutOfSync, "the network's SQN stays out of range, and a UE answers only two invalid challenges in a row")
        : new(step, NetworkNotAuthentic, $"the challenge's MAC is wrong, so the network has another K, OP or OPc{Quote(last)}");

    public static ProbeFailedException OfUnanswerable(string step, SipMessage challenge, bool hasPassword) =>
        challenge[Header.WwwAuthenticate].IndexOf("AKAv1"u8) >= 0
            ? new(step, UnsupportedChallenge, "the network asks for AKA; give --k, and --op or --opc")
        : hasPassword
            ? new(step, UnsupportedChallenge, $"the {challenge.Status} has no digest challenge with an algorithm and qop that the probe knows")
        : new(step, PasswordNeeded, "the network asks for a password; give --password");

    public static ProbeFailedException OfRepeatedChallenge(string step, SipMessage challenge, bool isStale) => isStale
        ? new(step, CredentialsNotAccepted, $"the network calls every answer stale{Quote(challenge)}")
        : new(step, WrongPassword, $"wrong password: the network challenged again, as some also do for an unknown user{Quote(challenge)}");

    public static ProbeFailedException OfRegister(string step, Answer answer, string impi)
    {
        var (cause, words) = answer.Response.Status switch
        {
            403 when answer.HadCredentials && Allows(answer.Response, "password", "auth", "credential") =>
                (WrongPassword, $"wrong password for {impi}"),
            403 or 404 when answer.Response.Status == 404 || Allows(answer.Response, "unknown", "not found", "no such") =>
                (UnknownUser, $"unknown user: the network does not know {impi}"),
            421 => (Outbound, "the P-CSCF needs an extension, most likely SIP outbound because of a NAT"),
            439 => (Outbound, "the P-CSCF does not support SIP outbound; try --outbound false"),
            420 or 494 => (SecurityRequired, "the P-CSCF and the probe do not agree on security or on an extension"),
            408 or 480 or 500 or 503 or 504 => (CoreUnreachable, "the P-CSCF answers, but the core behind it does not"),
            _ => (Refused, "the network refused the registration"),
        };
        return new ProbeFailedException(step, cause, words + Quote(answer.Response));
    }

    public static ProbeFailedException OfCall(string step, SipMessage response, string callee)
    {
        var (cause, words) = response.Status switch
        {
            404 or 484 or 604 => (UnknownCallee, $"the network does not know {callee}"),
            480 or 430 => (CalleeUnavailable, $"{callee} is not registered, or cannot be reached"),
            408 or 487 => (NotAnswered, $"{callee} did not answer"),
            486 or 600 or 603 => (NotAnswered, $"{callee} is busy or declined"),
            _ => (Refused, "the call was refused"),
        };
        return new ProbeFailedException(step, cause, words + Quote(response));
    }

    /// <summary>The response's status, and its own words if it has any.</summary>
    public static string Quote(SipMessage response) => $" [{response.OwnWords()}]";

    /// <summary>A guess from the status alone stands, unless the 403's phrase or Warning speaks of something else.</summary>
    private static bool Allows(SipMessage response, params string[] words)
    {
        var own = response.OwnWords()[3..].Replace("Forbidden", "", StringComparison.OrdinalIgnoreCase);
        return string.IsNullOrWhiteSpace(own) || words.Any(word => own.Contains(word, StringComparison.OrdinalIgnoreCase));
    }
}
