using System.Text;
using System.Text.RegularExpressions;
using Microsoft.Extensions.Logging;
using Pcscf.Configuration;
using Pcscf.Telemetry;

namespace Pcscf.Tests.Telemetry;

public sealed class LogOutputTests
{
    private static readonly TimeSpan Patience = TimeSpan.FromSeconds(20);

    [Fact]
    public void An_output_that_nobody_reads_holds_up_no_thread_and_the_lost_lines_are_counted()
    {
        const int Lines = 20_000;
        using var release = new ManualResetEventSlim();
        using var output = new HookedStream(release.Wait);
        using var log = new LogOutput(LogFormat.Text, output);

        LogLines(log, Lines);
        release.Set();

        Assert.True(SpinWait.SpinUntil(() => output.Text.Contains("dropped"), Patience));
        var written = output.Text.Split('\n', StringSplitOptions.RemoveEmptyEntries);
        Assert.All(written[..^1].Index(), line => Assert.Contains($"line {line.Index} ", line.Item));
        Assert.Contains($"{Lines - (written.Length - 1)} ", written[^1]);
    }

    [Fact]
    public void An_output_that_stays_slow_is_told_of_every_lost_line()
    {
        const int Rounds = 4, Lines = 6000;
        using SemaphoreSlim entered = new(0), turns = new(0);
        using var output = new HookedStream(() =>
        {
            entered.Release();
            turns.Wait();
        });
        using var log = new LogOutput(LogFormat.Text, output);

        for (var round = 0; round < Rounds; round++)
        {
            LogLines(log, Lines);
            Assert.True(entered.Wait(Patience, TestContext.Current.CancellationToken));
            LogLines(log, Lines);
            turns.Release();
        }

        turns.Release(100);

        Assert.True(SpinWait.SpinUntil(() => output.Text.Split('\n')[..^1].Sum(LinesIn) == 2 * Rounds * Lines, Patience));
        static int LinesIn(string line) => Regex.Match(line, @"(\d+) lines were dropped") is { Success: true } notice
            ? int.Parse(notice.Groups[1].Value, provider: null)
            : 1;
    }

    [Fact]
    public void An_output_that_is_closed_does_not_end_the_process()
    {
        var writes = 0;
        using var output = new HookedStream(() =>
        {
            if (Interlocked.Increment(ref writes) == 1)
            {
                throw new UnauthorizedAccessException();
            }
        });
        using var log = new LogOutput(LogFormat.Text, output);

        LogLines(log, 1);
        Assert.True(SpinWait.SpinUntil(() => Volatile.Read(ref writes) > 0, Patience));
        LogLines(log, 1);

        Assert.True(SpinWait.SpinUntil(() => output.Text.Contains("line 0"), Patience));
    }

    private static void LogLines(LogOutput log, int count)
    {
        for (var line = 0; line < count; line++)
        {
            log.Log(LogLevel.Information, default, line, exception: null, (number, _) => $"line {number} {new string('x', 1000)}");
        }
    }

    private sealed class HookedStream(Action beforeWrite) : MemoryStream
    {
        private volatile string text = "";

        public string Text => text;

        public override void Write(byte[] buffer, int offset, int count)
        {
            beforeWrite();
            text += Encoding.UTF8.GetString(buffer, offset, count);
        }
    }
}
