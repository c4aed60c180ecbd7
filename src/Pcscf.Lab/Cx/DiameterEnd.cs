using Pcscf.Diameter.Messages;
using Pcscf.Diameter.Peers;
using Pcscf.Lab.Hss;

namespace Pcscf.Lab.Cx;

/// <summary>What the HSS and its S-CSCF both do with a peer: ask it questions, and answer its own.</summary>
internal abstract class DiameterEnd(LocalNode node, IDiameterObserver observer, params Command[] served) : IPeerUser
{
    public LocalNode Node { get; } = node;

    public virtual Flaw? Admit(Peer peer) => null;

    public virtual void OnOpen(Peer peer) => observer.OnOpen($"{peer}");

    public virtual void OnClosed(Peer peer, string cause) => observer.OnClosed($"{peer}", cause, peer.WasOpen);

    public void OnRefused(Peer peer, DiameterMessage request, Flaw flaw) => observer.OnRefused($"{peer}", request.Command, flaw.Result, flaw.Cause);

    public void OnFault(Exception fault) => observer.OnFault(fault);

    public Flaw? OnRequest(Peer peer, DiameterMessage request)
    {
        var dialect = request.Application == Dialect.Cx.Application.Id ? Dialect.Cx : Dialect.Rfc4740;
        if (dialect.CommandOf(request) is not { } command || !served.Contains(command))
        {
            return new Flaw(ResultCodes.CommandUnsupported, $"{Node.Host} does not serve command {request.Command}");
        }

        var (question, flaw) = dialect.Read(command, request.Avps);
        if (question is not null)
        {
            var from = new Origin(peer.Host, dialect, request.Avps[BaseAvps.OriginHost]?.Text, request.Avps[BaseAvps.OriginRealm]?.Text ?? "");
            Serve(question, from, answer =>
            {
                peer.Send(Node.Answer(request, dialect.Write(question, answer)));
                observer.OnExchange(question, answer, isOurs: false);
            });
        }

        return flaw;
    }

    protected abstract void Serve(Question question, Origin from, Action<Answer> reply);

    /// <param name="question">What to ask.</param>
    /// <param name="to">Whom.</param>
    /// <param name="through">The next hop, if it is connected.</param>
    /// <param name="whyNot">Why it is not.</param>
    protected async Task<Answer> AskAsync(Question question, Origin to, Peer? through, string whyNot)
    {
        var reply = through is null ? new Reply(null, whyNot) : await through.RequestAsync(to.Dialect.Write(question, Node, to.Realm, to.Host));
        var answer = reply.Answer is { } message
            ? to.Dialect.Read(question, message)
            : new Answer(Result.Unreachable, $"{to.NextHop}: {reply.Failure}");
        observer.OnExchange(question, answer, isOurs: true);
        return answer;
    }
}

/// <summary>The far end of an exchange.</summary>
/// <param name="NextHop">The peer that leads to it, which is itself or a relay.</param>
/// <param name="Dialect">What it speaks.</param>
/// <param name="Host">Its Origin-Host. Null for whichever serves its realm.</param>
/// <param name="Realm">Its Origin-Realm.</param>
internal sealed record Origin(string NextHop, Dialect Dialect, string? Host, string Realm);
