using Pcscf.Sip.RegEvent;

namespace Pcscf.Lab.Scscf;

/// <summary>One place to try for a request.</summary>
/// <param name="Party">Who is there.</param>
/// <param name="FindHop">Asked only when its turn comes, as it may open a connection.</param>
/// <param name="Edit">Makes the request fit for it, given the flow that it leaves on.</param>
/// <param name="Contact">The registration behind it, if there is one.</param>
internal sealed record Target(Party Party, Func<NextHop?> FindHop, Action<MessageEditor, Flow> Edit, Contact? Contact = null);

/// <summary>Sends a request down several branches at once, and makes one answer of theirs (RFC 3261 16.7, RFC 5626 7).</summary>
internal sealed class Fork(ScscfContext core, IncomingRequest request, Party sender, Proof? proof)
{
    private readonly List<Branch> branches = [];
    private readonly List<(SipMessage Response, Branch Branch)> failures = [];

    /// <summary>What to say if no branch brings a response that can go on.</summary>
    private Outcome fallback = Outcome.Unreachable;

    private bool isCancelled;

    private bool IsInvite => request.Message.Method == Method.Invite;

    /// <summary>Each branch is a list of targets, of which the next is tried only when a flow has failed.</summary>
    public void Start(IEnumerable<IEnumerable<Target>> targets)
    {
        if (request.Transaction is InviteServerTransaction invite)
        {
            invite.Owner = this;
            request.Respond(100);
        }

        branches.AddRange(targets.Select(list => new Branch(this, new Queue<Target>(list))));
        branches.ForEach(SendNext);
    }

    public void Cancel(SipMessage cancel)
    {
        using var reasons = ByteWriter.Rent();
        cancel.CopyLines(Header.Reason, reasons);
        CancelAll(reasons.Written);
    }

    // A 6xx is the last word. Otherwise the lowest class wins, and in it a response that tells the caller what to change.
    private static int Rank(SipMessage response) =>
        response.Status >= 600 ? 0 : (response.Status / 100 * 2) + (response.Status is 401 or 407 or 415 or 420 or 484 ? 0 : 1);

    private void SendNext(Branch branch)
    {
        while (!isCancelled && branch.Waiting.TryDequeue(out var target))
        {
            if (target.FindHop() is var (flow, forLargeRequests))
            {
                using var edit = new MessageEditor(request.Message);
                target.Edit(edit, flow);
                branch.Current = target;

                // A failure may be reported before this returns, and the next target be under way by then.
                var sent = core.Shard.Send(edit.Forward(request, flow) with { ForLargeRequests = forLargeRequests }, branch);
                branch.Invite = branch.Current == target ? sent as InviteClientTransaction : branch.Invite;
                return;
            }
        }

        Finish(branch);
    }

    private void OnResponse(Branch branch, SipMessage response)
    {
        switch (response.Status)
        {
            case 100:
                break;

            case < 200:
                PassBack(response, branch);
                break;

            case < 300:
                PassBack(response, branch);
                branch.IsDone = true;
                CancelAll("Reason: SIP;cause=200;text=\"Call completed elsewhere\"\r\n"u8);
                break;

            case 408 or 430:
                OnFlowFailed(branch, isDead: response.Status == 430);
                break;

            case 503:
                fallback = Outcome.NextHopUnavailable;
                Finish(branch);
                break;

            default:
                failures.Add((response, branch));
                if (response.Status >= 600)
                {
                    CancelAll([]);
                }

                Finish(branch);
                break;
        }
    }

    private void OnFlowFailed(Branch branch, bool isDead)
    {
        fallback = isDead ? fallback : Outcome.NoAnswer;
        if (isDead && branch.Current?.Contact is { } dead && dead.Details == branch.DetailsAtSending)
        {
            dead.User.End(contact => contact == dead, ContactEvent.Deactivated);
        }

        SendNext(branch);
    }

    private void OnFailure(Branch branch, DeliveryError error)
    {
        if (error == DeliveryError.NoAnswer || branch.Current?.Contact is { Details.NeedsFlow: true })
        {
            OnFlowFailed(branch, isDead: error is DeliveryError.Closed or DeliveryError.Unreachable);
        }
        else
        {
            SendNext(branch);
        }
    }

    private void CancelAll(Bytes reasons)
    {
        isCancelled = true;
        foreach (var branch in branches.Where(branch => !branch.IsDone))
        {
            branch.Invite?.Cancel(reasons);
        }
    }

    private void Finish(Branch branch)
    {
        branch.IsDone = true;
        if (request.Transaction is not { IsAnswered: false } || !branches.TrueForAll(each => each.IsDone))
        {
            return;
        }

        if (failures.Count > 0 && failures.MinBy(failure => Rank(failure.Response)) is var (best, from))
        {
            PassBack(best, from);
        }
        else if (isCancelled && IsInvite)
        {
            request.Respond(487);
        }
        else
        {
            core.Refuse(request, fallback, proof?.User.Impi);
        }
    }

    private void PassBack(SipMessage response, Branch from)
    {
        using var edit = new MessageEditor(response);
        TrustBoundary.Cross(edit, from.Current is { Party: var party } && core.Believes(party), sender);
        if (response.IsSuccess && proof is not null)
        {
            edit.AddOnTop(Header.ProxyAuthenticationInfo).Write(proof.Info(response.Body));
        }

        foreach (var other in response.Status is 401 or 407 ? failures.Select(failure => failure.Response).Except([response]) : [])
        {
            foreach (var line in other.AllLines)
            {
                if (line.Kind is Header.WwwAuthenticate or Header.ProxyAuthenticate)
                {
                    edit.Add(line.Kind).Write(other.ValueOf(line));
                }
            }
        }

        if (request.Transaction is { } server && !edit.PassBack(server, request.Vias) && response.Status >= 200)
        {
            core.Refuse(request, Outcome.Unreachable, detail: "its response does not fit in a datagram");
        }
    }

    private sealed class Branch(Fork fork, Queue<Target> waiting) : IClientUser
    {
        public Queue<Target> Waiting { get; } = waiting;

        public Target? Current
        {
            get;
            set => (field, DetailsAtSending) = (value, value?.Contact?.Details);
        }

        /// <summary>A contact that has registered anew since then is not the one that failed.</summary>
        public ContactDetails? DetailsAtSending { get; private set; }

        public InviteClientTransaction? Invite { get; set; }

        public bool IsDone { get; set; }

        public bool Accepts(SipMessage response, Flow source, Flow sentOn) => true;

        public bool MayUse(Flow flow) => flow.IsOpen || Current?.Contact is not { Details.NeedsFlow: true };

        public void OnResponse(SipMessage response) => fork.OnResponse(this, response);

        public void OnFailure(DeliveryError error, Flow flow) => fork.OnFailure(this, error);
    }
}
