using System.Runtime.InteropServices;

namespace Pcscf.Edge.CheckTable;

/// <summary>
/// A thread-safe map for millions of keys. It is many small dictionaries, so it has no object for each key, and growing never
/// stops its users for long. The framework's concurrent dictionary makes all its nodes anew each time that it grows.
/// </summary>
internal sealed class StripedMap<TKey, TValue>
    where TKey : notnull
    where TValue : class
{
    private const int StripeBits = 8;

    /// <summary>Each is guarded by its own monitor.</summary>
    private readonly Dictionary<TKey, TValue>[] stripes = [.. Enumerable.Range(0, 1 << StripeBits).Select(_ => new Dictionary<TKey, TValue>())];

    /// <summary>Those that are added or removed meanwhile may be left out.</summary>
    public IEnumerable<TValue> Values => stripes.SelectMany(stripe =>
    {
        lock (stripe)
        {
            return stripe.Values.ToArray();
        }
    });

    public TValue? Find(TKey key)
    {
        var stripe = StripeOf(key);
        lock (stripe)
        {
            return stripe.TryGetValue(key, out var value) ? value : null;
        }
    }

    public void Set(TKey key, TValue value)
    {
        var stripe = StripeOf(key);
        lock (stripe)
        {
            stripe[key] = value;
        }
    }

    /// <summary>Returns the value that the key had, which then stays.</summary>
    public TValue? AddIfNew(TKey key, TValue value)
    {
        var stripe = StripeOf(key);
        lock (stripe)
        {
            ref var held = ref CollectionsMarshal.GetValueRefOrAddDefault(stripe, key, out var exists);
            held ??= value;
            return exists ? held : null;
        }
    }

    /// <summary>Removes the key only if it still has that value.</summary>
    public void Remove(TKey key, TValue value)
    {
        var stripe = StripeOf(key);
        lock (stripe)
        {
            if (stripe.TryGetValue(key, out var held) && held == value)
            {
                stripe.Remove(key);
            }
        }
    }

    private Dictionary<TKey, TValue> StripeOf(TKey key) => stripes[(uint)key.GetHashCode() >> (32 - StripeBits)];
}
