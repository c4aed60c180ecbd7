using Pcscf.Sip.Text;

namespace Pcscf.Sip.Uris;

/// <summary>A SIP or SIPS URI (RFC 3261 19.1).</summary>
internal readonly ref struct SipUri
{
    public bool IsSecure { get; private init; }

    /// <summary>The user and the password, if there is one.</summary>
    public Bytes UserInfo { get; private init; }

    public Bytes User => UserInfo.Before(':');

    public HostPort HostPort { get; private init; }

    public Parameters Parameters { get; private init; }

    public Parameters Headers { get; private init; }

    /// <summary>Whether <c>user=phone</c> says that the user part is a telephone number.</summary>
    public bool IsPhone => Parameters["user"u8].Is("phone"u8);

    public static bool HasScheme(Bytes text) => text.StartsWith("sip:"u8) || text.Before(':').Is("sip"u8) || text.Before(':').Is("sips"u8);

    public static bool TryParse(Bytes text, out SipUri uri)
    {
        uri = default;
        if (!HasScheme(text) || !UriText.IsOpaque(text))
        {
            return false;
        }

        var rest = text[(text[3] == ':' ? "sip:" : "sips:").Length..];
        var at = rest.IndexOf((byte)'@');
        var fromHost = rest[(at + 1)..];
        var located = fromHost.Before('?');
        var host = located.Before(';');
        if (at == 0 || !HostPort.TryParse(host, out var hostPort))
        {
            return false;
        }

        uri = new SipUri
        {
            IsSecure = text[3] != ':',
            UserInfo = rest[..Math.Max(at, 0)],
            HostPort = hostPort,
            Parameters = new Parameters(located[Math.Min(host.Length + 1, located.Length)..]),
            Headers = new Parameters(fromHost[Math.Min(located.Length + 1, fromHost.Length)..], '&'),
        };
        return true;
    }

    /// <summary>Writes scheme, user, host and port in one spelling for all that are equal.</summary>
    public void WriteAddress(ByteWriter output)
    {
        output.Write(IsSecure ? "sips:"u8 : "sip:"u8);
        if (!UserInfo.IsEmpty)
        {
            UriText.WriteUnescaped(UserInfo, output);
            output.Write((byte)'@');
        }

        HostPort.WriteCanonical(output);
    }

    /// <summary>RFC 3261 19.1.4.</summary>
    public bool IsEquivalentTo(SipUri other)
    {
        using ByteWriter left = ByteWriter.Rent(), right = ByteWriter.Rent();
        WriteAddress(left);
        other.WriteAddress(right);
        return left.Written.SequenceEqual(right.Written)
            && Agree(Parameters, other.Parameters, CountsAlone) && Agree(other.Parameters, Parameters, CountsAlone)
            && Agree(Headers, other.Headers, _ => true) && Agree(other.Headers, Headers, _ => true);
    }

    /// <summary>Whether a URI with this parameter differs from one without it.</summary>
    public static bool CountsAlone(Bytes name) =>
        name.Is("user"u8) || name.Is("ttl"u8) || name.Is("method"u8) || name.Is("maddr"u8) || name.Is("transport"u8);

    private static bool Agree(Parameters these, Parameters those, Func<Bytes, bool> countsAlone)
    {
        foreach (var parameter in these)
        {
            if (those.TryGet(parameter.Name, out var value) ? !SameValue(parameter.Value, value) : countsAlone(parameter.Name))
            {
                return false;
            }
        }

        return true;
    }

    private static bool SameValue(Bytes one, Bytes other)
    {
        using ByteWriter left = ByteWriter.Rent(), right = ByteWriter.Rent();
        UriText.WriteFolded(one, left);
        UriText.WriteFolded(other, right);
        return left.Written.SequenceEqual(right.Written);
    }
}
