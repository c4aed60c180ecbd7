using Pcscf.Diameter.Messages;
using Pcscf.Diameter.Peers;
using Pcscf.Lab.Hss;
using static Pcscf.Diameter.Messages.BaseAvps;

namespace Pcscf.Lab.Cx;

/// <summary>In the order of their codes, which is the same in both applications.</summary>
internal enum Command : uint
{
    Uar,
    Sar,
    Lir,
    Mar,
    Rtr,
    Ppr,
}

/// <summary>The AVPs that both applications have, under different codes.</summary>
internal sealed record Vocabulary(
    AvpKind Impu, AvpKind Server, AvpKind VisitedNetwork, AvpKind AuthorizationType, AvpKind AssignmentType, AvpKind HasUserData,
    AvpKind Reason, AvpKind ReasonCode, AvpKind ReasonInfo);

/// <summary>Questions and answers as Diameter messages. Cx and RFC 4740 differ in little but their codes and their MAR.</summary>
internal abstract class Dialect(Application application, uint firstCommand, Vocabulary words)
{
    private static readonly Avp NoState = AuthSessionState.Of(1);

    private static readonly Dictionary<Result, uint> BaseCodes = new()
    {
        [Result.Success] = ResultCodes.Success,
        [Result.TooManyIdentities] = ResultCodes.AvpOccursTooManyTimes,
        [Result.AuthenticationRejected] = ResultCodes.AuthenticationRejected,
        [Result.AuthorizationRejected] = ResultCodes.AuthorizationRejected,
        [Result.UnableToComply] = ResultCodes.UnableToComply,
    };

    public static Dialect Cx { get; } = new CxDialect();

    public static Dialect Rfc4740 { get; } = new SipDialect();

    public static AvpDictionary Dictionary { get; } = new(typeof(CxAvps), typeof(SipAvps));

    public Application Application { get; } = application;

    /// <summary>The application's own result codes.</summary>
    protected abstract IReadOnlyDictionary<Result, uint> Codes { get; }

    /// <summary>What every answer of the application starts with.</summary>
    public IEnumerable<Avp> Preamble => [Application.Avp, NoState];

    public Command? CommandOf(DiameterMessage message) =>
        (Command)(message.Command - firstCommand) is var command && Enum.IsDefined(command) ? command : null;

    public DiameterMessage Write(Question question, LocalNode node, string realm, string? host)
    {
        var (command, avps) = question switch
        {
            AuthorizationQuestion uar => (Command.Uar, (IEnumerable<Avp?>)[
                NameFor(uar.Impi, uar.Impu), words.Impu.Of(uar.Impu), words.VisitedNetwork.Of(uar.VisitedNetwork),
                words.AuthorizationType.Of((uint)uar.Type)]),
            AssignmentQuestion sar => (Command.Sar, [
                UserName.Of(sar.Impi), .. sar.Impus.Select(impu => words.Impu.Of(impu)), words.Server.Of(sar.Server),
                words.AssignmentType.Of((uint)sar.Type), words.HasUserData.Of(0), ProfileRequest]),
            LocationQuestion lir => (Command.Lir, [words.Impu.Of(lir.Impu)]),
            AuthenticationQuestion mar => (Command.Mar, Write(mar)),
            Termination rtr => (Command.Rtr, [
                UserName.Of(rtr.Impi), .. rtr.Impus.Select(impu => words.Impu.Of(impu)),
                words.Reason.Group(words.ReasonCode.Of((uint)rtr.Reason), words.ReasonInfo.Of(rtr.Cause))]),
            ProfilePush ppr => (Command.Ppr, [UserName.Of(ppr.Impi), Profile(ppr.Impi, ppr.Set), ppr.Digest is { } offer ? Item(offer) : null]),
            _ => throw new ArgumentException($"{question.Name} has no command.", nameof(question)),
        };
        return node.Request(Application, firstCommand + (uint)command, [NoState, DestinationHost.Of(host), DestinationRealm.Of(realm), .. avps]);
    }

    /// <summary>Exactly one part of the result is null.</summary>
    public (Question? Question, Flaw? Flaw) Read(Command command, AvpList avps)
    {
        AvpKind[] routing = command == Command.Rtr ? [] : [DestinationRealm];
        if (avps.Require([SessionId, OriginHost, OriginRealm, .. routing, .. Required(command)]) is { } lack)
        {
            return (null, lack);
        }

        var (impi, reason) = (avps[UserName]?.Text, avps.In(words.Reason));
        string[] impus = [.. avps.All(words.Impu).Select(avp => avp.Text)];
        return command switch
        {
            Command.Uar => Enumerated(avps, words.AuthorizationType, (AuthorizationType type) =>
                new AuthorizationQuestion(impi, impus[0], type, avps[words.VisitedNetwork]?.Text ?? "")),
            Command.Sar => Enumerated(avps, words.AssignmentType, (AssignmentType type) =>
                new AssignmentQuestion(impi, impus, type, avps[words.Server]?.Text)),
            Command.Lir => (new LocationQuestion(impus[0]), null),
            Command.Mar => ReadAuthentication(avps),
            Command.Rtr =>
                Enumerated(reason, words.ReasonCode, (TerminationReason why) => new Termination(impi, impus, why, reason[words.ReasonInfo]?.Text)),
            _ => WithProfile(WithItems(Answer.Success, avps, question: null), avps) is var pushed && pushed.IsSuccess
                ? (new ProfilePush(impi, pushed.Set, pushed.Digest), null)
                : (null, new Flaw(ResultCodes.UnableToComply, pushed.Cause ?? "")),
        };
    }

