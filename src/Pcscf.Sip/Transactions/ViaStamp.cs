using Pcscf.Sip.Messages;
using Pcscf.Sip.Text;
using Pcscf.Sip.Transports;

namespace Pcscf.Sip.Transactions;

/// <summary>What a request's top Via must say about where it really came from (RFC 3261 18.2.1, RFC 3581, TS 24.229 5.2.2.3).</summary>
internal readonly ref struct ViaStamp
{
    private readonly Via via;
    private readonly Flow source;
    private readonly bool isElsewhere;
    private readonly bool hasReceived;
    private readonly bool hasRport;

    public ViaStamp(Via via, Flow source)
    {
        this.via = via;
        this.source = source;

        // Through SAs, responses go to the protected server port, whatever Via says (TS 24.229 5.2.2.2).
        var askedForRport = source.Sa is null && via.Parameters.Has("rport"u8);
        isElsewhere = via.SentBy.Address != source.Remote.Address.WithoutScope;
        hasReceived = isElsewhere || askedForRport;

        // Only a phone's port is assumed to be translated along with its address.
        hasRport = askedForRport || (isElsewhere && source is { IsReliable: false, Side: Side.Access, Sa: null });
    }

    public ReturnPath ReturnPath
    {
        get
        {
            var port = via.SentBy.PortOrDefault;
            if (source.Sa is { } sa)
            {
                return source.IsReliable ? new ReturnPath(source, sa.Plan.Peer.PortS) : new ReturnPath(sa.Datagrams, 0);
            }

            if (source.IsReliable)
            {
                return new ReturnPath(source, isElsewhere && source.Side == Side.Access ? 0 : port);
            }

            var toSource = hasRport || port == source.Remote.Port;
            return new ReturnPath(toSource ? source : source.Listener.FlowTo(source.Remote with { Port = port }, source.LocalAddress), 0);
        }
    }

    /// <summary>Writes the Via with our <c>received</c> and <c>rport</c> in the place of any that the sender wrote.</summary>
    /// <param name="output">Where to write.</param>
    /// <param name="keepSeconds">A value for the <c>keep</c> parameter, if the sender offers one (RFC 6223 4.4).</param>
    public void Write(ByteWriter output, int? keepSeconds)
    {
        var (rest, owesReceived, owesRport) = (via.Text.Length, hasReceived, hasRport);
        foreach (var parameter in via.Parameters)
        {
            var (isReceived, isRport) = (parameter.Name.Is("received"u8), parameter.Name.Is("rport"u8));
            if (!isReceived && !isRport && !(keepSeconds is not null && parameter.Name.Is("keep"u8)))
            {
                continue;
            }

            via.Text.Overlaps(parameter.Text, out var start);
            var before = via.Text[^rest..start];
            output.Write(before[..before.LastIndexOf((byte)';')]);
            rest = via.Text.Length - start - parameter.Text.Length;
            if (isReceived || isRport)
            {
                WriteParameters(output, isReceived && owesReceived, isRport && owesRport);
                (owesReceived, owesRport) = (owesReceived && !isReceived, owesRport && !isRport);
            }
            else
            {
                output.Write($";keep={keepSeconds.GetValueOrDefault()}");
            }
        }

        WriteParameters(output.Write(via.Text[^rest..]), owesReceived, owesRport);
    }

    private void WriteParameters(ByteWriter output, bool received, bool rport)
    {
        if (received)
        {
            output.Write($";received={source.Remote.Address}");
        }

        if (rport)
        {
            output.Write($";rport={source.Remote.Port}");
        }
    }
}
