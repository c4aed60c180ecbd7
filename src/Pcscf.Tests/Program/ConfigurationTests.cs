using System.Text;
using Pcscf.Commands;
using Pcscf.Configuration;
using Pcscf.Tests.Interop;

namespace Pcscf.Tests.Program;

public sealed class ConfigurationTests : IDisposable
{
    private const string Clean = "# Café\nupstream: sip:192.0.2.10:6060\nemergency-numbers:\n  - 000\n  - 112\nalways-bind-port: true\n";

    private readonly ScratchFolder folder = new();
    private readonly Dictionary<string, string> environment = [];

    public static TheoryData<byte[]> OtherWaysToSave =>
    [
        (byte[])[.. Encoding.UTF8.GetPreamble(), .. Encoding.UTF8.GetBytes(Clean)],
        (byte[])[.. Encoding.Unicode.GetPreamble(), .. Encoding.Unicode.GetBytes(Clean.ReplaceLineEndings("\r\n"))],
        (byte[])[.. Encoding.BigEndianUnicode.GetPreamble(), .. Encoding.BigEndianUnicode.GetBytes(Clean)],
        Encoding.Unicode.GetBytes(Clean),
        Encoding.Latin1.GetBytes(Clean),
        Encoding.UTF8.GetBytes(Clean.ReplaceLineEndings("\r\n")),
        Encoding.UTF8.GetBytes(Clean.Replace("upstream", "UPSTREAM").Replace("emergency-numbers", "EmergencyNumbers")
            .Replace("always-bind-", "always_bind_")),
        Encoding.UTF8.GetBytes($"---\n{Clean.Replace("\n  - 000\n  - 112", " 000, 112")}core-networks:\n...\n"),
    ];

    public void Dispose() => folder.Dispose();

    [Theory]
    [MemberData(nameof(OtherWaysToSave))]
    public async Task A_file_means_the_same_however_it_was_saved(byte[] saved)
    {
        var clean = await CheckAsync(Clean);

        Assert.Equal(clean, await RunAsync("check", "--config", folder.Write("saved.yaml", saved)));
        Assert.Contains("emergency-numbers: 000, 112", clean.Output);
    }

    [Fact]
    public async Task Variables_override_the_file_and_flags_override_both()
    {
        environment["PCSCF_CONFIG"] = folder.Write("pcscf.yaml", "upstream: [sip:file.test, sip:other.test]\nnetwork-id: file\naccess-type: file\n");
        (environment["PCSCF_UPSTREAM"], environment["PCSCF_NETWORK_ID"]) = ("sip:a.test, sip:b.test", "variable");
        (environment["PCSCF_SCSCF"], environment["PCSCF_HTTP"]) = ("192.0.2.1", "");

        var (exitCode, output) = await RunAsync("check", "--network-id", "flag", "--always-bind-port");

        Assert.Equal(0, exitCode);
        Assert.All(["upstream: sip:a.test, sip:b.test\n", "network-id: flag\n", "access-type: file\n", "always-bind-port: true\n"], line =>
            Assert.Contains(line, output));
    }

    [Fact]
    public async Task Every_mistake_is_reported_at_once_with_its_place_and_what_is_expected()
    {
        environment["PCSCF_LOG_LEVLE"] = "debug";

        var (exitCode, output) = await CheckAsync(
            "upstream: sip:192.0.2.10\nlisen: udp:0.0.0.0:5060\ncore-networks:\n  - 192.0.2.0/24\n  - 192.0.2.0/33\n"
            + "log-format: xml\nLog_Format: json\n",
            "--upstream-timeout", "1h");

        Assert.Equal(2, exitCode);
        Assert.Equal(
            """
            error: pcscf.yaml:2: lisen: 'pcscf run' has no such setting; did you mean 'listen'?
            error: pcscf.yaml:5: core-networks: expected an IP address or a network, such as 192.0.2.0/24, but found '192.0.2.0/33'
            error: pcscf.yaml:6: log-format: expected text or json, but found 'xml'
            error: pcscf.yaml:7: Log_Format: it is already set at pcscf.yaml:6
            error: PCSCF_LOG_LEVLE: there is no such setting; did you mean 'PCSCF_LOG_LEVEL'?
            error: --upstream-timeout: expected a time from 100ms to 32s, in ms, s, m or h, but found '1h'

            """,
            output);
    }

