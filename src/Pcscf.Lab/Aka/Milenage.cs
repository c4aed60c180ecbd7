using System.Buffers.Binary;
using System.Security.Cryptography;

namespace Pcscf.Lab.Aka;

/// <summary>What a USIM and its home network share (TS 35.206).</summary>
/// <param name="K">The subscriber's key.</param>
/// <param name="Opc">The operator's variant, under that key.</param>
internal sealed record Milenage(UInt128 K, UInt128 Opc)
{
    /// <summary>SQN and AK have 48 bits.</summary>
    public const ulong MaxSqn = (1UL << 48) - 1;

    public const int AutsLength = 14;

    public static Milenage FromOp(UInt128 k, UInt128 op) => new(k, new Milenage(k, 0).Encrypt(op) ^ op);

    public static UInt128 Read(Bytes block) => BinaryPrimitives.ReadUInt128BigEndian(block);

    public static byte[] Write(UInt128 value)
    {
        var block = new byte[16];
        BinaryPrimitives.WriteUInt128BigEndian(block, value);
        return block;
    }

    /// <summary>f1 and f1*.</summary>
    public (ulong Network, ulong Resynchronisation) Macs(UInt128 rand, ulong sqn, ushort amf)
    {
        var half = (sqn << 16) | amf;
        var output = Encrypt(Encrypt(rand ^ Opc) ^ UInt128.RotateLeft(new UInt128(half, half) ^ Opc, 64)) ^ Opc;
        return ((ulong)(output >> 64), (ulong)output);
    }

    /// <summary>f2.</summary>
    public byte[] Res(UInt128 rand) => Write(Output(rand, rotation: 0, constant: 1))[8..];

    /// <summary>f3.</summary>
    public byte[] Ck(UInt128 rand) => Write(Output(rand, rotation: 32, constant: 2));

    /// <summary>f4.</summary>
    public byte[] Ik(UInt128 rand) => Write(Output(rand, rotation: 64, constant: 4));

    /// <summary>f5.</summary>
    public ulong Ak(UInt128 rand) => (ulong)(Output(rand, rotation: 0, constant: 1) >> 80);

    /// <summary>f5*.</summary>
    public ulong ResynchronisationAk(UInt128 rand) => (ulong)(Output(rand, rotation: 96, constant: 8) >> 80);

    /// <summary>TS 33.102 6.3.2.</summary>
    public UInt128 Autn(UInt128 rand, ulong sqn, ushort amf) => new(((sqn ^ Ak(rand)) << 16) | amf, Macs(rand, sqn, amf).Network);

    /// <summary>The SQN in an AUTN. Null when its MAC is wrong.</summary>
    public ulong? SqnIn(UInt128 rand, UInt128 autn) =>
        ((ulong)(autn >> 80) ^ Ak(rand)) is var sqn && Autn(rand, sqn, amf: (ushort)(autn >> 64)) == autn ? sqn : null;

    /// <summary>TS 33.102 6.3.3, whose AMF is zero.</summary>
    public byte[] Auts(UInt128 rand, ulong sqn) =>
        Write(new UInt128(sqn ^ ResynchronisationAk(rand), Macs(rand, sqn, amf: 0).Resynchronisation))[2..];

    /// <summary>The SQN in an AUTS. Null when its MAC is wrong.</summary>
    public ulong? SqnIn(UInt128 rand, byte[] auts) =>
        auts.Length == AutsLength && ((ulong)(Read([0, 0, .. auts]) >> 64) ^ ResynchronisationAk(rand)) is var sqn
        && CryptographicOperations.FixedTimeEquals(Auts(rand, sqn), auts) ? sqn : null;

    // A record would print its keys.
    public override string ToString() => nameof(Milenage);

    private UInt128 Output(UInt128 rand, int rotation, uint constant) =>
        Encrypt(UInt128.RotateLeft(Encrypt(rand ^ Opc) ^ Opc, rotation) ^ constant) ^ Opc;

    private UInt128 Encrypt(UInt128 block)
    {
        using var aes = Aes.Create();
        aes.Key = Write(K);
        return Read(aes.EncryptEcb(Write(block), PaddingMode.None));
    }
}
