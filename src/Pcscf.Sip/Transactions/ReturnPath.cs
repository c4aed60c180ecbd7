using Pcscf.Sip.Transports;

namespace Pcscf.Sip.Transactions;

/// <summary>Where a request's responses go (RFC 3261 18.2.2, RFC 3581 4).</summary>
/// <param name="Flow">The flow to send on.</param>
/// <param name="ReconnectPort">The peer's port to connect to if the flow closes. Zero when a NAT makes that useless.</param>
internal readonly record struct ReturnPath(Flow Flow, int ReconnectPort)
{
    public ReturnPath Reopened() => Flow.IsOpen || ReconnectPort == 0
        ? this
        : new ReturnPath(
            Flow.Sa?.Latest.Stream() ?? Flow.Listener.FlowTo(Flow.Remote with { Port = ReconnectPort }, Flow.LocalAddress), ReconnectPort: 0);
}
