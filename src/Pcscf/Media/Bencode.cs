using Pcscf.Sip.Text;

namespace Pcscf.Media;

/// <summary>
/// The encoding of rtpengine's ng protocol. A value is a <see cref="long"/>, bytes, an array, or a dictionary with strings for keys.
/// A string is written as its UTF-8.
/// </summary>
internal static class Bencode
{
    /// <summary>rtpengine's deepest answer has eight levels.</summary>
    private const int MaxDepth = 32;

    public static ByteWriter WriteBencoded(this ByteWriter output, object value) => value switch
    {
        long number => output.Write($"i{number}e"),
        byte[] bytes => output.Write($"{bytes.Length}:").Write(bytes),
        string text => output.WriteBencoded(text.AsUtf8()),
        object[] list => list.Aggregate(output.Write((byte)'l'), WriteBencoded).Write((byte)'e'),
        Dictionary<string, object> map => map
            .Aggregate(output.Write((byte)'d'), (written, pair) => written.WriteBencoded(pair.Key).WriteBencoded(pair.Value)).Write((byte)'e'),
        _ => throw new ArgumentException($"A {value.GetType().Name} cannot be bencoded.", nameof(value)),
    };

    /// <summary>Null unless the bytes start with a whole value.</summary>
    public static object? Read(Bytes bytes) => Read(ref bytes, depth: 0);

    private static object? Read(ref Bytes rest, int depth)
    {
        switch (rest)
        {
            case [(byte)'i', ..] when rest.Contains((byte)'e') && long.TryParse(rest[1..].Before('e'), null, out var number):
                rest = rest.After('e');
                return number;

            case [(byte)'l', ..] when depth < MaxDepth:
                return ReadItems(ref rest, depth)?.ToArray();

            case [(byte)'d', ..] when depth < MaxDepth:
                return ReadItems(ref rest, depth) is { } items && items.Count % 2 == 0 ? ToDictionary(items) : null;

            case [..] when rest.Contains((byte)':') && rest.Before(':').TryReadNumber(out var length) && length <= rest.After(':').Length:
                var text = rest.After(':')[..(int)length].ToArray();
                rest = rest.After(':')[text.Length..];
                return text;

            default:
                return null;
        }
    }

    private static List<object>? ReadItems(ref Bytes rest, int depth)
    {
        var items = new List<object>();
        for (rest = rest[1..]; rest is not [(byte)'e', ..];)
        {
            if (Read(ref rest, depth + 1) is not { } item)
            {
                return null;
            }

            items.Add(item);
        }

        rest = rest[1..];
        return items;
    }

    private static Dictionary<string, object>? ToDictionary(List<object> items)
    {
        var map = new Dictionary<string, object>();
        foreach (var pair in items.Chunk(2))
        {
            if (pair[0] is not byte[] key)
            {
                return null;
            }

            map[Syntax.AsString(key)] = pair[1];
        }

        return map;
    }
}
