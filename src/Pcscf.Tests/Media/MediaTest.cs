using System.Net;
using Microsoft.Extensions.Logging.Abstractions;
using Pcscf.Edge;
using Pcscf.Edge.Media;
using Pcscf.Edge.Reasons;
using Pcscf.Media;
using Pcscf.Sip.Transports;
using Pcscf.Tests.Interop;

namespace Pcscf.Tests.Media;

/// <summary>Call flows on the simulated network and clock, with a real rtpengine and real RTP on loopback.</summary>
public abstract class MediaTest : EdgeTest
{
    private readonly Owned owned = new();
    private RtpEngineDaemon? daemon;
    private SteppedEngine? engine;

    private protected RtpEngineDaemon Daemon => Assert.IsType<RtpEngineDaemon>(daemon);

    private protected SteppedEngine Engine => Assert.IsType<SteppedEngine>(engine);

    private protected Speaker NewSpeaker(string host = "127.0.0.1", int codec = 0, string? claims = null) =>
        owned.Add(new Speaker(host, codec) { Claims = claims ?? host });

    /// <summary>The relay sends to a phone's own address, so that must be on loopback.</summary>
    private protected ScriptedUe Phone(bool tcp = false) => Network.Register(from: "127.0.0.1:5070", outbound: tcp, tcp: tcp);

    private protected void Relay(Func<EdgeOptions, EdgeOptions>? change = null, bool isStored = false, params string[] interfaces)
    {
        daemon = owned.Add(new RtpEngineDaemon(interfaces is [] ? ["127.0.0.1"] : interfaces));
        string[] names = [.. interfaces.Where(own => own.Contains('/')).Select(own => own.Split('/')[0])];
        var server = Endpoint.From(IPEndPoint.Parse(daemon.At));
        engine = new SteppedEngine(owned.Add(new RtpEngine(server, TimeSpan.FromSeconds(10), names, NullLogger.Instance)));
        Configure(options => (change?.Invoke(options) ?? options) with { MediaEngine = engine }, isStored: isStored);
    }

    /// <summary>The UE calls the core, with the offer in the INVITE.</summary>
    private protected (DialogEnd Near, DialogEnd Far) Call(ScriptedUe ue, Speaker near, Speaker far, Func<Message, Message>? change = null)
    {
        ue.Sends(near.Offers(ue.Request("INVITE")));
        var invite = far.Reads(Core.Receives("INVITE"));
        var ok = invite.Reply(200, ok => far.Answers((change?.Invoke(ok) ?? ok).With("Contact", Core.Contact)));
        var ends = (Near: DialogEnd.OfCaller(ue, near.Reads(ue.Receives(200))), Far: DialogEnd.OfCallee(Core, invite, ok));
        ends.Near.Acknowledges(ends.Far);
        return ends;
    }

    private protected void HasSessions(int count) => Assert.Equal((count, count), (Daemon.SessionCount, Network.Edge.MediaSessionCount));

    private protected string[] Details(Reason reason) => [.. Network.Events.Where(one => one.Reason == reason).Select(one => $"{one.Detail}")];

    protected override void Dispose(bool isDisposing)
    {
        base.Dispose(isDisposing);
        owned.Dispose();
    }
}

/// <summary>Brings the relay's answers to the test's thread, at once or when the test says.</summary>
internal sealed class SteppedEngine(IMediaEngine real) : IMediaEngine
{
    private readonly Queue<Action> late = [];

    public bool IsUp { get; set; } = true;

    public Endpoint Control => real.Control;

    public string Client { get; set; } = real.Client;

    public bool IsSlow { get; set; }

    public void CatchUp(EdgeNetwork network)
    {
        IsSlow = false;
        while (late.TryDequeue(out var report))
        {
            report();
        }

        network.Network.Settle();
    }

    public void Rewrite(string session, Description description, bool isOffer, Action<Rewriting> then) =>
        Step(report => real.Rewrite(session, description, isOffer, report), then, new Rewriting(null, "it is silent"));

    public void Release(string session, Action<bool> then) => Step(report => real.Release(session, report), then, false);

    public void Label(string session, string label, Action<bool> then) => Step(report => real.Label(session, label, report), then, false);

    public void ReadLabel(string session, Action<string?> then) => Step(report => real.ReadLabel(session, report), then, null);

    public void List(Action<string[]?> then) => Step(real.List, then, null);

    private void Step<T>(Action<Action<T>> ask, Action<T> then, T silence)
    {
        var answer = new TaskCompletionSource<T>();
        (IsUp ? ask : report => report(silence))(answer.SetResult);
        var result = answer.Task.Result;
        (IsSlow ? late.Enqueue : (Action<Action>)(report => report()))(() => then(result));
    }
}
