using System.Security.Cryptography;
using Pcscf.Sip.Digest;

namespace Pcscf.Lab.Aka;

/// <summary>A challenge, with its answer and the keys that come of it (TS 33.102 6.3.2).</summary>
internal sealed record AkaVector(UInt128 Rand, UInt128 Autn, byte[] Res, byte[] Ck, byte[] Ik)
{
    /// <summary>In the place of RES, where an HSS hands that over (RFC 4740 9.5.6.1).</summary>
    public string? Ha1 { get; init; }

    /// <summary>RFC 3310 3.2.</summary>
    public string Nonce => Convert.ToBase64String([.. Milenage.Write(Rand), .. Milenage.Write(Autn)]);

    /// <summary>How a challenge brings the keys to the P-CSCF (TS 24.229 7.2A.1).</summary>
    public string[] KeyParameters => Ik is [] ? [] : [$"ck=\"{Convert.ToHexStringLower(Ck)}\"", $"ik=\"{Convert.ToHexStringLower(Ik)}\""];

    public static AkaVector For(Milenage keys, UInt128 rand, UInt128 autn) => new(rand, autn, keys.Res(rand), keys.Ck(rand), keys.Ik(rand));

    /// <summary>As an HSS sent it. Null unless the challenge is RAND and AUTN.</summary>
    public static AkaVector? From(byte[] challenge, byte[] res, byte[] ck, byte[] ik) =>
        challenge.Length == 32 ? new(Milenage.Read(challenge), Milenage.Read(challenge.AsSpan(16)), res, ck, ik) : null;

    /// <summary>Its RES has no zero byte, at which SIPp and others would cut the password.</summary>
    public static AkaVector New(Milenage keys, ulong sqn, ushort amf)
    {
        var rand = Milenage.Read(RandomNumberGenerator.GetBytes(16));
        return keys.Res(rand).Contains((byte)0) ? New(keys, sqn, amf) : For(keys, rand, keys.Autn(rand, sqn, amf));
    }

    /// <summary>Null when the nonce is too short to have one.</summary>
    public static UInt128? RandIn(string nonce) => Decode(nonce) is { Length: >= 16 } bytes ? Milenage.Read(bytes.AsSpan(0, 16)) : null;

    /// <summary>Empty when it is not base64.</summary>
    public static byte[] Decode(string text) =>
        new byte[text.Length] is var bytes && Convert.TryFromBase64String(text, bytes, out var length) ? bytes[..length] : [];

    public string Ha1For(string username, string realm) => Ha1 ?? DigestAlgorithm.Aka.Ha1(username, realm, Res);

    // A record would print its keys.
    public override string ToString() => Nonce;
}
