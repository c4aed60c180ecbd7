using System.Text.Json;
using System.Text.RegularExpressions;
using Pcscf.Commands;
using Pcscf.Configuration;
using Pcscf.Edge.Reasons;
using Pcscf.Lab.Ue;
using Pcscf.Sip.Messages;
using Pcscf.Tests.Interop;

namespace Pcscf.Tests.Program;

/// <summary>Keeps the reference pages and the example file true.</summary>
public sealed partial class DocumentationTests
{
    [Fact]
    public void Every_setting_is_documented_with_its_default()
    {
        static void AreOn(string page, SettingList list, IEnumerable<Setting> settings) =>
            Assert.All(settings, setting => Assert.Contains($"| `{setting.Name}` | {list.DefaultOf(setting) ?? "none"} |", Repository.Read(page)));

        AreOn("docs/configuration.md", Role.Run.Settings, EdgeSettings.All);
        AreOn("docs/lab.md", Role.Core.Settings, [.. CoreSettings.OfHomeNetwork, CoreSettings.TrustedProxies]);
        AreOn("docs/lab.md", Role.Lab.Settings, [TlsSettingList.OfLab]);
        AreOn("docs/hss.md", Role.Core.Settings, DiameterSettings.OfClient);
        AreOn("docs/hss.md", Role.Hss.Settings, DiameterSettings.OfServer);
        AreOn("docs/probe.md", ProbeSettings.List, ProbeSettings.List.All);
    }

    [Fact]
    public void Every_cause_that_the_probe_can_name_is_documented() => Assert.All(Enum.GetNames<ProbeCause>(), cause =>
        Assert.Contains($"| `{JsonNamingPolicy.SnakeCaseLower.ConvertName(cause)}` |", Repository.Read("docs/probe.md")));

    [Fact]
    public void The_example_file_has_every_setting_and_is_valid_with_all_of_them_uncommented()
    {
        using var folder = new ScratchFolder();
        var values = new SettingValues(Role.Run.Settings);

        folder.Write("redis-ca.pem", "");
        var (certificate, key) = Pem.SelfSigned("edge.test");
        Array.ForEach(["edge.pem", "core-ca.pem"], name => folder.Write(name, certificate));
        folder.Write("edge.key", key);
        values.AddFile(folder.Write("pcscf.yaml", CommentedSetting().Replace(Repository.Read("config/pcscf.yaml"), "")));
        Role.Run.Check(values);

        Assert.Empty(values.Problems);
        Assert.All(EdgeSettings.All, setting => Assert.True(values.Has(setting), setting.Name));
    }

    [Fact]
    public void Every_reason_is_documented_with_its_status()
    {
        var page = Repository.Read("docs/operation.md");

        Assert.All(Enum.GetValues<Reason>().Select(Explanation.Of), words =>
            Assert.Contains($"| `{words.Label}` | {(words.Status == 0 ? "" : words.Status)}", page));
    }

    [Fact]
    public void Every_setting_is_read_somewhere()
    {
        var source = string.Concat(Directory.GetFiles(Repository.PathOf("src/Pcscf"), "*.cs", SearchOption.AllDirectories).Select(File.ReadAllText));

        var declared = DeclaredSetting().Matches(source).Select(match => match.Groups[1].Value).ToList();

        Assert.NotEmpty(declared);
        Assert.All(declared, name => Assert.True(Regex.IsMatch(source, $@"(Get|All|Has|Given)\((\w+\.)?{name}\)"), $"Nothing reads {name}."));
    }

    [Fact]
    public void Every_status_that_a_reason_has_can_be_sent() => Assert.All(
        Enum.GetValues<Reason>().Select(reason => Explanation.Of(reason).Status).Except([0]), status => Assert.NotEmpty(StatusText.Of(status)));

    [Fact]
    public void Every_test_that_the_conformance_page_names_exists()
    {
        var tests = typeof(DocumentationTests).Assembly.GetTypes().SelectMany(type => type.GetMethods()).Select(method => method.Name).ToHashSet();

        var named = TestName().Matches(Repository.Read("docs/conformance.md")).Select(match => match.Groups[1].Value).ToList();

        Assert.NotEmpty(named);
        Assert.All(named, name => Assert.Contains(name, tests));
    }

    [Fact]
    public void Every_link_leads_to_a_file_and_its_heading()
    {
        string[] pages = [Repository.PathOf("README.md"), .. Directory.GetFiles(Repository.PathOf("docs"), "*.md")];

        var links = pages.SelectMany(page => LocalLink().Matches(File.ReadAllText(page)).Select(match => (page, match))).ToList();

        Assert.NotEmpty(links);
        Assert.All(links, link =>
        {
            var (file, anchor) = (link.match.Groups["file"].Value, link.match.Groups["anchor"].Value);
            var target = file == "" ? link.page : Path.GetFullPath(Path.Combine(link.page, "..", file));
            Assert.True(Path.Exists(target) && (anchor == "" || AnchorsOf(target).Contains(anchor)), $"{link.page} links to {file}#{anchor}.");
        });
    }

    private static IEnumerable<string> AnchorsOf(string page) => File.ReadLines(page).Where(line => line.StartsWith('#'))
        .Select(heading => NotInAnchor().Replace(heading, "").Trim().Replace(' ', '-').ToLowerInvariant());

    [GeneratedRegex(@"\]\((?<file>[^):#]*)(#(?<anchor>[^)]+))?\)")]
    private static partial Regex LocalLink();

    [GeneratedRegex(@"[^\w -]")]
    private static partial Regex NotInAnchor();

    [GeneratedRegex(@"public static Setting<.+> (\w+) \{ get; \}")]
    private static partial Regex DeclaredSetting();

    [GeneratedRegex("^#(?=[a-z0-9]|  -)", RegexOptions.Multiline)]
    private static partial Regex CommentedSetting();

    [GeneratedRegex(@"`([A-Z][a-z]*(?:_[a-z0-9]+){2,})`")]
    private static partial Regex TestName();
}
