using System.Text;
using System.Text.Json;

namespace Pcscf.Edge.Storage;

/// <summary>
/// Reads an object's fields in the order that they were written, and passes over unknown ones. Unlike the serializer it makes no
/// garbage, which is most of what a restart would cost.
/// </summary>
/// <exception cref="JsonException">The text is no JSON, or a field is missing.</exception>
/// <exception cref="InvalidOperationException">A value is of another type.</exception>
internal ref struct JsonFields(Bytes text)
{
    private Utf8JsonReader reader = new(text);

    public delegate T ItemReader<out T>(ref JsonFields json);

    /// <summary>Goes into the text's outermost object.</summary>
    public void Begin() => Expect(reader.Read() && reader.TokenType == JsonTokenType.StartObject);

    /// <summary>Goes into a field's object.</summary>
    public void Enter(Bytes name) => Expect(Find(name) && reader.TokenType == JsonTokenType.StartObject);

    /// <summary>Passes over what is left of the object.</summary>
    public void Leave()
    {
        while (reader.Read() && reader.TokenType != JsonTokenType.EndObject)
        {
            reader.Skip();
        }

        Expect(reader.CurrentDepth > 0 || !reader.Read());
    }

    public long Number(Bytes name) => OptionalNumber(name) ?? throw new JsonException();

    public long? OptionalNumber(Bytes name) => Find(name) ? reader.GetInt64() : null;

    public string Text(Bytes name) => OptionalText(name) ?? throw new JsonException();

    public string? OptionalText(Bytes name) => Find(name) ? reader.GetString() : null;

    /// <summary>Text in which each character stands for one byte.</summary>
    public Bytes Octets(Bytes name) => Find(name) ? Octets() : throw new JsonException();

    public Bytes OptionalOctets(Bytes name) => Find(name) ? Octets() : [];

    /// <summary>The value of an array's item.</summary>
    public readonly Bytes Octets() => reader is { TokenType: JsonTokenType.String, ValueIsEscaped: false } && Ascii.IsValid(reader.ValueSpan)
        ? reader.ValueSpan
        : Encoding.Latin1.GetBytes(reader.GetString() ?? throw new JsonException());

    public T? OptionalObject<T>(Bytes name, System.Text.Json.Serialization.Metadata.JsonTypeInfo<T> type) =>
        Find(name) ? JsonSerializer.Deserialize(ref reader, type) : default;

    /// <summary>An item that is an object has been entered when it is read, and is left afterwards.</summary>
    public T[] Items<T>(Bytes name, ItemReader<T> read)
    {
        Expect(Find(name) && reader.TokenType == JsonTokenType.StartArray);
        var (items, count) = (Array.Empty<T>(), 0);
        while (reader.Read() && reader.TokenType != JsonTokenType.EndArray)
        {
            var isObject = reader.TokenType == JsonTokenType.StartObject;
            Array.Resize(ref items, count < items.Length ? items.Length : Math.Max(2 * count, 1));
            items[count++] = read(ref this);
            if (isObject)
            {
                Leave();
            }
        }

        Array.Resize(ref items, count);
        return items;
    }

    private static void Expect(bool holds)
    {
        if (!holds)
        {
            throw new JsonException();
        }
    }

    /// <summary>Moves to the field's value, or else stays.</summary>
    private bool Find(Bytes name)
    {
        var before = reader;
        while (reader.Read() && reader.TokenType == JsonTokenType.PropertyName)
        {
            if (reader.ValueTextEquals(name))
            {
                return reader.Read();
            }

            reader.Skip();
        }

        reader = before;
        return false;
    }
}
