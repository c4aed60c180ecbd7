using System.Text;
using Pcscf.Sip.Text;

namespace Pcscf.Sip.Messages;

/// <summary>How each <see cref="Header"/> is spelt.</summary>
internal static class HeaderNames
{
    private static readonly byte[][] Spellings = [.. Enum.GetValues<Header>().Select(header => Encoding.ASCII.GetBytes(Spell(header)))];

    private static readonly Header[][] ByLength =
    [
        .. Enumerable.Range(0, Spellings.Max(name => name.Length) + 1)
            .Select(length => Enum.GetValues<Header>().Where(header => header != Header.Other && header.Name().Length == length).ToArray()),
    ];

    private static readonly HeaderSet WithAddresses = new(
        Header.Contact, Header.From, Header.Geolocation, Header.PAssertedIdentity, Header.PAssociatedUri, Header.Path,
        Header.PCalledPartyId, Header.PPreferredIdentity, Header.RecordRoute, Header.Route, Header.ServiceRoute, Header.To);

    public static Bytes Name(this Header header) => Spellings[(int)header];

    /// <summary>Whether its values may hold a URI in angle brackets.</summary>
    public static bool HoldsAddresses(this Header header) => WithAddresses.Contains(header);

    public static Header Find(Bytes name)
    {
        if (name.Length == 1)
        {
            return FindCompact(char.ToLowerInvariant((char)name[0]));
        }

        foreach (var candidate in name.Length < ByLength.Length ? ByLength[name.Length] : [])
        {
            var spelling = candidate.Name();
            if ((spelling[^1] | 0x20) == (name[^1] | 0x20) && name.Is(spelling))
            {
                return candidate;
            }
        }

        return Header.Other;
    }

    private static Header FindCompact(char name) => name switch
    {
        'c' => Header.ContentType,
        'f' => Header.From,
        'i' => Header.CallId,
        'k' => Header.Supported,
        'l' => Header.ContentLength,
        'm' => Header.Contact,
        'o' => Header.Event,
        't' => Header.To,
        'u' => Header.AllowEvents,
        'v' => Header.Via,
        'x' => Header.SessionExpires,
        _ => Header.Other,
    };

    // A hyphen stands before each capital, apart from these.
    private static string Spell(Header header) => header switch
    {
        Header.CallId => "Call-ID",
        Header.CSeq => "CSeq",
        Header.PAssociatedUri => "P-Associated-URI",
        Header.PCalledPartyId => "P-Called-Party-ID",
        Header.PVisitedNetworkId => "P-Visited-Network-ID",
        Header.WwwAuthenticate => "WWW-Authenticate",
        _ => string.Concat(header.ToString().Select((letter, at) => at > 0 && char.IsUpper(letter) ? $"-{letter}" : $"{letter}")),
    };
}