    [Theory]
    [InlineData("", "no upstream is set")]
    [InlineData("upstream:sip:192.0.2.10", "pcscf.yaml:1: expected lines of 'key: value'")]
    [InlineData("upstream:\n\t- sip:192.0.2.10", "pcscf.yaml:2: this is not valid YAML: indent with spaces, not tabs")]
    [InlineData("upstream: [sip:192.0.2.10\nhttp: 127.0.0.1:80\n", "this is not valid YAML")]
    [InlineData("upstream: [sip:[::1]:6060]", "put an IPv6 address in quotes")]
    [InlineData("upstream:\n  - sip:a.test\nhttp:\u00a0127.0.0.1:80\nstore: memory", "pcscf.yaml:3: this is not valid YAML: type a plain space")]
    [InlineData("```yaml\nupstream: sip:a.test\n```", "remove the Markdown fence")]
    [InlineData("upstream: sip:a.test\nhttp: [::1]:8060\nstore: memory", "pcscf.yaml:2: this is not valid YAML: put an IPv6 address in quotes")]
    [InlineData("upstream: sip:a.test\nlog-level:debug\nstore: memory", "pcscf.yaml:2: this is not valid YAML: put a space after 'log-level:'")]
    [InlineData("listen:\n  - udp:0.0.0.0:5060\n    advertise: a.test", "pcscf.yaml:3: this is not valid YAML: the line above is plain text")]
    [InlineData("upstream: sip:127.0.0.1:5062", "is the edge's own listener udp:127.0.0.1:5062")]
    [InlineData("upstream: sip:127.0.0.1:6060\nlisten: udp:0.0.0.0:5062", "the default of core-listen: udp:127.0.0.1:5062 overlaps")]
    [InlineData("upstream: sip:a.test\nlisten: tcp:127.0.0.1:8060", "the default of http: tcp:127.0.0.1:8060 overlaps")]
    [InlineData("upstream: sip:a.test\nhttp: []", "pcscf.yaml:2: http: expected one value, but found 0")]
    [InlineData("upstream: *nowhere", "put a value that starts with * in quotes")]
    [InlineData("upstream: sip:a.test\n---\nhttp: 127.0.0.1:80", "pcscf.yaml:2: this is not valid YAML: a second document")]
    [InlineData("upstream: [[[[[[[[[[[[[[[[[[[[a]]]]]]]]]]]]]]]]]]]]", "nested more than 16 deep")]
    [InlineData("upstream:\n  host: a.test", "pcscf.yaml:2: upstream: expected sip:HOST")]
    [InlineData("upstream: 192.0.2.10:6060", "expected sip:HOST")]
    [InlineData("upstream: sip:192.0.2.300", "expected sip:HOST")]
    [InlineData("upstream: sip:a.test;transport=sctp", "expected sip:HOST")]
    [InlineData("upstream: sip:127.0.0.1", "is the edge's own listener udp:0.0.0.0:5060")]
    [InlineData("upstream: sip:a.test;transport=tcp\ncore-listen: udp:192.0.2.1:5062", "no address in core-listen has the transport")]
    [InlineData("upstream: sip:a.test\ncore-listen: udp:192.0.2.1:5060", "pcscf.yaml:2: core-listen: udp:192.0.2.1:5060 overlaps udp:0.0.0.0:5060")]
    [InlineData("upstream: sip:a.test\nlisten: udp:0.0.0.0:5060 advertise 0.0.0.0", "expected udp:, tcp: or tls:")]
    [InlineData("upstream: sip:a.test\nlisten: []", "pcscf.yaml:2: listen: expected from 1 to 1024 values, but found 0")]
    [InlineData("upstream: sip:a.test\nhttp: [127.0.0.1:1, 127.0.0.1:2]", "expected one value, but found 2")]
    [InlineData("upstream: sip:a.test\nnetwork-id: \"a\\r\\nVia: b\"", @"but found 'a\u000d\u000aVia: b'")]
    public async Task A_mistake_gets_one_line_that_names_it(string yaml, string cause)
    {
        var (exitCode, output) = await CheckAsync(yaml);

        Assert.Equal(2, exitCode);
        Assert.Contains(cause, Assert.Single(output.Split('\n', StringSplitOptions.RemoveEmptyEntries)));
    }

    [Theory]
    [InlineData("run --config missing.yaml", "missing.yaml: there is no such file")]
    [InlineData("run --config .", "this is a directory")]
    [InlineData("run --upsteam sip:a.test", "did you mean '--upstream'?")]
    [InlineData("run --upstream", "see 'pcscf run --help'")]
    [InlineData("run --upstream --listen udp:127.0.0.1:5060", "--upstream: it needs a value before --listen")]
    [InlineData("check --lisen x --upstrem y --log-level xx", "did you mean '--upstream'?")]
    [InlineData("check --listen udp:0.0.0.0:5060 advertise a.test", "put the whole listener in quotes")]
    [InlineData("check pcscf.yaml", "put --config before it")]
    [InlineData("check lab --subscribers missing.yaml", "missing.yaml: there is no such file")]
    [InlineData("lab --upstream sip:a.test", "is no flag of 'pcscf lab'")]
    [InlineData("probe --proxy sip:127.0.0.1", "no user is set")]
    [InlineData("probe --proxy sip:127.0.0.1 --user sip:alice@ims.test", "expected user@domain")]
    [InlineData("chekc", "did you mean 'check'?")]
    public async Task Bad_usage_exits_with_2(string line, string cause)
    {
        var (exitCode, output) = await RunAsync(line.Split(' '));

        Assert.Equal(2, exitCode);
        Assert.Contains(cause, output);
    }

