using Pcscf.Diameter.Messages;
using static Pcscf.Diameter.Messages.AvpType;

namespace Pcscf.Lab.Cx;

/// <summary>The AVPs of Cx (TS 29.229 6.3) that are used here, and the others that a request may have with the M bit.</summary>
internal static class CxAvps
{
    public const uint ThreeGpp = 10415, Etsi = 13019;

    public static readonly AvpKind
        LineIdentifier = new("Line-Identifier", 500, Octets, Etsi, IsMandatory: false),
        VisitedNetworkIdentifier = new("Visited-Network-Identifier", 600, Octets, ThreeGpp),
        PublicIdentity = new("Public-Identity", 601, Text, ThreeGpp),
        ScscfName = new("Server-Name", 602, Text, ThreeGpp),
        UserData = new("User-Data", 606, Octets, ThreeGpp),
        NumberAuthItems = new("SIP-Number-Auth-Items", 607, Number, ThreeGpp),
        AuthenticationScheme = new("SIP-Authentication-Scheme", 608, Text, ThreeGpp),
        Authenticate = new("SIP-Authenticate", 609, Octets, ThreeGpp),
        Authorization = new("SIP-Authorization", 610, Octets, ThreeGpp),
        AuthenticationContext = new("SIP-Authentication-Context", 611, Octets, ThreeGpp),
        AuthDataItem = new("SIP-Auth-Data-Item", 612, Grouped, ThreeGpp),
        ItemNumber = new("SIP-Item-Number", 613, Number, ThreeGpp),
        ServerAssignmentType = new("Server-Assignment-Type", 614, Number, ThreeGpp),
        DeregistrationReason = new("Deregistration-Reason", 615, Grouped, ThreeGpp),
        ReasonCode = new("Reason-Code", 616, Number, ThreeGpp),
        ReasonInfo = new("Reason-Info", 617, Text, ThreeGpp),
        ChargingInformation = new("Charging-Information", 618, Octets, ThreeGpp),
        UserAuthorizationType = new("User-Authorization-Type", 623, Number, ThreeGpp),
        UserDataAlreadyAvailable = new("User-Data-Already-Available", 624, Number, ThreeGpp),
        ConfidentialityKey = new("Confidentiality-Key", 625, Octets, ThreeGpp),
        IntegrityKey = new("Integrity-Key", 626, Octets, ThreeGpp),
        SupportedFeatures = new("Supported-Features", 628, Octets, ThreeGpp, IsMandatory: false),
        AssociatedIdentities = new("Associated-Identities", 632, Grouped, ThreeGpp, IsMandatory: false),
        OriginatingRequest = new("Originating-Request", 633, Number, ThreeGpp),
        WildcardedPublicIdentity = new("Wildcarded-Public-Identity", 634, Text, ThreeGpp, IsMandatory: false),
        DigestAuthenticate = new("SIP-Digest-Authenticate", 635, Grouped, ThreeGpp, IsMandatory: false),
        UarFlags = new("UAR-Flags", 637, Number, ThreeGpp, IsMandatory: false);
}
