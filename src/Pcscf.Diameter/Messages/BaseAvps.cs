using static Pcscf.Diameter.Messages.AvpType;

namespace Pcscf.Diameter.Messages;

/// <summary>The base protocol's AVPs (RFC 6733 4.5), less those of accounting and redirection.</summary>
internal static class BaseAvps
{
    public static readonly AvpKind
        UserName = new("User-Name", 1, Text),
        ProxyState = new("Proxy-State", 33, Octets),
        HostIpAddress = new("Host-IP-Address", 257, Octets),
        AuthApplicationId = new("Auth-Application-Id", 258, Number),
        AcctApplicationId = new("Acct-Application-Id", 259, Number),
        VendorSpecificApplicationId = new("Vendor-Specific-Application-Id", 260, Grouped),
        SessionId = new("Session-Id", 263, Text),
        OriginHost = new("Origin-Host", 264, Text),
        SupportedVendorId = new("Supported-Vendor-Id", 265, Number),
        VendorId = new("Vendor-Id", 266, Number),
        FirmwareRevision = new("Firmware-Revision", 267, Number, IsMandatory: false),
        ResultCode = new("Result-Code", 268, Number),
        ProductName = new("Product-Name", 269, Text, IsMandatory: false),
        DisconnectCause = new("Disconnect-Cause", 273, Number),
        AuthGracePeriod = new("Auth-Grace-Period", 276, Number),
        AuthSessionState = new("Auth-Session-State", 277, Number),
        OriginStateId = new("Origin-State-Id", 278, Number),
        FailedAvp = new("Failed-AVP", 279, Octets), // A group, but what it holds need not be valid.
        ProxyHost = new("Proxy-Host", 280, Text),
        ErrorMessage = new("Error-Message", 281, Text, IsMandatory: false),
        RouteRecord = new("Route-Record", 282, Text),
        DestinationRealm = new("Destination-Realm", 283, Text),
        ProxyInfo = new("Proxy-Info", 284, Grouped),
        AuthorizationLifetime = new("Authorization-Lifetime", 291, Number),
        DestinationHost = new("Destination-Host", 293, Text),
        OriginRealm = new("Origin-Realm", 296, Text),
        ExperimentalResult = new("Experimental-Result", 297, Grouped),
        ExperimentalResultCode = new("Experimental-Result-Code", 298, Number),
        InbandSecurityId = new("Inband-Security-Id", 299, Number);
}
