using System.Diagnostics;
using Pcscf.Edge;
using Pcscf.Edge.Media;
using Pcscf.Edge.Reasons;
using Pcscf.Edge.Routing;
using Pcscf.Edge.Security;
using Pcscf.Sip.Messages;
using Pcscf.Sip.Text;
using Pcscf.Sip.Transports;
using Prometheus;

namespace Pcscf.Telemetry;

/// <summary>The edge's instruments.</summary>
internal sealed class EdgeMetrics
{
    private const int StatusClasses = 7;

    private static readonly int Methods = Enum.GetValues<Method>().Length;
    private static readonly Side[] Sides = Enum.GetValues<Side>();

    private readonly Instruments instruments;
    private readonly Counter requests;
    private readonly Counter responses;
    private readonly Counter.Child[] byReason;
    private readonly Counter.Child[] retransmissions;
    private readonly Counter.Child[] challenges;
    private readonly Counter.Child[] callsByClass;
    private readonly Timing registering;
    private readonly Timing settingUp;
    private readonly Timing inside;

    /// <summary>The series of each side, method and status class, with class 0 for requests. Looking one up by its labels allocates.</summary>
    private readonly Counter.Child?[] byMessage = new Counter.Child?[Sides.Length * Methods * StatusClasses];

    public EdgeMetrics(Instruments instruments)
    {
        this.instruments = instruments;
        requests = instruments.Counter("pcscf_requests_total", "SIP requests received, retransmissions included.", "side", "method");
        responses = instruments.Counter("pcscf_responses_total", "SIP responses received, retransmissions included.", "side", "method", "class");
        Faults = instruments.Counter("pcscf_faults_total", "Messages lost to a bug in pcscf.");
        HepLosses = instruments.Counter("pcscf_hep_lost_total", "Messages that could not be sent to the HEP collector.");
        var byKind = new Dictionary<ReasonKind, Counter>
        {
            [ReasonKind.Refusal] = instruments.Counter("pcscf_refusals_total", "Messages that the edge refused or dropped.", "reason"),
            [ReasonKind.Notice] = instruments.Counter("pcscf_notices_total", "Events for which the edge itself refused nothing.", "reason"),
            [ReasonKind.TableChange] = instruments.Counter("pcscf_registration_changes_total", "Changes to the check table.", "reason"),
        };
        byReason = [.. Enum.GetValues<Reason>().Select(Explanation.Of).Select(words => byKind[words.Kind].WithLabels(words.Label))];

        var repeated = instruments.Counter("pcscf_retransmissions_total", "Requests that came again, and messages sent again.", "side", "direction");
        retransmissions = [.. Sides.SelectMany(side => ((string[])["received", "sent"]).Select(way => repeated.WithLabels(side.Name(), way)))];
        var challenged = instruments.Counter("pcscf_challenges_total", "Challenges of the core that went to phones.", "status");
        challenges = [challenged.WithLabels("401"), challenged.WithLabels("407")];
        var attempts = instruments.Counter("pcscf_call_attempts_total", "Initial INVITEs by their outcome, challenges left out.", "class");
        callsByClass = [.. Enumerable.Range(2, 5).Select(digit => attempts.WithLabels($"{digit}xx"))];

        registering = instruments.Timing(
            "pcscf_registration_duration_seconds", "From a REGISTER to its final response.",
            0.001, 0.0025, 0.005, 0.01, 0.025, 0.05, 0.1, 0.25, 0.5, 1, 2.5, 5, 10);
        settingUp = instruments.Timing(
            "pcscf_call_setup_duration_seconds", "From an initial INVITE to its 2xx, ringing included.",
            0.005, 0.025, 0.1, 0.25, 0.5, 1, 2.5, 5, 10, 20, 40, 80);
        inside = instruments.Timing(
            "pcscf_processing_duration_seconds", "Time inside the edge for one message.",
            1e-5, 2.5e-5, 5e-5, 1e-4, 2.5e-4, 5e-4, 0.001, 0.0025, 0.01, 0.05);
    }

