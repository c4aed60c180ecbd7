using System.Runtime.InteropServices;
using Pcscf.Sip.Messages;
using Pcscf.Sip.Text;
using Pcscf.Sip.Transports;

namespace Pcscf.Sip.Transactions;

/// <summary>
/// What makes two requests the same transaction (RFC 3261 17.2.3). Side, source address, Call-ID and CSeq count too, so that
/// nobody can cancel or shadow another's request by repeating its Via, by chance or by design.
/// </summary>
internal sealed class ServerKey : IEqualityComparer<byte[]>, IAlternateEqualityComparer<Bytes, byte[]>
{
    public static ServerKey Comparer { get; } = new();

    public static void Write(SipMessage request, Flow source, bool asInvite, ByteWriter key)
    {
        var via = Via.Top(request);
        var branch = via.Branch;
        var (address, sequence, port) = (source.Remote.Address, request.Sequence, (ushort)via.SentBy.PortOrDefault);

        // So does the holder of the keys, or a cleartext CANCEL from the same address could end its INVITE.
        var secured = source.Transport == Transport.Tls ? source.Connection : source.Sa?.Principal ?? 0;
        key.Write(secured == 0 ? [] : BytesOf(in secured)).Write((byte)source.Side).Write(BytesOf(in address)).Write(BytesOf(in sequence))
            .Write(BytesOf(in port));
        key.WriteField(asInvite ? Method.Invite.Name() : request.MethodName).WriteField(branch).WriteField(request.CallId);
        if (!branch.StartsWith(Via.MagicCookie))
        {
            key.WriteField(request.FromTag).WriteField(request.RequestUri);
        }

        key.WriteLower(via.SentBy.Host);
    }

    public bool Equals(byte[]? x, byte[]? y) => x.AsSpan().SequenceEqual(y);

    public bool Equals(Bytes alternate, byte[] other) => alternate.SequenceEqual(other);

    public int GetHashCode(byte[] obj) => GetHashCode(obj.AsSpan());

    public int GetHashCode(Bytes alternate)
    {
        var hash = default(HashCode);
        hash.AddBytes(alternate);
        return hash.ToHashCode();
    }

    public byte[] Create(Bytes alternate) => alternate.ToArray();

    private static Bytes BytesOf<T>(in T value)
        where T : unmanaged => MemoryMarshal.AsBytes(new ReadOnlySpan<T>(in value));
}
