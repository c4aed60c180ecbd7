using System.Runtime.InteropServices;
using Pcscf.Sip.Messages;
using Pcscf.Sip.Text;
using Pcscf.Sip.Transports;

namespace Pcscf.Sip.Transactions;

/// <summary>
/// What makes two requests the same transaction (RFC 3261 17.2.3). Side, source address, Call-ID and CSeq count too, so that
/// nobody can cancel or shadow another's request by repeating its Via, by chance or by design.
/// </summary>
internal readonly ref struct ServerKey(Bytes bytes)
{
    public static KeyComparer Comparer { get; } = new();

    public Bytes Bytes { get; } = bytes;

    public int Hash { get; } = (int)BytesHash.Of(bytes);

    /// <summary>It is good for as long as the writer is.</summary>
    public static ServerKey Write(SipMessage request, Flow source, bool asInvite, ByteWriter key)
    {
        var sentBy = Via.Top(request).SentBy;
        var (address, sequence, port) = (source.Remote.Address, request.Sequence, (ushort)sentBy.PortOrDefault);

        // So does the holder of the keys, or a cleartext CANCEL from the same address could end its INVITE.
        var secured = source.Transport == Transport.Tls ? source.Connection : source.Sa?.Principal ?? 0;
        key.Write(secured == 0 ? [] : BytesOf(in secured)).Write((byte)source.Side).Write(BytesOf(in address)).Write(BytesOf(in sequence))
            .Write(BytesOf(in port));
        key.WriteField(asInvite ? Method.Invite.Name() : request.MethodName).WriteField(request.Branch).WriteField(request.CallId);
        if (!request.Branch.StartsWith(Via.MagicCookie))
        {
            key.WriteField(request.FromTag).WriteField(request.RequestUri);
        }

        return new ServerKey(key.WriteLower(sentBy.Host).Written);
    }

    private static Bytes BytesOf<T>(in T value)
        where T : unmanaged => MemoryMarshal.AsBytes(new ReadOnlySpan<T>(in value));

    internal sealed class KeyComparer : IEqualityComparer<byte[]>, IAlternateEqualityComparer<ServerKey, byte[]>
    {
        public bool Equals(byte[]? x, byte[]? y) => x.AsSpan().SequenceEqual(y);

        public bool Equals(ServerKey alternate, byte[] other) => alternate.Bytes.SequenceEqual(other);

        public int GetHashCode(byte[] obj) => new ServerKey(obj).Hash;

        public int GetHashCode(ServerKey alternate) => alternate.Hash;

        public byte[] Create(ServerKey alternate) => alternate.Bytes.ToArray();
    }
}
