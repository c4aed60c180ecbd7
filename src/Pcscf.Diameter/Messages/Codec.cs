using System.Buffers;
using System.Text.Unicode;
using static System.Buffers.Binary.BinaryPrimitives;

namespace Pcscf.Diameter.Messages;

/// <summary>Messages as bytes (RFC 6733 3, 4.1). Bad input is a <see cref="Flaw"/>, never an exception.</summary>
internal static class Codec
{
    public const int HeaderLength = 20, MaxLength = 64 * 1024, MaxDepth = 8;

    private const byte Version = 1;
    private const byte RequestBit = 0x80, ProxiableBit = 0x40, ErrorBit = 0x20, VendorBit = 0x80, MandatoryBit = 0x40;

    /// <summary>The length that a header gives. Null when it cannot be believed, so that the next message cannot be found.</summary>
    public static int? LengthIn(Bytes header) =>
        header[0] == Version && Low24(header) is >= HeaderLength and var length && length % 4 == 0 ? length : null;

    /// <summary>Reads a message, or the start of one that is too long. It must have a whole header.</summary>
    public static DiameterMessage Read(Bytes wire, AvpDictionary dictionary)
    {
        var (flags, avps) = (wire[4], new List<Avp>());
        var isRequest = (flags & RequestBit) != 0;

        // An answer cannot be refused, so what is unknown in it is passed over.
        var inAvps = new Reader(dictionary, RefusesUnknown: isRequest).Read(wire[HeaderLength..], avps, depth: 1);
        return new DiameterMessage(ReadUInt32BigEndian(wire[8..]), (uint)Low24(wire[4..]), isRequest, new AvpList(avps))
        {
            IsProxiable = (flags & ProxiableBit) != 0,
            IsError = (flags & ErrorBit) != 0,
            HopByHop = ReadUInt32BigEndian(wire[12..]),
            EndToEnd = ReadUInt32BigEndian(wire[16..]),
            Flaw = wire[0] != Version ? new(ResultCodes.UnsupportedVersion, $"it has version {wire[0]}, so it may be no Diameter at all")
                : Low24(wire) > MaxLength ? new(ResultCodes.InvalidMessageLength, $"it has {Low24(wire)} bytes, and the limit is {MaxLength}")
                : LengthIn(wire) != wire.Length ? new(ResultCodes.InvalidMessageLength, $"no message has a length of {Low24(wire)}")
                : isRequest && (flags & ErrorBit) != 0 ? new(ResultCodes.InvalidHeaderBits, "a request has the E bit")
                : inAvps,
        };
    }

    public static byte[] Write(DiameterMessage message)
    {
        var (header, body) = (new byte[HeaderLength], Write(message.Avps));
        WriteInt32BigEndian(header, HeaderLength + body.Length);
        WriteUInt32BigEndian(header.AsSpan(4), message.Command);
        WriteUInt32BigEndian(header.AsSpan(8), message.Application);
        WriteUInt32BigEndian(header.AsSpan(12), message.HopByHop);
        WriteUInt32BigEndian(header.AsSpan(16), message.EndToEnd);
        header[0] = Version;
        header[4] = (byte)((message.IsRequest ? RequestBit : 0) | (message.IsProxiable ? ProxiableBit : 0) | (message.IsError ? ErrorBit : 0));
        return [.. header, .. body];
    }

    public static byte[] Write(AvpList avps)
    {
        var output = new ArrayBufferWriter<byte>();
        Span<byte> header = stackalloc byte[12];
        foreach (var avp in avps.Items)
        {
            var size = avp.Vendor == 0 ? 8 : 12;
            WriteUInt32BigEndian(header, avp.Code);
            WriteInt32BigEndian(header[4..], size + avp.Data.Length);
            WriteUInt32BigEndian(header[8..], avp.Vendor);
            header[4] = (byte)((avp.Vendor == 0 ? 0 : VendorBit) | (avp.IsMandatory ? MandatoryBit : 0));
            output.Write(header[..size]);
            output.Write(avp.Data);
            output.Write("\0\0\0"u8[..(-avp.Data.Length & 3)]);
        }

        return output.WrittenSpan.ToArray();
    }

    private static int Low24(Bytes word) => ReadInt32BigEndian(word) & 0xFFFFFF;

    private readonly record struct Reader(AvpDictionary Dictionary, bool RefusesUnknown)
    {
        /// <summary>Stops at the first fault.</summary>
        public Flaw? Read(Bytes bytes, List<Avp> found, int depth)
        {
            Span<byte> header = stackalloc byte[12];
            while (!bytes.IsEmpty)
            {
                header.Clear();
                bytes[..Math.Min(bytes.Length, header.Length)].CopyTo(header);
                var (size, length) = ((header[4] & VendorBit) == 0 ? 8 : 12, Low24(header[4..]));
                var bare = new Avp(
                    ReadUInt32BigEndian(header), size == 8 ? 0 : ReadUInt32BigEndian(header[8..]), (header[4] & MandatoryBit) != 0, []);
                var kind = Dictionary.Find(bare.Code, bare.Vendor);
                if (length < size || length > bytes.Length || (kind?.Type == AvpType.Number && length != size + 4))
                {
                    return new(ResultCodes.InvalidAvpLength, $"{kind?.Name ?? $"{bare}"} cannot have a length of {length}", kind?.Example ?? bare);
                }

                var (avp, members) = (bare with { Data = bytes[size..length].ToArray() }, new List<Avp>());
                var flaw = kind?.Type switch
                {
                    null when avp.IsMandatory && RefusesUnknown => new(ResultCodes.AvpUnsupported, $"{avp} is mandatory, and unknown here", avp),
                    AvpType.Text when !Utf8.IsValid(avp.Data) => new(ResultCodes.InvalidAvpValue, $"{kind.Name} is not UTF-8", avp),
                    AvpType.Grouped when depth == MaxDepth => new(ResultCodes.InvalidAvpValue, $"AVPs are nested more than {MaxDepth} deep", bare),
                    AvpType.Grouped => Read(avp.Data, members, depth + 1),
                    _ => null,
                };
                if (flaw is not null)
                {
                    return flaw;
                }

                found.Add(members is [] ? avp : avp with { Members = new AvpList(members) });
                bytes = bytes[Math.Min((length + 3) & ~3, bytes.Length)..];
            }

            return null;
        }
    }
}
