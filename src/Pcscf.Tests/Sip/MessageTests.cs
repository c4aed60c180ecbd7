using System.Text;
using CsCheck;
using Pcscf.Sip.Messages;
using Pcscf.Sip.Text;

namespace Pcscf.Tests.Sip;

public sealed class MessageTests
{
    internal const string Plain =
        "MESSAGE sip:bob@ims.test SIP/2.0\r\nVia: SIP/2.0/UDP 192.0.2.7;branch=z9hG4bK1\r\nFrom: <sip:alice@ims.test>;tag=a\r\n"
        + "To: <sip:bob@ims.test>\r\nCall-ID: call\r\nCSeq: 1 MESSAGE\r\nContent-Length: 2\r\n\r\nhi";

    /// <summary>Readable messages in many spellings, with any bytes in their other headers and bodies.</summary>
    internal static readonly Gen<string> Readable =
        from lineEnd in Gen.OneOfConst("\r\n", "\n")
        from colon in Gen.OneOfConst(":", ": ", " \t:  ", $":{lineEnd} ")
        from others in Gen.Select(Gen.OneOfConst("X-a", "route", "m", "Subject"), Gen.String[Gen.Char[' ', '\u00ff'], 0, 30]).Array[0, 6]
        from body in Gen.String[Gen.Frequency((1, Gen.Char["\r\n"]), (2, Gen.Char['\0', '\u00ff'])), 0, 60]
        from lengthName in Gen.OneOfConst("l", "content-LENGTH")
        from lines in Gen.Shuffle(Plain.Split("\r\n")[1..6].Select(line => line.Split(": ")).Select(pair => (pair[0], pair[1]))
            .Concat(others).Append((lengthName, $"{body.Length}")).ToArray())
        select $"{Plain.Split("\r\n")[0]}{lineEnd}{string.Concat(lines.Select(line => line.Item1 + colon + line.Item2 + lineEnd))}{lineEnd}{body}";

    [Fact]
    public void Every_header_has_a_place_of_its_own_in_a_set() => Assert.All(
        Enum.GetValues<Header>(), header => Assert.Equal([header], Enum.GetValues<Header>().Where(new HeaderSet(header).Contains)));

    [Fact]
    public void A_message_that_is_not_edited_is_written_back_identically() => Readable.Check(2000, text =>
    {
        var message = Parse(text);

        Assert.True(message.IsReadable, $"{message.Defect}");
        Assert.Equal(text, Edited(text, _ => { }));
        Assert.Equal("call", message.CallId.AsString());
    });

    [Fact]
    public void Removing_a_header_and_adding_one_leaves_all_others_as_they_were() => Readable.Check(1000, text =>
    {
        var edited = Message.Parse(Encoding.Latin1.GetBytes(Edited(text, edit => edit.Set(Header.Route).Write("<sip:new>"u8))));
        var original = Message.Parse(Encoding.Latin1.GetBytes(text));

        Assert.Equal(["<sip:new>"], edited.Lines("Route"));
        Assert.Equal(original.Without("Route").Headers, edited.Without("Route").Headers);
        Assert.Equal(original.Body, edited.Body);
    });

    [Fact]
    public void Any_bytes_parse_without_throwing() => Gen.Select(Gen.Int[0, Plain.Length], Gen.Byte.Array[0, 40]).Check(2000, sample =>
    {
        byte[] wire = [.. Encoding.Latin1.GetBytes(Plain[..sample.Item1]), .. sample.Item2];

        Assert.True(!MessageParser.Parse(wire).IsReadable || sample.Item1 >= Plain.IndexOf("\r\n\r\n", StringComparison.Ordinal));
    });

    [Theory]
    [InlineData("MESSAGE sip", "MESSAGE  sip", "the first line is no SIP request or status line")]
    [InlineData("sip:bob@ims.test SIP", "<sip:bob@ims.test> SIP", "the Request-URI is no valid URI")]
    [InlineData(" SIP/2.0\r\n", " SIP/3.0\r\n", "the version is not SIP/2.0")]
    [InlineData("\r\nTo:", "\rTo:", "a CR stands without its LF")]
    [InlineData("To:", "T o:", "a header line has no valid name and colon")]
    [InlineData("\r\n\r\nhi", "\r\n", "no empty line ends the headers")]
    [InlineData("Call-ID: call\r\n", "", "Call-ID is missing")]
    [InlineData("Call-ID:", "t: <sip:eve@ims.test>\r\nCall-ID:", "To stands more than once")]
    [InlineData(";tag=a", ";tag=a;tag=b", "From has an invalid value")]
    [InlineData("192.0.2.7;", "192.0.2.7:99999;", "Via has an invalid value")]
    [InlineData("CSeq: 1 ", "CSeq: 4294967296 ", "CSeq has an invalid value")]
    [InlineData("1 MESSAGE", "1 message", "CSeq names another method than the request line")]
    [InlineData("Length: 2", "Length: -2", "Content-Length has an invalid value")]
    [InlineData("Length: 2", "Length: 3", "the body is shorter than Content-Length")]
    public void A_defect_is_named(string good, string bad, string cause) => Assert.Equal(cause, $"{Parse(Plain.Replace(good, bad)).Defect}");

    [Fact]
    public void The_number_of_headers_is_limited()
    {
        static SipMessage With(int headers) => Parse(Plain.Replace("To:", $"{string.Concat(Enumerable.Repeat("X: y\r\n", headers - 6))}To:"));

        Assert.True(With(SipMessage.MaxHeaders).IsReadable);
        Assert.Equal(ParseError.TooManyHeaders, With(SipMessage.MaxHeaders + 1).Defect.Error);
    }

    [Fact] // RFC 3261 18.3
    public void What_follows_the_body_in_a_datagram_is_ignored() => Assert.Equal(Plain, Edited(Plain + Plain, _ => { }));

    [Theory]
    [InlineData(1, "Route: \"a,b\" <sip:2;x=,>\r\nroute: <sip:3>\r\n")]
    [InlineData(2, "route: <sip:3>\r\n")]
    [InlineData(4, "")]
    public void Values_are_removed_from_the_top_of_a_list(int count, string left)
    {
        var text = Plain.Replace("To:", "Route: <sip:1> ,\r\n \"a,b\" <sip:2;x=,>\r\nroute: <sip:3>\r\nTo:");

        Assert.Equal(Plain.Replace("To:", $"{left}To:"), Edited(text, edit => edit.RemoveFirst(Header.Route, count)));
    }

    private static SipMessage Parse(string text) => MessageParser.Parse(Encoding.Latin1.GetBytes(text));

    private static string Edited(string text, Action<MessageEditor> change)
    {
        using var edit = new MessageEditor(Parse(text));
        using var output = ByteWriter.Rent();
        change(edit);
        edit.WriteTo(output);
        return Encoding.Latin1.GetString(output.Written);
    }
}
