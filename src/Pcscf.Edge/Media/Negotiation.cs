using Pcscf.Edge.CheckTable;
using Pcscf.Edge.Reasons;
using Pcscf.Sip.Transactions;

namespace Pcscf.Edge.Media;

/// <summary>One transaction's part in a media session. It tells offers from answers (RFC 6337 2.2), and says when a message may go on.</summary>
internal sealed class Negotiation(EdgeContext edge, MediaSession session, IncomingRequest request, Entry entry, IpAddress coreAddress)
{
    /// <summary>Real ones have a few hundred bytes to a few thousand.</summary>
    public const int MaxSdp = 16 * 1024;

    /// <summary>What each dialog's responses last said, as they may say it again.</summary>
    private readonly Dictionary<string, Description> replies = [];

    private readonly HashSet<string> accepted = [];
    private Description? carried, offer;
    private Agreement? before;
    private bool isStarted, isOver;

    private SipMessage Asked => request.Message;

    private Side Sender => request.Source.Side;

    private bool IsInitial => !Asked.IsInDialog;

    /// <summary>The dialog of a request that is inside one.</summary>
    private MediaDialog Dialog => session.DialogOf((Sender == session.Caller ? Asked.ToTag : Asked.FromTag).AsString());

    /// <summary>May be called again, for another next hop.</summary>
    /// <param name="outgoing">The request as it would go with its own description.</param>
    /// <param name="send">Sends it.</param>
    /// <param name="refuse">Refuses it.</param>
    public void Forward(OutgoingRequest outgoing, Action<OutgoingRequest> send, Action<Reason, string?> refuse)
    {
        var isFirst = !isStarted;
        if (isFirst)
        {
            isStarted = true;
            Start();
        }

        session.InTurn(() =>
        {
            var failure = carried is null && IsInitial && !edge.Media.IsUp ? new Rewriting(null, "it does not answer") : offer?.Result;
            if (failure is { Sdp: null } && edge.Options.RefusesUnrelayed && !session.IsEmergency)
            {
                refuse(failure.IsFaulty ? Reason.SdpRefused : Reason.MediaRelayFailed, failure.Failure);
                return;
            }

            Report(isFirst ? carried : null, Asked, isOffer: offer is not null);
            var changed = carried?.Result?.Sdp is { } sdp ? Sdp.With(MessageParser.Parse(outgoing.Wire), sdp) : null;
            send(changed is null ? outgoing : outgoing with { Wire = changed.Raw.ToArray() });
        });
    }

    public void PassBack(SipMessage response, Action<SipMessage> pass)
    {
        var tag = response.ToTag.AsString();
        var last = replies.GetValueOrDefault(tag);
        var said = response.Status < 300 && Asked.Method != Method.Bye && (!isOver || accepted.Count > 0) ? Follow(response, tag, last) : null;
        if (response.Status >= 300)
        {
            OnFailure(response.Status);
        }

        session.InTurn(() =>
        {
            Report(said == last ? null : said, response, isOffer: offer is null);
            pass(said?.Result?.Sdp is { } sdp ? Sdp.With(response, sdp) : response);
        });
    }

    public void OnFailure(int status)
    {
        if (isOver || !isStarted || Asked.Method == Method.Bye)
        {
            return;
        }

        isOver = true;
        if (IsInitial)
        {
            session.OpenInvites--;
            End(dialog: null, $"the INVITE ended with {status}");
        }
        else if ((status == 481 && Asked.Method != Method.Prack) || !session.HasAnswer)
        {
            // One that was never answered was made for this request, as when a re-INVITE crosses the BYE.
            End(Dialog, $"a request in its dialog ended with {status}");
        }
        else if (offer is not null || replies.Count > 0)
        {
            // RFC 3261 14.1: the session is as it was.
            var dialog = Dialog;
            (dialog.Agreed, dialog.OpenOffer) = (replies.Count > 0 ? before : dialog.Agreed, offer is null ? null : dialog.OpenOffer);
            session.Settle(dialog, request.Shard);
        }
    }

    private void Start()
    {
        if (Asked.Method == Method.Bye)
        {
            End(Dialog, "BYE");
            return;
        }

        session.OpenInvites += IsInitial ? 1 : 0;
        var dialog = IsInitial ? null : Dialog;
        (before, carried) = (dialog?.Agreed, Describe(Asked, Sender));
        if (carried is null)
        {
            return;
        }

        if (dialog is not null && (Asked.Method == Method.Ack || (Asked.Method == Method.Prack && dialog.OpenOffer is not null)))
        {
            // An ACK comes again with each repeated 2xx.
            var repeated = dialog is { OpenOffer: null, Agreed.Answer: var last } && last.Sdp.SequenceEqual(carried.Sdp) ? last : null;
            carried = repeated ?? Agree(dialog, dialog.OpenOffer, carried);
        }
        else
        {
            Propose(offer = carried);
        }
    }

