using Pcscf.Edge.CheckTable;
using Pcscf.Sip.Security;
using Pcscf.Sip.Uris;

namespace Pcscf.Edge.Routing;

/// <summary>Which flow a request for a UE leaves on.</summary>
internal static class UeFlows
{
    /// <summary>
    /// A flow's entry is reached on that flow. An address's is reached on its open connection, else at the Request-URI's port
    /// if its host is that address, else at the source of its REGISTER. A request never leaves for another IP address.
    /// </summary>
    public static Flow FlowTo(this ListenerSet listeners, Entry entry, Bytes requestUri)
    {
        var registered = entry.Flow;
        if (entry.IsForFlow || registered is { IsReliable: true, IsOpen: true })
        {
            return registered;
        }

        if (SipUri.TryParse(requestUri, out var target) && target.HostPort.Address == entry.Address.WithoutScope)
        {
            var transport = target.Parameters["transport"u8].Is("tcp"u8) ? Transport.Tcp : Transport.Udp;
            var listener = listeners.Beside(registered, transport) ?? registered.Listener;
            return listener.FlowTo(registered.Remote with { Port = target.HostPort.PortOrDefault }, registered.LocalAddress);
        }

        return registered.Listener.FlowTo(registered.Remote, registered.LocalAddress);
    }

    /// <summary>The access listener of that transport on the flow's local address, and on its port if there is a choice.</summary>
    private static Listener? Beside(this ListenerSet listeners, Flow flow, Transport transport) => flow.Transport == transport
        ? flow.Listener
        : listeners.All.Where(listener => listener.Side == Side.Access && listener.Transport == transport && listener.Reaches(flow.LocalAddress))
            .Where(listener => listener is not ProtectedListener && (listener.Bound.Address.IsAny || listener.Bound.Address == flow.LocalAddress))
            .MaxBy(listener => listener.Bound.Port == flow.Listener.Bound.Port);
}
