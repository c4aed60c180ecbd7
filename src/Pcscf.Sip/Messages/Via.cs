using Pcscf.Sip.Text;
using Pcscf.Sip.Uris;

namespace Pcscf.Sip.Messages;

/// <summary>Where a Via's parts stand in its message.</summary>
internal readonly record struct ViaPlaces(Range Text, Range SentBy, Range Host, int? Port, Range Parameters, Range Branch);

/// <summary>One Via value (RFC 3261 20.42).</summary>
internal readonly ref struct Via
{
    /// <summary>Starts every branch that is unique by itself (RFC 3261 8.1.1.7).</summary>
    public static Bytes MagicCookie => "z9hG4bK"u8;

    public Bytes Text { get; private init; }

    public HostPort SentBy { get; private init; }

    public Parameters Parameters { get; private init; }

    /// <summary>The top Via of a readable message.</summary>
    public static Via Top(SipMessage message) => message.TopVia is { } at
        ? new Via
        {
            Text = message.Raw[at.Text],
            SentBy = new HostPort(message.Raw[at.SentBy], message.Raw[at.Host], at.Port),
            Parameters = new Parameters(message.Raw[at.Parameters]),
        }
        : throw new ArgumentException("The message is not readable.", nameof(message));

    /// <summary>Checks a message's top Via, and notes where its parts are.</summary>
    public static bool TryReadTop(SipMessage message, Items values)
    {
        if (!values.MoveNext() || !TryParse(values.Current, out var top) || top.Text.IndexOf(";;"u8) >= 0)
        {
            return false;
        }

        Range? branch = null;
        foreach (var parameter in top.Parameters)
        {
            if (!parameter.IsWellFormed)
            {
                return false;
            }

            branch ??= parameter.Name.Is("branch"u8) ? message.RangeOf(parameter.Value) : null;
        }

        message.TopVia = new ViaPlaces(
            message.RangeOf(top.Text), message.RangeOf(top.SentBy.Text), message.RangeOf(top.SentBy.Host), top.SentBy.Port,
            message.RangeOf(top.Parameters.Text), branch.GetValueOrDefault());
        return true;
    }

    public static bool TryParse(Bytes text, out Via via)
    {
        var fromTransport = text.Before(';').After('/').After('/').Trimmed();
        var isValid = HostPort.TryParse(fromTransport[fromTransport.TokenLength()..].Trimmed(), out var sentBy);
        via = new Via { Text = text, SentBy = sentBy, Parameters = new Parameters(text.After(';')) };
        return isValid;
    }
}
