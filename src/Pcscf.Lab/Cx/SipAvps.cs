using Pcscf.Diameter.Messages;
using static Pcscf.Diameter.Messages.AvpType;

namespace Pcscf.Lab.Cx;

/// <summary>The AVPs of the Diameter SIP application (RFC 4740 9), with those that it and Cx take from RADIUS (RFC 4590 3).</summary>
internal static class SipAvps
{
    public static readonly AvpKind
        DigestResponse = new("Digest-Response", 103, Text),
        DigestRealm = new("Digest-Realm", 104, Text),
        DigestNonce = new("Digest-Nonce", 105, Text),
        DigestResponseAuth = new("Digest-Response-Auth", 106, Text),
        DigestNextnonce = new("Digest-Nextnonce", 107, Text),
        DigestMethod = new("Digest-Method", 108, Text),
        DigestUri = new("Digest-URI", 109, Text),
        DigestQop = new("Digest-QoP", 110, Text),
        DigestAlgorithmName = new("Digest-Algorithm", 111, Text),
        DigestEntityBodyHash = new("Digest-Entity-Body-Hash", 112, Text),
        DigestCnonce = new("Digest-CNonce", 113, Text),
        DigestNonceCount = new("Digest-Nonce-Count", 114, Text),
        DigestUsername = new("Digest-Username", 115, Text),
        DigestOpaque = new("Digest-Opaque", 116, Text),
        DigestAuthParam = new("Digest-Auth-Param", 117, Text),
        DigestAkaAuts = new("Digest-AKA-Auts", 118, Text),
        DigestDomain = new("Digest-Domain", 119, Text),
        DigestStale = new("Digest-Stale", 120, Text),
        DigestHa1 = new("Digest-HA1", 121, Octets),
        Aor = new("SIP-AOR", 122, Text),
        AccountingInformation = new("SIP-Accounting-Information", 368, Octets),
        ServerUri = new("SIP-Server-URI", 371, Text),
        ServerCapabilities = new("SIP-Server-Capabilities", 372, Octets),
        ServerAssignmentType = new("SIP-Server-Assignment-Type", 375, Number),
        AuthDataItem = new("SIP-Auth-Data-Item", 376, Grouped),
        AuthenticationScheme = new("SIP-Authentication-Scheme", 377, Number),
        ItemNumber = new("SIP-Item-Number", 378, Number),
        Authenticate = new("SIP-Authenticate", 379, Grouped),
        Authorization = new("SIP-Authorization", 380, Grouped),
        AuthenticationInfo = new("SIP-Authentication-Info", 381, Grouped),
        NumberAuthItems = new("SIP-Number-Auth-Items", 382, Number),
        DeregistrationReason = new("SIP-Deregistration-Reason", 383, Grouped),
        ReasonCode = new("SIP-Reason-Code", 384, Number),
        ReasonInfo = new("SIP-Reason-Info", 385, Text),
        VisitedNetworkId = new("SIP-Visited-Network-Id", 386, Text),
        UserAuthorizationType = new("SIP-User-Authorization-Type", 387, Number),
        SupportedUserDataType = new("SIP-Supported-User-Data-Type", 388, Text),
        UserData = new("SIP-User-Data", 389, Grouped),
        UserDataType = new("SIP-User-Data-Type", 390, Text),
        UserDataContents = new("SIP-User-Data-Contents", 391, Octets),
        UserDataAlreadyAvailable = new("SIP-User-Data-Already-Available", 392, Number),
        SipMethod = new("SIP-Method", 393, Text);
}
