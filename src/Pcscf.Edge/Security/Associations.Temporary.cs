using Pcscf.Edge.Identity;
using Pcscf.Edge.Registration;
using Pcscf.Sip.Security;
using Pcscf.Sip.Transactions;

namespace Pcscf.Edge.Security;

// The temporary sets, from a challenge to the final response that follows it.
internal sealed partial class Associations
{
    /// <summary>Anyone can have a challenge made, so these are limited.</summary>
    public const int MaxTemporary = 50_000;

    /// <summary>reg-await-auth.</summary>
    public static readonly TimeSpan TemporaryLifetime = TimeSpan.FromMinutes(4);

    /// <summary>A handset answers within a second or two.</summary>
    private static readonly TimeSpan LongSilence = TimeSpan.FromSeconds(8);

    private readonly Dictionary<(Impi, IpAddress), Association> temporary = [];

    /// <summary>The temporary sets, and those that were replaced and still linger.</summary>
    private readonly HashSet<Association> unestablished = [];

    /// <summary>Makes the SAs of a challenge, in the place of any earlier temporary ones. Null when there is no room.</summary>
    public Association? Challenge(RegisterRequest register, Flow source, IpsecOffer offer, ChallengeKeys keys)
    {
        var (anchor, asked) = (register.Registrant.Flow, Of(source.Sa?.Plan));
        var inUse = edge.Table.FindNamed(register.Registrant.Name)?.Protection?.Plans ?? [];
        lock (gate)
        {
            if (temporary.Remove((register.Impi, anchor.Remote.Address), out var replaced))
            {
                // After a bad challenge, a UE has good reason not to use its SAs.
                replaced.Unanswered = Credentials.NamesChallenge(register.Message) ? null : replaced.Unanswered;
                Retire(replaced, replaced.Set.Heard == default ? TimeSpan.Zero : SipTimers.Transaction);
            }

            var port = ipsec.ClientPorts.Except(inUse.Append(replaced?.Set.Plan).Select(plan => plan?.Own.PortC ?? 0)).First();
            var plans = Enumerable.Range(0, unestablished.Count < MaxTemporary ? 8 : 0)
                .Select(_ => new SaPlan(SaEnd.WithNewSpis(anchor.LocalAddress, port, anchor.Local.Port), offer.Peer, offer.Suite, keys.Ck, keys.Ik));
            if (plans.Where(plan => !plan.Own.SharesSpiWith(plan.Peer)).Select(ipsec.TryInstall)
                .FirstOrDefault(set => set is not null) is not { } made)
            {
                return null;
            }

            // A UE that moves its server port becomes another entry.
            var name = edge.Tokens.NameEntry(register.Impi, made.Anchor, isForFlow: true);
            var added = temporary[(register.Impi, anchor.Remote.Address)] = Add(new Association(made, register.Impi, name, Check)
            {
                Offered = Mechanism.HashOf(register.Message, Header.SecurityClient),
                Predecessor = asked is { Stage: Stage.Established or Stage.Old } ? asked.Set.Plan : asked?.Predecessor,
                Nonce = keys.Nonce,
                Unanswered = register.Message,
                Ends = Now + TemporaryLifetime,
            });
            unestablished.Add(added);
            wheel.Set(added, wheel.Now + LongSilence);
            return added;
        }
    }

    /// <summary>A REGISTER has had a final response other than a challenge. Temporary SAs that this did not establish have had their use.</summary>
    public void OnConcluded(RegisterRequest register, Flow source, int status)
    {
        lock (gate)
        {
            // TS 33.203 7.3.1.1. The core has used up its vector, and could take a second answer for a protected refresh.
            if (Of(source.Sa?.Plan) is { Stage: Stage.Temporary } used && status != 423)
            {
                Retire(used, SipTimers.Transaction);
            }

            // A UE that rejects a challenge does so outside its SAs.
            if (Credentials.NamesChallenge(register.Message))
            {
                temporary.GetValueOrDefault((register.Impi, source.Remote.Address))?.Unanswered = null;
            }
        }
    }

    /// <summary>Takes it from among the temporary ones, if it is there.</summary>
    private void Leave(Association one)
    {
        var place = (one.Impi, one.Set.Plan.Peer.Address);
        if (unestablished.Remove(one) && temporary.GetValueOrDefault(place) == one)
        {
            temporary.Remove(place);
        }
    }
}
