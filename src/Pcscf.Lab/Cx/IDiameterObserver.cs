using Pcscf.Lab.Hss;

namespace Pcscf.Lab.Cx;

/// <summary>The way out to logs and metrics, for both ends. Any text but the command's may be a peer's. It must not wait.</summary>
internal interface IDiameterObserver
{
    void OnOpen(string peer);

    /// <param name="peer">Who it was.</param>
    /// <param name="cause">Why it ended.</param>
    /// <param name="wasOpen">False for a connection that never got through its capabilities exchange.</param>
    void OnClosed(string peer, string cause, bool wasOpen);

    void OnExchange(Question question, Answer answer, bool isOurs);

    /// <summary>A request was answered with an error of the protocol.</summary>
    void OnRefused(string peer, uint command, uint result, string cause);

    void OnFault(Exception fault);
}
