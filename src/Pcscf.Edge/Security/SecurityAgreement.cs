using Pcscf.Edge.CheckTable;
using Pcscf.Edge.Identity;
using Pcscf.Edge.Reasons;
using Pcscf.Edge.Registration;
using Pcscf.Sip.Transactions;

namespace Pcscf.Edge.Security;

/// <summary>Chooses how a UE is to be protected, and holds it to that (RFC 3329, TS 24.229 5.2.2.1). IPsec comes before TLS.</summary>
internal sealed class SecurityAgreement(EdgeContext edge)
{
    private readonly TlsAgreement? tls =
        Array.Exists(edge.Listeners.All, listener => listener is { Side: Side.Access, Transport: Transport.Tls }) ? new(edge) : null;

    public IpsecAgreement? Ipsec { get; } = edge.Associations is { } associations ? new(edge, associations) : null;

    public bool IsOn => tls is not null || Ipsec is not null;

    public static bool IsAskedFor(SipMessage request) =>
        request.Values(Header.Require).Contains("sec-agree"u8) || request.Values(Header.ProxyRequire).Contains("sec-agree"u8);

    /// <summary>The agreement ends at the edge.</summary>
    public static void RemoveFrom(MessageEditor edit)
    {
        edit.Remove(new HeaderSet(Header.SecurityClient, Header.SecurityServer, Header.SecurityVerify));
        foreach (var kind in (ReadOnlySpan<Header>)[Header.Require, Header.ProxyRequire])
        {
            foreach (var line in edit.Message.Lines(kind))
            {
                edit.RemoveItems(line, edit.Message.ItemsOf(line), static option => option.Is("sec-agree"u8));
            }
        }
    }

    /// <summary>Returns false when the REGISTER has been refused. Otherwise it has an offer if it is for IPsec.</summary>
    public bool AllowsRegister(IncomingRequest request, Impi impi, out IpsecOffer? offer)
    {
        var (source, objection) = (request.Source, default(Objection));
        var (isAsked, isOnTls) = (IsOn && IsAskedFor(request.Message), source.Transport == Transport.Tls);
        offer = null;
        if (Ipsec is not null && (source.Sa is not null || (isAsked && !isOnTls && !TlsAgreement.IsVerified(request.Message))))
        {
            (offer, objection) = Ipsec.Check(request, impi);
            objection = objection is not null && MayUseTls(request, impi) ? null : objection;
        }

        if (offer is null && objection is null)
        {
            objection = IsOn3Gpp(source) ? new Objection(Reason.DigestNotAllowed)
                : tls is not null && (isAsked || isOnTls || edge.Challenges.OfferBefore(request) is not null) ? tls.Check(request, impi)
                : isAsked ? new Objection(Reason.NoCommonMechanism)
                : null;
        }

        return objection is null || Refuse(request, objection, impi);
    }

    /// <summary>Returns false when a request other than REGISTER has been refused.</summary>
    public bool Allows(IncomingRequest request, Entry entry)
    {
        var (message, source) = (request.Message, request.Source);
        if (!IsOn || message.Method == Method.Ack || !(message.Has(Header.SecurityVerify) || (IsAskedFor(message) && source.Sa is null)))
        {
            return true;
        }

        return !source.IsSecured ? Refuse(request, new Objection(Reason.AgreementBroken, "it came unprotected"), entry.Impi)
            : (source.Sa is null ? TlsAgreement.IsVerified(message) : Ipsec?.IsVerified(message, entry) == true)
                || Refuse(request, new Objection(Reason.VerifyMismatch), entry.Impi);
    }

    /// <summary>
    /// Does what the core's 401 calls for. Returns the Security-Server that must go with it, if any, or why it cannot be passed on.
    /// </summary>
    public (string? Server, Objection? Objection) OnChallenge(IncomingRequest request, RegisterRequest register, SipMessage challenge)
    {
        if (register.Ipsec is { } offer && IpsecAgreement.KeysIn(challenge) is { } keys)
        {
            return edge.Associations?.Challenge(register, request.Source, offer, keys) is { } made
                ? (made.SecurityServer, null)
                : (null, new Objection(Reason.TooManyChallenges));
        }

        return MayUseTls(request, register.Impi) ? (TlsAgreement.Server, null) : (null, register.Ipsec is null ? null : new Objection(Reason.NoKeys));
    }

    private bool MayUseTls(IncomingRequest register, Impi impi) =>
        tls is not null && register.Source.Sa is null && !IsOn3Gpp(register.Source) && TlsAgreement.OfferIn(register.Message, impi) is not null;

    // TS 33.203 N.1.
    private bool IsOn3Gpp(Flow source) =>
        edge.Options.Networks3Gpp.Count > 0 && edge.Options.Networks3Gpp.Any(network => network.Contains(source.Remote.Address));

    private bool Refuse(IncomingRequest request, Objection objection, Impi impi)
    {
        var agreed = request.Source.Transport == Transport.Tls ? TlsAgreement.Server : edge.Associations?.Of(request.Source.Sa?.Plan)?.SecurityServer;
        using var refusal = edge.Refusals.Start(request, objection.Reason, impi, objection.Detail);
        refusal.Add(Header.SecurityServer)
            .Write(agreed ?? string.Join(", ", ((string?[])[Ipsec?.Choices, tls is null ? null : TlsAgreement.Server]).OfType<string>()));
        refusal.Send();
        return false;
    }
}
