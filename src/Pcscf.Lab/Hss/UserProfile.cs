using System.Text;
using System.Xml;
using System.Xml.Linq;
using Pcscf.Sip.Uris;

namespace Pcscf.Lab.Hss;

/// <summary>An implicit registration set as the XML of TS 29.228 annex E. Filter criteria are neither written nor read.</summary>
internal static class UserProfile
{
    public const int MaxIdentities = 256, MaxUri = 1024;

    private const int WildcardedImpu = 4;

    public static byte[] Write(string impi, PublicIdentity[] set)
    {
        // The first is the default identity, which can be neither barred nor a wildcard.
        var identities = set.OrderBy(identity => !identity.IsPlain).Select(identity => new XElement(
            "PublicIdentity",
            new XElement("BarringIndication", identity.IsBarred ? 1 : 0),
            new XElement("Identity", AsAnyUri(identity)),
            identity.IsWildcard ? WildcardExtension(AsAnyUri(identity)) : null));
        var root = new XElement("IMSSubscription", new XElement("PrivateID", impi), new XElement("ServiceProfile", identities));
        return Encoding.UTF8.GetBytes($"<?xml version=\"1.0\" encoding=\"UTF-8\"?>\n{root.ToString(SaveOptions.DisableFormatting)}\n");
    }

    /// <summary>Null, with the cause, when it cannot be used.</summary>
    public static PublicIdentity[]? Read(byte[] xml, out string? owner, out string? cause)
    {
        owner = null;
        try
        {
            var root = GuardedXml.Load(xml);
            owner = Children(root, "PrivateID").FirstOrDefault()?.Value.Trim();
            var set = Children(root, "ServiceProfile").SelectMany(profile => Children(profile, "PublicIdentity")).Select(ReadIdentity)
                .OfType<PublicIdentity>().Distinct().ToArray();
            cause = root.Name.LocalName != "IMSSubscription" ? "its root is not IMSSubscription"
                : set.Length > MaxIdentities ? $"it has more than {MaxIdentities} identities"
                : !Array.Exists(set, identity => identity.IsPlain) ? "it has no identity that is neither barred nor a wildcard"
                : null;
            return cause is null ? set : null;
        }
        catch (XmlException error)
        {
            cause = error.Message.TrimEnd('.');
            return null;
        }
    }

    // The schema's type has no place for the brackets and braces of an expression, which means the same with them escaped.
    private static string AsAnyUri(PublicIdentity identity) => string.Concat(identity.Uri.Select((letter, at) =>
        identity.IsWildcard && at > identity.Uri.IndexOf('!') && at < identity.Uri.LastIndexOf('!') && @"[]{}|\^".Contains(letter)
            ? $"%{(int)letter:X2}"
            : $"{letter}"));

    private static XElement WildcardExtension(string uri) => new(
        "Extension", new XElement("IdentityType", WildcardedImpu),
        new XElement("Extension", new XElement("Extension", new XElement("WildcardedIMPU", uri))));

    private static IEnumerable<XElement> Children(XElement parent, string name) => parent.Elements().Where(child => child.Name.LocalName == name);

    // It goes into headers, where it must be one URI and nothing more. Null for what only looks like a wildcard.
    private static PublicIdentity? ReadIdentity(XElement element)
    {
        var isCalledWildcard = element.Descendants().Any(part =>
            part.Name.LocalName is "WildcardedIMPU" or "WildcardedPSI"
            || (part.Name.LocalName == "IdentityType" && part.Value.Trim() is "2" or "3" or "4"));
        var uri = Children(element, "Identity").FirstOrDefault()?.Value.Trim() ?? "";
        var barring = Children(element, "BarringIndication").FirstOrDefault()?.Value.Trim();
        return UriText.IsOpaque(uri.AsUtf8()) && uri.Length <= MaxUri
            ? isCalledWildcard
            || !Wildcard.IsIn(uri.AsUtf8()) ? new PublicIdentity(uri, IsBarred: barring is not (null or "" or "0" or "false")) : null
            : throw new XmlException($"an Identity is no URI of up to {MaxUri} characters");
    }
}
