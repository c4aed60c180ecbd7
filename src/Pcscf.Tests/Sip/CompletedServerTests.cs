using CsCheck;
using Pcscf.Sip.Text;
using Pcscf.Sip.Timers;
using Pcscf.Sip.Transactions;
using Pcscf.Sip.Transports;

namespace Pcscf.Tests.Sip;

public sealed class CompletedServerTests
{
    [Fact]
    public void Each_response_is_found_until_timer_j_and_none_afterwards() =>
        Gen.Select(Gen.Int[0, 60_000], Gen.Int[0, 6]).List[1, 60].Check(40, steps =>
        {
            var network = new SimulatedNetwork();
            var listener = network.Listen(new ListenAddress(Transport.Udp, SimulatedNetwork.At("192.0.2.100:5060")), Side.Access);
            using var wheel = new TimerWheel(network.Clock, TimeSpan.FromSeconds(1), () => { });
            using var completed = new CompletedServers(wheel);
            var added = new List<(byte[] Key, byte[] Response, Flow Flow, TimeSpan Ends)>();
            foreach (var (at, (length, pause)) in steps.Index())
            {
                var flow = listener.FlowTo(SimulatedNetwork.At($"192.0.2.{at}:5060"));
                added.Add(($"key {at}".AsUtf8(), [.. Enumerable.Repeat((byte)at, length)], flow, wheel.Now + SipTimers.Transaction));
                completed.Add(new ServerKey(added[^1].Key), added[^1].Response, flow, weight: 2);
                network.Clock.Advance(TimeSpan.FromSeconds(pause));
                wheel.RingDue();

                Assert.Equal(2 * added.Count(one => one.Ends > wheel.Now), completed.Weight);
                foreach (var one in added)
                {
                    Assert.Equal(one.Ends > wheel.Now ? one.Flow : null, completed.Find(new ServerKey(one.Key), out var response));
                    Assert.True(response.SequenceEqual(one.Ends > wheel.Now ? one.Response : []));
                }
            }
        });
}
