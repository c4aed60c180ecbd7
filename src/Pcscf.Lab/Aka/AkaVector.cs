using System.Security.Cryptography;

namespace Pcscf.Lab.Aka;

/// <summary>A challenge, with its answer and the keys that come of it (TS 33.102 6.3.2).</summary>
internal sealed record AkaVector(UInt128 Rand, UInt128 Autn, byte[] Res, byte[] Ck, byte[] Ik)
{
    /// <summary>RFC 3310 3.2.</summary>
    public string Nonce => Convert.ToBase64String([.. Milenage.Write(Rand), .. Milenage.Write(Autn)]);

    public static AkaVector For(Milenage keys, UInt128 rand, UInt128 autn) => new(rand, autn, keys.Res(rand), keys.Ck(rand), keys.Ik(rand));

    /// <summary>Its RES has no zero byte, at which SIPp and others would cut the password.</summary>
    public static AkaVector New(Milenage keys, ulong sqn, ushort amf)
    {
        var rand = Milenage.Read(RandomNumberGenerator.GetBytes(16));
        return keys.Res(rand).Contains((byte)0) ? New(keys, sqn, amf) : For(keys, rand, keys.Autn(rand, sqn, amf));
    }

    /// <summary>Empty when it is not base64.</summary>
    public static byte[] Decode(string text) =>
        new byte[text.Length] is var bytes && Convert.TryFromBase64String(text, bytes, out var length) ? bytes[..length] : [];

    // A record would print its keys.
    public override string ToString() => Nonce;
}
