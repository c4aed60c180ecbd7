using Pcscf.Lab.Aka;
using Pcscf.Lab.Hss;
using Pcscf.Sip.Digest;
using Pcscf.Sip.Timers;

namespace Pcscf.Lab.Scscf;

/// <summary>One observable result of a test case.</summary>
internal sealed record Verdict(string Result, bool IsPass, string Detail);

/// <summary>
/// The network's side of the conformance test UE-RG-B-19-AKA, against the first UE that registers by AKA. Told to authenticate again, the
/// UE gets three challenges with a used SQN. It must answer two with <c>auts</c>, and then stop (TS 24.229 5.1.1.5.3, 5.1.1.5.12).
/// </summary>
/// <param name="core">The S-CSCF.</param>
/// <param name="cardOf">The keys of a private identity, which an S-CSCF does not otherwise have.</param>
/// <param name="wait">How long each step may take, and how long the UE must stay silent at the end.</param>
/// <param name="onEnd">Gets the three verdicts.</param>
internal sealed class InvalidSqnCase(ScscfContext core, Func<string, AkaCard?> cardOf, TimeSpan wait, Action<Verdict[]> onEnd) : Alarm
{
    public const string Name = "UE-RG-B-19-AKA";

    private static readonly string[] Results =
        ["*1 (step 13) answers the first bad challenge", "*2 (step 15) answers the second bad challenge", "*3 (step 17) does not answer the third"];

    private readonly List<Verdict> verdicts = [];
    private ServedUser? subject;
    private bool isShortened;

    /// <summary>The last bad challenge, and the request that got it.</summary>
    private (AkaVector Vector, SipMessage Request)? last;

    private bool IsAtLastResult => verdicts.Count == Results.Length - 1;

    private bool IsOver => verdicts.Count == Results.Length;

    /// <summary>Step 4.</summary>
    public void OnRegistered(ServedUser user)
    {
        if (subject is null && user.AcceptedVectors is not [])
        {
            subject = user;
            core.Wheel.Set(this, core.Now + wait);
        }
    }

    /// <summary>Step 8, at which the UE has answered its first NOTIFY.</summary>
    public void OnNotified(ServedUser user)
    {
        if (user == subject && !isShortened && !IsOver)
        {
            isShortened = true;
            user.Shorten(wait);
            core.Wheel.Set(this, core.Now + wait);
        }
    }

    /// <summary>Steps 11 to 17. Returns false for a REGISTER that is no part of them.</summary>
    public bool Takes(IncomingRequest request, ServedUser? user)
    {
        if (user != subject || !isShortened || IsOver || user is not { AcceptedVectors: [.., var good] } || cardOf(user.Impi) is not { } card)
        {
            return false;
        }

        if (IsAtLastResult)
        {
            core.Refuse(request, Outcome.ThirdAttempt, user.Impi);
            Judge(isPass: false, "it sent another REGISTER");
            return true;
        }

        if (last is var (vector, challenged))
        {
            var faults = FaultsOf(request.Message, card, vector).ToList();
            var merit = $"with a valid auts, on the existing SAs{RemarkOn(request.Message, challenged)}";
            Judge(faults is [], faults is [] ? merit : string.Join("; ", faults));
        }

        // An expiry would be a good reason to register again.
        foreach (var contact in user.Contacts)
        {
            core.Wheel.Set(contact, contact.Expires = core.Now + (2 * wait));
        }

        last = (AkaVector.New(card.Keys, card.Keys.SqnIn(good.Rand, good.Autn) ?? 0, card.Amf), request.Message);
        core.Aka.Challenge(request, user, last.Value.Vector, Outcome.Challenged);
        core.Wheel.Set(this, core.Now + wait);
        return true;
    }

    public override void Ring()
    {
        var silence = $"no REGISTER came in {wait.TotalSeconds} s";
        if (last is not null)
        {
            Judge(isPass: IsAtLastResult, IsAtLastResult ? silence : $"{silence}, or the P-CSCF refused it");
        }

        var cause = !isShortened ? "the UE did not subscribe to its registration, or did not answer the NOTIFY"
            : last is null ? "the UE did not register again when it was told to"
            : "the UE stopped earlier";
        while (!IsOver)
        {
            Judge(isPass: false, $"not reached: {cause}");
        }
    }

    // These are only recommended (RFC 3261 8.1.3.5).
    private static string RemarkOn(SipMessage answer, SipMessage challenged) =>
        answer.CallId.SequenceEqual(challenged.CallId) && answer.Sequence == challenged.Sequence + 1
        && answer[Header.From].SequenceEqual(challenged[Header.From]) && answer[Header.To].SequenceEqual(challenged[Header.To])
            ? ""
            : ", though it should keep Call-ID, From and To, and count CSeq up by one";

    private IEnumerable<string> FaultsOf(SipMessage answer, AkaCard card, AkaVector challenge)
    {
        var credentials = core.Authenticator.CredentialsIn(answer);
        string?[] faults =
        [
            credentials?.Nonce == challenge.Nonce ? null : "it does not have the challenge's nonce",
            credentials?.Auts is not { } auts ? "it has no auts"
            : card.Keys.SqnIn(challenge.Rand, AkaVector.Decode(auts)) is null ? "its auts is not valid" : null,
            credentials is not null
                && AkaAuthenticator.IsAnswer(credentials, DigestAlgorithm.Aka.Ha1(credentials.Username, credentials.Realm, ""), answer)
                ? null
                : "its response is not that of an empty password",
            credentials?.Protection == "yes" ? null : "it did not come on the existing SAs",
        ];
        return faults.OfType<string>();
    }

    private void Judge(bool isPass, string detail)
    {
        verdicts.Add(new Verdict(Results[verdicts.Count], isPass, detail));
        if (IsOver)
        {
            core.Wheel.Clear(this);
            onEnd([.. verdicts]);
        }
    }
}
