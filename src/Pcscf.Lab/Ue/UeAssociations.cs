using Pcscf.Lab.Aka;
using Pcscf.Sip.Security;

namespace Pcscf.Lab.Ue;

/// <summary>A UE's side of the security agreement, and its sets of SAs (TS 33.203 7.2, 7.4.1a).</summary>
internal sealed class UeAssociations(IIpsec ipsec, IReadOnlyList<EspSuite> suites, UserAgent agent, IpAddress proxy)
{
    private static readonly (Header, string?)[] Asking = [(Header.Require, Mechanism.OptionTag), (Header.ProxyRequire, Mechanism.OptionTag)];

    private Agreed? temporary, established, old;
    private SaEnd? offered;
    private int offers;

    /// <summary>Our protected server port.</summary>
    public Endpoint Own => ipsec.Listeners[0].Bound;

    public SaPlan? InUse => established?.Set.Plan;

    /// <summary>Null while there is none.</summary>
    public SaSet? ForRegister => (temporary ?? established)?.Set;

    public (Header, string?)[] RegisterHeaders =>
    [
        (Header.SecurityClient, offered is { } own ? string.Join(", ", suites.Select(suite => Mechanism.Write(suite, own, isServer: false))) : null),
        (Header.SecurityVerify, (temporary ?? established)?.Server), .. Asking,
    ];

    public (Header, string?)[] OtherHeaders => [(Header.SecurityVerify, established?.Server), .. Asking];

    /// <summary>Drops an unfinished authentication, and offers new SPIs and another client port for the next.</summary>
    public void StartOver()
    {
        temporary?.Set.Delete();
        var free = ipsec.ClientPorts.Except([established?.Set.Plan.Own.PortC ?? 0, old?.Set.Plan.Own.PortC ?? 0]).ToList();
        (temporary, offered) = (null, SaEnd.WithNewSpis(Own.Address, free[offers++ % free.Count], Own.Port));
    }

    /// <summary>With the first of the P-CSCF's choices that we have too.</summary>
    public void MakeTemporary(string step, SipMessage challenge, AkaVector keys)
    {
        temporary?.Set.Delete();
        var plans =
            from choice in Mechanism.ReadAll(challenge, Header.SecurityServer)
            select offered is { } own && choice.Suite is { } suite && suites.Contains(suite) && choice.EndAt(proxy) is { } peer
                ? new SaPlan(own, peer, suite, keys.Ck, keys.Ik)
                : null;
        temporary = plans.FirstOrDefault(plan => plan is not null) is { } chosen && ipsec.TryInstall(chosen) is { } set
            ? new Agreed(set, string.Join(", ", challenge.Strings(Header.SecurityServer)))
            : throw new ProbeFailedException(
                step, ProbeCause.IpsecFailed, "the 401 has no Security-Server with ports, SPIs and algorithms that were offered");
    }

    /// <summary>The set before it is kept for what the P-CSCF still sends there.</summary>
    public void Establish()
    {
        old?.Set.Delete();
        established?.Set.Successor = temporary?.Set;
        (old, established, temporary, agent.Sas) = (established, temporary, null, temporary?.Set);
    }

    private sealed record Agreed(SaSet Set, string Server);
}
