using Pcscf.Lab.Digest;
using Pcscf.Sip.Digest;

namespace Pcscf.Lab.Hss;

/// <summary>The HSS's part in SIP digest. On Cx it hands H(A1) over. Under RFC 4740 it makes the nonces, and may check the responses.</summary>
internal sealed class DigestServer(HssOptions options, TimeProvider time)
{
    /// <summary>Lenient, as the S-CSCF has its own times. No count is taken twice, however old the nonce.</summary>
    private static readonly TimeSpan ChallengeLifetime = TimeSpan.FromMinutes(5), NonceLifetime = TimeSpan.FromDays(1);

    private readonly Dictionary<string, (Nonces Nonces, EarlierPasswords Earlier)> users = [];
    private readonly long origin = time.GetTimestamp();

    private TimeSpan Now => time.GetElapsedTime(origin);

    public Answer Serve(AuthenticationQuestion question, string impi, Password password, DigestCheck? underRfc4740)
    {
        var vector = password.VectorFor(isBare: question.Impi == impi.Split('@')[0]);
        return underRfc4740 is not { } check ? Answer.Success with { Digest = new DigestOffer(vector) }
            : question.Credentials is { Response: not "" } credentials ? Check(question, credentials, impi, vector, check)
            : Answer.Success with { Digest = Challenge(impi, vector, check, isStale: false) };
    }

    /// <summary>What an S-CSCF must hear of a new password. Null if it needs nothing, as it holds no H(A1).</summary>
    public DigestOffer? OfferToPush(string impi, Password password, DigestCheck? check) => check switch
    {
        null => new DigestOffer(password.VectorFor(isBare: false)),
        DigestCheck.Scscf => Challenge(impi, password.VectorFor(isBare: false), DigestCheck.Scscf, isStale: false),
        _ => null,
    };

    public void OnChanged(string impi, Password old, bool isRegistered)
    {
        if (isRegistered && users.TryGetValue(impi, out var user))
        {
            user.Earlier.Keep([old.VectorFor(isBare: false), old.VectorFor(isBare: true)], until: Now + options.OldPasswordGrace);
        }
    }

    public void DropEarlierPasswords(string impi) => users.GetValueOrDefault(impi).Earlier?.Clear();

    public void Forget(Func<string, bool> isGone) => users.Keys.Where(isGone).ToList().ForEach(impi => users.Remove(impi));

    private (Nonces Nonces, EarlierPasswords Earlier) StateOf(string impi) =>
        users.TryGetValue(impi, out var user) ? user : users[impi] = (new(), new());

    // A session's H(A1) needs the cnonce, so it cannot be handed over (RFC 4740 9.5.6.1).
    private DigestOffer Challenge(string impi, DigestVector vector, DigestCheck check, bool isStale)
    {
        var nonce = new Nonce(Nonce.NewValue(), isForRegister: false, Now + ChallengeLifetime);
        nonce.AwaitedBy = nonce.Value;
        StateOf(impi).Nonces.Add(nonce, Now);
        return new DigestOffer(
            check == DigestCheck.Scscf && !vector.Algorithm.IsSession ? vector : vector with { Ha1 = null },
            vector.ChallengeWith(nonce.Value) with { IsStale = isStale, Extensions = options.AuthParams });
    }

    private Answer Check(AuthenticationQuestion question, DigestCredentials credentials, string impi, DigestVector current, DigestCheck check)
    {
        var (nonces, earlier) = StateOf(impi);
        var nonce = nonces.Find(credentials.Nonce, Now);
        var vectors = earlier.At(Now, current).Where(vector => Reading.Misfit(credentials, vector) is null);
        var right = Reading.FindRight(credentials, vectors, nonce?.FirstCnonce, question.DigestMethod ?? question.Method);
        if (nonce is not null && right is null)
        {
            nonce.OnWrongResponse(Now);
            return new Answer(Result.AuthenticationRejected, Reading.Misfit(credentials, current) ?? "the digest response does not match");
        }

        if (right is null || nonce is null || !nonces.TryUse(nonce, credentials, Now, NonceLifetime))
        {
            return Answer.Success with { Digest = Challenge(impi, current, check, isStale: right is not null) };
        }

        earlier.OnUsed(right.Vector, current);
        var next = question.Method == AuthenticationQuestion.Register ? new Nonce(Nonce.NewValue(), isForRegister: true, Now + NonceLifetime) : null;
        if (next is not null)
        {
            nonces.Add(next, Now);
        }

        var responseAuth = credentials.CoversBody ? null : right.Credentials.ResponseAuth(right.Key, responseBody: []);
        return Answer.Success with { Confirmation = new Confirmation(next?.Value, responseAuth, credentials.CoversBody ? right.Key : null) };
    }
}
