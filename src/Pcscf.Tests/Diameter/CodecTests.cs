using CsCheck;
using Pcscf.Diameter.Messages;
using Pcscf.Lab.Cx;

namespace Pcscf.Tests.Diameter;

// RFC 6733 3, 4
public sealed class CodecTests
{
    private static readonly Gen<DiameterMessage> Messages =
        from header in Gen.Select(Gen.UInt, Gen.UInt[0, 0xFFFFFF], Gen.UInt, Gen.UInt)
        from flags in Gen.Select(Gen.Bool, Gen.Bool, Gen.Bool)
        from avps in Avps(depth: 3).Array[0, 6]
        select new DiameterMessage(header.Item1, header.Item2, flags.Item1, new AvpList(avps))
        {
            HopByHop = header.Item3,
            EndToEnd = header.Item4,
            IsProxiable = flags.Item2,
            IsError = flags.Item3 && !flags.Item1,
        };

    [Fact]
    public void A_message_is_written_as_the_rfc_lays_it_out()
    {
        var message = new DiameterMessage(
            6, 283, IsRequest: true, new([BaseAvps.UserName.Of("a"), CxAvps.AuthDataItem.Group(CxAvps.ItemNumber.Of(7))]))
        {
            IsProxiable = true,
            HopByHop = 1,
            EndToEnd = 2,
        };

        Assert.Equal(
            "0100003C" + "C000011B" + "00000006" + "00000001" + "00000002" + "00000001" + "40000009" + "61000000"
            + "00000264" + "C000001C" + "000028AF" + "00000265" + "C0000010" + "000028AF" + "00000007",
            Convert.ToHexString(Codec.Write(message)));
    }

    [Fact]
    public void Any_message_reads_back_as_it_was_written() => Messages.Check(500, message =>
    {
        var read = Codec.Read(Codec.Write(message), Dialect.Dictionary);

        Assert.Equal(message with { Avps = AvpList.Empty }, read with { Avps = AvpList.Empty });
        Assert.Equal(Describe(message.Avps), Describe(read.Avps));
    });

    [Fact]
    public void Any_split_of_a_stream_gives_the_same_messages() => Gen.Select(Messages.Array[1, 4], Gen.Int[1, 50]).Check(200, sample =>
    {
        var (wires, read) = (Array.ConvertAll(sample.Item1, Codec.Write), new List<byte[]>());
        var framer = new Framer(Dialect.Dictionary, message => read.Add(Codec.Write(message)));

        Assert.All(wires.SelectMany(wire => wire).Chunk(sample.Item2), chunk => Assert.True(framer.Feed(chunk)));

        Assert.Equal(wires, read);
    });

    private static string Describe(AvpList avps) =>
        string.Join(' ', avps.Items.Select(avp => $"{avp}:{avp.IsMandatory}:{Convert.ToHexString(avp.Data)}({Describe(avp.Members)})"));

    private static Gen<Avp> Avps(int depth) => Gen.OneOf(
        Gen.Select(Gen.UInt[1000, uint.MaxValue], Gen.UInt[0, 2], Gen.Byte.Array[0, 9], (code, vendor, data) => new Avp(code, vendor, false, data)),
        Gen.OneOfConst([.. Dialect.Dictionary.Kinds]).SelectMany(kind => kind.Type switch
        {
            AvpType.Number => Gen.UInt.Select(kind.Of),
            AvpType.Text => Gen.String[Gen.Char['\0', '\u0800'], 0, 9].Select(Avp (text) => kind.Of(text)),
            AvpType.Grouped => depth == 0 ? Gen.Const(kind.Group()) : Avps(depth - 1).Array[0, 3].Select(members => kind.Group(members)),
            _ => Gen.Byte.Array[0, 9].Select(Avp (data) => kind.Of(data)),
        }));
}
