using Pcscf.Sip.Messages;
using Pcscf.Sip.Text;
using Pcscf.Sip.Transports;

namespace Pcscf.Sip.Transactions;

/// <summary>The edits that every proxy makes to what it forwards (RFC 3261 16.6).</summary>
internal static class ProxyEdits
{
    private const int DefaultMaxForwards = 70;

    /// <summary>Stamps the sender's Via, adds ours above it, counts the hop, and writes the request.</summary>
    public static OutgoingRequest Forward(this MessageEditor edit, IncomingRequest request, Flow next)
    {
        var message = request.Message;
        var key = ClientKey.For(message);
        key.WriteVia(next, edit.AddOnTop(Header.Via));
        edit.Replace(Via.Top(message).Text).Write(request.StampedVia);
        if (message.MaxForwards is { } hops)
        {
            edit.Replace(message[Header.MaxForwards]).Write($"{hops - 1}");
        }
        else
        {
            edit.Add(Header.MaxForwards).Write($"{DefaultMaxForwards}");
        }

        edit.FrameFor(next);
        return new OutgoingRequest(key, next, edit.ToArray());
    }

    /// <summary>Sends a response on, with the Via lines of its request whatever the next hop made of them.</summary>
    /// <returns>False when it does not fit in a datagram.</returns>
    public static bool PassBack(this MessageEditor edit, ServerTransaction server, Bytes vias)
    {
        edit.SetLines(Header.Via, vias);
        edit.FrameFor(server.Flow);
        using var wire = ByteWriter.Rent();
        edit.WriteTo(wire);
        if (!server.Flow.IsReliable && wire.Length > DatagramListener.MaxDatagram)
        {
            return false;
        }

        server.Respond(edit.Message.Status, wire.Written);
        return true;
    }

    /// <summary>A stream needs the Content-Length that a datagram may lack.</summary>
    public static void FrameFor(this MessageEditor edit, Flow next)
    {
        if (next.IsReliable && !edit.Message.Has(Header.ContentLength))
        {
            edit.Add(Header.ContentLength).Write($"{edit.Message.Body.Length}");
        }
    }
}
