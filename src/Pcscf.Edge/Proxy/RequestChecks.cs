using Pcscf.Edge.Identity;
using Pcscf.Edge.Reasons;
using Pcscf.Edge.Security;
using Pcscf.Sip.Security;
using Pcscf.Sip.Transactions;

namespace Pcscf.Edge.Proxy;

/// <summary>What any proxy settles before it routes a request (RFC 3261 16.3, 16.10).</summary>
internal static class RequestChecks
{
    private static readonly string[] Supported = ["path", "outbound"], WithAgreement = [.. Supported, Mechanism.OptionTag];

    /// <summary>Returns false when the request has been dealt with: it was refused, or it was a CANCEL.</summary>
    /// <param name="edge">The edge.</param>
    /// <param name="request">The request.</param>
    /// <param name="sender">The UE that the source belongs to. Null for the core.</param>
    public static bool MayRoute(EdgeContext edge, IncomingRequest request, Impi? sender)
    {
        var message = request.Message;
        if (!message.IsReadable)
        {
            var reason = message.Defect.Error switch
            {
                ParseError.Version => Reason.UnsupportedVersion,
                ParseError.TooLarge => Reason.MessageTooLarge,
                _ => Reason.Unreadable,
            };
            edge.Refusals.Refuse(request, reason, sender, message.Defect.ToString());
        }
        else if (message.Method == Method.Cancel)
        {
            Cancel(edge, request, sender);
        }
        else if (message.MaxForwards == 0)
        {
            edge.Refusals.Refuse(request, Reason.TooManyHops, sender);
        }
        else if (message.Method != Method.Ack && Unsupported(edge, request) is { } unsupported)
        {
            using var refusal = edge.Refusals.Start(request, Reason.UnsupportedExtension, sender, unsupported);
            refusal.Add(Header.Unsupported).Write(unsupported);
            refusal.Send();
        }
        else
        {
            return true;
        }

        return false;
    }

    // The edge itself is the peer of a security agreement, so it answers for that in Require too.
    private static string? Unsupported(EdgeContext edge, IncomingRequest request)
    {
        var isFromUe = request.Source.Side == Side.Access;
        return request.Message.OptionsBeyond(Header.ProxyRequire, isFromUe && edge.Agreement.IsOn ? WithAgreement : Supported)
            ?? (isFromUe && !edge.Agreement.IsOn && SecurityAgreement.IsAskedFor(request.Message) ? Mechanism.OptionTag : null);
    }

    private static void Cancel(EdgeContext edge, IncomingRequest request, Impi? sender)
    {
        var invite = request.FindCancelled();
        var relay = invite?.Owner as Relay;

        // Phones behind one NAT share the address by which transactions are told apart.
        if (invite is null || (sender is not null && relay is not null && relay.Impi != sender))
        {
            edge.Refusals.Refuse(request, Reason.NothingToCancel, sender);
            return;
        }

        request.Begin();
        request.Respond(200);
        edge.Observer.OnAnswered(new Exchange(request, Response: null, relay?.Impi ?? sender));
        relay?.Cancel(request.Message);
    }
}
