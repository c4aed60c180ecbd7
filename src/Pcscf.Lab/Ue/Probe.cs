namespace Pcscf.Lab.Ue;

/// <summary>A UE that tries a P-CSCF: it registers, subscribes, calls or answers or waits, and deregisters.</summary>
internal sealed class Probe
{
    /// <summary>How long a REGISTER under way may delay a stop. If it succeeds, it must be undone.</summary>
    private static readonly TimeSpan Grace = TimeSpan.FromSeconds(2);

    private readonly Phone phone;
    private readonly Registration registration;
    private readonly KeepAlives keepAlives;
    private readonly RegWatch watch;
    private readonly Calls calls;

    private Probe(Phone phone)
    {
        (this.phone, registration, calls) = (phone, new Registration(phone), new Calls(phone));
        (keepAlives, watch) = (new KeepAlives(phone, registration), new RegWatch(phone, registration));
    }

    /// <param name="options">What to do.</param>
    /// <param name="listener">The probe's own address, not yet started.</param>
    /// <param name="onRung">Hears of each message as it passes, on any thread.</param>
    /// <param name="time">The clock.</param>
    /// <param name="stop">Ends a call or a wait early. The probe still deregisters.</param>
    public static async Task<ProbeReport> RunAsync(
        ProbeOptions options, Listener listener, Action<Rung> onRung, TimeProvider time, CancellationToken stop)
    {
        using var agent = new UserAgent(listener, options, new Ladder(onRung, time), time);

        // Its tasks take turns on one scheduler, so they share their state with no lock.
        var oneAtATime = new ConcurrentExclusiveSchedulerPair().ExclusiveScheduler;
        var probe = new Probe(new Phone(options, agent, time));
        return await Task.Factory.StartNew(() => probe.RunAsync(stop), CancellationToken.None, TaskCreationOptions.None, oneAtATime).Unwrap();
    }

    private static async Task<ProbeFailedException?> FailureOf(Task steps)
    {
        try
        {
            await steps;
            return null;
        }
        catch (ProbeFailedException failure)
        {
            return failure;
        }
        catch (OperationCanceledException)
        {
            return Diagnosis.OfInterruption("wait");
        }
    }

    private async Task<ProbeReport> RunAsync(CancellationToken stop)
    {
        using var finished = new CancellationTokenSource();
        var serving = ServeAsync(finished.Token);
        var failure = await FailureOf(WorkAsync(stop));
        if (registration.IsActive
            && failure?.Cause is not (ProbeCause.NetworkNotAuthentic or ProbeCause.OutOfSync or ProbeCause.IpsecFailed
                or ProbeCause.ConnectionClosed or ProbeCause.NothingListening))
        {
            var inLeaving = await FailureOf(watch.AwaitNewsOf(registration.DeregisterAsync));
            failure ??= inLeaving;
        }

        await finished.CancelAsync();
        await FailureOf(serving);
        return new ProbeReport([.. phone.Steps], failure);
    }

    private async Task WorkAsync(CancellationToken stop)
    {
        var registering = registration.RegisterAsync(Registration.Step);
        if (!await phone.EndsWithin(registering, Timeout.InfiniteTimeSpan, stop))
        {
            await phone.EndsWithin(registering, Grace, CancellationToken.None);
            throw Diagnosis.OfInterruption(Registration.Step);
        }

        await registering;
        await keepAlives.TryAsync();
        await watch.SubscribeAsync(anew: true);

        using var enough = CancellationTokenSource.CreateLinkedTokenSource(stop);
        Task[] all =
            [
            DoAsAskedAsync(enough.Token), new Upkeep(phone, registration, watch).RunAsync(enough.Token), keepAlives.RepeatAsync(enough.Token),
            WatchConnectionAsync(enough.Token),
        ];
        var first = await Task.WhenAny(all);
        await enough.CancelAsync();
        await FailureOf(Task.WhenAll(all));
        await (stop.IsCancellationRequested ? all[0] : first);
    }

    private async Task DoAsAskedAsync(CancellationToken stop)
    {
        var options = phone.Options;
        if (options.Callee is { } callee)
        {
            await calls.PlaceAsync(callee, stop);
        }

        if (options.Answers)
        {
            await calls.AnswerAsync(options.Wait ?? ProbeOptions.DefaultWaitForCall, stop);
        }
        else if (options.Wait is { } wait)
        {
            // To be stopped while it only waits is no failure.
            await phone.EndsWithin(Task.Delay(wait, phone.Time, stop), Timeout.InfiniteTimeSpan, CancellationToken.None);
        }
    }

    private async Task WatchConnectionAsync(CancellationToken stop) =>
        throw Diagnosis.OfSilence("wait", await phone.Agent.Closed.WaitAsync(stop), phone.Agent);

    private async Task ServeAsync(CancellationToken stop)
    {
        await foreach (var request in phone.Agent.Requests.ReadAllAsync(stop))
        {
            if (request.Message.Method != Method.Ack && request.Message.Strings(Header.Require) is [_, ..] extensions) // RFC 3261 8.2.2.3
            {
                phone.Agent.Respond(request, 420, headers: [(Header.Unsupported, string.Join(", ", extensions))]);
            }
            else if (!watch.Takes(request) && !calls.Takes(request))
            {
                var status = request.Message.Method is Method.Options or Method.Message ? 200 : request.Message.IsInDialog ? 481 : 405;
                phone.Agent.Respond(request, status, headers: [(Header.Allow, "INVITE, ACK, BYE, CANCEL, UPDATE, NOTIFY, OPTIONS, MESSAGE")]);
            }
        }
    }
}
