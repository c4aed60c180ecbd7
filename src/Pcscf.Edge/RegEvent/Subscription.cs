using Pcscf.Edge.CheckTable;
using Pcscf.Edge.Identity;
using Pcscf.Edge.Reasons;
using Pcscf.Edge.Routing;
using Pcscf.Sip.Dialogs;
using Pcscf.Sip.RegEvent;
using Pcscf.Sip.Timers;
using Pcscf.Sip.Transactions;

namespace Pcscf.Edge.RegEvent;

/// <summary>
/// One subscription to <c>reg</c>, kept fresh while its IMPI is registered, and then left to expire (TS 24.229 5.2.3, RFC 6665 4.1).
/// It lives in the shard of its Call-ID.
/// </summary>
internal sealed class Subscription : Alarm
{
    /// <summary>How much longer than the registration it is asked for, and how long before its end it is refreshed.</summary>
    private static readonly TimeSpan Margin = TimeSpan.FromSeconds(600);

    /// <summary>A notifier that ends each subscription at once is not asked again sooner than this.</summary>
    private static readonly TimeSpan LeastLife = TimeSpan.FromSeconds(30);

    private readonly EdgeContext edge;
    private readonly Dialog dialog;
    private readonly Shard shard;
    private readonly Hop home;
    private readonly Fingerprint entryName;
    private readonly string pathAt;
    private readonly TimeSpan wanted;
    private readonly TimeSpan began;

    /// <summary>On the scale of the shard's wheel. Zero until the notifier has accepted.</summary>
    private TimeSpan expires;

    private long version = -1;
    private bool isOver;

    public Subscription(EdgeContext edge, Entry entry, AssertedIdentity identity, Flow flow)
    {
        var (impu, route) = (identity.Impu.ToString(), identity.Binding.ServiceRoute);
        (this.edge, Impi, entryName, home, pathAt) = (edge, entry.Impi, entry.Name, route.FirstHop, route.PathAt);
        dialog = Dialog.Start($"sip:{flow.LocalName}", impu, impu, route.Value is [] ? [] : [Syntax.AsString(route.Value)]);
        shard = edge.Transactions.ShardOf(dialog.CallHash);
        (wanted, began) = (identity.Binding.Expires - edge.Time.GetUtcNow() + Margin, Now);
    }

    public Impi Impi { get; }

    public string CallId => dialog.CallId;

    private TimeSpan Now => shard.SlowWheel.Now;

    public void Begin() => shard.Run(this, static own => own.Subscribe());

    /// <summary>Forgets it. The notifier learns from the 481 to its next NOTIFY.</summary>
    public void Abandon() => shard.Run(this, static own => own.End());

    public override void Ring()
    {
        if (Now < expires && edge.Table.OwnOf(Impi) is not null)
        {
            Subscribe();
        }
        else
        {
            StartAnew();
        }
    }

    public void OnNotify(IncomingRequest request)
    {
        var notify = request.Message;
        if (!dialog.Has(notify) || !RegInfo.IsEventOf(notify))
        {
            edge.Refusals.Refuse(request, Reason.UnknownSubscription, Impi);
            return;
        }

        if (!dialog.IsInOrder(notify))
        {
            edge.Refusals.Refuse(request, Reason.NotifyOutOfOrder, Impi);
            return;
        }

        dialog.Follow(notify);
        FollowState(new Parameters(notify[Header.SubscriptionState]));
        if (!notify.Body.Trimmed().IsEmpty && Apply(notify) is { } cause)
        {
            edge.Refusals.Refuse(request, Reason.UnreadableRegInfo, Impi, cause);
            return;
        }

        if (edge.Table.Journal?.TryHold(() => shard.Run(request, Accept)) != true)
        {
            Accept(request);
        }
    }

    private void Accept(IncomingRequest request)
    {
        using var ok = new LocalResponse(request, 200, dialog.LocalTag);
        ok.Add(Header.Contact).Write(ContactOn(request.Source));
        if (ChargingVector.ForResponsesTo(request.Message, edge.Options.NetworkId) is { } vector)
        {
            ok.Add(Header.PChargingVector).Write(vector);
        }

        ok.Send();
        edge.Observer.OnAnswered(new Exchange(request, Response: null, Impi));
    }

    private static string ContactOn(Flow flow) => $"<sip:{flow.LocalName}{flow.Transport.UriParameter().AsString()}>";

