using System.Collections.Concurrent;
using Pcscf.Diameter.Messages;
using Pcscf.Diameter.Peers;
using Pcscf.Lab.Aka;
using Pcscf.Lab.Hss;
using Pcscf.Sip.Digest;

namespace Pcscf.Lab.Cx;

/// <summary>Where a Diameter peer may be, and if it is given, what its Origin-Host must be.</summary>
internal sealed record AllowedPeer(IpNetwork Network, string? Host = null)
{
    public override string ToString() => Host is null ? $"{Network}" : $"{Host}={Network}";
}

/// <summary>Serves the HSS to Diameter peers, in both applications at once.</summary>
internal sealed class HssFront(HomeServer server, LocalNode node, IReadOnlyList<AllowedPeer> allowed, DigestCheck check, IDiameterObserver observer)
    : DiameterEnd(node, observer, Command.Uar, Command.Sar, Command.Lir, Command.Mar)
{
    private readonly ConcurrentDictionary<string, Peer> peers = new(StringComparer.OrdinalIgnoreCase);
    private readonly ConcurrentDictionary<string, PushQueue> pushes = new(StringComparer.OrdinalIgnoreCase);

    /// <summary>Keeps a push from overtaking the answer that it corrects.</summary>
    private readonly Lock inOrder = new();

    public bool Expects(System.Net.IPAddress address) => allowed.Any(one => one.Network.Contains(IpAddress.From(address)));

    public void Load(SubscriberBook book)
    {
        lock (inOrder)
        {
            server.Load(book);
        }
    }

    public override Flaw? Admit(Peer peer)
    {
        if (!allowed.Any(one => one.Network.Contains(IpAddress.From(peer.Remote.Address))
            && one.Host?.Equals(peer.Host, StringComparison.OrdinalIgnoreCase) != false))
        {
            return new Flaw(ResultCodes.UnknownPeer, $"{peer.Host} at {peer.Remote.Address} is not in the HSS's setting 'peers'");
        }

        // RFC 6733 5.6.4. If the other connection is dead, the watchdog request finds it out.
        var other = peers.GetOrAdd(peer.Host, peer);
        (other == peer ? null : other)?.Watch();
        return other == peer
            ? null
            : new Flaw(ResultCodes.UnableToComply, $"{other} is connected already; each node needs an Origin-Host of its own");
    }

    public override void OnClosed(Peer peer, string cause)
    {
        peers.TryRemove(KeyValuePair.Create(peer.Host, peer));
        base.OnClosed(peer, cause);
    }

    protected override void Serve(Question question, Origin from, Action<Answer> reply)
    {
        var asker = new RemoteScscf(this, from, from.Dialect == Dialect.Rfc4740 ? check : null);
        lock (inOrder)
        {
            var answer = server.Ask(question, asker);
            reply(asker.Check is not null && answer.Aka is { } vector
                ? answer with { Aka = null, Digest = HandedOver(vector, answer.Impi ?? "") }
                : answer);
        }
    }

    // Its H(A1) is good for this one challenge. The keys have no AVP in RFC 4740, and go as the parameters that they are in SIP.
    private DigestOffer HandedOver(AkaVector aka, string username)
    {
        var vector = new DigestVector(server.Book.Domain, DigestAlgorithm.Aka, DigestChallenge.Auth, aka.Ha1For(username, server.Book.Domain));
        return new DigestOffer(vector, vector.ChallengeWith(aka.Nonce) with { Extensions = aka.KeyParameters });
    }

    private sealed record RemoteScscf(HssFront Front, Origin Origin, DigestCheck? Check) : IServingNode
    {
        public void Push(Question push) => Front.pushes.GetOrAdd(Origin.NextHop, _ => new PushQueue())
            .Add(() => Front.AskAsync(push, Origin, Front.peers.GetValueOrDefault(Origin.NextHop), "it is not connected"));
    }
}
