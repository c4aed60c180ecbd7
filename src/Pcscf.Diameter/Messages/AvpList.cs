namespace Pcscf.Diameter.Messages;

/// <summary>The AVPs of a message or a group, in order.</summary>
internal sealed class AvpList(IEnumerable<Avp?> avps)
{
    public static AvpList Empty { get; } = new([]);

    public IReadOnlyList<Avp> Items { get; } = [.. avps.OfType<Avp>()];

    /// <summary>The first of that kind.</summary>
    public Avp? this[AvpKind kind] => All(kind).FirstOrDefault();

    public IEnumerable<Avp> All(AvpKind kind) => Items.Where(avp => avp.Is(kind));

    /// <summary>The members of the first group of that kind. Empty when there is none.</summary>
    public AvpList In(AvpKind kind) => this[kind]?.Members ?? Empty;

    /// <summary>Null when each of these stands exactly once.</summary>
    public Flaw? Require(params IEnumerable<AvpKind> kinds) => kinds.Select(kind => All(kind).Take(2).ToArray() switch
    {
        [] => new Flaw(ResultCodes.MissingAvp, $"{kind.Name} is missing", kind.Example),
        [_, var second] => new Flaw(ResultCodes.AvpOccursTooManyTimes, $"{kind.Name} stands more than once", second),
        _ => null,
    }).FirstOrDefault(flaw => flaw is not null);
}
