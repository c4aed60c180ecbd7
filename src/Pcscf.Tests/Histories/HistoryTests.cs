namespace Pcscf.Tests.Histories;

public sealed class HistoryTests
{
    /// <summary>SEEDS=FIRST-LAST plays other histories, or one again.</summary>
    [Fact]
    public void No_history_asserts_a_wrong_identity_reaches_a_wrong_phone_or_leaves_anything_behind()
    {
        var seeds = Array.ConvertAll((Environment.GetEnvironmentVariable("SEEDS") ?? "1-2000").Split('-'), int.Parse);
        var (assertions, deliveries) = (0, 0);

        for (var seed = seeds[0]; seed <= seeds[^1]; seed++)
        {
            using var history = new History(seed);
            history.Play();
            (assertions, deliveries) = (assertions + history.Ledger.Assertions, deliveries + history.Ledger.Deliveries);
        }

        // An edge that did nothing would break no rule.
        TestContext.Current.TestOutputHelper?.WriteLine($"{assertions} assertions and {deliveries} deliveries were checked.");
        Assert.True(Math.Min(assertions, deliveries) >= seeds[^1] - seeds[0], $"Only {assertions} assertions and {deliveries} deliveries.");
    }

    [Fact]
    public void The_search_for_leftovers_finds_what_a_registration_holds()
    {
        using var network = new EdgeNetwork();

        network.Register();

        Assert.Superset(new HashSet<string> { "Slot", "CompletedServers" }, Leftovers.In(network.Edge).ToHashSet());
    }
}
