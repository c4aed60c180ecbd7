using System.Buffers;
using Pcscf.Diameter.Messages;
using Pcscf.Diameter.Peers;
using Pcscf.Lab.Aka;
using Pcscf.Lab.Hss;
using Pcscf.Sip.Digest;
using static Pcscf.Diameter.Messages.BaseAvps;
using static Pcscf.Lab.Cx.SipAvps;

namespace Pcscf.Lab.Cx;

/// <summary>
/// The Diameter SIP application (RFC 4740), in which the HSS makes the nonces. The RFC has no way to ask for AKA or for a line,
/// so a MAR's item then has a Digest-Algorithm or a Line-Identifier of its own.
/// </summary>
internal sealed class SipDialect() : Dialect(
    new Application(6),
    firstCommand: 283,
    new Vocabulary(
        Aor, ServerUri, VisitedNetworkId, UserAuthorizationType, ServerAssignmentType, UserDataAlreadyAvailable, DeregistrationReason, ReasonCode,
        ReasonInfo))
{
    /// <summary>The RFC leaves the formats of profiles open, and asks for a name in a domain of their owner's.</summary>
    private const string ProfileType = "CxDataType.3gpp.org";

    private const uint ServerNameNotStored = 2006, AuthSentServerNotStored = 2008;

    private static readonly Avp Digest = AuthenticationScheme.Of(0);

    protected override IReadOnlyDictionary<Result, uint> Codes { get; } = new Dictionary<Result, uint>
    {
        [Result.FirstRegistration] = 2003,
        [Result.SubsequentRegistration] = 2004,
        [Result.UnregisteredService] = 2005,
        [Result.NameRequired] = 4013,
        [Result.UnknownUser] = 5032,
        [Result.IdentitiesDontMatch] = 5033,
        [Result.NotRegistered] = 5034,
        [Result.RoamingNotAllowed] = 5035,
        [Result.AlreadyRegistered] = 5036,
        [Result.SchemeNotSupported] = 5037,
        [Result.WrongAssignmentType] = 5038,
        [Result.UserDataNotSupported] = 5040,
    };

    protected override Avp ProfileRequest => SupportedUserDataType.Of(ProfileType);

    protected override Avp? NameFor(string? impi, string impu) => UserName.Of(impi);

    protected override AvpKind[] Required(Command command) => command switch
    {
        Command.Uar or Command.Lir => [Aor],
        Command.Sar => [ServerAssignmentType],
        Command.Mar => [Aor, SipMethod],
        Command.Rtr => [DeregistrationReason],
        _ => [UserName],
    };

    protected override Avp Wrap(byte[] profile) => UserData.Group(UserDataType.Of(ProfileType), UserDataContents.Of(profile));

    protected override byte[]? Unwrap(AvpList avps) =>
        avps.All(UserData).FirstOrDefault(data => data.Members[UserDataType]?.Text == ProfileType)?.Members[UserDataContents]?.Data;

    // RFC 4740 8.7: outside a REGISTER, the AOR is the request's target, and the server goes unnamed.
    protected override IEnumerable<Avp?> Write(AuthenticationQuestion question) =>
    [
        UserName.Of(question.Impi),
        Aor.Of(question.Target ?? question.Impu),
        SipMethod.Of(question.Method),
        ServerUri.Of(question.Target is null ? question.Server : null),
        NumberAuthItems.Of(1),
        AuthDataItem.Group(
            Digest,
            question.Credentials is { } sent ? DigestAvps.WriteCredentials(sent, question.Method) : null,
            question.Scheme == Scheme.Aka ? DigestAlgorithmName.Of(DigestAlgorithm.Aka.Name) with { IsMandatory = false } : null,
            question.Scheme == Scheme.Line ? CxAvps.LineIdentifier.Of("*") : null),
    ];

    protected override (Question? Question, Flaw? Flaw) ReadAuthentication(AvpList avps)
    {
        var (item, method, aor) = (avps.In(AuthDataItem), avps[SipMethod]?.Text ?? "", avps[Aor]?.Text);
        var (sent, isRegister) =
            (item[Authorization] is { } group ? DigestAvps.ReadCredentials(group.Members) : null, method == AuthenticationQuestion.Register);
        var wantsAka = DigestAlgorithm.Find(item[DigestAlgorithmName]?.Text) == DigestAlgorithm.Aka || sent?.Algorithm == DigestAlgorithm.Aka;
        Scheme? scheme = wantsAka ? Scheme.Aka : item[CxAvps.LineIdentifier] is not null ? Scheme.Line : sent is null
            && isRegister ? null : Scheme.Password;

        // The user is the one whose credentials these are, whatever else the request says.
        var question = new AuthenticationQuestion(sent?.Username ?? avps[UserName]?.Text, isRegister ? aor : null, scheme, avps[ServerUri]?.Text)
        {
            Method = method,
            DigestMethod = item.In(Authorization)[DigestMethod]?.Text,
            Target = isRegister ? null : aor,
            Credentials = sent,
            UnknownScheme = item[AuthenticationScheme]?.Number is { } other and not 0 ? $"{other}" : null,
        };
        return sent is not null && avps[UserName] is { } name && name.Text != sent.Username
            ? (null, new Flaw(ResultCodes.ContradictingAvps, "User-Name is not Digest-Username", name))
            : (question, sent is null ? null : item.In(Authorization)
                .Require(DigestUsername, DigestRealm, DigestNonce, DigestUri, DigestResponse)) switch
            {
                (_, { } lack) => (null, lack),
                var whole => whole,
            };
    }

    protected override Avp Item(DigestOffer offer) => AuthDataItem.Group(
        Digest, DigestAvps.WriteChallenge(offer.Vector, offer.Challenge ?? throw new ArgumentException("It has no nonce.", nameof(offer))));

    // A client that did not ask for a line would take an answer without a challenge for leave to go on.
    protected override Answer Expressible(Question question, Answer answer) =>
        answer.Lines is not [] && question is AuthenticationQuestion { Scheme: null }
            ? new Answer(Result.SchemeNotSupported, "the subscriber has neither a password nor a USIM")
            : answer;

    // RFC 4740 8.8. A challenge is never a plain success (6.2), lest a client take it for one.
    protected override Avp Code(Question question, Answer answer) => (question, answer) switch
    {
        (AuthenticationQuestion { Server: null, Credentials: null }, { IsSuccess: true }) => ResultCode.Of(AuthSentServerNotStored),
        (AuthenticationQuestion, { Digest: not null } or { Aka: not null }) => ResultCode.Of(ResultCodes.MultiRoundAuth),
        (AuthenticationQuestion { Server: null }, { IsSuccess: true }) => ResultCode.Of(ServerNameNotStored),
        _ => base.Code(question, answer),
    };

    protected override IEnumerable<Avp?> Details(Question question, Answer answer)
    {
        var item = (question as AuthenticationQuestion, answer) switch
        {
            (_, { Digest: { } offer }) => Item(offer),
            ({ Credentials: { } sent }, { Confirmation: { } right }) => AuthDataItem.Group(Digest, DigestAvps.WriteConfirmation(right, sent)),
            (_, { Lines: [_, ..] lines }) => AuthDataItem.Group([Digest, .. lines.Select(line => CxAvps.LineIdentifier.Of(line))]),
            _ => null,
        };
        var wantsCapabilities = question is AuthorizationQuestion { Type: AuthorizationType.RegistrationAndCapabilities } && answer.IsSuccess;
        return [wantsCapabilities ? ServerCapabilities.Group() : null, item is null ? null : NumberAuthItems.Of(1), item];
    }

    protected override Answer WithItems(Answer answer, AvpList avps, AuthenticationQuestion? question)
    {
        var items = avps.All(AuthDataItem).Select(avp => avp.Members).OrderBy(one => one[ItemNumber]?.Number ?? 0).ToList();
        var (challenge, info) = (items.Find(item => item[Authenticate] is not null), items.Find(item => item[AuthenticationInfo] is not null));
        var offer = challenge is null ? null : DigestAvps.ReadChallenge(challenge.In(Authenticate));

        // A success may come with a challenge for next time, and 8.8 lets a failure come as a success with a challenge.
        var isRight = question?.Credentials is { Auts: null } && (info is not null || challenge is null)
            && avps[ResultCode]?.Number is ResultCodes.Success or ServerNameNotStored;
        return isRight ? answer with { Confirmation = DigestAvps.ReadConfirmation(info?.In(AuthenticationInfo) ?? AvpList.Empty) }
            : offer?.Vector.Algorithm == DigestAlgorithm.Aka ? answer with { Aka = AkaIn(offer) }
            : answer with { Digest = offer, Lines = [.. items.SelectMany(item => item.All(CxAvps.LineIdentifier)).Select(avp => avp.Text)] };
    }

    private static AkaVector? AkaIn(DigestOffer offer)
    {
        var fields = new DigestFields(new Parameters(string.Join(';', offer.Challenge?.Extensions ?? []).AsUtf8()));
        byte[] Key(string name) => new byte[16] is var key
            && Convert.FromHexString(fields[name] ?? "", key, out _, out var size) == OperationStatus.Done
            && size == key.Length ? key : [];
        return offer.Vector.Ha1 is { } ha1 && AkaVector.From(AkaVector.Decode(offer.Challenge?.Nonce ?? ""), [], Key("ck"), Key("ik")) is { } vector
            ? vector with { Ha1 = ha1 }
            : null;
    }
}
