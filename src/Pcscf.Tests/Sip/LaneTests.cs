using System.Collections.Concurrent;
using Pcscf.Edge.Proxy;
using Pcscf.Sip.Messages;
using Pcscf.Sip.Text;
using Pcscf.Sip.Transports;

namespace Pcscf.Tests.Sip;

public sealed class LaneTests : IReceiver
{
    private static readonly TimeSpan Patience = TimeSpan.FromSeconds(20);

    private readonly ConcurrentQueue<(SipMessage Message, Flow Source, int Thread)> handled = new();
    private readonly SimulatedNetwork network = new();
    private Action<SipMessage>? whileHandling;

    [Fact]
    public void A_thread_that_keeps_up_handles_each_message_itself()
    {
        using (var lanes = new Lanes(this, MessageOrder.Of, count: 4))
        {
            lanes.OnMessage(Message("BYE", call: 1, sequence: 1), From(Side.Core, 1));
        }

        Assert.Equal(Environment.CurrentManagedThreadId, Assert.Single(handled).Thread);
    }

    [Theory]
    [InlineData(true)]
    [InlineData(false)]
    public void A_calls_messages_and_a_phones_keep_their_order_as_the_load_comes_and_goes(bool isFromCore)
    {
        var random = new Random(1);
        var sources = Enumerable.Range(1, 32).Select(one => From(isFromCore ? Side.Core : Side.Access, host: one % 16, port: 5060 + one)).ToList();
        using (var lanes = new Lanes(this, MessageOrder.Of, count: 4))
        {
            for (var sequence = 1; sequence <= 20_000; sequence++)
            {
                lanes.IsBusy ^= random.Next(50) == 0;
                lanes.OnMessage(Message(random.Next(20) == 0 ? "NOTIFY" : "INFO", random.Next(16), sequence), sources[random.Next(32)]);
            }
        }

        Assert.Equal(20_000, handled.Count);
        Assert.InRange(handled.DistinctBy(one => one.Thread).Count(), 3, 5);
        Assert.All(
            handled.GroupBy(one => isFromCore ? one.Message.CallId.AsString() : $"{one.Source.Remote.Address}", one => one.Message.Sequence),
            sequences => Assert.Equal(sequences.Order(), sequences));
    }

    [Theory]
    [InlineData("REGISTER", "SIP/2.0 200 OK")]
    [InlineData("NOTIFY", null)]
    public void What_the_core_says_of_a_registration_keeps_its_place_among_all_calls(string method, string? statusLine)
    {
        whileHandling = message => Thread.Sleep(message.Sequence == 1 ? 5 : 0);
        using var lanes = new Lanes(this, MessageOrder.Of, count: 4) { IsBusy = true };
        Enumerable.Range(0, 16).ToList().ForEach(call => lanes.OnMessage(Message("INFO", call, sequence: 1), From(Side.Core, 1)));

        lanes.OnMessage(Message(method, call: 99, sequence: 2, statusLine), From(Side.Core, 1));

        Assert.Equal([.. Enumerable.Repeat(1u, 16), 2u], handled.Select(one => one.Message.Sequence));
    }

    [Fact]
    public void The_edge_gives_its_listeners_that_order()
    {
        using var edge = new EdgeNetwork();
        edge.Ue().Registers();

        Assert.Equal(MessageOrder.Of, Assert.Single(edge.Edge.Table.Entries).Flow.Listener.OrderOf);
    }

    [Fact]
    public async Task A_slow_lane_holds_up_no_other_until_it_is_full()
    {
        using var release = new ManualResetEventSlim();
        whileHandling = message => release.Wait(message.Sequence == 0 ? Patience : TimeSpan.Zero);
        using var lanes = new Lanes(this, (message, _) => new Ordering((int)message.Sequence), count: 2) { IsBusy = true };
        void Give(int lane) => lanes.OnMessage(Message("INFO", call: 1, lane), From(Side.Core, 1));

        Enumerable.Repeat(0, Lanes.Room).Append(1).ToList().ForEach(Give);
        Assert.True(SpinWait.SpinUntil(() => !handled.IsEmpty, Patience));
        var oneTooMany = Task.Run(() => Give(0), TestContext.Current.CancellationToken);
        await Task.Delay(100, TestContext.Current.CancellationToken);

        Assert.Equal((1u, false), (Assert.Single(handled).Message.Sequence, oneTooMany.IsCompleted));
        release.Set();
        await oneTooMany;
    }

    void IReceiver.OnMessage(SipMessage message, Flow source)
    {
        whileHandling?.Invoke(message);
        handled.Enqueue((message, source, Environment.CurrentManagedThreadId));
    }

    void IReceiver.OnFlowFailed(Flow flow, DeliveryError error) => Assert.Fail($"{flow} failed.");

    private static SipMessage Message(string method, int call, int sequence, string? statusLine = null) => MessageParser.Parse((
        $"{statusLine ?? $"{method} sip:b@ims.test SIP/2.0"}\r\nVia: SIP/2.0/UDP 192.0.2.1;branch=z9hG4bK1\r\nFrom: <sip:a@ims.test>;tag=1\r\n" +
        $"To: <sip:b@ims.test>\r\nCall-ID: {call}\r\nCSeq: {sequence} {method}\r\n\r\n").AsUtf8());

    private Flow From(Side side, int host, int port = 5060) =>
        network.Listen(new ListenAddress(Transport.Udp, SimulatedNetwork.At("192.0.2.100:5060")), side)
            .FlowTo(SimulatedNetwork.At($"192.0.2.{host}:{port}"));
}
