using Pcscf.Sip.Messages;
using Pcscf.Sip.Text;

namespace Pcscf.Sip.Transactions;

/// <summary>A response that we make ourselves (RFC 3261 8.2.6).</summary>
internal readonly ref struct LocalResponse
{
    private readonly IncomingRequest request;
    private readonly int status;
    private readonly ByteWriter output = ByteWriter.Rent();

    /// <param name="request">What it answers.</param>
    /// <param name="status">Its status.</param>
    /// <param name="dialogTag">Our tag, if the response makes a dialog. It then repeats Record-Route (RFC 3261 12.1.1).</param>
    public LocalResponse(IncomingRequest request, int status, string? dialogTag = null)
    {
        this.request = request;
        this.status = status;
        var message = request.Message;
        output.Write($"SIP/2.0 {status} {StatusText.Of(status)}\r\n").Write(request.Vias.AsSpan().TrimEnd("\r\n"u8));
        Copy(Header.From);
        Copy(Header.To);
        if (status > 100 && NameAddress.TryParse(message[Header.To], out var to) && !to.Parameters.Has("tag"u8))
        {
            if (dialogTag is null)
            {
                output.Write($";tag={request.LocalTag}");
            }
            else
            {
                output.Write($";tag={dialogTag}");
            }
        }

        if (dialogTag is not null)
        {
            Echo(Header.RecordRoute);
        }

        Copy(Header.CallId);
        Copy(Header.CSeq);
        if (status == 100)
        {
            Copy(Header.Timestamp);
        }
    }

    /// <summary>Starts a header. Its value is what is written next.</summary>
    public ByteWriter Add(Header kind) => output.Write("\r\n"u8).Write(kind.Name()).Write(": "u8);

    /// <summary>Repeats each of the request's lines of that kind.</summary>
    public void Echo(Header kind)
    {
        foreach (var line in request.Message.Lines(kind))
        {
            Add(kind).Write(request.Message.ValueOf(line));
        }
    }

    /// <summary>Says in plain words why the request is refused (RFC 3261 20.43).</summary>
    public void Warn(string why) => Add(Header.Warning).Write($"399 {request.Source.LocalName} ").WriteQuoted(why);

    /// <summary>Sends it, if the request can be answered.</summary>
    public void Send(Bytes body = default)
    {
        Add(Header.ContentLength).Write($"{body.Length}\r\n\r\n{body}");
        if (request.Transaction is { } transaction)
        {
            transaction.Respond(status, output.Written);
        }
        else if (request.IsAnswerable)
        {
            request.ReturnPath.Flow.Send(output.Written);
        }
    }

    public void Dispose() => output.Dispose();

    private void Copy(Header kind)
    {
        if (request.Message.Has(kind))
        {
            Add(kind).Write(request.Message[kind]);
        }
    }
}
