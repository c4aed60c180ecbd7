using Pcscf.Edge.CheckTable;
using Pcscf.Sip.Transactions;

namespace Pcscf.Edge.Media;

/// <summary>An offer with its answer.</summary>
internal sealed record Agreement(Description? Offer, Description Answer);

/// <summary>One of the dialogs that an INVITE has made.</summary>
internal sealed class MediaDialog(string calleeTag)
{
    public string CalleeTag { get; } = calleeTag;

    public bool IsConfirmed { get; set; }

    public Agreement? Agreed { get; set; }

    /// <summary>One that came in a response, and waits for a PRACK or ACK.</summary>
    public Description? OpenOffer { get; set; }
}

/// <summary>
/// The media of one call's pass through the edge. The relay knows only one far party, so when a call forks, it is told the offer and
/// answer of whichever dialog counts: the first to be confirmed, or else the last to have spoken. Its ports stay the same throughout.
/// The methods run in the call's shard.
/// </summary>
internal sealed class MediaSession(IMediaEngine engine, SessionId id, Side? caller)
{
    public const int MaxDialogs = 16;

    /// <summary>Confirmed ones keep their order.</summary>
    private readonly List<MediaDialog> dialogs = [];

    /// <summary>Messages to pass on, each when so many commands have been answered.</summary>
    private readonly Queue<(int After, Action Pass)> held = [];

    private (Description? Offer, Description? Answer) inEngine;
    private int asked, answered;

    public SessionId Id { get; } = id;

    /// <summary>Null for one that an earlier process began, until a request shows it.</summary>
    public Side? Caller { get; set; } = caller;

    /// <summary>Initial INVITEs that have no final response.</summary>
    public int OpenInvites { get; set; }

    /// <summary>Whether the relay may have it.</summary>
    public bool IsInEngine { get; set; }

    public bool IsEmergency { get; set; }

    /// <summary>Null until the call is answered.</summary>
    public Lease? Lease { get; set; }

    /// <summary>The one that the relay has.</summary>
    public Lease? SavedLease { get; set; }

    /// <summary>Its UE's entry, as last seen.</summary>
    public Entry? Holder { get; set; }

    public DateTimeOffset LastHeld { get; set; }

    /// <summary>Its last request, by which an event finds its call's timeline.</summary>
    public SipMessage? LastRequest { get; set; }

    public DateTimeOffset LastUsed { get; set; }

    public bool IsReleased { get; set; }

    public MediaDialog? Winner => dialogs.Find(dialog => dialog.IsConfirmed);

    public bool HasAnswer => Lease is not null || dialogs.Exists(dialog => dialog.Agreed is not null);

    public MediaDialog DialogOf(string calleeTag)
    {
        if (dialogs.Find(dialog => dialog.CalleeTag == calleeTag) is { } known)
        {
            return known;
        }

        if (dialogs.Count == MaxDialogs)
        {
            dialogs.Remove(dialogs.Find(dialog => !dialog.IsConfirmed) ?? dialogs[^1]);
        }

        dialogs.Add(new MediaDialog(calleeTag));
        return dialogs[^1];
    }

    public void Confirm(MediaDialog dialog)
    {
        if (!dialog.IsConfirmed && dialogs.Remove(dialog))
        {
            dialog.IsConfirmed = true;
            dialogs.Add(dialog);
        }
    }

    public void Remove(MediaDialog dialog) => dialogs.Remove(dialog);

    public void Offer(Description offer, Shard shard)
    {
        inEngine = (offer, null);
        Ask(offer, isOffer: true, shard);
    }

    /// <summary>An answer narrows the relay's codecs, so another answer to the same offer needs that offer again.</summary>
    public void Answer(Agreement agreement, Shard shard)
    {
        if (agreement.Offer is { } offer && inEngine != (offer, null))
        {
            Offer(offer, shard);
        }

        inEngine = (agreement.Offer, agreement.Answer);
        Ask(agreement.Answer, isOffer: false, shard);
    }

    /// <summary>Puts the relay back to what holds, after a failed offer or a word from another fork.</summary>
    public void Settle(MediaDialog? lastToSpeak, Shard shard)
    {
        if ((Winner ?? lastToSpeak) is { OpenOffer: null, Agreed: { Answer.Result: not { Sdp: null } } agreed }
            && inEngine != (agreed.Offer, agreed.Answer))
        {
            Answer(agreed, shard);
        }
    }

    /// <summary>Passes a message on when the relay has answered all that was asked, so that none overtakes another.</summary>
    public void InTurn(Action pass)
    {
        held.Enqueue((asked, pass));
        PassDue();
    }

    private void Ask(Description description, bool isOffer, Shard shard)
    {
        if (IsReleased)
        {
            return;
        }

        (IsInEngine, asked) = (true, asked + 1);
        engine.Rewrite($"{Id}", description, isOffer, result => shard.Run(() =>
        {
            description.Result ??= result;
            (inEngine, answered) = (result.Sdp is null ? default : inEngine, answered + 1);
            PassDue();
        }));
    }

    private void PassDue()
    {
        while (held.TryPeek(out var first) && first.After <= answered)
        {
            held.Dequeue().Pass();
        }
    }
}
