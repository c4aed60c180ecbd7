using Pcscf.Edge.Reasons;

namespace Pcscf.Tests.Edge;

/// <summary>An edge with a store, which is killed.</summary>
public sealed class RestartTests : EdgeTest
{
    public RestartTests() => Configure(isStored: true);

    [Theory]
    [InlineData(true)]
    [InlineData(false)]
    public void A_udp_phone_and_its_call_carry_on(bool outbound)
    {
        var alice = Network.Register(outbound: outbound);
        var (near, far) = alice.Calls();

        Network.Restart();

        Assert.Equal($"\"Home\" <{alice.Impu}>", alice.Prefers()["P-Asserted-Identity"]);
        alice.IsReached();
        far.Delivers(near, "UPDATE");
        near.Delivers(far, "BYE");
        Assert.Equal(alice.Path, alice.Registers().Path);
    }

    [Fact]
    public void A_lost_connection_gets_430_and_its_call_follows_the_phone_to_a_new_one()
    {
        var alice = Network.Register(outbound: true, tcp: true);
        var (near, far) = alice.Calls();

        Network.Restart();

        alice.IsOutOfReach();
        alice.Registers();
        far.Delivers(near, "BYE");
    }

    [Fact]
    public void A_call_from_before_a_change_of_reg_id_and_a_deregistered_phones_grace_carry_on()
    {
        ScriptedUe alice = Network.Register(outbound: true), bob = Network.Register("bob", outbound: true);
        var (hers, his) = (alice.Calls(), bob.Calls());
        alice.RegId = 2;
        alice.Registers();
        bob.Deregisters();

        Network.Restart();

        hers.Far.Delivers(hers.Near, "UPDATE");
        Core.Sends(his.Far.Request("NOTIFY"));
        bob.Receives("NOTIFY");
    }

    [Fact]
    public void What_has_ended_stays_ended()
    {
        ScriptedUe gone = Network.Register("carol").Deregisters(), expired = Network.Ue("dave").Registers(expires: 2);
        var overwritten = Network.Register("alice", "192.0.2.7:5060");
        var bob = Network.Register("bob", "192.0.2.7:5070");

        Network.Restart(downFor: 3);

        gone.IsUnknown();
        expired.IsUnknown();
        overwritten.IsAssertedAs(bob.Impu);
        overwritten.IsOutOfReach();
    }

    [Theory]
    [InlineData(200)]
    [InlineData(500)]
    public void A_response_that_changes_the_table_waits_for_the_store_and_a_challenge_does_not(int status)
    {
        var alice = Network.Register();
        alice.Sends(alice.Register());
        alice.Sends(alice.Register());

        if (status == 200)
        {
            Core.Accepts(Core.Receives("REGISTER"), alice);
        }
        else
        {
            Core.Receives("REGISTER").Reply(status);
        }

        Core.Receives("REGISTER").Reply(401);

        alice.Receives(401);
        alice.ReceivesNothing();
        Network.Wait(SimulatedStore.Delay.TotalSeconds);
        alice.Receives(status);
    }

    [Fact]
    public void While_the_store_fails_the_edge_serves_and_keeps_only_what_is_still_to_be_written()
    {
        Network.Store.IsFull = true;
        var alice = Network.Register();
        Network.Ue("bob").Registers(expires: 1);
        Network.Wait(3);
        Assert.Equal(1, Network.Store.Journal?.PendingCount);

        Network.Store.IsFull = false;
        Network.Wait(1);
        Network.Restart();

        alice.IsAssertedAs(alice.Impu);
    }

    [Fact] // TS 24.229 5.2.3
    public void Subscriptions_resume_at_a_pace()
    {
        Core.AnswerToSubscribe = 200;
        var phones = Enumerable.Range(0, 60).Select(number => Network.Register($"user{number}")).ToList();
        Core.Subscribes.Clear();

        Network.Restart();
        Network.Wait(0.1);
        Assert.Equal(50, Core.Subscribes.Count);
        Network.Wait(0.1);

        Assert.Equal(phones.Select(phone => phone.Path).Order(), Core.Subscribes.Select(request => request["P-Asserted-Identity"]).Order());
        Assert.DoesNotContain(Network.Events, happened => happened.Reason != Reason.Registered);
    }
}
