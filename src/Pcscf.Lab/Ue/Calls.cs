using Pcscf.Sip.Dialogs;

namespace Pcscf.Lab.Ue;

/// <summary>The probe's calls: one that it places, and one that it answers (RFC 3261 13 to 15).</summary>
internal sealed class Calls(Phone phone)
{
    /// <summary>Time for a person to pick up.</summary>
    public static readonly TimeSpan RingLimit = TimeSpan.FromSeconds(30);

    private const string AnswerStep = "answer";

    /// <summary>Set when a call comes, to the work of answering it.</summary>
    private readonly TaskCompletionSource<Task<Call>> incoming = new(TaskCreationOptions.RunContinuationsAsynchronously);
    private readonly List<Call> calls = [];

    private UserAgent Agent => phone.Agent;

    public async Task PlaceAsync(string callee, CancellationToken stop)
    {
        const string Step = "call";
        var dialog = phone.DialogWith(callee);
        using var ringing = new CancellationTokenSource(RingLimit, phone.Time);
        using var giveUp = CancellationTokenSource.CreateLinkedTokenSource(ringing.Token, stop);
        var (ownTurn, first) = (new TaskFactory(TaskScheduler.Current), new TaskCompletionSource());
        void OnFurther2xx(SipMessage ok) => ownTurn.ContinueWhenAll([first.Task], _ => Acknowledge(dialog, ok), CancellationToken.None);

        var (response, _, isProved) = await phone.ExchangeAsync(
            Step, dialog, Method.Invite,
            [(Header.Contact, phone.DialogContact), (Header.PPreferredIdentity, $"<{phone.Identity}>"), (Header.ContentType, SilentSdp.ContentType)],
            new Sending(SilentSdp.Offer(Agent.Flow.LocalAddress), OnFurther2xx, giveUp.Token));
        if (!response.IsSuccess)
        {
            throw stop.IsCancellationRequested ? Diagnosis.OfInterruption(Step) : Diagnosis.OfCall(Step, response, callee);
        }

        var call = Acknowledge(dialog, response);
        first.SetResult();
        if (isProved == false)
        {
            await Agent.SendAsync(call.Dialog.Request(Method.Bye, Agent.Flow, []), cancel: CancellationToken.None);
            throw Diagnosis.OfWrongProof(Step);
        }

        phone.Steps.Add(new ProbeStep(Step, Worked: true, $"{callee} answered{AssertedIn(response)}"));
        await HoldAsync(call, phone.Options.CallDuration, stop);
    }

    /// <summary>
    /// Waits for a call, which is answered whenever it comes, and holds it until the caller hangs up or the same time has passed again.
    /// </summary>
    public async Task AnswerAsync(TimeSpan wait, CancellationToken stop)
    {
        if (!await phone.EndsWithin(incoming.Task, wait, stop))
        {
            throw stop.IsCancellationRequested
                ? Diagnosis.OfInterruption(AnswerStep)
                : new ProbeFailedException(AnswerStep, ProbeCause.NoCall, $"nobody called {phone.Identity} in {wait.TotalSeconds} s");
        }

        await HoldAsync(await incoming.Task.Unwrap(), wait, stop);
    }

    /// <summary>Returns false when the request is not for a call.</summary>
    public bool Takes(IncomingRequest request)
    {
        var message = request.Message;
        if (message is { Method: Method.Invite, IsInDialog: false })
        {
            if (phone.Options.Answers && !incoming.Task.IsCompleted)
            {
                incoming.SetResult(PickUpAsync(request));
            }
            else
            {
                Agent.Respond(request, 486);
            }

            return true;
        }

        if (calls.Find(call => call.Dialog.Has(message) && call.Dialog.RemoteTag == message.FromTag.AsString()) is not { } found)
        {
            return false;
        }

        if (message.Method is Method.Invite or Method.Update)
        {
            found.Dialog.Follow(message);
            Accept(request, found);
        }
        else
        {
            Agent.Respond(request, 200);
            if (message.Method is Method.Ack or Method.Bye)
            {
                found.Acknowledged.TrySetResult();
            }

            if (message.Method == Method.Bye)
            {
                found.Ended.TrySetResult();
            }
        }

        return true;
    }

