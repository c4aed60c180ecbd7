namespace Pcscf.Lab.Hss;

/// <summary>The HSS in the S-CSCF's own process, which answers at once.</summary>
internal sealed class BuiltInHss(HomeServer server) : IHss, IServingNode
{
    private IHssUser? user;

    public DigestCheck? Check => null;

    public void Attach(IHssUser user) => this.user = user;

    public Task<Answer> AskAsync(Question question) => Task.FromResult(server.Ask(question, this));

    public void Push(Question push) => user?.OnPush(push, reply: _ => { });
}
