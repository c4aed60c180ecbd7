namespace Pcscf.Edge.Proxy;

/// <summary>Which of a busy socket's messages may be handled side by side.</summary>
internal static class MessageOrder
{
    /// <summary>
    /// All from one UE address keep their order, or a request could be asserted for whoever registers there next. From the core,
    /// one call's messages keep theirs, and one that may change the check table keeps its place among all.
    /// </summary>
    public static Ordering Of(SipMessage message, Flow source) => source.Side == Side.Access
        ? new Ordering(source.Remote.Address.GetHashCode())
        : new Ordering((int)message.CallHash, StaysInTurn: message.Method is Method.Register or Method.Notify);
}