    /// <summary>Returns the description that a 1xx or 2xx is to carry.</summary>
    private Description? Follow(SipMessage response, string tag, Description? last)
    {
        var said = offer is null && Asked.Method != Method.Invite ? null : Describe(response, Sender == Side.Access ? Side.Core : Side.Access);
        said = said is not null && last?.Sdp.SequenceEqual(said.Sdp) == true ? last : said;
        if (accepted.Contains(tag) || accepted.Count == MediaSession.MaxDialogs)
        {
            return said is null ? null : last;
        }

        var dialog = IsInitial ? session.DialogOf(tag) : Dialog;
        if (response.IsSuccess)
        {
            Accept(dialog, response);
            accepted.Add(tag);
        }

        if (said is not null && said != last)
        {
            replies.Remove(replies.Count == MediaSession.MaxDialogs ? replies.Keys.First() : tag);
            replies[tag] = offer is null ? Propose(dialog.OpenOffer = said) : Agree(dialog, offer, said);
        }
        else if (response.IsSuccess && IsInitial)
        {
            session.Settle(dialog, request.Shard);
        }

        if (response.IsSuccess && Asked.Method != Method.Prack && dialog == session.Winner)
        {
            edge.Media.Renew(session, response.Seconds(Header.SessionExpires));
        }

        return said;
    }

    private void Accept(MediaDialog dialog, SipMessage ok)
    {
        session.OpenInvites -= IsInitial && !isOver ? 1 : 0;
        isOver = true;

        // With no INVITE open, the dialog was confirmed before this process began.
        if (ok.Method == Method.Invite || session.OpenInvites == 0)
        {
            session.Confirm(dialog);
        }
    }

    private Description Propose(Description proposed)
    {
        if (proposed.Result is null)
        {
            session.Offer(proposed, request.Shard);
        }

        return proposed;
    }

    /// <summary>The answer to an offer that went round the relay goes round it too.</summary>
    private Description Agree(MediaDialog dialog, Description? offered, Description answer)
    {
        answer.Result ??= offered?.Result is { Sdp: null } ? new Rewriting(null, "so was its offer") : null;
        (dialog.Agreed, dialog.OpenOffer) = (new Agreement(offered, answer), null);
        if (answer.Result is null)
        {
            session.Answer(dialog.Agreed, request.Shard);
        }

        session.Settle(dialog, request.Shard);
        return answer;
    }

    private void End(MediaDialog? dialog, string cause)
    {
        if (dialog is not null)
        {
            session.Remove(dialog);
        }

        if (session is { OpenInvites: 0, Winner: null })
        {
            edge.Media.Release(session, cause);
        }
        else
        {
            session.Settle(lastToSpeak: null, request.Shard);
        }
    }

    private Description? Describe(SipMessage message, Side author)
    {
        if (Sdp.In(message) is not { IsEmpty: false } sdp)
        {
            return null;
        }

        var described = new Description(author, sdp.ToArray())
        {
            PublicAddress = author == Side.Access ? MediaTargets.InPlaceOfClaim(sdp, entry) : null,
            Reader = session.HasAnswer || offer is not null ? null : author == Side.Access ? coreAddress : entry.Address,
        };
        described.Result = sdp.Length > MaxSdp ? new Rewriting(null, $"the SDP is longer than {MaxSdp} bytes", IsFaulty: true)
            : edge.IsAimedAtServer(described, entry) ? new Rewriting(null, "the SDP names a port of SIP or of rtpengine's control", IsFaulty: true)
            : session.IsReleased ? new Rewriting(null, "its session has ended, or the edge has too many")
            : null;
        return described;
    }

    private void Report(Description? description, SipMessage message, bool isOffer)
    {
        if (description?.Result is { } result)
        {
            var what = $"the {(description.Author == Side.Access ? "phone" : "far party")}'s {(isOffer ? "offer" : "answer")}";
            var (reason, detail) = result.Sdp is { } sdp
                ? (Reason.MediaRelayed, $"{what} of {Place(description.Sdp)} becomes {Place(sdp)}")
                : (Reason.MediaNotRelayed, $"{what} of {Place(description.Sdp)}: {result.Failure}");
            edge.Observer.OnEvent(new EdgeEvent(reason, entry.Flow) { Message = message, Impi = entry.Impi, Detail = detail });
        }

        static string Place(Bytes sdp) => Sdp.Destination(sdp)?.ToString() ?? "no address";
    }
}
