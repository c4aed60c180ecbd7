namespace Pcscf.Tests.Interop;

/// <summary>SIPp, which exits with 0 only if every call of its scenario succeeded.</summary>
internal static class Sipp
{
    public static ChildProcess Start(string scenario, string host, int port, bool tcp, int calls, ScratchFolder folder, params string[] more) => new(
        Needs.Program("sipp", "sip-tester"),
        [
            "-sf", Path.Combine(Peers.PathOf(""), scenario), "-m", $"{calls}",
            "-i", host, "-p", $"{port}", "-t", tcp ? "t1" : "u1",
            "-ci", host, "-mi", host, "-mp", $"{Loopback.FreePort()}", "-nostdin", "-timeout", "25", "-timeout_error", .. more,
        ],
        folder.Root);
}
