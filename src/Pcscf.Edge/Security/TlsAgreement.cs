using System.Runtime.CompilerServices;
using Pcscf.Edge.Identity;
using Pcscf.Edge.Reasons;
using Pcscf.Sip.Security;
using Pcscf.Sip.Transactions;

namespace Pcscf.Edge.Security;

/// <summary>Who was challenged, and a hash of the mechanisms that it had offered.</summary>
internal sealed record Offer(Impi Impi, int Mechanisms);

/// <summary>
/// Security agreement for TLS (TS 24.229 5.2.2.4). The UE repeats on TLS what each side said in the clear, so that nobody
/// between them can have struck a mechanism out. A UE that starts on TLS needs no agreement (TS 33.203 O.2.3).
/// </summary>
internal sealed class TlsAgreement(EdgeContext edge)
{
    public const string Server = "tls;q=0.1";

    /// <summary>What was offered for each connection that came of an agreement.</summary>
    private readonly ConditionalWeakTable<Flow, Offer> agreed = [];

    /// <summary>Null when the request offers no TLS.</summary>
    public static Offer? OfferIn(SipMessage register, Impi impi) =>
        SecurityAgreement.IsAskedFor(register) && Array.Exists(Mechanism.ReadAll(register, Header.SecurityClient), one => one.Name == Mechanism.Tls)
            ? new Offer(impi, Mechanism.HashOf(register, Header.SecurityClient))
            : null;

    public static bool IsVerified(SipMessage request) => Mechanism.ReadAll(request, Header.SecurityVerify) is [var echoed] && $"{echoed}" == Server;

    /// <summary>For a REGISTER that is on TLS, or asks for an agreement.</summary>
    public Objection? Check(IncomingRequest request, Impi impi)
    {
        var (message, hasResponse) = (request.Message, ChallengeWatch.HasResponse(request.Message));
        var (offer, isAgreed) = (OfferIn(message, impi), agreed.TryGetValue(request.Source, out var earlier));
        earlier ??= edge.Challenges.OfferBefore(request);
        if (!message.Has(Header.SecurityVerify) && !isAgreed && (earlier is null || !hasResponse))
        {
            // It starts an agreement, or wants none.
            return offer is null && SecurityAgreement.IsAskedFor(message) ? new(Reason.NoCommonMechanism) : null;
        }

        Objection? objection = request.Source.Transport != Transport.Tls ? new(Reason.AgreementBroken, "it came without TLS")
            : earlier is null ? new(Reason.AgreementBroken, "no challenge is open for it")
            : !IsVerified(message) ? new(Reason.VerifyMismatch, $"expected {Server}")
            : offer?.Mechanisms != earlier.Mechanisms ? new(Reason.AgreementBroken, "Security-Client is not what it was")
            : earlier.Impi != impi || !(isAgreed || hasResponse) ? new(Reason.NotTheChallenged)
            : null;
        if (objection is null && earlier is not null)
        {
            agreed.TryAdd(request.Source, earlier);
        }

        return objection;
    }
}
