using Pcscf.Edge.Reasons;
using Pcscf.Sip.Uris;

namespace Pcscf.Edge.CheckTable;

// What a 2xx to a REGISTER adds, and what that overwrites.
internal sealed partial class AddressCheckTable
{
    /// <summary>Makes or refreshes a binding, and removes what that overwrites.</summary>
    /// <param name="registrant">The source and IMPI of the REGISTER, with no bindings.</param>
    /// <param name="binding">What the core granted.</param>
    /// <returns>The entry if its IMPI had none at this edge before, and else null.</returns>
    public Entry? Register(Entry registrant, Binding binding)
    {
        lock (gate)
        {
            var slot = index.Named(registrant.Name);
            var last = Current(slot);

            // A connection's close has been reported already, and nothing else would end its entry.
            if ((registrant.IsForFlow && !registrant.Flow.IsOpen) || last?.HasOvertaken(binding) == true)
            {
                return null;
            }

            slot = slot is null || last is null ? new Slot(registrant, expire) : slot;
            var isNew = last is not { IsRegistered: true };
            var isFirst = (isNew || last is { IsElsewhere: true }) && OwnOf(registrant.Impi) is null;
            Slot?[] neighbours = isNew && !registrant.IsForFlow
                ? [.. index.AllAt(registrant.Address)]
                : [index.ForFlow(registrant.Flow), index.ForAddress(registrant.Address)];
            var lastFlow = index.Named(binding.DialogName);

            // The new entry goes in first, so that a look-up never finds a gap.
            var claimed = Math.Max(time.GetUtcNow().ToUnixTimeMilliseconds(), (last?.Claimed ?? 0) + 1);
            var kept = last is null || (last.IsElsewhere && Journal?.IsFailing == true) ? registrant : last; // Our copy may be old.
            var made = isNew ? claimed : last?.Made ?? claimed;
            var next = (registrant with { Bindings = kept.Bindings, Departed = kept.Departed, Claimed = claimed, Made = made }).With(binding);
            Update(slot, next, isClaim: true);
            Report(next.Bindings.Length > (last?.Bindings.Length ?? 0) ? Reason.Registered : Reason.Refreshed, next, binding);
            foreach (var neighbour in neighbours)
            {
                if (neighbour is not null && neighbour != slot)
                {
                    Displace(neighbour, next, binding);
                }
            }

            if (lastFlow is not null && lastFlow != slot)
            {
                // A flow that has since taken another reg-id is a second flow, and stays.
                End(lastFlow, Reason.FlowReplaced, IsReplaced, $"now {next.Flow}");
                bool IsReplaced(Binding old) => old.DialogName == binding.DialogName || (old.IsCalled(binding.DialogName) && old.Contact.RegId == 0);
            }

            return isFirst ? next : null;
        }
    }

    private void Displace(Slot slot, Entry winner, Binding added)
    {
        // Identity follows the TLS connection or the SAs, whatever happens at its address (TS 33.203 O.2, 7.1).
        var neighbour = slot.Entry;
        if (neighbour.Flow.IsSecured && !neighbour.Flow.Equals(winner.Flow))
        {
            return;
        }

        if (neighbour.Impi != winner.Impi)
        {
            // A flow's entry leaves another's entry for the whole address alone.
            if (neighbour.IsForFlow || !winner.IsForFlow)
            {
                var how = winner.IsForFlow ? "from the same address and port" : "from the same address without outbound";
                End(slot, Reason.Overwritten, _ => true, $"{winner.Impi} registered {how}");
            }
        }
        else if (neighbour.IsForFlow ? neighbour.Flow.Equals(winner.Flow) : winner.IsForFlow)
        {
            // The same UE has turned outbound off or on, and its last binding must not outlive this one.
            End(slot, Reason.FlowReplaced, IsSuperseded, winner.IsForFlow ? $"now only {winner.Flow}" : "now any port of its address");
        }

        bool IsSuperseded(Binding old) =>
            old.AddressOfRecord == added.AddressOfRecord && (neighbour.IsForFlow || UriText.AreEqual(old.Contact.Uri, added.Contact.Uri));
    }
}