    [Fact]
    public async Task A_file_has_a_size_limit() => Assert.Contains("larger than 1 MiB", (await CheckAsync(Clean.PadRight((1 << 20) + 1))).Output);

    [Fact]
    public async Task Help_names_every_setting()
    {
        var (exitCode, output) = await RunAsync("run", "--help");

        Assert.Equal(0, exitCode);
        Assert.All(EdgeSettings.All, setting => Assert.Contains($"--{setting.Name} ", output));
    }

    [Fact]
    public void Each_setting_reaches_the_edges_options()
    {
        var values = new SettingValues(Role.Run.Settings);
        values.AddFile(folder.Write("pcscf.yaml", """
            core-networks: 192.0.2.0/24
            upstream-timeout: 1500ms
            network-id: visited.test
            access-type: ADSL
            nat-without-outbound: accept
            always-bind-port: Yes
            unregistered-requests: refuse
            emergency-numbers: []
            flow-timer-udp: 20
            flow-timer-tcp: 5 m
            listen: tcp:[::]:5060 advertise edge.test:15060
            reg-events: off
            lines:
              2001:db8::/56: line 17
            """));

        var options = EdgeSettings.ToOptions(values);

        Assert.Equal(("192.0.2.0/24", 1.5, "visited.test", "ADSL"),
            ($"{options.CoreNetworks[0]}", options.UpstreamTimeout.TotalSeconds, options.NetworkId, options.AccessType));
        Assert.Equal((true, true, true), (options.AcceptsNatWithoutOutbound, options.AlwaysBindsPort, options.AnswersUnregistered));
        Assert.Equal((0, 20, 300), (options.EmergencyNumbers.Count, options.FlowTimerUdp, options.FlowTimerTcp));
        Assert.Equal((false, "2001:db8::/56", "line 17"), (options.SubscribesToRegEvents, $"{options.Lines[0].Network}", options.Lines[0].Line));
        Assert.Equal("edge.test:15060", Assert.Single(values.All(EdgeSettings.Listen)).Advertised);
    }

    [Fact]
    public void Each_setting_reaches_the_cores_options_and_a_path_is_relative_to_its_file()
    {
        var values = new SettingValues(Role.Core.Settings);
        folder.Write("users.yaml", "subscribers: [{impi: a, line: l}]");
        values.AddFile(folder.Write("core.yaml", """
            subscribers: users.yaml
            trusted-proxies: 192.0.2.1
            challenge: invite
            identity-conflict: reject
            separate-nonces: true
            max-expires: 1
            challenge-timeout: 2
            previous-nonce-grace: 3
            old-password-grace: 0
            """));

        Role.Core.Check(values);
        var options = CoreSettings.ToOptions(values);

        Assert.Equal("a@ims.test", values.Subscribers?.Book.Subscribers.Single().Impi);
        Assert.Equal(("192.0.2.1/32", "Invite"), ($"{options.TrustedProxies.Single()}", $"{options.Challenge}"));
        Assert.Equal((true, true), (options.RejectsIdentityConflict, options.SeparatesNonces));
        TimeSpan[] times = [options.MaxExpires, options.ChallengeTimeout, options.PreviousNonceGrace, options.OldPasswordGrace];
        Assert.Equal([1, 2, 3, 0], times.Select(time => time.Seconds));
    }

    [Fact]
    public async Task Version_prints_a_version() => Assert.Matches(@"^\d+\.\d+\.\d+", (await RunAsync("--version")).Output);

    private Task<(int ExitCode, string Output)> CheckAsync(string yaml, params string[] flags) =>
        RunAsync(["check", "--config", folder.Write("pcscf.yaml", yaml), .. flags]);

    private async Task<(int ExitCode, string Output)> RunAsync(params string[] arguments)
    {
        using var output = new StringWriter { NewLine = "\n" };
        var exitCode = await CommandLine.RunAsync(arguments, new Terminal(output, output, environment));
        return (exitCode, $"{output}".Replace(folder.Root + Path.DirectorySeparatorChar, ""));
    }
}
