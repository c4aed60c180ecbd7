using Pcscf.Edge.Routing;
using Pcscf.Sip.Transactions;

namespace Pcscf.Edge.Registration;

/// <summary>
/// The entries whose UEs have just asked to be deregistered. Kamailio's S-CSCF notifies that as an expiry, and before its 2xx.
/// Only the wording of a log line depends on this, so one entry may push out another.
/// </summary>
internal sealed class Farewells(TimeProvider time)
{
    private readonly Tuple<Fingerprint, long>?[] slots = new Tuple<Fingerprint, long>?[256];

    public void Note(RegisterRequest register)
    {
        var message = register.Message;
        var first = message.Values(Header.Contact).Next();
        if (first is [(byte)'*'] || (NameAddress.TryParse(first, out var contact) && ContactId.LifetimeOf(contact, message) == TimeSpan.Zero))
        {
            slots[(byte)register.Registrant.Name.High] = Tuple.Create(register.Registrant.Name, time.GetTimestamp());
        }
    }

    public bool Has(Fingerprint entry) =>
        slots[(byte)entry.High] is { } slot && slot.Item1 == entry && time.GetElapsedTime(slot.Item2) < SipTimers.Transaction;
}
