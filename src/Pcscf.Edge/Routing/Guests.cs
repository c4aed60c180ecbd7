using System.Buffers;
using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;
using Pcscf.Edge.CheckTable;
using Pcscf.Edge.Identity;
using Pcscf.Sip.Uris;

namespace Pcscf.Edge.Routing;

/// <summary>
/// Emergency callers who have not registered (TS 24.229 5.2.10.2). They get no place in the check table, where strangers could
/// pile up: the flow travels in our Record-Route URI, and the name in its token vouches for it.
/// </summary>
internal sealed class Guests(ListenerSet listeners, Tokens tokens)
{
    private static readonly Impi Nobody = new("");

    /// <summary>Connections that have carried an emergency call, for as long as they last.</summary>
    private readonly ConditionalWeakTable<Flow, Flow> callers = [];

    /// <summary>No IMPI is empty, so this tells a guest's entry from the table's.</summary>
    public static bool Includes(Entry entry) => entry.Impi == Nobody;

    /// <summary>An entry that has no identities and is in no table.</summary>
    public Entry At(Flow flow) => new(NameOf(Describe(flow)), Nobody, flow, IsForFlow: true, SentBy: "");

    /// <summary>Keeps a caller's connection from being closed as a stranger's, however long its call is silent.</summary>
    public void NoteCallOn(Flow flow)
    {
        if (flow.IsReliable)
        {
            callers.TryAdd(flow, flow);
        }
    }

    public bool HasCalledOn(Flow flow) => callers.TryGetValue(flow, out _);

    /// <summary>What the core's Record-Route entry must carry for <see cref="Find"/>. Empty for a registered UE.</summary>
    public string UriParameterFor(Entry entry) =>
        Includes(entry) ? $";guest={Convert.ToHexStringLower(MemoryMarshal.AsBytes([Describe(entry.Flow)]))}" : "";

    /// <summary>The guest that a request's top Route describes, if its token has that name.</summary>
    public Entry? Find(SipMessage request, Fingerprint name)
    {
        Span<Place> place = [default];
        var isDescribed = SipUri.TryParse(NameAddress.UriOf(request.Values(Header.Route).Next()), out var route)
            && Convert.FromHexString(route.Parameters["guest"u8], MemoryMarshal.AsBytes(place), out _, out _) == OperationStatus.Done;
        return isDescribed && NameOf(place[0]) == name ? At(listeners.All[place[0].Listener].FlowTo(place[0].Remote, place[0].Local)) : null;
    }

    private Place Describe(Flow flow) => new(Array.IndexOf(listeners.All, flow.Listener), flow.LocalAddress, flow.Remote);

    private Fingerprint NameOf(Place place) => tokens.NameGuest(MemoryMarshal.AsBytes([place]));

    [StructLayout(LayoutKind.Sequential, Pack = 4)]
    private readonly record struct Place(int Listener, IpAddress Local, Endpoint Remote);
}
