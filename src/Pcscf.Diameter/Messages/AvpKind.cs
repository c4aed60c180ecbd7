using System.Buffers.Binary;
using System.Diagnostics.CodeAnalysis;
using System.Text;

namespace Pcscf.Diameter.Messages;

/// <summary>The formats of RFC 6733 4.2 and 4.3, as far as they differ in what is valid.</summary>
internal enum AvpType
{
    Octets,
    Text,

    /// <summary>Unsigned32 or Enumerated.</summary>
    Number,
    Grouped,
}

/// <summary>An entry of a dictionary, which makes AVPs of its kind. From no value it makes none.</summary>
/// <param name="Name">As its specification has it.</param>
/// <param name="Code">Its code.</param>
/// <param name="Type">Its format.</param>
/// <param name="Vendor">Zero for the IETF's.</param>
/// <param name="IsMandatory">Whether it is sent with the M bit.</param>
internal sealed record AvpKind(string Name, uint Code, AvpType Type, uint Vendor = 0, bool IsMandatory = true)
{
    /// <summary>What stands for it in the Failed-AVP of a request that lacks it (RFC 6733 7.1.5).</summary>
    public Avp Example => Of(new byte[Type switch { AvpType.Number => 4, AvpType.Grouped => 0, _ => 1 }]);

    [return: NotNullIfNotNull(nameof(data))]
    public Avp? Of(byte[]? data) => data is null ? null : new Avp(Code, Vendor, IsMandatory, data);

    [return: NotNullIfNotNull(nameof(text))]
    public Avp? Of(string? text) => text is null ? null : Of(Encoding.UTF8.GetBytes(text));

    public Avp Of(uint number)
    {
        var data = new byte[4];
        BinaryPrimitives.WriteUInt32BigEndian(data, number);
        return Of(data);
    }

    public Avp Group(params IEnumerable<Avp?> members)
    {
        var list = new AvpList(members);
        return Of(Codec.Write(list)) with { Members = list };
    }
}
