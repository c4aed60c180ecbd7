using Pcscf.Edge.CheckTable;
using Pcscf.Edge.Identity;
using Pcscf.Edge.Reasons;
using Pcscf.Sip.RegEvent;
using Pcscf.Sip.Uris;

namespace Pcscf.Edge.RegEvent;

/// <summary>What a <c>reg</c> NOTIFY means for a binding (TS 24.229 5.2.4, 5.2.5.2). Other devices' contacts mean nothing.</summary>
internal static class IdentityChanges
{
    /// <summary>Null when nothing changes.</summary>
    public static Revision? For(RegInfo info, Entry entry, Binding binding, bool isLeaving)
    {
        var (impus, changes, cause) = (binding.Impus.ToList(), new List<string>(), default(ContactEvent?));
        foreach (var registration in info.Registrations)
        {
            var (own, key) = (registration.StateOf(binding.Contact), IdentityUris.Key(registration.Uri.AsUtf8()));
            bool IsIt(Impu impu) => IdentityUris.Key(impu.Uri) == key;

            if (own is { IsActive: false } && IsOvertaken(own, binding))
            {
                continue;
            }

            if (own is { IsActive: false } || registration is { IsTerminated: true, Contacts: [] })
            {
                if (impus.RemoveAll(IsIt) > 0)
                {
                    changes.Add($"lost {registration.Uri}");
                    cause = own?.Event;
                }
            }
            else if (own is not null && !registration.IsTerminated && !impus.Exists(IsIt) && !entry.Bindings.Any(other => other.Impus.Any(IsIt)))
            {
                impus.Add(new Impu(displayName: [], registration.Uri.AsUtf8()));
                changes.Add($"gained {registration.Uri}");
            }
        }

        return (changes, impus, cause) switch
        {
            ([], _, _) => null,
            (_, [_, ..], _) => new Revision([.. impus], Reason.IdentitiesChanged, string.Join(", ", changes)),
            _ when cause == ContactEvent.Unregistered
                || (cause == ContactEvent.Expired && isLeaving) => new Revision([], Reason.Deregistered, Detail: null),
            (_, _, ContactEvent.Expired) => new Revision([], Reason.Expired, "the core says so"),
            _ => new Revision([], Reason.NetworkDeregistered, cause?.ToString().ToLowerInvariant()),
        };
    }

    /// <summary>Whether the NOTIFY speaks of an earlier REGISTER than the one that made the binding.</summary>
    private static bool IsOvertaken(ContactState state, Binding binding) =>
        state.Sequence < binding.Register.Sequence && state.CallId is { } callId
            && (int)SipMessage.HashOfCall(callId.AsUtf8()) == binding.Register.Call;
}
