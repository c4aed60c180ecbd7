using System.Net;
using System.Net.Sockets;
using Pcscf.Diameter.Messages;
using static Pcscf.Diameter.Messages.BaseAvps;

namespace Pcscf.Diameter.Peers;

/// <summary>What CER and CEA hold (RFC 6733 5.3).</summary>
internal static class Capabilities
{
    private const uint Relay = 0xFFFFFFFF, NoInbandSecurity = 0;

    public static IEnumerable<Avp> Of(LocalNode node, IPAddress address) =>
    [
        HostIpAddress.Of([0, address.AddressFamily == AddressFamily.InterNetwork ? (byte)1 : (byte)2, .. address.GetAddressBytes()]),
        VendorId.Of(0),
        ProductName.Of("pcscf"),
        .. node.Applications.Select(application => application.Vendor).Where(vendor => vendor != 0).Distinct().Select(SupportedVendorId.Of),
        .. node.Applications.Select(application => application.Avp),
    ];

    /// <summary>Why the node cannot work with a peer that says this of itself. Null when it can.</summary>
    public static Flaw? Mismatch(LocalNode node, AvpList theirs)
    {
        var offered = theirs.All(VendorSpecificApplicationId).Select(group => group.Members).Append(theirs)
            .SelectMany(list => list.All(AuthApplicationId).Concat(list.All(AcctApplicationId))).Select(avp => avp.Number).ToHashSet();
        var own = node.Applications.Select(application => application.Id).ToList();
        return theirs.Require(OriginHost, OriginRealm)
            ?? (theirs[OriginHost] is { Data.Length: 0 or > 255 } name ? Flaw.InvalidValue(OriginHost, name)
            : !offered.Overlaps([Relay, .. own])
            ? new(ResultCodes.NoCommonApplication, $"there is no common application: {node.Host} has {string.Join(" and ", own)}")
            : theirs[InbandSecurityId] is not null && theirs.All(InbandSecurityId).All(avp => avp.Number != NoInbandSecurity)
            ? new(ResultCodes.NoCommonSecurity, $"{node.Host} has no TLS")
            : null);
    }
}
