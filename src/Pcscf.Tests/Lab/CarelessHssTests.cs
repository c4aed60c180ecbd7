using Pcscf.Lab.Hss;

namespace Pcscf.Tests.Lab;

/// <summary>The S-CSCF before an HSS that checks less than ours, or whose pushes cross its answers.</summary>
public sealed class CarelessHssTests : LabTest, IHss
{
    private const string Alice = "sip:alice@ims.test", Bob = "sip:bob@ims.test";

    private IHss? inner;
    private Func<Question, Question> misread = same => same;
    private Action<Question> meanwhile = _ => { };

    [Theory]
    [InlineData(true, "the HSS gives sip:bob@ims.test to bob@ims.test")]
    [InlineData(false, "is not in the user's profile")]
    public void Nobody_registers_anothers_identity_with_an_hss_that_goes_by_one_identity_alone(bool goesByPublic, string cause)
    {
        var alice = Ue();
        misread = question => question switch
        {
            AuthorizationQuestion uar => uar with { Impu = Alice },
            AuthenticationQuestion mar => mar with { Impu = Alice },
            AssignmentQuestion sar => goesByPublic ? sar with { Impi = null } : sar with { Impus = [Alice] },
            _ => question,
        };
        alice.IsChallenged(alice.Register().With("To", $"<{Bob}>"));

        var refusal = alice.Tries(alice.Signed(alice.Register().With("To", $"<{Bob}>")));

        Assert.Contains(cause, refusal["Warning"]);
        Assert.Empty(Home.Registered);
    }

    [Fact]
    public void A_wildcard_is_neither_asked_for_nor_read_into_a_profile()
    {
        var alice = Ue();
        meanwhile = question => Assert.Fail($"The HSS was sent {question.Name}.");
        var profile = "<IMSSubscription><ServiceProfile><PublicIdentity><Identity>sip:a@h</Identity></PublicIdentity>"u8
            + "<PublicIdentity><Identity>sip:!.*!@h</Identity></PublicIdentity></ServiceProfile></IMSSubscription>"u8;

        Assert.Equal(403, alice.Tries(alice.Register().With("To", "<sip:%21.*!@ims.test>")).Status);
        Assert.Equal([new PublicIdentity("sip:a@h")], UserProfile.Read(profile.ToArray(), out _, out _) ?? []);
    }

    [Fact]
    public void A_deregistration_that_comes_between_the_proof_and_its_sar_holds()
    {
        Start("  - {impi: home, password: secret, line: one}");
        var home = Ue("home");
        home.IsChallenged(home.Register());
        var granted = new TaskCompletionSource();
        meanwhile = question => Waits = question is AssignmentQuestion { Type: AssignmentType.Registration } ? granted.Task : Task.CompletedTask;
        home.Ue.Sends(home.Signed(home.Register()));

        Load(Subscribers + "  - {impi: home, password: secret, line: two}");
        granted.SetResult();
        Network.Network.Settle();

        Assert.Contains("deregistered meanwhile", home.Ue.Receives(403)["Warning"]);
    }

    [Fact]
    public void A_challenge_from_a_kept_vector_does_not_spare_a_register_the_hss()
    {
        var (alice, asked) = (Registered(), new List<string>());
        alice.IsChallenged(alice.Ue.Request("MESSAGE", Bob));
        meanwhile = question => asked.Add(question.Name);

        alice.Refreshes();

        Assert.Equal(["UAR", "MAR", "SAR"], asked);
    }

    private Task Waits { get; set; } = Task.CompletedTask;

    void IHss.Attach(IHssUser user) => inner?.Attach(user);

    async Task<Answer> IHss.AskAsync(Question question)
    {
        meanwhile(question);
        await Waits;
        return await (inner?.AskAsync(misread(question)) ?? throw new InvalidOperationException("It has not been started."));
    }

    private protected override IHss Wrap(IHss builtIn)
    {
        inner = builtIn;
        return this;
    }
}
