using System.Security.Cryptography;
using System.Text;
using Org.BouncyCastle.Crypto.Digests;

namespace Pcscf.Sip.Digest;

/// <summary>A value of the <c>algorithm</c> parameter (RFC 2617 3.2.1, RFC 8760 2.1).</summary>
internal sealed class DigestAlgorithm
{
    private const string Session = "-sess";

    private readonly Func<Bytes, byte[]> hash;

    private DigestAlgorithm(string name, Func<Bytes, byte[]> hash) => (Name, this.hash) = (name, hash);

    public static IReadOnlyList<DigestAlgorithm> All { get; } =
    [
        .. WithSession("MD5", text => CryptographicOperations.HashData(HashAlgorithmName.MD5, text)),
        .. WithSession("SHA-256", SHA256.HashData),
        .. WithSession("SHA-512-256", Sha512T256),
    ];

    public static DigestAlgorithm Md5 => All[0];

    /// <summary>MD5 with RES for the password (RFC 3310). No password fits it, so it is not among <see cref="All"/>.</summary>
    public static DigestAlgorithm Aka { get; } = new("AKAv1-MD5", Md5.hash);

    public string Name { get; }

    /// <summary>Whether H(A1) is hashed again with the nonces.</summary>
    public bool IsSession => Name.EndsWith(Session, StringComparison.Ordinal);

    /// <summary>A missing parameter means MD5. Null for an algorithm that we lack.</summary>
    public static DigestAlgorithm? Find(string? name) =>
        name is null ? Md5 : All.Append(Aka).FirstOrDefault(known => known.Name.Equals(name, StringComparison.OrdinalIgnoreCase));

    /// <summary>In lower-case hexadecimal.</summary>
    public string Hash(Bytes bytes) => Convert.ToHexStringLower(hash(bytes));

    public string Hash(string text) => Hash(Encoding.UTF8.GetBytes(text));

    /// <summary>What a server may keep in the place of a password.</summary>
    public string Ha1(string username, string realm, string password) => Hash($"{username}:{realm}:{password}");

    public string Ha1(string username, string realm, Bytes password) => Hash([.. Encoding.UTF8.GetBytes($"{username}:{realm}:"), .. password]);

    public override string ToString() => Name;

    private static DigestAlgorithm[] WithSession(string name, Func<Bytes, byte[]> hash) => [new(name, hash), new(name + Session, hash)];

    // It has initial values of its own, and is not SHA-512 cut short (FIPS 180-4 5.3.6).
    private static byte[] Sha512T256(Bytes text)
    {
        var (digest, result) = (new Sha512tDigest(256), new byte[32]);
        digest.BlockUpdate(text);
        digest.DoFinal(result);
        return result;
    }
}
