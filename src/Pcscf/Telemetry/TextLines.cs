using Microsoft.Extensions.Logging;
using Pcscf.Sip.Text;

namespace Pcscf.Telemetry;

/// <summary>One line for people: the time in UTC, the level and a sentence.</summary>
internal static class TextLines
{
    public static void Write(LogLevel level, string sentence, Exception? exception, ByteWriter output)
    {
        // The round-trip format is much the quickest, and has all that is wanted.
        Span<byte> time = stackalloc byte[32];
        DateTime.UtcNow.TryFormat(time, out _, "O", provider: null);
        var name = Logs.NameOf(level);
        output.Write($"{time[..10]} {time[11..23]}Z {name}{"        "u8[name.Length..]}{SafeText.Escape(sentence)}{Environment.NewLine}");
        foreach (var line in exception?.ToString().Split(Environment.NewLine) ?? [])
        {
            output.Write($"    {SafeText.Escape(line)}{Environment.NewLine}");
        }
    }
}
