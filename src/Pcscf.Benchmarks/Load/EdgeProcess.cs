using System.Diagnostics;

namespace Pcscf.Benchmarks.Load;

/// <summary>An edge under test, with what its processes have used.</summary>
internal sealed class EdgeProcess : IDisposable
{
    public const string CoreSide = "127.0.0.1:24062";

    /// <summary>The load has the second.</summary>
    public const string FirstCore = "0";

    /// <summary>Linux counts CPU time in hundredths of a second.</summary>
    private const double MicrosecondsPerTick = 10_000;

    private readonly Process process;

    // Its log goes nowhere, but is written.
    private EdgeProcess(string folder, string cores, params string[] command) => process = Process.Start(
        new ProcessStartInfo("/bin/sh", ["-c", "exec taskset -c \"$@\" >/dev/null 2>errors", "sh", cores, .. command]) { WorkingDirectory = folder })
        ?? throw new InvalidOperationException("There is no /bin/sh.");

    public static Endpoint Access { get; } = new(IpAddress.Parse("127.0.0.1"), 24060);

    public static string? KamailioPath { get; } = $"{Environment.GetEnvironmentVariable("PATH")}:/usr/sbin".Split(':')
        .Select(folder => Path.Combine(folder, "kamailio")).FirstOrDefault(File.Exists);

    public double CpuMicroseconds => Tree(process.Id).Select(id => File.ReadAllText($"/proc/{id}/stat").Split(") ")[^1].Split(' '))
        .Sum(fields => long.Parse(fields[11], provider: null) + long.Parse(fields[12], provider: null)) * MicrosecondsPerTick;

    /// <summary>Proportional set size, which counts shared memory once.</summary>
    public double Megabytes =>
        Tree(process.Id).Select(id => File.ReadLines($"/proc/{id}/smaps_rollup").First(line => line.StartsWith("Pss:", StringComparison.Ordinal)))
        .Sum(line => long.Parse(line.AsSpan(4).TrimEnd("kB"), provider: null)) / 1024.0;

    public static EdgeProcess Pcscf(string folder, string[] flags, string cores = FirstCore) => new(folder, cores,
    [
        Path.Combine(AppContext.BaseDirectory, "pcscf"), "run", "--listen", $"udp:{Access}", "--core-listen", $"udp:{CoreSide}",
        "--upstream", $"sip:{Core.At}", "--http", "127.0.0.1:24080", .. flags,
    ]);

    public static EdgeProcess Kamailio(string folder) => new(
        folder, FirstCore, KamailioPath ?? "kamailio", "-DD", "-E", "-x", "tlsf", "-m", "4096", "-M", "32", "-Y", folder,
        "-f", Path.Combine(AppContext.BaseDirectory, "Load", "kamailio.cfg"));

    public void ThrowIfEnded()
    {
        if (process.HasExited)
        {
            var errors = File.ReadAllText(Path.Combine(process.StartInfo.WorkingDirectory, "errors"));
            throw new IOException($"the edge ended with {process.ExitCode}: {errors}");
        }
    }

    public void Dispose()
    {
        process.Kill(entireProcessTree: true);
        process.WaitForExit();
        process.Dispose();
        Thread.Sleep(TimeSpan.FromSeconds(0.5));
    }

    private static IEnumerable<int> Tree(int id) =>
        Directory.GetDirectories("/proc").Select(Path.GetFileName).Where(name => name?.All(char.IsAsciiDigit) == true)
        .Select(name => int.Parse(name ?? "", provider: null)).Where(other => other == id || ParentOf(other) == id);

    private static int ParentOf(int id)
    {
        try
        {
            return int.Parse(File.ReadAllText($"/proc/{id}/stat").Split(") ")[^1].Split(' ')[1], provider: null);
        }
        catch (IOException)
        {
            // It has ended meanwhile.
            return 0;
        }
    }
}
