using System.Text;
using System.Text.RegularExpressions;
using Pcscf.Configuration;
using Pcscf.Lab.Hss;
using Pcscf.Sip.Digest;
using Pcscf.Tests.Interop;

namespace Pcscf.Tests.Program;

public sealed partial class SubscriberFileTests : IDisposable
{
    private readonly ScratchFolder folder = new();
    private readonly List<string> problems = [];

    public void Dispose() => folder.Dispose();

    [Fact]
    public void The_samples_are_built_in_and_every_commented_example_is_valid()
    {
        var samples = SubscriberFile.Read(path: null, problems);
        var all = Read(Commented().Replace(Repository.Read("config/subscribers.yaml"), ""));

        Assert.Empty(problems);
        Assert.Equal(["alice@ims.test", "bob@ims.test", "carol@ims.test"], samples?.Book.Subscribers.Select(subscriber => subscriber.Impi));
        Assert.True(samples?.HasSamplePassword);
        Assert.Equal(10_006, all?.Subscribers.Count);
        Assert.Equal(DigestAlgorithm.Md5.Hash("001010000000001@ims.test:ims.test:secret"), all?.FindUser("001010000000001")?.Password?.Ha1);
    }

    [Fact]
    public void Numbers_stay_text_and_a_range_keeps_its_leading_zeros()
    {
        var book = Read(
            "Domain: lab.test\r\nSUBSCRIBERS:\r\n- IMPI: 001010000000001\r\n  password: 0123\r\n- {impi: $n, range: 0098-0100, password: p$n}",
            Encoding.Unicode);

        Assert.Equal(["001010000000001@lab.test", "0098@lab.test", "0099@lab.test", "0100@lab.test"], book?.Subscribers.Select(one => one.Impi));
        Assert.Equal(DigestAlgorithm.Md5.Hash("001010000000001@lab.test:lab.test:0123"), book?.Subscribers.First().Password?.Ha1);
        Assert.Equal(DigestAlgorithm.Md5.Hash("0099:lab.test:p0099"), book?.FindIdentity("sip:0099@lab.test"u8)?.Subscriber.Password?.BareHa1);
    }

    [Fact]
    public void Every_mistake_is_reported_by_line_and_no_password_is_repeated()
    {
        Assert.Null(Read("""
            subscribers:
              - impi: alice
                pasword: hunter2
              - impi: bob
                ha1: hunter2
                algorithm: SHA-1
              - impi: carol
                password: hunter2
                impus:
                  - sip:carol@ims.test
                  - carol@ims.test
            """));

        Assert.Equal(
        [
            "subscribers.yaml:3: pasword: there is no such key; did you mean 'password'?",
            "subscribers.yaml:6: algorithm: expected MD5, MD5-sess, SHA-256, SHA-256-sess, SHA-512-256 or SHA-512-256-sess, but found 'SHA-1'",
            "subscribers.yaml:5: ha1: expected the 32 hexadecimal digits of an MD5 hash",
            "subscribers.yaml:11: impus: expected a list of sip: and tel: URIs, such as [sip:alice@ims.test, tel:+15550100],"
                + " but found 'carol@ims.test'",
        ],
        problems.Select(problem => problem[(folder.Root.Length + 1)..]));
    }

    [Theory]
    [InlineData("- {impi: a}", "it needs a password, an ha1, a k or a line")]
    [InlineData("- {impi: 'sip:a@ims.test', password: p}", "with no 'sip:'")]
    [InlineData("- {impi: a, password: p}\n- {impi: a@ims.test, line: l}", ":3: a@ims.test stands more than once")]
    [InlineData("- {impi: a, password: p}\n- {impi: b, line: l, impus: 'sip:a@IMS.test'}", "sip:a@IMS.test stands more than once")]
    [InlineData("- {impi: a, password: p, range: 1-5}", "a range and $n in the impi go together")]
    [InlineData("- {impi: a$n, password: p, range: 5-1}", "expected FIRST-LAST")]
    [InlineData("- {impi: a$n, password: p, range: 1-1000001}", "more than 1,000,000 subscribers")]
    [InlineData("- {impi: a, password: p, impus: 'sip:!.*!@ims.test'}", "neither barred nor a wildcard")]
    [InlineData("- {impi: a, password: p, impus: ['sip:a@ims.test', 'sip:a!(!@ims.test']}", "but found 'sip:a!(!@ims.test'")]
    [InlineData("- impi: a\n  password:hunter2\n  line: l", ":3: this is not valid YAML: put a space after 'password:'")]
    [InlineData("- {impi: a, line: l, impus: 'tel:+1-555'}\n- {impi: b, line: l, impus: ['sip:b@ims.test', 'tel:+1!.*!']}",
        ":3: tel:+1!.*! covers tel:+1-555")]
    [InlineData("- {impi: a, password: p, impus: 'sip:a$n@ims.test'}", "$n needs a range")]
    [InlineData("- impi: a\n  password: !!!!!![p", "put a value that starts with ! in quotes")]
    [InlineData("- alice", "expected a subscriber")]
    [InlineData("", "expected 'subscribers:'")]
    public void A_mistake_gets_one_line_that_names_it(string items, string cause)
    {
        Assert.Null(Read($"subscribers:\n{items}"));

        Assert.Contains(cause, Assert.Single(problems));
    }

    [Theory]
    [InlineData("- impi: a\n  password: *hunter2")]
    [InlineData("- impi: a\n  password: !hun ter2")]
    [InlineData("- impi: a\n  password: &hun ter2")]
    [InlineData("- {impi: a, password hunter2}")]
    [InlineData("- {impi: a, password=hunter2}")]
    [InlineData("- {impi: a, password: hun,ter2}")]
    [InlineData("- impi: a\n    password:hunter2")]
    [InlineData("- impi: a\n  impus:\n  - sip:a@ims.test\n    password:hunter2")]
    public void A_slip_near_a_password_is_refused_without_repeating_it(string items)
    {
        Assert.Null(Read($"subscribers:\n{items}"));

        Assert.All(problems, problem => Assert.DoesNotContain("ter2", problem));
    }

    [Fact]
    public void An_identity_is_barred_however_it_is_spelt()
    {
        var book = Read("subscribers:\n- {impi: a, line: l, impus: ['sip:a@x', 'tel:+1555', 'sip:b@x'], barred: ['tel:+1-555', 'sip:b@X']}");

        Assert.Equal([false, true, true], book?.Subscribers.Single().Sets[0].Select(identity => identity.IsBarred));
    }

    [Fact]
    public void A_password_in_a_legacy_encoding_is_refused_and_not_misread()
    {
        Assert.Null(Read("subscribers:\n  - impi: alice\n    password: café", Encoding.Latin1));

        Assert.EndsWith(":3: this is not valid YAML: it has a character in another encoding than UTF-8", Assert.Single(problems));
    }

    [GeneratedRegex("^#(?=  )", RegexOptions.Multiline)]
    private static partial Regex Commented();

    private SubscriberBook? Read(string yaml, Encoding? encoding = null) =>
        SubscriberFile.Read(folder.Write("subscribers.yaml", (encoding ?? Encoding.UTF8).GetBytes(yaml)), problems)?.Book;
}