    private static string AssertedIn(SipMessage message) =>
        NameAddress.UriOf(message.Values(Header.PAssertedIdentity).Next()) is { IsEmpty: false } uri ? $", asserted as {uri.AsString()}" : "";

    private async Task<Call> PickUpAsync(IncomingRequest invite)
    {
        var call = new Call(Dialog.Answer(invite.Message));
        calls.Add(call);
        Agent.Respond(invite, 180, call.Dialog, [(Header.Contact, phone.DialogContact)]);

        // The 2xx is ours to repeat until its ACK comes (RFC 3261 13.3.1.4).
        var (interval, deadline) = (SipTimers.T1, phone.Time.GetUtcNow() + phone.Options.Timeout);
        for (Accept(invite, call); !await phone.EndsWithin(call.Acknowledged.Task, interval, CancellationToken.None); Accept(invite, call))
        {
            interval = phone.Time.GetUtcNow() < deadline
                ? TimeSpan.FromTicks(Math.Min(2 * interval.Ticks, SipTimers.T2.Ticks))
                : throw new ProbeFailedException(
                    AnswerStep, ProbeCause.NoAck, "no ACK came for the 200; a proxy on the way may have a wrong Record-Route");
        }

        var caller = NameAddress.UriOf(invite.Message[Header.From]).AsString();
        phone.Steps.Add(new ProbeStep(AnswerStep, Worked: true, $"a call from {caller}{AssertedIn(invite.Message)}"));
        return call;
    }

    private void Accept(IncomingRequest request, Call call)
    {
        var hasSdp = request.Message.Method == Method.Invite || !request.Message.Body.IsEmpty;
        Agent.Respond(
            request, 200, call.Dialog,
            [(Header.Contact, phone.DialogContact), .. hasSdp ? [(Header.ContentType, SilentSdp.ContentType)] : Array.Empty<(Header, string)>()],
            hasSdp ? SilentSdp.AnswerTo(request.Message.Body, Agent.Flow.LocalAddress) : null);
    }

    /// <summary>Every 2xx gets its ACK. When several devices answer a forked call, all but the first are hung up on (RFC 3261 13.2.2.4).</summary>
    private Call Acknowledge(Dialog early, SipMessage ok)
    {
        var (callId, tag) = (ok.CallId.AsString(), ok.ToTag.AsString());
        var placed = calls.FindAll(known => known.Ack is not [] && known.Dialog.CallId == callId);
        var call = placed.Find(known => known.Dialog.RemoteTag == tag);
        var isUnwanted = call is null && placed is not [];
        if (call is null)
        {
            var dialog = early.Copy();
            dialog.Follow(ok);
            calls.Add(call = new Call(dialog) { Ack = dialog.Request(Method.Ack, Agent.Flow, []).Wire });
        }

        Agent.Flow.Send(call.Ack);
        if (isUnwanted)
        {
            _ = Agent.SendAsync(call.Dialog.Request(Method.Bye, Agent.Flow, []));
        }

        return call;
    }

    private async Task HoldAsync(Call call, TimeSpan duration, CancellationToken stop)
    {
        const string Step = "hang up";
        if (await phone.EndsWithin(call.Ended.Task, duration, stop))
        {
            phone.Steps.Add(new ProbeStep(Step, Worked: true, "by the far party"));
            return;
        }

        // If both hang up at once, each may find the other's dialog gone.
        var (response, _, _) = await phone.ExchangeAsync(Step, call.Dialog, Method.Bye, []);
        phone.Steps.Add(response.IsSuccess || call.Ended.Task.IsCompleted
            ? new ProbeStep(Step, Worked: true, "by the probe")
            : throw new ProbeFailedException(Step, ProbeCause.Refused, $"the BYE was refused{Diagnosis.Quote(response)}"));
    }

    private sealed class Call(Dialog dialog)
    {
        public Dialog Dialog { get; } = dialog;

        /// <summary>Of a call that we placed.</summary>
        public byte[] Ack { get; init; } = [];

        public TaskCompletionSource Acknowledged { get; } = new(TaskCreationOptions.RunContinuationsAsynchronously);

        public TaskCompletionSource Ended { get; } = new(TaskCreationOptions.RunContinuationsAsynchronously);
    }
}
