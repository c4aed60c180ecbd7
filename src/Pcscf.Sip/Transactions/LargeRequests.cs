using System.Collections.Concurrent;
using Pcscf.Sip.Messages;
using Pcscf.Sip.Transports;

namespace Pcscf.Sip.Transactions;

/// <summary>Moves a request that UDP might fragment to TCP (RFC 3261 18.1.1), unless the peer has lately refused that.</summary>
internal sealed class LargeRequests(TimeProvider time)
{
    private const int LargestForUdp = 1300;
    private const int MaxRemembered = 1024;

    private static readonly TimeSpan Memory = TimeSpan.FromMinutes(5);

    private readonly ConcurrentDictionary<Endpoint, long> refusedAt = new();

    public static bool AppliesTo(Flow flow, byte[] wire) => wire.Length > LargestForUdp && !flow.IsReliable;

    /// <summary>The connection to use and the request as it goes there, or null if it stays on its flow.</summary>
    public (Flow Stream, byte[] Wire)? MoveToStream(ClientKey key, Flow flow, byte[] wire, Listener? listener)
    {
        if ((listener is null && flow is not { Sa: not null, Side: Side.Access }) || !AppliesTo(flow, wire)
            || (refusedAt.TryGetValue(flow.Remote, out var at) && time.GetElapsedTime(at) < Memory))
        {
            return null;
        }

        var stream = flow.Sa?.Stream() ?? listener?.FlowTo(flow.Remote) ?? flow;
        using var edit = new MessageEditor(MessageParser.Parse(wire));
        key.WriteVia(stream, edit.Replace(edit.Message.Values(Header.Via).Next()));
        edit.FrameFor(stream);
        return (stream, edit.ToArray());
    }

    public void AvoidStreamTo(Endpoint peer)
    {
        if (refusedAt.Count >= MaxRemembered)
        {
            refusedAt.Clear();
        }

        refusedAt[peer] = time.GetTimestamp();
    }
}
