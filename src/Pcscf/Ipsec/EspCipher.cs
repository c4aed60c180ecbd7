using System.Buffers.Binary;
using System.Security.Cryptography;
using System.Text;
using Org.BouncyCastle.Crypto.Engines;
using Org.BouncyCastle.Crypto.Modes;
using Org.BouncyCastle.Crypto.Parameters;
using Pcscf.Sip.Security;

namespace Pcscf.Ipsec;

/// <summary>Writes and reads ESP packets (RFC 4303) under the keys that TS 33.203 Annex I makes of CK and IK.</summary>
internal abstract class EspCipher(int ivSize, int blockSize, int icvSize)
{
    /// <summary>The SPI and the sequence number.</summary>
    public const int HeaderSize = 8;

    /// <summary>The length of the padding, and the next header.</summary>
    private const int TrailerSize = 2;

    protected int TextStart { get; } = HeaderSize + ivSize;

    protected int IcvSize { get; } = icvSize;

    protected int BlockSize { get; } = blockSize;

    public static EspCipher For(EspSuite suite, byte[] ck, byte[] ik) => suite switch
    {
        { Encryption: EspSuite.Gcm } => new Galois(ck, Salt(ck, ik, 0x59, "AES_GCM_SALT"), encrypts: true),
        { Integrity: EspSuite.Gmac } => new Galois(ik, Salt(ck, ik, 0x58, "AES_GMAC_SALT"), encrypts: false),
        _ => new Keyed(suite, ck, ik, suite.Encryption switch { EspSuite.Aes => 16, EspSuite.TripleDes => 8, _ => 0 }),
    };

    public byte[] Seal(uint spi, uint sequence, byte protocol, Bytes payload)
    {
        var padding = (BlockSize - ((payload.Length + TrailerSize) % BlockSize)) % BlockSize;
        var packet = new byte[TextStart + payload.Length + padding + TrailerSize + IcvSize];
        BinaryPrimitives.WriteUInt64BigEndian(packet, ((ulong)spi << 32) | sequence);
        var text = packet.AsSpan(TextStart..^IcvSize);
        payload.CopyTo(text);
        for (var count = 1; count <= padding; count++)
        {
            text[payload.Length + count - 1] = (byte)count;
        }

        (text[^2], text[^1]) = ((byte)padding, protocol);
        Protect(packet);
        return packet;
    }

    /// <summary>Decrypts in place. Returns false unless the packet is authentic and well formed.</summary>
    public bool TryOpen(Span<byte> packet, out byte protocol, out Span<byte> payload)
    {
        protocol = 0;
        payload = [];
        var length = packet.Length - TextStart - IcvSize;
        if (length < TrailerSize || !TryUnprotect(packet) || packet[^(IcvSize + 2)] > length - TrailerSize)
        {
            return false;
        }

        var text = packet[TextStart..^IcvSize];
        protocol = text[^1];
        payload = text[..^(TrailerSize + text[^2])];
        return true;
    }

    /// <summary>Fills in the IV, encrypts, and fills in the ICV.</summary>
    protected abstract void Protect(Span<byte> packet);

    protected abstract bool TryUnprotect(Span<byte> packet);

    // The last 32 bits of the KDF of TS 33.220 B.2.
    private static byte[] Salt(byte[] ck, byte[] ik, byte code, string label) =>
        HMACSHA256.HashData((byte[])[.. ck, .. ik], (byte[])[code, .. Encoding.ASCII.GetBytes(label), 0, (byte)label.Length])[^4..];

    /// <summary>An HMAC cut to 96 bits (RFC 2403, RFC 2404), over CBC (RFC 3602, RFC 2451) or no encryption (RFC 2410).</summary>
    private sealed class Keyed(EspSuite suite, byte[] ck, byte[] ik, int block) : EspCipher(block, Math.Max(block, 4), icvSize: 12)
    {
        protected override void Protect(Span<byte> packet)
        {
            RandomNumberGenerator.Fill(packet[HeaderSize..TextStart]);
            Chain(packet, encrypts: true);
            IcvOf(packet).CopyTo(packet[^IcvSize..]);
        }

        protected override bool TryUnprotect(Span<byte> packet)
        {
            var isWhole = suite.Encryption == EspSuite.None || (packet.Length - TextStart - IcvSize) % BlockSize == 0;
            if (!isWhole || !CryptographicOperations.FixedTimeEquals(IcvOf(packet), packet[^IcvSize..]))
            {
                return false;
            }

            Chain(packet, encrypts: false);
            return true;
        }

        // For SHA-1, Annex I adds four zero bytes to IK. HMAC pads its key with zeros anyway.
        private Bytes IcvOf(Bytes packet) => CryptographicOperations
            .HmacData(suite.Integrity == EspSuite.Md5 ? HashAlgorithmName.MD5 : HashAlgorithmName.SHA1, ik, packet[..^IcvSize]).AsSpan(..IcvSize);

        private void Chain(Span<byte> packet, bool encrypts)
        {
            Span<byte> iv = packet[HeaderSize..TextStart], text = packet[TextStart..^IcvSize];
            if (suite.Encryption == EspSuite.Aes)
            {
                using var aes = Aes.Create();
                aes.Key = ck;
                if (encrypts)
                {
                    aes.EncryptCbc(text, iv, text, PaddingMode.None);
                }
                else
                {
                    aes.DecryptCbc(text, iv, text, PaddingMode.None);
                }
            }
            else if (suite.Encryption == EspSuite.TripleDes)
            {
                // With a key of two halves, the third key is the first.
                var des = new CbcBlockCipher(new DesEdeEngine());
                des.Init(encrypts, new ParametersWithIV(new KeyParameter(ck), iv));
                for (; !text.IsEmpty; text = text[BlockSize..])
                {
                    des.ProcessBlock(text, text);
                }
            }
        }
    }

    /// <summary>AES-GCM (RFC 4106) and AES-GMAC (RFC 4543).</summary>
    private sealed class Galois(byte[] key, byte[] salt, bool encrypts) : EspCipher(ivSize: 8, blockSize: 4, icvSize: 16)
    {
        private readonly ulong mask = BitConverter.ToUInt64(RandomNumberGenerator.GetBytes(sizeof(ulong)));

        /// <summary>The two SAs that we send on share key and salt with each other and with the peer's, so no IV may come twice on any.</summary>
        protected override void Protect(Span<byte> packet)
        {
            // SPI and sequence number never repeat. The mask keeps clear of the peer's IVs, and of a core that gives the same keys twice.
            BitConverter.TryWriteBytes(packet[HeaderSize..], BitConverter.ToUInt64(packet) ^ mask);
            using var gcm = new AesGcm(key, IcvSize);
            gcm.Encrypt(NonceOf(packet), SecretIn(packet), SecretIn(packet), packet[^IcvSize..], PlainIn(packet));
        }

        protected override bool TryUnprotect(Span<byte> packet)
        {
            try
            {
                using var gcm = new AesGcm(key, IcvSize);
                gcm.Decrypt(NonceOf(packet), SecretIn(packet), packet[^IcvSize..], SecretIn(packet), PlainIn(packet));
                return true;
            }
            catch (AuthenticationTagMismatchException)
            {
                return false;
            }
        }

        private byte[] NonceOf(Bytes packet) => [.. salt, .. packet[HeaderSize..TextStart]];

        private Span<byte> SecretIn(Span<byte> packet) => encrypts ? packet[TextStart..^IcvSize] : [];

        private Bytes PlainIn(Bytes packet) => encrypts ? packet[..HeaderSize] : packet[..^IcvSize];
    }
}
