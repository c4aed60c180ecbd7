using Pcscf.Edge.Reasons;
using Pcscf.Sip.Transports;

namespace Pcscf.Tests.Edge;

public sealed class KeepAliveTests : EdgeTest
{
    [Fact] // RFC 5626 4.4.1
    public void A_flow_whose_keep_alives_stop_is_ended_after_the_flow_timer_and_the_grace()
    {
        ScriptedUe alice = Network.Register(outbound: true), bob = Network.Register("bob", outbound: true), carol = Network.Register("carol");
        KeepsAlive(alice, carol);
        Network.Wait(50);
        alice.IsAssertedAs(alice.Impu);
        Network.Wait(50);
        KeepsAlive(alice);

        Network.Wait(54);
        alice.IsReached();
        Network.Wait(3);

        Assert.Equal(Reason.KeepAlivesStopped, Network.LastReason);
        alice.IsOutOfReach();
        bob.IsReached();
        carol.IsReached();
        Assert.Equal([false, true], KeepsAlive(alice, bob));
        Assert.Equal([true], KeepsAlive(alice.Registers()));
    }

    [Fact]
    public void The_next_user_of_a_flow_is_not_held_to_the_last_ones_promise()
    {
        KeepsAlive(Network.Register(from: "192.0.2.7:5060", outbound: true));
        Network.Wait(1);
        var bob = Network.Register("bob", "192.0.2.7:5060", outbound: true);

        Network.Wait(90);

        bob.IsReached();
    }

    [Fact]
    public void Only_a_silent_udp_phone_behind_a_nat_is_pinged_also_after_a_restart_and_not_after_its_end()
    {
        Configure(options => options with { NatPingInterval = TimeSpan.FromSeconds(20) }, isStored: true);
        ScriptedUe Behind(string user, bool tcp = false) => Network.Register(user, outbound: true, tcp: tcp, sentBy: "10.0.0.7:5060");
        ScriptedUe silent = Behind("alice"), talking = Behind("bob"), onTcp = Behind("carol", tcp: true);
        var direct = Network.Register("dave", outbound: true);

        Network.Wait(10);
        KeepsAlive(talking);
        Network.Wait(11);
        var ping = silent.Receives("OPTIONS");
        ping.Reply(200);
        Assert.Equal(silent.ContactUri, ping.Target);
        Assert.All([talking, onTcp, direct], phone => phone.ReceivesNothing());

        silent.TakeAll();
        Network.Restart();
        Network.Wait(21);
        silent.Receives("OPTIONS").Reply(200);
        silent.Deregisters().TakeAll();
        Network.Wait(60);
        silent.ReceivesNothing();
    }

    private bool?[] KeepsAlive(params ScriptedUe[] phones)
    {
        var listener = Network.Listeners.First(own => own is { Side: Side.Access, Transport: Transport.Udp });
        return Array.ConvertAll(phones, phone => listener.OnKeepAlive?.Invoke(listener.FlowTo(SimulatedNetwork.At(phone.At))));
    }
}
