using System.Net;
using Pcscf.Edge.Routing;

namespace Pcscf.Edge.Media;

/// <summary>What the relay calls a session. It says enough for the edge to know its own sessions again after a restart.</summary>
/// <param name="Client">The host that made it.</param>
/// <param name="Owner">The edge's address that the UE uses.</param>
/// <param name="Registration">The name in the dialog's tokens.</param>
/// <param name="Call">A hash of that name, the Call-ID, the caller's tag and the caller's side.</param>
internal readonly record struct SessionId(string Client, Endpoint Owner, Fingerprint Registration, Fingerprint Call)
{
    /// <summary>Null for somebody else's session.</summary>
    public static SessionId? Parse(string text) =>
        text.Split('/') is ["pcscf", var client, var owner, var name, var hash] && IPEndPoint.TryParse(owner, out var own)
        && Fingerprint.Parse(name) is { } registration && Fingerprint.Parse(hash) is { } call
            ? new SessionId(client, Endpoint.From(own), registration, call)
            : null;

    public override string ToString() => $"pcscf/{Client}/{Owner}/{Registration}/{Call}";
}
