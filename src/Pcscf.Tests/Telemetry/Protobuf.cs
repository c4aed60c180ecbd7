using System.Text;

namespace Pcscf.Tests.Telemetry;

/// <summary>A Protocol Buffers message or value, read by field number with no schema.</summary>
internal sealed record Protobuf(byte[] Bytes)
{
    /// <summary>The length-delimited values at the end of a path of field numbers.</summary>
    public IEnumerable<Protobuf> At(params int[] path) =>
        path is [var first, .. var rest] ? Fields(first).SelectMany(field => field.At(rest)) : [this];

    public string Text(params int[] path) => Encoding.UTF8.GetString(At(path).FirstOrDefault()?.Bytes ?? []);

    /// <summary>The string value of one of OTLP's attributes, which are in that field.</summary>
    public string? Attribute(int field, string key) => At(field).FirstOrDefault(pair => pair.Text(1) == key)?.Text(2, 1);

    private IEnumerable<Protobuf> Fields(int wanted)
    {
        using var reader = new BinaryReader(new MemoryStream(Bytes));
        while (reader.BaseStream.Position < Bytes.Length)
        {
            var tag = reader.Read7BitEncodedInt();
            if ((tag & 7) == 0)
            {
                reader.Read7BitEncodedInt64();
            }

            var value =
                reader.ReadBytes((tag & 7) switch { 0 => 0, 1 => 8, 2 => reader.Read7BitEncodedInt(), 5 => 4, _ => throw new FormatException() });
            if (tag == ((wanted << 3) | 2))
            {
                yield return new Protobuf(value);
            }
        }
    }
}
