using Pcscf.Diameter.Messages;
using Pcscf.Diameter.Peers;
using Pcscf.Lab.Aka;
using Pcscf.Lab.Hss;
using Pcscf.Sip.Digest;
using static Pcscf.Diameter.Messages.BaseAvps;
using static Pcscf.Lab.Cx.CxAvps;

namespace Pcscf.Lab.Cx;

/// <summary>Cx (TS 29.229), on which the S-CSCF makes the nonces and checks every response.</summary>
internal sealed class CxDialect() : Dialect(
    new Application(16777216, ThreeGpp),
    firstCommand: 300,
    new Vocabulary(
        CxAvps.PublicIdentity, ScscfName, VisitedNetworkIdentifier, UserAuthorizationType, ServerAssignmentType, UserDataAlreadyAvailable,
        DeregistrationReason, ReasonCode, ReasonInfo))
{
    private const string AnyScheme = "Unknown";

    /// <summary>TS 29.229 6.3.9, in the order of <see cref="Scheme"/>.</summary>
    private static readonly string[] Schemes = ["SIP Digest", "NASS-Bundled", "Digest-AKAv1-MD5"];

    protected override IReadOnlyDictionary<Result, uint> Codes { get; } = new Dictionary<Result, uint>
    {
        [Result.FirstRegistration] = 2001,
        [Result.SubsequentRegistration] = 2002,
        [Result.UnregisteredService] = 2003,
        [Result.UnknownUser] = 5001,
        [Result.IdentitiesDontMatch] = 5002,
        [Result.NotRegistered] = 5003,
        [Result.RoamingNotAllowed] = 5004,
        [Result.AlreadyRegistered] = 5005,
        [Result.SchemeNotSupported] = 5006,
        [Result.WrongAssignmentType] = 5007,
        [Result.UserDataNotSupported] = 5009,
    };

    protected override Avp NameFor(string? impi, string impu) => UserName.Of(impi ?? Spellings.PrivateFrom(impu));

    protected override AvpKind[] Required(Command command) => command switch
    {
        Command.Uar => [UserName, CxAvps.PublicIdentity, VisitedNetworkIdentifier],
        Command.Sar => [ScscfName, ServerAssignmentType],
        Command.Lir => [CxAvps.PublicIdentity],
        Command.Mar => [UserName, CxAvps.PublicIdentity, AuthDataItem, ScscfName],
        Command.Rtr => [UserName, DeregistrationReason],
        _ => [UserName],
    };

    protected override Avp Wrap(byte[] profile) => UserData.Of(profile);

    protected override byte[]? Unwrap(AvpList avps) => avps[UserData]?.Data;

    protected override IEnumerable<Avp?> Write(AuthenticationQuestion question) =>
    [
        NameFor(question.Impi, question.Impu ?? ""),
        CxAvps.PublicIdentity.Of(question.Impu),
        AuthDataItem.Group(
            question.Scheme is { } scheme ? Named(scheme) : AuthenticationScheme.Of(AnyScheme),
            question.Credentials is { Auts: { } auts, Nonce: var nonce }
                ? Authorization.Of([.. AkaVector.Decode(nonce).Take(16), .. AkaVector.Decode(auts)])
                : null),
        NumberAuthItems.Of(1),
        ScscfName.Of(question.Server),
    ];

    protected override (Question? Question, Flaw? Flaw) ReadAuthentication(AvpList avps)
    {
        var (item, impi) = (avps.In(AuthDataItem), avps[UserName]?.Text ?? "");
        var name = item[AuthenticationScheme]?.Text ?? AnyScheme;
        var question = new AuthenticationQuestion(impi, avps[CxAvps.PublicIdentity]?.Text, SchemeNamed(name), avps[ScscfName]?.Text)
        {
            UnknownScheme = SchemeNamed(name) is null && !name.Equals(AnyScheme, StringComparison.OrdinalIgnoreCase) ? name : null,
        };
        return item[Authorization] switch
        {
            null or { Data: [] } => (question, null),
            { Data: { Length: 16 + Milenage.AutsLength } both } => (question with
            {
                Scheme = Scheme.Aka,
                Credentials = new DigestCredentials(impi, "", Convert.ToBase64String(both[..16]), "") { Auts = Convert.ToBase64String(both[16..]) },
            }, null),
            var other => (null, Flaw.InvalidValue(Authorization, other)),
        };
    }

    protected override Avp Item(DigestOffer offer) =>
        AuthDataItem.Group(Named(Scheme.Password), DigestAuthenticate.Group(DigestAvps.Write(offer.Vector)));

    protected override IEnumerable<Avp?> Details(Question question, Answer answer)
    {
        var item = answer switch
        {
            { Digest: { } offer } => Item(offer),
            { Aka: { } vector } => AuthDataItem.Group(
                ItemNumber.Of(1), Named(Scheme.Aka), Authenticate.Of(AkaVector.Decode(vector.Nonce)), Authorization.Of(vector.Res),
                ConfidentialityKey.Of(vector.Ck), IntegrityKey.Of(vector.Ik)),
            { Lines: [_, ..] lines } => AuthDataItem.Group([Named(Scheme.Line), .. lines.Select(line => LineIdentifier.Of(line))]),
            _ => null,
        };

        // Kamailio needs the identities in a refusal too, to read it as one.
        return [CxAvps.PublicIdentity.Of((question as AuthenticationQuestion)?.Impu), item is null ? null : NumberAuthItems.Of(1), item];
    }

    protected override Answer WithItems(Answer answer, AvpList avps, AuthenticationQuestion? question)
    {
        var item = avps.All(AuthDataItem).Select(avp => avp.Members).MinBy(one => one[ItemNumber]?.Number ?? 0) ?? AvpList.Empty;
        return answer with
        {
            Lines = [.. item.All(LineIdentifier).Select(avp => avp.Text)],
            Digest = DigestAvps.ReadVector(item.In(DigestAuthenticate)) is { Ha1: not null } vector ? new DigestOffer(vector) : null,
            Aka = SchemeNamed(item[AuthenticationScheme]?.Text) == Scheme.Aka && item[Authorization]?.Data is { Length: >= 4 and <= 16 } res
                ? AkaVector.From(item[Authenticate]?.Data ?? [], res, item[ConfidentialityKey]?.Data ?? [], item[IntegrityKey]?.Data ?? [])
                : null,
        };
    }

    private static Avp Named(Scheme scheme) => AuthenticationScheme.Of(Schemes[(int)scheme]);

    private static Scheme? SchemeNamed(string? name) =>
        Array.FindIndex(Schemes, known => known.Equals(name, StringComparison.OrdinalIgnoreCase)) is >= 0 and var at ? (Scheme)at : null;
}
