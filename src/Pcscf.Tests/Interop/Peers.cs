namespace Pcscf.Tests.Interop;

/// <summary>The files that make other people's programs into peers.</summary>
internal static class Peers
{
    public static string PathOf(string name) => Repository.PathOf($"src/Pcscf.Tests/Interop/Peers/{name}");

    /// <summary>Python's arguments for a script, with which it prints at once and leaves no file behind.</summary>
    public static string[] Script(string name) => ["-B", "-u", "-W", "ignore", PathOf(name)];
}
