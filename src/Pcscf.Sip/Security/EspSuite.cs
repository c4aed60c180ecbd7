namespace Pcscf.Sip.Security;

/// <summary>An <c>alg</c> with an <c>ealg</c> (TS 33.203 Annex H).</summary>
internal sealed record EspSuite(string Integrity, string Encryption)
{
    public const string Sha1 = "hmac-sha-1-96", Md5 = "hmac-md5-96", Gmac = "aes-gmac", None = "null";
    public const string Aes = "aes-cbc", Gcm = "aes-gcm", TripleDes = "des-ede3-cbc";

    /// <summary>Best first. MD5 is gone from the specification, but some handsets offer nothing else.</summary>
    public static IReadOnlyList<EspSuite> Usual { get; } =
        [new(None, Gcm), new(Sha1, Aes), new(Gmac, None), new(Sha1, None), new(Md5, Aes), new(Md5, None)];

    public static IReadOnlyList<EspSuite> All { get; } = [.. Usual, new(Sha1, TripleDes), new(Md5, TripleDes)];

    public static EspSuite? Find(string name) => All.FirstOrDefault(suite => $"{suite}" == name);

    public override string ToString() => $"{Integrity}/{Encryption}";
}
