using Pcscf.Sip.Text;

namespace Pcscf.Sip.Messages;

/// <summary>
/// A message as it arrived, with an index of its headers. Values are read when asked for, as spans of the original bytes.
/// One that is not <see cref="IsReadable"/> has whatever could be indexed, which is often enough to refuse it.
/// </summary>
internal sealed class SipMessage(byte[] bytes, HeaderLine[] lines, HeaderSet present)
{
    /// <summary>Bounds what one stream can make us buffer. Every datagram is shorter.</summary>
    public const int MaxLength = 64 * 1024;

    /// <summary>Bounds the index and the list of edits. Real messages have a few dozen.</summary>
    public const int MaxHeaders = 1024;

    public Defect Defect { get; set; }

    public bool IsReadable => Defect.Error == ParseError.None;

    /// <summary>The clock's timestamp when it reached the transaction layer.</summary>
    public long ReceivedAt { get; set; }

    public bool IsRequest { get; set; }

    /// <summary>A request's method, or that of the request which a response answers.</summary>
    public Method Method { get; set; }

    /// <summary>Zero in a request.</summary>
    public int Status { get; set; }

    public bool IsSuccess => Status is >= 200 and < 300;

    public uint Sequence { get; set; }

    /// <summary>Null when the header is missing.</summary>
    public int? MaxForwards { get; set; }

    /// <summary>Where the empty line after the headers starts.</summary>
    public int HeadersEnd { get; init; }

    public int BodyStart { get; init; }

    /// <summary>Where the body ends. A datagram may go on, and the rest is ignored (RFC 3261 18.3).</summary>
    public int Length { get; set; } = bytes.Length;

    public Range RequestUriRange { get; set; }

    public Range FromTagRange { get; set; }

    public Range ToTagRange { get; set; }

    /// <summary>A hash of the Call-ID, which is good within this process. Zero when there is none.</summary>
    public long CallHash { get; set; }

    /// <summary>Where the parts of the top Via stand, which every step needs. Null when it cannot be read.</summary>
    public ViaPlaces? TopVia { get; set; }

    public Bytes Branch => Raw[TopVia.GetValueOrDefault().Branch];

    public Bytes Raw => bytes.AsSpan(0, Length);

    public Bytes StartLine => Raw.Before('\n').Trimmed();

    /// <summary>What a response's first line says, such as <c>403 Forbidden</c>.</summary>
    public string StatusAndPhrase => StartLine.After(' ').AsString();

    public Bytes MethodName => Raw[..Raw.TokenLength()];

    public Bytes RequestUri => Raw[RequestUriRange];

    public Bytes Body => Raw[BodyStart..];

    public Bytes CallId => this[Header.CallId];

    public Bytes FromTag => Raw[FromTagRange];

    public Bytes ToTag => Raw[ToTagRange];

    /// <summary>Whether a request claims to belong to a dialog.</summary>
    public bool IsInDialog => !ToTag.IsEmpty;

    public ReadOnlySpan<HeaderLine> AllLines => lines;

    /// <summary>The whole value of the first line of that kind. Empty when there is none.</summary>
    public Bytes this[Header kind]
    {
        get
        {
            var found = Lines(kind);
            return found.MoveNext() ? ValueOf(found.Current) : [];
        }
    }

    public static long HashOfCall(Bytes callId) => BytesHash.Of(callId) | long.MinValue;

    public bool Has(Header kind) => present.Contains(kind);

    public bool HasAny(HeaderSet kinds) => present.Overlaps(kinds);

    public HeaderLines Lines(Header kind) => new(Has(kind) ? lines : [], kind);

    public HeaderValues Values(Header kind) => new(this, kind);

    /// <summary>Copies of a list header's values.</summary>
    public string[] Strings(Header kind)
    {
        var all = new List<string>();
        foreach (var value in Values(kind))
        {
            all.Add(value.AsString());
        }

        return [.. all];
    }

    /// <summary>The options in Require or Proxy-Require that are not these, as a value for Unsupported. Null when there are none.</summary>
    public string? OptionsBeyond(Header kind, params string[] supported) =>
        Has(kind) && string.Join(", ", Strings(kind).Except(supported, StringComparer.OrdinalIgnoreCase)) is { Length: > 0 } list ? list : null;

    /// <summary>The number that a header starts with, as seconds. Null when there is none.</summary>
    public TimeSpan? Seconds(Header kind) => this[kind][..this[kind].TokenLength()].AsSeconds();

    /// <summary>Name, value and line end.</summary>
    public Bytes TextOf(HeaderLine line) => bytes.AsSpan(line.Start..line.End);

    public Bytes ValueOf(HeaderLine line) => bytes.AsSpan(line.ValueStart, line.ValueLength);

    public Items ItemsOf(HeaderLine line) => new(ValueOf(line), ',', line.Kind.HoldsAddresses());

    /// <summary>Where a span that was read from this message stands in it. An empty span gives an empty range.</summary>
    public Range RangeOf(Bytes part)
    {
        if (part.IsEmpty)
        {
            return default;
        }

        return bytes.AsSpan().Overlaps(part, out var start)
            ? start..(start + part.Length)
            : throw new ArgumentException("The span is not part of this message.", nameof(part));
    }

    /// <summary>Copies every line of that kind.</summary>
    public void CopyLines(Header kind, ByteWriter output)
    {
        foreach (var line in Lines(kind))
        {
            output.Write(TextOf(line));
        }
    }

    public override string ToString() => Raw.AsString();
}
