namespace Pcscf.Sip.Transports;

/// <summary>Counts connections and their buffers against the limits. All listeners of an element share one.</summary>
internal sealed class ConnectionBudget(ConnectionLimits limits)
{
    /// <summary>File descriptors for the runtime, which aborts without them, the web server and connections to the core.</summary>
    private const int Reserve = 512;

    private readonly int most = Math.Min(limits.InAll, DescriptorLimit() is { } all ? Math.Max(all - Reserve, all / 4) : int.MaxValue);
    private readonly Dictionary<IpAddress, int> bySite = [];
    private readonly Lock gate = new();
    private long buffered;
    private int used;

    public ConnectionLimits Limits { get; } = limits;

    /// <summary>Makes room for a connection from there, or says why there is none.</summary>
    public DeliveryError Take(IpAddress peer)
    {
        lock (gate)
        {
            var own = bySite.GetValueOrDefault(peer.Site);
            if (used >= most || own >= Limits.PerAddress)
            {
                return used >= most ? DeliveryError.TooManyConnections : DeliveryError.TooManyFromAddress;
            }

            (used, bySite[peer.Site]) = (used + 1, own + 1);
            return DeliveryError.None;
        }
    }

    public void Return(IpAddress peer)
    {
        lock (gate)
        {
            used--;
            if (--bySite[peer.Site] == 0)
            {
                bySite.Remove(peer.Site);
            }
        }
    }

    /// <summary>Notes that a connection holds that many bytes more, or fewer. Returns false when more is too much.</summary>
    public bool TryBuffer(int change) => change == 0 || Interlocked.Add(ref buffered, change) <= Limits.BufferedBytes || change < 0;

    private static int? DescriptorLimit()
    {
        const string Table = "/proc/self/limits", Row = "Max open files";
        var row = File.Exists(Table) ? File.ReadLines(Table).FirstOrDefault(line => line.StartsWith(Row, StringComparison.Ordinal)) : null;
        return int.TryParse(row?[Row.Length..].TrimStart().Split(' ')[0], out var soft) ? soft : null;
    }
}
