using System.Net.Sockets;

namespace Pcscf.Tests.Interop;

/// <summary>What a test needs of the host. Without it the test is skipped with the reason, or under <c>CI=true</c> it fails.</summary>
internal static class Needs
{
    public static void Linux() => That(OperatingSystem.IsLinux(), "it needs Linux");

    public static void Signals() => That(!OperatingSystem.IsWindows(), "it needs POSIX signals");

    public static void Ipv6() => That(Loopback.CanBind(System.Net.IPAddress.IPv6Loopback, SocketType.Dgram, 0), "it needs the address ::1");

    public static void Namespaces()
    {
        _ = (Program("ip", "iproute2"), Program("nsenter", "util-linux"));
        using var trial = new ChildProcess(Program("unshare", "util-linux"), ["-rn", "true"]);
        That(trial.ExitCode() == 0, "it needs the right to make user and network namespaces");
    }

    /// <summary>The path of a peer's program.</summary>
    public static string Program(string name, string debianPackage)
    {
        Linux();
        var found = $"{Environment.GetEnvironmentVariable("PATH")}:/usr/sbin".Split(':').Select(folder => Path.Combine(folder, name))
            .FirstOrDefault(File.Exists);
        That(found is not null, $"it needs {name}, from Debian's package {debianPackage}");
        return found ?? name;
    }

    public static void Tun()
    {
        Namespaces();
        using var trial = new ChildProcess("unshare", ["-rn", Program("ip", "iproute2"), "tuntap", "add", "mode", "tun"]);
        That(trial.ExitCode() == 0, "it needs the right to open /dev/net/tun");
    }

    /// <summary>The path of Debian's Python, which has that module.</summary>
    public static string Python(string module, string debianPackage)
    {
        const string Python = "/usr/bin/python3";
        Linux();
        using var trial = File.Exists(Python) ? new ChildProcess(Python, ["-c", $"import {module}"]) : null;
        That(trial?.ExitCode() == 0, $"it needs Python's {module}, from Debian's package {debianPackage}");
        return Python;
    }

    /// <summary>A peer's plug-in, in the library folder of any architecture.</summary>
    public static void Library(string path, string debianPackage)
    {
        Linux();
        var isThere = Directory.EnumerateDirectories("/usr/lib").Any(folder => File.Exists(Path.Combine(folder, path)));
        That(isThere, $"it needs {path}, from Debian's package {debianPackage}");
    }

    public static void That(bool isMet, string reason)
    {
        Assert.True(isMet || Environment.GetEnvironmentVariable("CI") != "true", $"Under CI=true no test may be skipped, and {reason}.");
        Assert.SkipUnless(isMet, reason);
    }
}
