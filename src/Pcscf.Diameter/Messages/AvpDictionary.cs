namespace Pcscf.Diameter.Messages;

/// <summary>The AVPs that a node understands: the base protocol's, and the static <see cref="AvpKind"/> fields of these classes.</summary>
internal sealed class AvpDictionary(params Type[] tables)
{
    private readonly Dictionary<(uint Code, uint Vendor), AvpKind> kinds = tables.Append(typeof(BaseAvps))
        .SelectMany(table => table.GetFields()).Select(field => field.GetValue(null)).OfType<AvpKind>()
        .ToDictionary(kind => (kind.Code, kind.Vendor));

    public IEnumerable<AvpKind> Kinds => kinds.Values;

    public AvpKind? Find(uint code, uint vendor) => kinds.GetValueOrDefault((code, vendor));
}
