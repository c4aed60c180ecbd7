using System.Buffers;
using System.Text.Json;
using Microsoft.Extensions.Logging;
using Pcscf.Sip.Text;

namespace Pcscf.Telemetry;

/// <summary>One flat JSON object on each line: time, level, the sentence, and each of its parts by name.</summary>
internal static class JsonLines
{
    public static void Write(
        LogLevel level, string sentence, IEnumerable<KeyValuePair<string, object?>> parts, Exception? exception, ByteWriter output)
    {
        var line = new ArrayBufferWriter<byte>(512);
        using (var json = new Utf8JsonWriter(line))
        {
            json.WriteStartObject();
            json.WriteString("time", DateTime.UtcNow);
            json.WriteString("level", Logs.NameOf(level));
            json.WriteString("message", sentence);
            foreach (var (name, value) in parts)
            {
                WritePart(json, name, name == "{OriginalFormat}" ? null : value);
            }

            WritePart(json, "Exception", exception);
            json.WriteEndObject();
        }

        output.Write(line.WrittenSpan).Write(Environment.NewLine);
    }

    private static void WritePart(Utf8JsonWriter json, string name, object? value)
    {
        if (value is int number)
        {
            json.WriteNumber(JsonNamingPolicy.CamelCase.ConvertName(name), number);
        }
        else if (value is not (null or Logs.Absent))
        {
            json.WriteString(JsonNamingPolicy.CamelCase.ConvertName(name), value.ToString());
        }
    }
}
