using Pcscf.Edge;
using Pcscf.Edge.Routing;
using Pcscf.Edge.Storage;

namespace Pcscf.Tests.Simulation;

/// <summary>A store on the simulated clock. A write takes a while, and what is not written when the edge dies is lost.</summary>
internal sealed class SimulatedStore(TimeProvider time)
{
    public static readonly TimeSpan Delay = TimeSpan.FromMilliseconds(100);

    private ITimer? writing;

    public Dictionary<Fingerprint, byte[]> Rows { get; } = [];

    public Journal? Journal { get; private set; }

    public bool IsFull { get; set; }

    /// <summary>Drops the write that is under way.</summary>
    public void Forget()
    {
        writing?.Dispose();
        writing = null;
    }

    public void Serve(EdgeProxy edge)
    {
        Replica? table = null;
        table = edge.Replicate(() => writing ??= time.CreateTimer(_ => Write(table), null, Delay, Delay));
        Journal = table.Journal;
        Assert.All(Rows, row => Assert.True(table.Adopt(row.Key, row.Value)));
    }

    private void Write(Replica? table)
    {
        if (IsFull)
        {
            Journal?.OnFailure();
            return;
        }

        foreach (var row in table?.TakeBatch() ?? [])
        {
            Rows.Remove(row.Name);
            if (row.Json is not null)
            {
                Rows.TryAdd(row.Name, row.Json);
            }
        }

        Forget();
        Journal?.OnWritten();
    }
}
