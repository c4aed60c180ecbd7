using System.Threading.Channels;
using Pcscf.Sip.Dialogs;
using Pcscf.Sip.RegEvent;

namespace Pcscf.Lab.Ue;

/// <summary>The probe's subscription to its own registration (TS 24.229 5.1.1.3, 5.1.1.5A, 5.1.1.7).</summary>
internal sealed class RegWatch(Phone phone, Registration registration)
{
    private const string Step = "subscribe";

    /// <summary>A notifier sends its NOTIFY at once, so a short wait will do.</summary>
    private static readonly TimeSpan Patience = TimeSpan.FromSeconds(2);

    private readonly Channel<ContactState?> orders =
        Channel.CreateBounded<ContactState?>(new BoundedChannelOptions(1) { FullMode = BoundedChannelFullMode.DropOldest });
    private TaskCompletionSource notified = new();
    private Dialog? dialog;

    /// <summary>
    /// What the network has done to the registration: shortened it, or ended it. Null when only <see cref="RefreshDue"/> has moved.
    /// </summary>
    public ChannelReader<ContactState?> Orders => orders.Reader;

    public DateTimeOffset RefreshDue { get; private set; } = DateTimeOffset.MaxValue;

    /// <summary>Subscribes, or refreshes. Many registrars have no notifier, so a refusal or silence is no failure.</summary>
    public async Task SubscribeAsync(bool anew)
    {
        try
        {
            await RequestAsync(anew);
        }
        catch (ProbeFailedException failure) when (
            failure.Cause is not (ProbeCause.NothingListening or ProbeCause.ConnectionClosed or ProbeCause.NetworkNotAuthentic))
        {
            End(failure.Cause == ProbeCause.NoAnswer
                ? "the SUBSCRIBE got no final response"
                : "the network did not take the SUBSCRIBE's credentials");
        }
    }

    /// <summary>Does something that the network will report, and stays for the NOTIFY so that it is not left unanswered.</summary>
    public async Task AwaitNewsOf(Func<Task> change)
    {
        var news = dialog is null ? Task.CompletedTask : NextNotify();
        await change();
        await phone.EndsWithin(news, Patience);
    }

    /// <summary>Returns false when the request is not for this subscription.</summary>
    public bool Takes(IncomingRequest request)
    {
        var notify = request.Message;
        if (notify.Method != Method.Notify || dialog?.Has(notify) != true)
        {
            return false;
        }

        dialog.Follow(notify);
        phone.Agent.Respond(request, 200, dialog, [(Header.Contact, phone.DialogContact)]);

        // The device is still registered while any one of its identities is.
        var states =
            RegInfoXml.Read(notify.Body, out _)?.Registrations.Select(identity => identity.StateOf(registration.Contact)).OfType<ContactState>();
        var order = states?.MaxBy(state => state.IsActive) is { } own && (!own.IsActive || own.Event == ContactEvent.Shortened) ? own : null;
        var state = new Parameters(notify[Header.SubscriptionState]);
        var isRegistered = registration.IsActive && order?.IsActive != false;
        var isMoved = state.Has("terminated"u8) && isRegistered && state["reason"u8].Is("deactivated"u8); // RFC 6665 4.1.3
        if (state.Has("terminated"u8))
        {
            End(isRegistered && !isMoved ? "the network ended the subscription" : null);
            RefreshDue = isMoved ? phone.Time.GetUtcNow() : RefreshDue;
        }

        if (registration.IsActive && (order is not null || isMoved))
        {
            orders.Writer.TryWrite(order);
        }

        notified.TrySetResult();
        return true;
    }

    private async Task RequestAsync(bool anew)
    {
        var (own, first) = (dialog = anew || dialog is null ? phone.DialogWith(phone.Identity) : dialog, NextNotify());
        var (response, _, isProved) = await phone.ExchangeAsync(Step, own, Method.Subscribe,
        [
            (Header.Event, RegInfo.Package), (Header.Accept, RegInfo.ContentType), (Header.Expires, "600000"),
            (Header.Contact, phone.DialogContact), (Header.PPreferredIdentity, own.RemoteTag is null ? $"<{phone.Identity}>" : null),
        ]);
        if (!response.IsSuccess)
        {
            End($"the network offers no registration events{Diagnosis.Quote(response)}");
            return;
        }

        own.Follow(isProved == false ? throw Diagnosis.OfWrongProof(Step) : response);
        if (dialog == own)
        {
            RefreshDue = response.Seconds(Header.Expires) is { Ticks: > 0 } granted
                ? phone.Time.GetUtcNow() + (granted / 2)
                : DateTimeOffset.MaxValue;
        }

        var isNotified = await phone.EndsWithin(first, Patience);
        phone.Steps.Add(new ProbeStep(Step, isNotified, isNotified ? "the network reports the registration" : "accepted, but no NOTIFY came"));
    }

    private void End(string? note)
    {
        (dialog, RefreshDue) = (null, DateTimeOffset.MaxValue);
        phone.Steps.AddRange(note is null ? [] : [new ProbeStep(Step, Worked: false, note)]);
    }

    private Task NextNotify() => (notified = new TaskCompletionSource(TaskCreationOptions.RunContinuationsAsynchronously)).Task;
}
