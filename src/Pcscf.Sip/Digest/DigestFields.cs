using Pcscf.Sip.Messages;
using Pcscf.Sip.Text;

namespace Pcscf.Sip.Digest;

/// <summary>The parameters of a challenge, credentials or Authentication-Info, without their quotes.</summary>
internal sealed class DigestFields
{
    private readonly Dictionary<string, (string Value, string Written)> values = new(StringComparer.OrdinalIgnoreCase);

    public DigestFields(Parameters parameters)
    {
        foreach (var parameter in parameters)
        {
            values.TryAdd(parameter.Name.AsString(), (parameter.Value.Unquoted(), parameter.Text.AsString()));
        }
    }

    public string? this[string name] => values.GetValueOrDefault(name).Value;

    /// <summary>Whether it is exactly one <c>name=value</c>, on one line, so that it can join a header as it is.</summary>
    public static bool IsOneParameter(string text) =>
        !text.Any(char.IsControl) && new Parameter(text.AsUtf8()) is { Value.IsEmpty: false } one && one.Name.IsToken()
        && (one.Value.IsToken() || one.Value.IsQuoted());

    /// <summary>The parameters that have none of these names, each as it was written.</summary>
    public string[] Others(params string[] names) =>
        [.. values.Where(pair => !names.Contains(pair.Key, StringComparer.OrdinalIgnoreCase)).Select(pair => pair.Value.Written)];

    /// <summary>Null for another scheme than Digest.</summary>
    public static DigestFields? Read(Bytes value) => new AuthValue(value) is var read && read.Scheme.Is("Digest"u8) ? new(read.Parameters) : null;

    /// <summary>Those of each header of that kind whose scheme is Digest, in order.</summary>
    public static List<DigestFields> ReadAll(SipMessage message, Header kind)
    {
        var all = new List<DigestFields>();
        foreach (var line in message.Lines(kind))
        {
            if (Read(message.ValueOf(line)) is { } fields)
            {
                all.Add(fields);
            }
        }

        return all;
    }

    /// <summary>Writes the parameters that have a value, with commas between them.</summary>
    public static string Write(params ReadOnlySpan<(string Name, string? Value, bool IsQuoted)> fields)
    {
        using var text = ByteWriter.Rent();
        foreach (var (name, value, isQuoted) in fields)
        {
            if (value is not null)
            {
                text.Write($"{(text.Length > 0 ? ", " : "")}{name}=");
                // A value that a peer quoted may hold anything, a folded line included.
                if (isQuoted || Syntax.TokenLength(value.AsUtf8()) < value.Length)
                {
                    text.WriteQuoted(value);
                }
                else
                {
                    text.Write(value);
                }
            }
        }

        return text.Written.AsString();
    }
}
