using Pcscf.Sip.Uris;

namespace Pcscf.Sip.Transports;

/// <summary>An element's listeners, and which of them a request for another server leaves by.</summary>
internal sealed class ListenerSet(IEnumerable<Listener> listeners)
{
    public Listener[] All { get; } = [.. listeners];

    public void Start(IReceiver receiver, ITrafficMonitor? monitor = null)
    {
        Array.ForEach(All, listener => listener.Monitor = monitor);
        Array.ForEach(All, listener => listener.Start(receiver));
    }

    /// <summary>The listener that a URI's host and port mean, if they mean one of these.</summary>
    public Listener? NamedBy(HostPort name, Flow arrivedOn)
    {
        foreach (var listener in All)
        {
            if (listener.IsNamedBy(name, arrivedOn.LocalAddress))
            {
                return listener;
            }
        }

        return null;
    }

    /// <summary>On the hop's transport, or else on UDP or TCP. Null if no core listener fits.</summary>
    public Flow? FlowTo(Hop hop) =>
        (CoreListener(hop, hop.Transport ?? Transport.Udp) ?? CoreListener(hop, hop.Transport ?? Transport.Tcp))?.FlowTo(hop);

    /// <summary>The listener that a request too large for UDP should try first (RFC 3261 18.1.1).</summary>
    public Listener? ForLargeRequestsTo(Hop hop) => hop.Transport is null ? CoreListener(hop, Transport.Tcp) : null;

    private static bool IsOnRouteTo(Listener listener, Hop hop) =>
        listener.Bound.Address.IsAny || listener.SourceToward(hop.Endpoint.Address) == listener.Bound.Address;

    private Listener? CoreListener(Hop hop, Transport transport)
    {
        Listener? found = null;
        foreach (var listener in All)
        {
            if (listener.Side == Side.Core && listener.Transport == transport && listener.Reaches(hop.Endpoint.Address))
            {
                found = found is null || (!IsOnRouteTo(found, hop) && IsOnRouteTo(listener, hop)) ? listener : found;
            }
        }

        return found;
    }
}
