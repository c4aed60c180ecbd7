using System.Buffers;

namespace Pcscf.Sip.Text;

/// <summary><c>name</c> or <c>name=value</c>.</summary>
internal readonly ref struct Parameter(Bytes text)
{
    private static readonly SearchValues<byte> NeedQuotes = SearchValues.Create(" \t\r\n\",<>"u8);

    private readonly int equalsAt = text.IndexOf((byte)'=');

    public Bytes Text { get; } = text;

    public Bytes Name => (equalsAt < 0 ? Text : Text[..equalsAt]).Trimmed();

    /// <summary>As written, quotes included. Empty when there is none.</summary>
    public Bytes Value => equalsAt < 0 ? [] : Text[(equalsAt + 1)..].Trimmed();

    /// <summary>False when another reader could take it for two parameters, or for part of the next one.</summary>
    public bool IsWellFormed => Name.IsToken() && Value is var value && (value.IsQuoted() || !value.ContainsAny(NeedQuotes));
}
