using System.Text;
using Microsoft.Extensions.Logging;
using Pcscf.Configuration;
using Pcscf.Telemetry;

namespace Pcscf.Tests.Telemetry;

public sealed class LogOutputTests
{
    [Fact]
    public void An_output_that_nobody_reads_holds_up_no_thread_and_the_lost_lines_are_counted()
    {
        const int Lines = 20_000;
        using var release = new ManualResetEventSlim();
        using var output = new StuckStream(release);
        using var log = new LogOutput(LogFormat.Text, output);

        for (var line = 0; line < Lines; line++)
        {
            log.Log(LogLevel.Information, default, line, exception: null, (number, _) => $"line {number} {new string('x', 1000)}");
        }

        release.Set();

        Assert.True(SpinWait.SpinUntil(() => output.Text.Contains("dropped"), TimeSpan.FromSeconds(20)));
        var written = output.Text.Split('\n', StringSplitOptions.RemoveEmptyEntries);
        Assert.All(written[..^1].Index(), line => Assert.Contains($"line {line.Index} ", line.Item));
        Assert.Contains($"{Lines - (written.Length - 1)} ", written[^1]);
    }

    private sealed class StuckStream(ManualResetEventSlim release) : MemoryStream
    {
        private volatile string text = "";

        public string Text => text;

        public override void Write(byte[] buffer, int offset, int count)
        {
            release.Wait();
            text += Encoding.UTF8.GetString(buffer, offset, count);
        }
    }
}
