using Pcscf.Lab.Hss;

namespace Pcscf.Lab.Digest;

/// <summary>The vectors of a user's changed passwords, which work for a while yet (TS 33.203 N.2.5, alternative B).</summary>
internal sealed class EarlierPasswords
{
    private const int MaxKept = 4;

    private readonly List<(DigestVector[] Vectors, TimeSpan Until)> newestFirst = [];

    /// <summary>Keeps one password, with a vector for each spelling of the username.</summary>
    public void Keep(DigestVector[] vectors, TimeSpan until)
    {
        newestFirst.Insert(0, (vectors, until));
        DropFrom(MaxKept);
    }

    /// <summary>The current vector, and then the earlier ones of the same spelling.</summary>
    public IEnumerable<DigestVector> At(TimeSpan now, DigestVector current) => newestFirst.Where(kept => now < kept.Until)
        .SelectMany(kept => kept.Vectors).Where(vector => vector.IsBare == current.IsBare).Prepend(current);

    public void Clear() => newestFirst.Clear();

    /// <summary>A password that has been used ends all that came before it.</summary>
    public void OnUsed(DigestVector used, DigestVector current) =>
        DropFrom(used == current ? 0 : newestFirst.FindIndex(kept => kept.Vectors.Contains(used)) + 1);

    private void DropFrom(int index) => newestFirst.RemoveRange(Math.Min(index, newestFirst.Count), Math.Max(newestFirst.Count - index, 0));
}
