using Pcscf.Lab.Digest;
using Pcscf.Lab.Hss;

namespace Pcscf.Lab.Scscf;

/// <summary>The digest vectors that the S-CSCF holds of one user: one for each spelling of its username, and those of earlier passwords.</summary>
internal sealed class Passwords
{
    private readonly List<DigestVector> current = [];

    public EarlierPasswords Earlier { get; } = new();

    /// <summary>As under RFC 4740.</summary>
    public bool NoncesComeFromHss { get; private set; }

    /// <summary>For a challenge, which is the same for both spellings.</summary>
    public DigestVector? Any => current.FirstOrDefault();

    public DigestVector? For(string? username) => current.Find(vector => vector.IsBare == DigestVector.IsBareName(username));

    /// <summary>Returns whether it replaces another password, which is then kept until that time, if one is given.</summary>
    public bool Learn(DigestOffer offer, bool isPush, TimeSpan? keepUntil)
    {
        var known = current.Find(vector => vector.IsBare == offer.Vector.IsBare);
        var isChange = known is null ? isPush && current is not [] : known != offer.Vector;
        if (isChange && keepUntil is { } until)
        {
            Earlier.Keep([.. current], until);
        }

        current.RemoveAll(vector => isChange || vector == known);
        current.Add(offer.Vector);
        NoncesComeFromHss = offer.Challenge is not null;
        return isChange;
    }

    public void Clear()
    {
        current.Clear();
        Earlier.Clear();
    }
}
