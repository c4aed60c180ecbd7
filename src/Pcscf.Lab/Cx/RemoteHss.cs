using Pcscf.Diameter.Peers;
using Pcscf.Lab.Hss;

namespace Pcscf.Lab.Cx;

/// <summary>An HSS at the far end of one Diameter connection.</summary>
internal sealed class RemoteHss(LocalNode node, Origin hss, IDiameterObserver observer) : DiameterEnd(node, observer, Command.Rtr, Command.Ppr), IHss
{
    private volatile Peer? open;
    private volatile string whyNot = "no connection has been made yet";
    private volatile bool isTurnedAway;
    private IHssUser? user;

    /// <summary>Whether it is connected, and the last question reached it.</summary>
    public bool IsReachable => open is { IsSuspect: false } && !isTurnedAway;

    public void Attach(IHssUser user) => this.user = user;

    public async Task<Answer> AskAsync(Question question)
    {
        // Only the first request waits for an HSS that hangs.
        var hangs = open is { IsSuspect: true };
        var answer = await AskAsync(question, hss, hangs ? null : open, hangs ? "it has stopped answering" : whyNot);
        isTurnedAway = answer is { Result: Result.Unreachable, IsFromPeer: true };

        // RFC 4740 has no profile of its own, so with another's server, an identity is a set by itself.
        return hss.Dialect == Dialect.Rfc4740 && question is AssignmentQuestion { Impus: [var only] } && answer is { IsSuccess: true, Set: null }
            ? answer with { Set = [new PublicIdentity(only)] }
            : answer;
    }

    public override void OnOpen(Peer peer)
    {
        (open, isTurnedAway) = (peer, false);
        base.OnOpen(peer);
        user?.OnReconnected();
    }

    public override void OnClosed(Peer peer, string cause)
    {
        (open, whyNot) = (null, cause);
        base.OnClosed(peer, cause);
    }

    public void OnNoConnection(string cause) => whyNot = cause;

    protected override void Serve(Question question, Origin from, Action<Answer> reply) => user?.OnPush(question, reply);
}
