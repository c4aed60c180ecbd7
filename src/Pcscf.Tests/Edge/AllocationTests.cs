using Pcscf.Sip.Messages;
using Pcscf.Sip.Transports;

namespace Pcscf.Tests.Edge;

// The budgets include the copy and the timer that the simulated network makes of each datagram that the edge sends.
public sealed class AllocationTests : EdgeTest
{
    private const int Rounds = 200;

    [Fact]
    public void A_forwarded_message_of_a_call_stays_within_its_budget()
    {
        var alice = Network.Register(outbound: true);

        var bytes = PerMessage(_ =>
        {
            var (near, far) = alice.Calls();
            near.Delivers(far, "BYE");
        });

        Assert.InRange(bytes, 1, 3200);
    }

    [Fact]
    public void A_forwarded_message_of_a_registration_stays_within_its_budget() =>
        Assert.InRange(PerMessage(round => Network.Register($"ue{round:000}", $"192.0.2.7:{6000 + round}", outbound: true)), 1, 5300);

    private long PerMessage(Action<int> play)
    {
        play(Rounds);
        var meters = Network.Listeners.ConvertAll(listener => new Meter(listener));
        Enumerable.Range(0, Rounds).ToList().ForEach(play);
        return meters.Sum(meter => meter.Allocated) / meters.Sum(meter => meter.Messages);
    }

    private sealed class Meter : IReceiver
    {
        private readonly IReceiver edge;

        public Meter(SimulatedListener listener)
        {
            edge = Assert.IsType<IReceiver>(listener.Receiver, exactMatch: false);
            listener.Start(this);
        }

        public long Allocated { get; private set; }

        public int Messages { get; private set; }

        public void OnMessage(SipMessage message, Flow source)
        {
            var before = GC.GetAllocatedBytesForCurrentThread();
            edge.OnMessage(MessageParser.Parse(message.Raw), source);
            (Allocated, Messages) = (Allocated + GC.GetAllocatedBytesForCurrentThread() - before, Messages + 1);
        }

        public void OnFlowFailed(Flow flow, DeliveryError error) => edge.OnFlowFailed(flow, error);
    }
}
