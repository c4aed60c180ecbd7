using Pcscf.Sip.Security;
using Pcscf.Sip.Transactions;

namespace Pcscf.Edge.Security;

/// <summary>The SAs that an entry's UE has (TS 24.229 table 5.2.2-1). Only what comes through them is that UE's.</summary>
/// <param name="Newest">Those of its last authentication.</param>
/// <param name="IsOnTcp">Whether its last REGISTER came on TCP.</param>
internal sealed record Protection(SaPlan Newest, bool IsOnTcp)
{
    /// <summary>Those on which it began that authentication, until <see cref="OldEnds"/>.</summary>
    public SaPlan? Old { get; init; }

    public DateTimeOffset OldEnds { get; init; }

    public SaPlan[] Plans => Old is null ? [Newest] : [Newest, Old];

    public bool Has(SaSet set) => set.Plan.IsSameSet(Newest) || set.Plan.IsSameSet(Old);

    /// <summary>The old set is sent on until its last 64*T1, which begin when the UE uses the new one.</summary>
    public SaPlan InUse(DateTimeOffset now) => Old is not null && now < OldEnds - SipTimers.Transaction ? Old : Newest;

    public Protection Map(Func<SaPlan, SaPlan> change) => this with { Newest = change(Newest), Old = Old is null ? null : change(Old) };
}
