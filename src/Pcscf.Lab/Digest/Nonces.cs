using Pcscf.Sip.Digest;

namespace Pcscf.Lab.Digest;

/// <summary>A nonce that was given out, with its count.</summary>
/// <param name="value">Its text.</param>
/// <param name="isForRegister">Whether it went out in answer to a REGISTER.</param>
/// <param name="expires">When it stops being good.</param>
internal sealed class Nonce(string value, bool isForRegister, TimeSpan expires)
{
    public string Value { get; } = value;

    public bool IsForRegister { get; } = isForRegister;

    /// <summary>Whether it went out in a challenge for which the HSS had just been asked.</summary>
    public bool IsOfFreshVector { get; init; }

    public TimeSpan Expires { get; set; } = expires;

    /// <summary>The lowest count that has not been used.</summary>
    public long NextCount { get; set; } = 1;

    public string? FirstCnonce { get; set; }

    /// <summary>The exchange whose challenge it is, until that is answered.</summary>
    public string? AwaitedBy { get; set; }

    public static string NewValue() => $"{RandomIds.Next():x16}{RandomIds.Next():x16}";

    /// <summary>A challenge allows one guess.</summary>
    public void OnWrongResponse(TimeSpan now) => Expires = AwaitedBy is null ? Expires : now;
}

/// <summary>One user's nonces. Each of its devices has its own, so they do not void each other's.</summary>
internal sealed class Nonces
{
    /// <summary>A further one pushes out the one that was used longest ago.</summary>
    public const int MaxKept = 256;

    private readonly List<Nonce> byLastUse = [];

    /// <summary>Null when it is unknown, void or past its time.</summary>
    public Nonce? Find(string value, TimeSpan now) => byLastUse.Find(nonce => nonce.Value == value && now < nonce.Expires);

    /// <summary>A new challenge voids the unanswered one of the same exchange (TS 33.203 N.2.2.3).</summary>
    public void Add(Nonce added, TimeSpan now)
    {
        byLastUse.RemoveAll(
            nonce => nonce.Value == added.Value || nonce.Expires <= now || (nonce.AwaitedBy is not null && nonce.AwaitedBy == added.AwaitedBy));
        byLastUse.Add(added);
        if (byLastUse.Count > MaxKept)
        {
            // A flood of challenges must not push out the nonces of phones that have proved themselves.
            var unanswered = byLastUse.FindAll(nonce => nonce.AwaitedBy is not null);
            byLastUse.Remove(unanswered.Count > MaxKept / 2 ? unanswered[0] : byLastUse[0]);
        }
    }

    /// <summary>Takes a right response's count. Returns false if it was used before.</summary>
    public bool TryUse(Nonce nonce, DigestCredentials credentials, TimeSpan now, TimeSpan lifetime)
    {
        if (credentials.Count is not { } count || count < nonce.NextCount)
        {
            return false;
        }

        nonce.Expires = nonce.AwaitedBy is null ? nonce.Expires : now + lifetime;
        (nonce.AwaitedBy, nonce.NextCount) = (null, count + 1L);
        nonce.FirstCnonce ??= credentials.Cnonce;
        Add(nonce, now);
        return true;
    }

    public void Clear() => byLastUse.Clear();
}
