using System.Xml;
using System.Xml.Linq;

namespace Pcscf.Sip.Text;

/// <summary>Reads a peer's XML. It takes no DTD, and so no entity.</summary>
internal static class GuardedXml
{
    public const int MaxCharacters = 64 * 1024, MaxDepth = 16;

    private static readonly XmlReaderSettings Settings =
        new() { DtdProcessing = DtdProcessing.Prohibit, XmlResolver = null, MaxCharactersInDocument = MaxCharacters };

    /// <exception cref="XmlException">It is not well-formed, or is past a limit.</exception>
    public static XElement Load(byte[] xml)
    {
        using (var scan = XmlReader.Create(new MemoryStream(xml), Settings))
        {
            while (scan.Read())
            {
                if (scan.Depth > MaxDepth)
                {
                    throw new XmlException($"It is nested more than {MaxDepth} deep.");
                }
            }
        }

        using var reader = XmlReader.Create(new MemoryStream(xml), Settings);
        return XElement.Load(reader);
    }
}
