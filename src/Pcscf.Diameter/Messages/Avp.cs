using System.Buffers.Binary;
using System.Text;

namespace Pcscf.Diameter.Messages;

/// <summary>An attribute-value pair (RFC 6733 4.1). One that was read has been checked against its dictionary's format.</summary>
internal sealed record Avp(uint Code, uint Vendor, bool IsMandatory, byte[] Data)
{
    /// <summary>Empty unless the dictionary says that it is grouped.</summary>
    public AvpList Members { get; init; } = AvpList.Empty;

    public string Text => Encoding.UTF8.GetString(Data);

    public uint Number => BinaryPrimitives.ReadUInt32BigEndian(Data);

    public bool Is(AvpKind kind) => (Code, Vendor) == (kind.Code, kind.Vendor);

    // A record would print its data, which may be a key.
    public override string ToString() => Vendor == 0 ? $"AVP {Code}" : $"AVP {Code} of vendor {Vendor}";
}