    public Counter Faults { get; }

    public Counter HepLosses { get; }

    /// <summary>Reads the edge's sizes at each scrape.</summary>
    public void Watch(EdgeProxy edge, IReadOnlyList<Listener> listeners, ActiveCalls calls, IMediaEngine? media)
    {
        instruments.Gauge(
            "pcscf_media_sessions", "Sessions in the media relay. A call between two of the edge's phones has two.", () => edge.MediaSessionCount);
        instruments.Gauge("pcscf_sa_sets", "Sets of four IPsec SAs that are in force.", ["stage"], () =>
            Enum.GetValues<Stage>().Select(stage => ((string[])[$"{stage}".ToLowerInvariant()], (double)edge.SaStages.Count(one => one == stage))));
        instruments.Gauge("pcscf_media_relay_down", "1 while rtpengine does not answer.", () => media is { IsUp: false } ? 1 : 0);
        instruments.Gauge(
            "pcscf_entries", "Entries in the IP address check table.", ["kind"],
            () => [(["flow"], edge.Table.FlowCount), (["address"], edge.Table.AddressCount)]);
        instruments.Gauge("pcscf_transactions", "SIP transactions, server and client, that are under way or lingering.", () => edge.TransactionCount);
        instruments.Gauge("pcscf_reg_subscriptions", "The edge's subscriptions to registration events.", () => edge.SubscriptionCount);
        instruments.Gauge("pcscf_active_calls", "Calls that were answered and have not ended.", () => calls.Count);
        instruments.Gauge("pcscf_connections", "Open TCP connections.", ["side"], () => Sides.Select(side =>
            ((string[])[side.Name()], (double)listeners.OfType<StreamListener>().Where(own => own.Side == side).Sum(own => own.ConnectionCount))));
        instruments.Gauge("pcscf_upstream_state", "1 for the state that each upstream is in, by its place in the list.", ["upstream", "state"], () =>
            from upstream in edge.Upstreams.Index()
            from state in Enum.GetValues<UpstreamState>()
            select ((string[])[$"{upstream.Index + 1}", $"{state}".ToLowerInvariant()], upstream.Item.State == state ? 1.0 : 0.0));
    }

    public void Count(SipMessage message, Side side)
    {
        if (message.IsReadable || (message.IsRequest && message.Has(Header.Via)))
        {
            var statusClass = message.Status / 100;
            ref var series = ref byMessage[((((int)side * Methods) + (int)message.Method) * StatusClasses) + statusClass];
            (series ??= Series(side, message.Method, statusClass)).Inc();
        }
    }

    public void Count(Reason reason) => byReason[(int)reason].Inc();

    public void CountRetransmission(Side side, bool isOurs) => retransmissions[(2 * (int)side) + (isOurs ? 1 : 0)].Inc();

    public void TimeHandling(SipMessage message) => inside.Observe(Stopwatch.GetElapsedTime(message.ReceivedAt));

    /// <summary>A request has had its final response, from the next hop or from the edge.</summary>
    public void CountOutcome(SipMessage request, Side from, int status)
    {
        if (request.Method == Method.Register)
        {
            registering.Observe(Stopwatch.GetElapsedTime(request.ReceivedAt));
        }

        if (status is 401 or 407 && from == Side.Access)
        {
            challenges[status == 401 ? 0 : 1].Inc();
        }
        else if (request is { Method: Method.Invite, IsInDialog: false })
        {
            callsByClass[(status / 100) - 2].Inc();
            if (status < 300)
            {
                settingUp.Observe(Stopwatch.GetElapsedTime(request.ReceivedAt));
            }
        }
    }

    private Counter.Child Series(Side side, Method method, int statusClass)
    {
        string[] labels = [side.Name(), method.Name().AsString()];
        return statusClass == 0 ? requests.WithLabels(labels) : responses.WithLabels([.. labels, $"{statusClass}xx"]);
    }
}
