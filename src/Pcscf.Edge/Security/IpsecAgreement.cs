using System.Buffers;
using Pcscf.Edge.CheckTable;
using Pcscf.Edge.Identity;
using Pcscf.Edge.Reasons;
using Pcscf.Edge.Registration;
using Pcscf.Sip.Digest;
using Pcscf.Sip.Security;
using Pcscf.Sip.Transactions;

namespace Pcscf.Edge.Security;

/// <summary>The UE's end of the SAs that a challenge would make, and the algorithms that the edge has chosen for them.</summary>
internal sealed record IpsecOffer(SaEnd Peer, EspSuite Suite);

/// <summary>The nonce of an AKA challenge, with its CK and IK.</summary>
internal sealed record ChallengeKeys(string? Nonce, byte[] Ck, byte[] Ik);

/// <summary>Why a request cannot go on.</summary>
internal sealed record Objection(Reason Reason, string? Detail = null);

/// <summary>Security agreement for IPsec (TS 24.229 5.2.2.2, TS 33.203 7.1 and 7.2).</summary>
internal sealed class IpsecAgreement(EdgeContext edge, Associations associations)
{
    /// <summary>For a 494, which can name no SAs.</summary>
    public string Choices =>
        string.Join(", ", edge.Options.EspSuites.Select(suite => $"{Mechanism.Ipsec};alg={suite.Integrity};ealg={suite.Encryption}"));

    /// <summary>CK and IK of the first challenge that has both.</summary>
    public static ChallengeKeys? KeysIn(SipMessage challenge)
    {
        static byte[]? Read(string? text) => new byte[SaPlan.KeySize] is var key && text?.Length == 2 * key.Length
            && Convert.FromHexString(text, key, out _, out _) == OperationStatus.Done ? key : null;
        return DigestFields.ReadAll(challenge, Header.WwwAuthenticate)
            .Select(fields => Read(fields["ck"]) is { } ck && Read(fields["ik"]) is { } ik ? new ChallengeKeys(fields["nonce"], ck, ik) : null)
            .FirstOrDefault(keys => keys is not null);
    }

    /// <summary>Checks a REGISTER that came through SAs or asks for them. Exactly one part of the result is null.</summary>
    public (IpsecOffer? Offer, Objection? Objection) Check(IncomingRequest request, Impi impi)
    {
        var (message, source) = (request.Message, request.Source);
        var offers = Array.FindAll(Mechanism.ReadAll(message, Header.SecurityClient), mechanism => mechanism.Name == Mechanism.Ipsec);
        var offer = (
            from suite in edge.Options.EspSuites
            from mechanism in offers
            where mechanism.Suite == suite
            select mechanism.EndAt(source.Remote.Address) is { } peer ? new IpsecOffer(peer, suite) : null).FirstOrDefault(one => one is not null);

        var sentBy = Via.Top(message).SentBy;
        var objection = (source.Sa is null ? null : CheckProtected(message, associations.Of(source.Sa.Plan), impi, offer))
            ?? (sentBy.Address is { } claimed && claimed != source.Remote.Address.WithoutScope
                ? new Objection(Reason.NatOnPath, $"its Via says {sentBy.Text.AsString()}")
                : offer is null ? ExplainUnusable(offers)
                : Credentials.AllNameUser(message) ? null
                : new Objection(Reason.AgreementBroken, "with IPsec, each Authorization must name the private identity"));
        return (objection is null ? offer : null, objection);
    }

    /// <summary>The value of <c>integrity-protected</c>.</summary>
    public bool Vouches(IncomingRequest register) => associations.Of(register.Source.Sa?.Plan)?.VouchesFor(register.Message) == true;

    /// <summary>
    /// Whether another request's Security-Verify is that of either of its UE's sets. Handsets differ on which to give in a hand-over.
    /// </summary>
    public bool IsVerified(SipMessage request, Entry entry) =>
        entry.Protection?.Plans.Select(associations.Of).Any(one => one is not null && IsVerified(request, one)) == true;

    private static bool IsVerified(SipMessage request, Association one) =>
        Mechanism.ReadAll(request, Header.SecurityVerify) is [var echoed] && $"{echoed}" == $"{new Mechanism(one.SecurityServer.AsUtf8())}";

    private static Objection? CheckProtected(SipMessage register, Association? used, Impi impi, IpsecOffer? offer)
    {
        var reportsBadChallenge = Credentials.HasAuts(register);
        return used switch
        {
            null or { Stage: Stage.Retired } => new(Reason.AgreementBroken, "its SAs have been replaced"),
            _ when used.Impi != impi => new(Reason.NotTheSaOwner, $"they are {used.Impi}'s"),
            { Stage: Stage.Temporary } when !IsVerified(register, used) => new(Reason.VerifyMismatch, $"expected {used.SecurityServer}"),
            { Stage: Stage.Temporary } when Mechanism.HashOf(register, Header.SecurityClient) != used.Offered =>
                new(Reason.AgreementBroken, "Security-Client is not what it was"),
            { Stage: Stage.Temporary } when reportsBadChallenge =>
                new(Reason.AgreementBroken, "auts came on the SAs of the challenge that it rejects"),
            _ when reportsBadChallenge && offer?.Peer.SharesSpiWith(used.Set.Plan.Peer) == true =>
                new(Reason.AgreementBroken, "Security-Client has the SPIs that are in use, and not new ones"),
            _ => null,
        };
    }

    private Objection ExplainUnusable(Mechanism[] offers) =>
        offers is [] ? new(Reason.NoCommonMechanism)
        : offers.Any(one => edge.Options.EspSuites.Contains(one.Suite)) ? new(Reason.AgreementBroken, "Security-Client lacks two ports and two SPIs")
        : new(Reason.NoCommonAlgorithm, $"it offers {string.Join(", ", offers.Take(8).Select(one => one.Algorithms))}");
}
