using Pcscf.Edge.CheckTable;
using Pcscf.Edge.Routing;

namespace Pcscf.Edge.Storage;

/// <summary>Fills the table from a whole store. While the caller's thread reads entries, another puts them into the indexes, in order.</summary>
internal sealed class TableLoader(AddressCheckTable table, EntryReader reader) : IDisposable
{
    private const int BatchSize = 4096;

    private List<Entry> batch = [];
    private Task indexing = Task.CompletedTask;

    /// <summary>Returns false when the entry cannot be read.</summary>
    public bool TryAdd(Fingerprint name, Bytes json)
    {
        if (reader.Read(name, json) is not { } entry)
        {
            return false;
        }

        batch.Add(entry);
        if (batch.Count == BatchSize)
        {
            (var full, batch) = (batch, new List<Entry>(BatchSize));
            indexing.GetAwaiter().GetResult();
            indexing = Task.Run(() => Index(full));
        }

        return true;
    }

    /// <summary>Returns once the table has every entry.</summary>
    public void Dispose()
    {
        indexing.GetAwaiter().GetResult();
        Index(batch);
    }

    private void Index(List<Entry> entries) => entries.ForEach(entry => table.Adopt(entry.Name, entry));
}
