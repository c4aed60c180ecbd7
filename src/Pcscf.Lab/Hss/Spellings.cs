using Pcscf.Sip.Uris;

namespace Pcscf.Lab.Hss;

/// <summary>What phones mean by the names that they send.</summary>
internal static class Spellings
{
    /// <summary>A username with no @ is that user of the home domain.</summary>
    public static string Qualify(string username, string domain) => username.Contains('@') ? username : $"{username}@{domain}";

    /// <summary>The private identity that stands in for a missing one (TS 24.229 5.3.1.2).</summary>
    public static string PrivateFrom(string impu) =>
        SipUri.TryParse(impu.AsUtf8(), out var sip) ? $"{sip.User.AsString()}@{sip.HostPort.Host.AsString()}" : impu.Split(':', 2)[^1].Split(';')[0];

    /// <summary>
    /// The URI's canonical form, and then the identities that it can only mean. Softphones put the server's address where the domain
    /// belongs, and dial numbers without <c>user=phone</c>.
    /// </summary>
    public static string[] Of(Bytes uri, string domain)
    {
        var canonical = IdentityUris.Key(uri);
        if (!SipUri.TryParse(uri, out var sip) || sip.User.IsEmpty || (sip.HostPort.Address is null && !sip.HostPort.Host.Is(domain.AsUtf8())))
        {
            return [canonical];
        }

        var number = $"tel:{sip.User.AsString()}".AsUtf8();
        string[] all = [canonical, $"sip:{sip.User.AsString()}@{domain}", TelUri.TryParse(number, out _) ? IdentityUris.Key(number) : canonical];
        return [.. all.Distinct()];
    }
}