    public IEnumerable<Avp?> Write(Question question, Answer answer)
    {
        answer = Expressible(question, answer);
        return
        [
            .. Preamble,
            Code(question, answer),
            UserName.Of(answer.Impi ?? (question is AuthenticationQuestion ? question.Impi : null)),
            words.Server.Of(answer.Server),
            Profile(answer.Impi, answer.Set),
            .. Details(question, answer),
            ErrorMessage.Of(answer.Cause),
        ];
    }

    public Answer Read(Question question, DiameterMessage message)
    {
        var (avps, said) = (message.Avps, message.Avps[ErrorMessage]?.Text);
        var own = Application.Vendor == 0 ? message.Result : avps.In(ExperimentalResult)[ExperimentalResultCode]?.Number;
        var code = message.Result ?? own;
        var result = Find(BaseCodes, message.Result) ?? Find(Codes, own) ?? code switch
        {
            ResultCodes.MultiRoundAuth or >= 2000 and < 3000 => Result.Success,
            >= 3000 and < 4000 => Result.Unreachable,
            _ => Result.UnableToComply,
        };
        var isUnnamed = result is Result.Unreachable or Result.UnableToComply or Result.RoamingNotAllowed or Result.AuthorizationRejected;
        var answer = new Answer(result, isUnnamed ? $"{avps[OriginHost]?.Text} answered {code}{(said is null ? "" : $": {said}")}" : said)
        {
            IsFromPeer = true,
            Impi = avps[UserName]?.Text,
            Server = avps[words.Server]?.Text,
        };
        return !answer.IsSuccess ? answer
            : question is AuthenticationQuestion mar ? WithItems(answer, avps, mar)
            : question is AssignmentQuestion ? WithProfile(answer, avps)
            : answer;
    }

    /// <summary>What a SAR says of the formats that it can read.</summary>
    protected virtual Avp? ProfileRequest => null;

    protected abstract Avp? NameFor(string? impi, string impu);

    protected abstract AvpKind[] Required(Command command);

    protected abstract Avp Wrap(byte[] profile);

    protected abstract byte[]? Unwrap(AvpList avps);

    protected abstract IEnumerable<Avp?> Write(AuthenticationQuestion question);

    protected abstract (Question? Question, Flaw? Flaw) ReadAuthentication(AvpList avps);

    protected abstract Avp Item(DigestOffer offer);

    /// <summary>The AVPs of an answer that only this application has.</summary>
    protected abstract IEnumerable<Avp?> Details(Question question, Answer answer);

    /// <summary>Adds the vectors of a successful MAA, or of a PPR, which answers no question.</summary>
    protected abstract Answer WithItems(Answer answer, AvpList avps, AuthenticationQuestion? question);

    protected virtual Answer Expressible(Question question, Answer answer) => answer;

    protected virtual Avp Code(Question question, Answer answer) =>
        !Codes.TryGetValue(answer.Result, out var own) ? ResultCode.Of(BaseCodes.GetValueOrDefault(answer.Result, BaseCodes[Result.UnableToComply]))
        : Application.Vendor == 0 ? ResultCode.Of(own)
        : ExperimentalResult.Group(VendorId.Of(Application.Vendor), ExperimentalResultCode.Of(own));

    private static Result? Find(IReadOnlyDictionary<Result, uint> codes, uint? code) =>
        codes.Where(pair => pair.Value == code).Select(pair => (Result?)pair.Key).FirstOrDefault();

    // A missing one is zero.
    private static (Question?, Flaw?) Enumerated<T>(AvpList avps, AvpKind kind, Func<T, Question> make)
        where T : struct, Enum =>
        (T)(object)(avps[kind]?.Number ?? 0) is var value && Enum.IsDefined(value)
            ? (make(value), null)
            : (null, Flaw.InvalidValue(kind, avps[kind] ?? kind.Example));

    private Avp? Profile(string? impi, PublicIdentity[]? set) => impi is null || set is null ? null : Wrap(UserProfile.Write(impi, set));

    private Answer WithProfile(Answer answer, AvpList avps) =>
        Unwrap(avps) is not { } xml ? answer
        : UserProfile.Read(xml, out var owner, out var cause) is { } set ? answer with { Set = set, Owner = owner }
        : new Answer(Result.UserDataNotSupported, $"the user profile cannot be read: {cause}");
}
