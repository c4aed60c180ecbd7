using System.Globalization;
using System.Runtime.CompilerServices;
using Pcscf.Edge.Identity;
using Pcscf.Edge.Reasons;
using Pcscf.Sip.Transactions;

namespace Pcscf.Edge.Security;

/// <summary>Who was challenged, and a hash of the mechanisms that it had offered.</summary>
internal sealed record Offer(Impi Impi, int Mechanisms);

/// <summary>
/// Security agreement for TLS (RFC 3329, TS 24.229 5.2.2.4). The UE repeats on TLS what each side said in the clear, so that nobody
/// between them can have struck a mechanism out. A UE that starts on TLS needs no agreement (TS 33.203 O.2.3).
/// </summary>
internal sealed class SecurityAgreement(EdgeContext edge)
{
    public const string OptionTag = "sec-agree";

    private const string Server = "tls;q=0.1";

    /// <summary>What was offered for each connection that came of an agreement.</summary>
    private readonly ConditionalWeakTable<Flow, Offer> agreed = [];

    public bool IsOn { get; } = Array.Exists(edge.Listeners.All, listener => listener is { Side: Side.Access, Transport: Transport.Tls });

    public static bool IsAskedFor(SipMessage request) =>
        request.Values(Header.Require).Contains("sec-agree"u8) || request.Values(Header.ProxyRequire).Contains("sec-agree"u8);

    /// <summary>Null when the request asks for no agreement.</summary>
    public static Offer? OfferIn(SipMessage register, Impi impi) =>
        IsAskedFor(register) ? new Offer(impi, string.Join(',', Parse(register, Header.SecurityClient)).GetHashCode(StringComparison.Ordinal)) : null;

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

    public static void AddServer(MessageEditor challenge) => challenge.Set(Header.SecurityServer).Write(Server);

    /// <summary>Returns false when the REGISTER has been refused.</summary>
    public bool AllowsRegister(IncomingRequest request, Impi impi, bool hasResponse)
    {
        var (message, isOnTls) = (request.Message, request.Source.Transport == Transport.Tls);
        var (offer, verifies) = (OfferIn(message, impi), message.Has(Header.SecurityVerify));
        if (!IsOn || (offer is null && !isOnTls))
        {
            return true;
        }

        var isAgreed = agreed.TryGetValue(request.Source, out var earlier);
        earlier ??= edge.Challenges.OfferBefore(request);
        if (!verifies && !isAgreed && (earlier is null || !hasResponse))
        {
            // It starts an agreement, or wants none.
            return offer is null || Parse(message, Header.SecurityClient).Any(mechanism => mechanism.Split(';')[0] == "tls")
                || Refuse(request, Reason.NoCommonMechanism, impi, detail: null);
        }

        var mismatch = !isOnTls ? "it came without TLS"
            : earlier is null ? "no challenge is open for it"
            : !IsVerified(message) ? "Security-Verify is not the Security-Server that was sent"
            : offer?.Mechanisms != earlier.Mechanisms ? "Security-Client is not what it was"
            : null;
        if (mismatch is not null || earlier is null)
        {
            return Refuse(request, Reason.AgreementBroken, impi, mismatch);
        }

        if (earlier.Impi != impi || !(isAgreed || hasResponse))
        {
            return Refuse(request, Reason.NotTheChallenged, impi, detail: null);
        }

        agreed.TryAdd(request.Source, earlier);
        return true;
    }

    /// <summary>Returns false when a request other than REGISTER has been refused.</summary>
    public bool Allows(IncomingRequest request, Impi impi) =>
        !IsOn || request.Message.Method == Method.Ack || !(request.Message.Has(Header.SecurityVerify) || IsAskedFor(request.Message))
        || (request.Source.Transport == Transport.Tls && IsVerified(request.Message))
        || Refuse(request, Reason.AgreementBroken, impi, "it came without TLS, or without the right Security-Verify");

    private static bool IsVerified(SipMessage request) => Parse(request, Header.SecurityVerify) is [Server];

    /// <summary>Each mechanism in one spelling, whatever its letter case, spaces and order of parameters.</summary>
    private static string[] Parse(SipMessage message, Header kind) => Array.ConvertAll(message.Strings(kind), value =>
    {
        var parts = string.Concat(value.Where(letter => !char.IsWhiteSpace(letter))).ToLowerInvariant().Split(';');
        return string.Join(';', parts.Skip(1).Select(SpellPreference).Order(StringComparer.Ordinal).Prepend(parts[0]));
    });

    private static string SpellPreference(string parameter) =>
        parameter.Split('=') is ["q", var text] && double.TryParse(text, NumberStyles.AllowDecimalPoint, null, out var q) ? $"q={q}" : parameter;

    private bool Refuse(IncomingRequest request, Reason reason, Impi impi, string? detail)
    {
        using var refusal = edge.Refusals.Start(request, reason, impi, detail);
        refusal.Add(Header.SecurityServer).Write(Server);
        refusal.Send();
        return false;
    }
}
