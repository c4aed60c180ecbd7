using Pcscf.Sip.Digest;

namespace Pcscf.Lab.Ue;

/// <summary>
/// A UE's side of digest. It keeps the newest nonce or <c>nextnonce</c> of a realm, and uses it with one count for REGISTER and
/// for other requests alike (1 TR 114 Amendment 7).
/// </summary>
internal sealed class DigestSession(string username, string domain, string? password)
{
    private readonly Dictionary<string, (DigestChallenge Challenge, uint Count)> byRealm = [];

    /// <summary>One for all requests, so that it does not matter which of them a server makes a session key from.</summary>
    private readonly string cnonce = $"{RandomIds.Next():x16}";

    private string? registrarRealm;
    private string? proxyRealm;

    public bool HasPassword => password is not null;

    /// <summary>Takes the first challenge of a 401 or 407 that we can answer. Null if there is none.</summary>
    public DigestChallenge? Take(SipMessage response)
    {
        var kind = response.Status == 401 ? Header.WwwAuthenticate : Header.ProxyAuthenticate;
        var challenge = DigestFields.ReadAll(response, kind).Select(DigestChallenge.From)
            .FirstOrDefault(readable => readable is not null && readable.Algorithm != DigestAlgorithm.Aka);
        if (challenge is not null)
        {
            byRealm[challenge.Realm] = (challenge, 0);
            if (response.Status == 401)
            {
                registrarRealm = challenge.Realm;
            }
            else
            {
                proxyRealm = challenge.Realm;
            }
        }

        return challenge;
    }

    /// <summary>The next credentials for Authorization or Proxy-Authorization. Null while no nonce is known.</summary>
    public DigestCredentials? Answer(Header kind, Method method, string uri, Bytes body)
    {
        if ((kind == Header.Authorization ? registrarRealm : proxyRealm ?? registrarRealm) is not { } realm)
        {
            // An IMS UE names its private identity from the first REGISTER on (TS 24.229 5.1.1.2.3).
            return method == Method.Register && kind == Header.Authorization ? new DigestCredentials(username, domain, Nonce: "", uri) : null;
        }

        var (challenge, count) = byRealm[realm] = byRealm[realm] with { Count = byRealm[realm].Count + 1 };
        var credentials = DigestCredentials.For(challenge, username, uri, cnonce, count);
        return credentials with { Response = credentials.Digest(Ha1For(credentials), method.Name().AsString(), body) };
    }

    /// <summary>Whether a 2xx to these credentials proves that the network knows the password. Null when it does not try to.</summary>
    public bool? Verify(DigestCredentials? sent, Header sentIn, SipMessage response)
    {
        if (sent is not { Response: not "" })
        {
            return null;
        }

        // 1 TR 114 has the nextnonce in Authentication-Info also after an INVITE.
        var ofRegistrar = new DigestFields(new Parameters(response[Header.AuthenticationInfo], ','));
        var info = sentIn == Header.Authorization ? ofRegistrar : new DigestFields(new Parameters(response[Header.ProxyAuthenticationInfo], ','));
        var next = info["nextnonce"] ?? (sent.Realm == registrarRealm ? ofRegistrar["nextnonce"] : null);
        bool? isProved = info["rspauth"] is { } proof
            ? DigestCredentials.AreEqual(proof, sent.ResponseAuth(sent.KeyFrom(Ha1For(sent)), response.Body))
            : null;
        if (isProved != false && next is not null && byRealm[sent.Realm].Challenge is var last && next != last.Nonce)
        {
            byRealm[sent.Realm] = (last with { Nonce = next }, 0);
        }

        return isProved;
    }

    private string Ha1For(DigestCredentials credentials) =>
        (credentials.Algorithm ?? DigestAlgorithm.Md5).Ha1(username, credentials.Realm, password ?? "");
}
