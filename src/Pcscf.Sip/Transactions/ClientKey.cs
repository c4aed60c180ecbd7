using System.Buffers.Text;
using Pcscf.Sip.Messages;
using Pcscf.Sip.Text;
using Pcscf.Sip.Transports;

namespace Pcscf.Sip.Transactions;

/// <summary>What ties a response to our request (RFC 3261 17.1.3): the branch and the method, and also Call-ID and CSeq.</summary>
internal readonly record struct ClientKey(ulong Branch, Method Method, int CallAndSequence)
{
    private const int BranchDigits = 16;

    /// <summary>A key with a new, unguessable branch.</summary>
    public static ClientKey For(SipMessage request) => For(request.Method, request.CallHash, request.Sequence);

    public static ClientKey For(Method method, long callHash, uint sequence) => new(RandomIds.Next(), method, Combine(callHash, sequence));

    /// <summary>Null when the response's branch is not one of our making.</summary>
    public static ClientKey? Of(SipMessage response)
    {
        var text = response.Branch;
        return text.Length == Via.MagicCookie.Length + BranchDigits && text.StartsWith(Via.MagicCookie)
            && Utf8Parser.TryParse(text[^BranchDigits..], out ulong branch, out var read, 'x') && read == BranchDigits
            ? new ClientKey(branch, response.Method, Combine(response.CallHash, response.Sequence))
            : null;
    }

    /// <summary>Writes our Via value for a request on that flow.</summary>
    public void WriteVia(Flow flow, ByteWriter output) =>
        output.Write($"SIP/2.0/{flow.Transport.ViaName()} {flow.LocalName};branch={Via.MagicCookie}").WriteHex(Branch);

    public override int GetHashCode() => (int)Branch;

    private static int Combine(long callHash, uint sequence) => (int)callHash + (int)sequence;
}
