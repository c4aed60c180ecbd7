namespace Pcscf.Tests.Interop;

/// <summary>A host of a test's own. It needs no root where user namespaces are allowed, and ends with its last process.</summary>
internal sealed class NetworkNamespace : IDisposable
{
    private const string Holder = "ip link set lo up && echo ready && exec sleep 900";

    private readonly ChildProcess holder;

    /// <param name="sibling">A host that this one can be linked to.</param>
    public NetworkNamespace(NetworkNamespace? sibling = null)
    {
        Needs.Namespaces();
        holder = sibling?.Start("unshare", "--net", "sh", "-c", Holder)
            ?? new ChildProcess("unshare", ["-rn", "sh", "-c", Holder], variables: [Path]);
        holder.Await("ready");
    }

    public int Id => holder.Id;

    private static string Path => $"PATH={Environment.GetEnvironmentVariable("PATH")}:/usr/sbin:/sbin";

    public ChildProcess Start(params string[] command) =>
        new("nsenter", ["--target", $"{Id}", "--user", "--net", "--preserve-credentials", .. command], variables: [Path]);

    /// <summary>Runs a shell script, which must succeed, and returns its output.</summary>
    public string Run(string script)
    {
        using var shell = Start("sh", "-ec", script);
        shell.Succeeds();
        return shell.Output;
    }

    /// <summary>Asks the edge that runs here.</summary>
    public string Curl(string route, string flags = "") =>
        Run($"{Needs.Program("curl", "curl")} -sf --noproxy '*' {flags} 'http://127.0.0.1:8060{route}'");

    /// <summary>Joins two hosts by a cable, which has that name at both ends.</summary>
    public void Link(string name, string ownAddress, NetworkNamespace other, string otherAddress)
    {
        static string Up(string name, string address) =>
            $"ip addr add {address} dev {name} {(address.Contains(':') ? "nodad" : "")}; ip link set {name} up";
        Run($"ip link add {name} type veth peer name {name} netns {other.Id}; {Up(name, ownAddress)}");
        other.Run(Up(name, otherAddress));
    }

    public void Dispose() => holder.Dispose();
}
