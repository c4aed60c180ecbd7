using System.Collections.Concurrent;
using System.Diagnostics;

namespace Pcscf.Tests.Interop;

/// <summary>A program that a test starts, watches and ends. Its output goes into every failure.</summary>
internal sealed class ChildProcess : IDisposable
{
    private readonly ConcurrentQueue<string> lines = new();
    private readonly Process process;

    public ChildProcess(string program, IEnumerable<string> arguments, string? folder = null, string[]? variables = null)
    {
        var start = new ProcessStartInfo(program, arguments)
        {
            RedirectStandardInput = true,
            RedirectStandardOutput = true,
            RedirectStandardError = true,
            WorkingDirectory = folder,
        };
        start.Environment.Keys.Where(name => name.Split('_')[0] is "PCSCF" or "OTEL").ToList().ForEach(name => start.Environment.Remove(name));
        Array.ForEach(variables ?? [], pair => start.Environment[pair.Split('=')[0]] = pair.Split('=', 2)[1]);
        process = new Process { StartInfo = start };
        process.OutputDataReceived += Keep;
        process.ErrorDataReceived += Keep;
        process.Start();
        process.BeginOutputReadLine();
        process.BeginErrorReadLine();
    }

    public int Id => process.Id;

    public string[] Lines => [.. lines];

    public string Output => string.Join('\n', lines);

    public void Await(string text) => Await(() => Output.Contains(text), $"'{text}'");

    public void Await(Func<bool> condition, string what, TimeSpan extra = default)
    {
        for (var waited = Stopwatch.StartNew(); !condition() && !process.HasExited && waited.Elapsed < Loopback.Patience + extra;)
        {
            Thread.Sleep(20);
        }

        if (process.HasExited)
        {
            ExitCode();
        }

        Assert.True(condition(), $"Waited in vain for {what} from {process.StartInfo.FileName}, which printed:\n{Output}");
    }

    /// <summary>Waits for it to end, and for the last of its output.</summary>
    public int ExitCode()
    {
        Assert.True(process.WaitForExit(Loopback.Patience), $"{process.StartInfo.FileName} did not end. It printed:\n{Output}");
        process.WaitForExit();
        return process.ExitCode;
    }

    public void Succeeds() => Assert.True(ExitCode() == 0, $"{process.StartInfo.FileName} failed. It printed:\n{Output}");

    public void Signal(string name)
    {
        using var kill = Process.Start("/bin/sh", ["-c", $"kill -s {name} {process.Id}"]);
        kill.WaitForExit();
    }

    public void Dispose()
    {
        process.Kill(entireProcessTree: true);
        process.WaitForExit(Loopback.Patience);
        process.Dispose();
    }

    private void Keep(object sender, DataReceivedEventArgs received)
    {
        if (received.Data is { } line)
        {
            lines.Enqueue(line);
        }
    }
}
