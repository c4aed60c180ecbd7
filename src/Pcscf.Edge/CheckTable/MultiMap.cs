namespace Pcscf.Edge.CheckTable;

/// <summary>Sets of values by key. Nearly every key has one value, which then costs no set. It is not thread-safe.</summary>
internal sealed class MultiMap<TKey, TValue>
    where TKey : notnull
    where TValue : class
{
    private readonly StripedMap<TKey, object> values = new();

    /// <summary>A copy, so the map may change while it is read.</summary>
    public TValue[] this[TKey key] => values.Find(key) switch
    {
        TValue one => [one],
        HashSet<TValue> several => [.. several],
        _ => [],
    };

    public void Add(TKey key, TValue value)
    {
        switch (values.AddIfNew(key, value))
        {
            case TValue one:
                values.Set(key, new HashSet<TValue> { one, value });
                break;

            case HashSet<TValue> several:
                several.Add(value);
                break;
        }
    }

    public void Remove(TKey key, TValue value)
    {
        var held = values.Find(key);
        if (held == value || (held is HashSet<TValue> several && several.Remove(value) && several.Count == 0))
        {
            values.Remove(key, held);
        }
    }
}
