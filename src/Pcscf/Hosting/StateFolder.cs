using static System.Environment;

namespace Pcscf.Hosting;

/// <summary>Where the program keeps its own files.</summary>
internal static class StateFolder
{
    public const UnixFileMode OwnerOnly = UnixFileMode.UserRead | UnixFileMode.UserWrite;

    /// <summary>By systemd's variable, then the XDG Base Directory Specification, or on other systems their place for local data.</summary>
    public static string Locate(IReadOnlyDictionary<string, string> environment)
    {
        string? Named(string variable) => environment.GetValueOrDefault(variable) is { } value && Path.IsPathRooted(value) ? value : null;
        var (special, below) = OperatingSystem.IsLinux() ? (SpecialFolder.UserProfile, "/.local/state") : (SpecialFolder.LocalApplicationData, "");
        var usual = GetFolderPath(special, SpecialFolderOption.DoNotVerify) is { Length: > 0 } home ? home + below : null;
        return Named("STATE_DIRECTORY") ?? Path.Combine(
            Named("XDG_STATE_HOME") ?? usual
                ?? throw new StartupException("this user has no home directory for the edge's files; set XDG_STATE_HOME"),
            "pcscf");
    }

    /// <summary>Makes an empty file, and its folder, that only the owner can read. One that is there stays as it is.</summary>
    public static void CreatePrivateFile(string path)
    {
        var (folder, how) = (Path.GetDirectoryName(path) ?? path, new FileStreamOptions { Mode = FileMode.OpenOrCreate, Access = FileAccess.Write });
        if (!OperatingSystem.IsWindows())
        {
            Directory.CreateDirectory(folder, OwnerOnly | UnixFileMode.UserExecute);
            how.UnixCreateMode = OwnerOnly;
        }

        Directory.CreateDirectory(folder);
        File.Open(path, how).Dispose();
    }
}
