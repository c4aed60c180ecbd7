using System.Text;
using System.Xml;
using System.Xml.Linq;
using Pcscf.Sip.Text;
using Pcscf.Sip.Uris;

namespace Pcscf.Sip.RegEvent;

/// <summary>Reads and writes <see cref="RegInfo"/> as XML (RFC 3680 5.4).</summary>
internal static class RegInfoXml
{
    private static readonly XNamespace Reg = "urn:ietf:params:xml:ns:reginfo";
    private static readonly XName WildcardedIdentity = XName.Get("wildcardedIdentity", "urn:3gpp:ns:extRegExp:1.0");

    /// <summary>Null, with the cause, when it cannot be read.</summary>
    public static RegInfo? Read(Bytes body, out string? cause)
    {
        try
        {
            var root = GuardedXml.Load(body.Trimmed().ToArray());
            if (root.Name != Reg + "reginfo" || NumberIn(root, "version") is not { } version)
            {
                throw new XmlException("Its root is no reginfo element with a version.");
            }

            cause = null;
            return new RegInfo(version, (string?)root.Attribute("state") != "partial", [.. root.Elements(Reg + "registration").Select(ReadIdentity)]);
        }
        catch (XmlException error)
        {
            cause = body.IndexOf("<!DOCTYPE"u8) >= 0 ? "it has a DTD" : error.Message.TrimEnd('.');
            return null;
        }
    }

    public static byte[] Write(RegInfo info)
    {
        var root = new XElement(
            Reg + "reginfo",
            Attributes(("version", info.Version), ("state", info.IsFull ? "full" : "partial")),
            info.Registrations.Select(WriteIdentity));
        return Encoding.UTF8.GetBytes($"<?xml version=\"1.0\"?>\n{root.ToString(SaveOptions.DisableFormatting)}\n");
    }

    // Building a tree takes time that grows with the square of its depth, so the depth is checked first.
    private static RegisteredIdentity ReadIdentity(XElement element)
    {
        // It may go into a header, where it must be one URI and nothing more.
        var uri = (element.Element(WildcardedIdentity)?.Value ?? (string?)element.Attribute("aor") ?? "").Trim();
        return UriText.IsOpaque(uri.AsUtf8())
            ? new(uri, (string?)element.Attribute("state") == "terminated", [.. element.Elements(Reg + "contact").Select(ReadContact)])
            : throw new XmlException("A registration's aor is no URI.");
    }

    private static ContactState ReadContact(XElement element) => new(
        (string?)element.Attribute("id") ?? "",
        element.Element(Reg + "uri")?.Value.Trim().Trim('<', '>') ?? "",
        (string?)element.Attribute("state") switch
        {
            "active" => true,
            "terminated" => false,
            _ => throw new XmlException("A contact is neither active nor terminated."),
        },
        Enum.TryParse<ContactEvent>((string?)element.Attribute("event"), ignoreCase: true, out var happened) ? happened : null)
    {
        Expires = NumberIn(element, "expires"),
        RetryAfter = NumberIn(element, "retry-after"),
        CallId = (string?)element.Attribute("callid"),
        Sequence = NumberIn(element, "cseq"),
        Parameters = [.. element.Elements(Reg + "unknown-param").Select(parameter => ((string?)parameter.Attribute("name") ?? "", parameter.Value))],
    };

    private static long? NumberIn(XElement element, string attribute) =>
        Syntax.TryReadNumber(((string?)element.Attribute(attribute) ?? "").Trim().AsUtf8(), out var number) ? number : null;

    private static XElement WriteIdentity(RegisteredIdentity identity) => new(
        Reg + "registration",
        Attributes(("aor", identity.Uri), ("id", identity.Uri), ("state", identity.IsTerminated ? "terminated" : "active")),
        identity.Contacts.Select(WriteContact),
        Wildcard.IsIn(identity.Uri.AsUtf8()) ? new XElement(WildcardedIdentity, identity.Uri) : null);

    private static XElement WriteContact(ContactState contact) => new(
        Reg + "contact",
        Attributes(
            ("id", contact.Key), ("state", contact.IsActive ? "active" : "terminated"), ("event", contact.Event?.ToString().ToLowerInvariant()),
            ("expires", contact.Expires), ("callid", contact.CallId), ("cseq", contact.Sequence)),
        new XElement(Reg + "uri", Legal(contact.Uri)),
        contact.Parameters.Select(parameter => new XElement(Reg + "unknown-param", Attributes(("name", parameter.Name)), Legal(parameter.Value))));

    private static IEnumerable<XAttribute> Attributes(params (string Name, object? Value)[] all) =>
        all.Where(one => one.Value is not null).Select(one => new XAttribute(one.Name, Legal($"{one.Value}")));

    // A phone's text may hold characters that XML has no way to write.
    private static string Legal(string text) => string.Concat(text.Where(letter => XmlConvert.IsXmlChar(letter) || char.IsSurrogate(letter)));
}
