using System.Globalization;
using Pcscf.Sip.Transports;
using static Pcscf.Configuration.ValueForms;

namespace Pcscf.Configuration;

/// <summary>The settings of timelines and of what is exported. They are among <see cref="EdgeSettings.All"/>.</summary>
internal static class TelemetrySettings
{
    private const int MaxMebibytes = 4096;

    public static Setting<int> TimelineMemory { get; } = new(
        "timeline-memory",
        new ValueForm<int>("MIB", $"a number of MiB from 0 to {MaxMebibytes}", TryParseMebibytes),
        "How many MiB of recent messages and events to keep for timelines. 0 keeps none.")
    { Default = "32" };

    public static Setting<bool> ShowSecrets { get; } =
        new("show-secrets", Switch, "Leave digest responses and keys unmasked in timelines, captures and HEP.") { Default = "false" };

    public static Setting<ServerName> Hep { get; } = new("hep", AddressForms.UdpServer("192.0.2.5:9060"), "A HEP v3 collector on UDP.");

    public static Setting<long> HepId { get; } = new(
        "hep-id",
        Number(0, uint.MaxValue),
        "This edge's capture agent ID.")
    { Default = "1" };

    public static Setting<string> HepPassword { get; } = new("hep-password", Text, "The collector's key.") { IsSecret = true };

    public static IReadOnlyList<Setting> All { get; } = [TimelineMemory, ShowSecrets, Hep, HepId, HepPassword];

    private static bool TryParseMebibytes(string text, out int count) =>
        int.TryParse(text.EndsWith("MiB", StringComparison.OrdinalIgnoreCase) ? text[..^3].TrimEnd() : text, NumberStyles.None, null, out count)
        && count <= MaxMebibytes;
}
