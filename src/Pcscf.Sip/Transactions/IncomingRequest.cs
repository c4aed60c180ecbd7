using Pcscf.Sip.Messages;
using Pcscf.Sip.Text;
using Pcscf.Sip.Transports;

namespace Pcscf.Sip.Transactions;

/// <summary>
/// A request that matched no transaction. It costs no memory unless its handler calls <see cref="Begin"/>;
/// until then, responses to it are sent statelessly.
/// </summary>
internal sealed class IncomingRequest
{
    private readonly Range stampedVia;

    public IncomingRequest(SipMessage message, Flow source, Shard shard)
    {
        (Message, Source, Shard) = (message, source, shard);
        using var vias = ByteWriter.Rent();
        (stampedVia, ReturnPath) = WriteVias(vias, keepSeconds: null);
        Vias = vias.Written.ToArray();
    }

    public SipMessage Message { get; }

    public Flow Source { get; }

    public Shard Shard { get; }

    public ReturnPath ReturnPath { get; }

    /// <summary>All Via lines, as a response must have them.</summary>
    public byte[] Vias { get; }

    /// <summary>The top Via value, with <c>received</c> and <c>rport</c>.</summary>
    public Bytes StampedVia => Vias.AsSpan(stampedVia);

    public ServerTransaction? Transaction { get; private set; }

    /// <summary>The To tag of our own responses. It is the same for a retransmission, a CANCEL and an ACK (RFC 3261 8.2.7).</summary>
    public uint LocalTag
    {
        get
        {
            var hash = default(HashCode);
            hash.AddBytes(Message.CallId);
            hash.AddBytes(Message.FromTag);
            hash.Add(Message.Sequence);
            return (uint)hash.ToHashCode();
        }
    }

    /// <summary>Whether this is the ACK of a failure that we answered statelessly.</summary>
    public bool AcknowledgesOurResponse =>
        Message.Method == Method.Ack && Message.ToTag.TryReadNumber(out var tag) && tag == LocalTag;

    /// <summary>An ACK gets no response, and one without a Via has nowhere to go.</summary>
    public bool IsAnswerable => Message.Method != Method.Ack && Message.Has(Header.Via);

    /// <summary>Starts the server transaction. An ACK has none, and nor has an unreadable request.</summary>
    public void Begin()
    {
        if (Transaction is null && Message.IsReadable && Message.Method != Method.Ack)
        {
            Transaction = Shard.AddServer(this);
        }
    }

    /// <summary>The transaction that this CANCEL is for.</summary>
    public InviteServerTransaction? FindCancelled() => Shard.FindInvite(Message, Source);

    /// <summary>Sends a response that needs no headers of its own.</summary>
    public void Respond(int status)
    {
        using var response = new LocalResponse(this, status);
        response.Send();
    }

    /// <summary>The Via lines for a response that accepts keep-alives at that interval, if the sender offered them.</summary>
    public byte[] ViasAcceptingKeepAlives(int seconds)
    {
        using var vias = ByteWriter.Rent();
        WriteVias(vias, seconds);
        return vias.Written.ToArray();
    }

    private (Range Top, ReturnPath ReturnPath) WriteVias(ByteWriter output, int? keepSeconds)
    {
        var top = Message.TopVia is null ? default : Via.Top(Message);
        if (Message.TopVia is null && !Via.TryParse(Message.Values(Header.Via).Next(), out top))
        {
            Message.CopyLines(Header.Via, output);
            return (default, new ReturnPath(Source, 0));
        }

        var stamp = new ViaStamp(top, Source);
        var (original, stamped) = (Message.RangeOf(top.Text), default(Range));
        foreach (var line in Message.Lines(Header.Via))
        {
            if (line.Start < original.Start.Value && original.End.Value <= line.End)
            {
                var start = output.Write(Message.Raw[line.Start..original.Start]).Length;
                stamp.Write(output, keepSeconds);
                stamped = start..output.Length;
                output.Write(Message.Raw[original.End..line.End]);
            }
            else
            {
                output.Write(Message.TextOf(line));
            }
        }

        return (stamped, stamp.ReturnPath);
    }
}
