using System.Globalization;

namespace Pcscf.Edge.Media;

/// <summary>What ends an answered call's session if no BYE does. The relay keeps it as the session's label, so it outlives the edge.</summary>
/// <param name="Ends">When the session timer runs out (RFC 4028 8.3), in Unix seconds. Zero when there is none.</param>
/// <param name="IsEmergency">Such a call needs no registration.</param>
internal sealed record Lease(long Ends, bool IsEmergency)
{
    public static Lease? Parse(string label) =>
        label.Split(' ') is [var kind and ("call" or "emergency"), "until", var time] && long.TryParse(time, NumberStyles.None, null, out var ends)
            ? new Lease(ends, kind == "emergency")
            : null;

    public override string ToString() => $"{(IsEmergency ? "emergency" : "call")} until {Ends}";
}
