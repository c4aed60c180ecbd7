using Pcscf.Edge;
using Pcscf.Sip.Transports;
using static Pcscf.Configuration.ValueForms;

namespace Pcscf.Configuration;

/// <summary>The limits that an operator can move. They are among <see cref="EdgeSettings.All"/>.</summary>
internal static class LimitSettings
{
    private static readonly EdgeOptions OfEdge = new();
    private static readonly ConnectionLimits OfConnections = new();

    public static Setting<long> Entries { get; } = Limit("max-entries", OfEdge.MaxEntries, "Entries in the check table.");

    public static Setting<long> Transactions { get; } =
        Limit("max-transactions", OfEdge.MaxTransactions, "Transactions, those that linger for 32 s included.");

    public static Setting<long> RequestRate { get; } = Limit("max-request-rate", OfEdge.MaxRequestRate, "Requests a second from one address.");

    public static Setting<long> Connections { get; } = Limit("max-connections", OfConnections.InAll, "Connections with phones and strangers.");

    public static Setting<long> ConnectionsPerAddress { get; } =
        Limit("max-connections-per-address", OfConnections.PerAddress, "Connections from one address.");

    public static Setting<TimeSpan> DrainTimeout { get; } =
        new("drain-timeout", Duration(TimeSpan.Zero, TimeSpan.FromMinutes(5)), "How long a stop waits for open transactions.") { Default = "5s" };

    public static IReadOnlyList<Setting> All { get; } = [Entries, Transactions, RequestRate, Connections, ConnectionsPerAddress, DrainTimeout];

    public static ConnectionLimits ForConnections(SettingValues values) =>
        new() { InAll = (int)values.Get(Connections), PerAddress = (int)values.Get(ConnectionsPerAddress) };

    private static Setting<long> Limit(string name, int usual, string help) => new(name, Number(1, int.MaxValue), help) { Default = $"{usual}" };
}
