using Pcscf.Edge.CheckTable;
using Pcscf.Edge.Routing;

namespace Pcscf.Edge.Storage;

/// <summary>A change as a store takes it.</summary>
/// <param name="Name">The entry's name.</param>
/// <param name="Json">The entry, or null if it has ended.</param>
/// <param name="Claimed">When its last 2xx came.</param>
/// <param name="IsClaim">Whether that 2xx is news to the store.</param>
/// <param name="BaseRevision">The revision that the store should have, if this is no claim.</param>
internal sealed record Row(Fingerprint Name, byte[]? Json, long Claimed, bool IsClaim = false, int BaseRevision = 0);

/// <summary>The check table as a store sees it: names, and entries as JSON. Only the store's own thread uses it.</summary>
internal sealed class Replica(AddressCheckTable table, Journal journal, EntryReader reader)
{
    public Journal Journal { get; } = journal;

    public IEnumerable<Fingerprint> Names => table.Kept.Select(entry => entry.Name);

    /// <summary>The next batch, with what has ended first.</summary>
    public Row[] TakeBatch() =>
    [
        .. Journal.TakeBatch().OrderBy(change => !change.Entry.IsEmpty).Select(change => new Row(
            change.Entry.Name, change.Entry.IsEmpty ? null : EntryWriter.Write(change.Entry),
            change.Entry.Claimed, change.IsClaim, change.BaseRevision)),
    ];

    /// <summary>Gives the table what the store has under a name. Returns false, and takes it for nothing, when it cannot be read.</summary>
    public bool Adopt(Fingerprint name, byte[]? json)
    {
        var stored = json is null ? null : reader.Read(name, json);
        table.Adopt(name, stored);
        return json is null || stored is not null;
    }

    /// <summary>For a store that only this edge writes, before the start.</summary>
    public TableLoader BeginLoad() => new(table, reader);

    /// <summary>The end of an entry of this edge's that the table no longer has. Null for any other.</summary>
    public Row? EndIfGone(Fingerprint name, byte[] json) =>
        table.FindNamed(name) is null && reader.Read(name, json) is { IsElsewhere: false } own ? new Row(name, null, own.Claimed) : null;

    public void Reclaim() => table.Reclaim();
}
