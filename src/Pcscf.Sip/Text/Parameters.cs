namespace Pcscf.Sip.Text;

/// <summary>A list of parameters. Names compare without regard to letter case.</summary>
internal ref struct Parameters(Bytes text, char separator = ';')
{
    private Items items = new(text, separator);

    public Bytes Text { get; } = text;

    public readonly Parameter Current => new(items.Current);

    public readonly bool AreWellFormed
    {
        get
        {
            foreach (var parameter in this)
            {
                if (!parameter.IsWellFormed)
                {
                    return false;
                }
            }

            return true;
        }
    }

    /// <summary>The value of the first parameter of that name. Empty when it is missing or has none.</summary>
    public readonly Bytes this[scoped Bytes name] => TryGet(name, out var value) ? value : [];

    public readonly bool Has(scoped Bytes name) => TryGet(name, out _);

    public readonly bool TryGet(scoped Bytes name, out Bytes value)
    {
        foreach (var item in items)
        {
            if (item.Length >= name.Length && item[..name.Length].Is(name) && item[name.Length..].Trimmed() is ([] or [(byte)'=', ..]) and var rest)
            {
                value = rest.IsEmpty ? [] : rest[1..].Trimmed();
                return true;
            }
        }

        value = [];
        return false;
    }

    public readonly Parameters GetEnumerator() => this;

    public bool MoveNext() => items.MoveNext();
}