    private void Subscribe()
    {
        var isFirst = dialog.Sequence == 0;
        var hop = (isFirst ? null : edge.Core.LocateInside(dialog.NextHop, home)) ?? home;
        if (isOver || (edge.Listeners.FlowTo(hop) ?? edge.Listeners.FlowTo(home)) is not { } flow)
        {
            return;
        }

        using ByteWriter path = ByteWriter.Rent(), vector = ByteWriter.Rent();
        edge.Tokens.WritePath(entryName, pathAt, path);
        ChargingVector.WriteNew(edge.Options.NetworkId, vector);
        var request = dialog.Request(Method.Subscribe, flow,
        [
            (Header.Event, RegInfo.Package), (Header.Accept, RegInfo.ContentType), (Header.Contact, ContactOn(flow)),
            (Header.Expires, $"{(long)Math.Min(Math.Ceiling(wanted.TotalSeconds), uint.MaxValue)}"),
            (Header.PAssertedIdentity, path.Written.AsString()), (Header.PChargingVector, isFirst ? vector.Written.AsString() : null),
        ]);
        shard.Send(request, new FinalResponse((response, error) => OnOutcome(response, error, flow, isFirst))
        {
            IsTrusted = source => edge.Core.Contains(source.Remote.Address),
        });
    }

    private void OnOutcome(SipMessage? response, DeliveryError error, Flow flow, bool isFirst)
    {
        if (isOver)
        {
            return;
        }

        if (response is { IsSuccess: true })
        {
            dialog.Follow(response);
            RefreshBefore(response.Seconds(Header.Expires) ?? wanted);
            return;
        }

        var detail = response is null ? $"it {flow.Explain(error)}" : response.StatusAndPhrase;
        edge.Observer.OnEvent(new EdgeEvent(Reason.SubscriptionRefused, flow) { Impi = Impi, Detail = detail });
        if (isFirst)
        {
            End();
        }
        else
        {
            // Any other failure leaves it good for the time that it has left.
            StartAnewIn(response?.Status == 481 ? TimeSpan.Zero : expires - Now);
        }
    }

    private void FollowState(Parameters state)
    {
        if (!state.Has("terminated"u8))
        {
            if (state["expires"u8].AsSeconds() is { } left)
            {
                RefreshBefore(left);
            }
        }
        else if (state["reason"u8].Is("rejected"u8) || state["reason"u8].Is("noresource"u8) || state["reason"u8].Is("invariant"u8))
        {
            End();
        }
        else
        {
            isOver = true;
            StartAnewIn(state["retry-after"u8].AsSeconds() ?? TimeSpan.Zero);
        }
    }

    /// <summary>Changes the table as the body says. Returns why not, if it cannot be read.</summary>
    private string? Apply(SipMessage notify)
    {
        if (RegInfoXml.Read(notify.Body, out var cause) is not { } info)
        {
            return cause;
        }

        // RFC 3680 5.2: an older document is dropped, and after a gap a refresh brings the full state.
        if (info.Version >= version)
        {
            edge.Table.Revise(Impi, (entry, binding) =>
                entry.IsElsewhere ? null : IdentityChanges.For(info, entry, binding, isLeaving: edge.Farewells.Has(entry.Name)));
            if (!info.IsFull && info.Version > version + 1 && !isOver)
            {
                shard.SlowWheel.Set(this, Now);
            }

            version = info.Version;
        }

        return null;
    }

    private void RefreshBefore(TimeSpan left)
    {
        if (left == TimeSpan.Zero)
        {
            StartAnewIn(TimeSpan.Zero);
        }
        else if (!isOver)
        {
            expires = Now + left;
            shard.SlowWheel.Set(this, expires - (left > 2 * Margin ? Margin : left / 2));
        }
    }

    private void StartAnewIn(TimeSpan delay)
    {
        expires = TimeSpan.Zero;
        shard.SlowWheel.Set(this, Now + delay > began + LeastLife ? Now + delay : began + LeastLife);
    }

    private void StartAnew()
    {
        End();
        if (edge.Table.OwnOf(Impi) is { } entry)
        {
            edge.Subscriptions.Start(entry);
        }
    }

    private void End()
    {
        isOver = true;
        shard.SlowWheel.Clear(this);
        edge.Subscriptions.Remove(this);
    }
}
