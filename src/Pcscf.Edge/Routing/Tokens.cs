using Pcscf.Edge.Identity;

namespace Pcscf.Edge.Routing;

/// <summary>Names registrations and seals tokens, with a hash under the edge's key. Far parties see both, so both are hashed.</summary>
internal sealed class Tokens(byte[] key)
{
    public const int KeySize = SipHash.KeySize;

    private readonly SipHash hash = new(key);

    /// <summary>The name of an IMPI's entry for a flow, or for the flow's IP address.</summary>
    public Fingerprint NameEntry(Impi impi, Flow source, bool isForFlow)
    {
        using var text = ByteWriter.Rent();
        text.Write($"A{source.Remote.Address}%{source.Remote.Address.Scope}");
        if (isForFlow)
        {
            text.Write($",{source.Remote.Port},{source.Transport.Name()},{source.LocalAddress},{source.Listener.Bound.Port},{source.Connection}");
        }

        return Hash(text.Write($" {impi.Text}").Written);
    }

    /// <summary>The name of one flow of one device, wherever that flow runs now (RFC 5626 4.2).</summary>
    public Fingerprint NameInstance(Impi impi, ContactId contact)
    {
        using var text = ByteWriter.Rent();
        return Hash(text.Write($"I{contact.RegId} ").WriteField(contact.Instance).Write(impi.Text).Written);
    }

    /// <summary>The name of a caller who has not registered.</summary>
    public Fingerprint NameGuest(Bytes flowDescription)
    {
        using var text = ByteWriter.Rent();
        return Hash(text.Write($"G{flowDescription}").Written);
    }

    /// <summary>The name of one call's pass through the edge.</summary>
    public Fingerprint NameCall(Fingerprint registration, Bytes callId, Side caller, Bytes callersTag)
    {
        using var text = ByteWriter.Rent();
        registration.CopyTo(text.Write($"C{(int)caller}").Extend(Fingerprint.Size));
        return Hash(text.WriteField(callId).Write(callersTag).Written);
    }

    /// <summary>Makes a token that is good only together with the bytes that it covers.</summary>
    public Token Make(TokenKind kind, Fingerprint name, Bytes covered = default)
    {
        using var text = ByteWriter.Rent();
        name.CopyTo(text.Write((byte)kind).Extend(Fingerprint.Size));
        return new Token(kind, name, Hash(text.Write(covered).Written));
    }

    public bool IsOurs(Token token, Bytes covered = default) => Make(token.Kind, token.Name, covered).Seal == token.Seal;

    /// <summary>Our host, port and transport, as the core at the other end of that flow must have them in a Path.</summary>
    public static string PathAt(Flow toCore) =>
        toCore.Transport == Transport.Udp ? toCore.LocalName : toCore.LocalName + toCore.Transport.UriParameter().AsString();

    /// <summary>Writes the Path value of an entry (RFC 3327 5.2, RFC 5626 5.1).</summary>
    public void WritePath(Fingerprint name, string at, ByteWriter output) => output.Write($"<sip:{Make(TokenKind.Path, name)}@{at};lr;ob>");

    private Fingerprint Hash(Bytes text)
    {
        var (first, second) = hash.Of(text);
        return new Fingerprint(first, (uint)second);
    }
}
