using Pcscf.Lab.Aka;
using Pcscf.Sip.Security;

namespace Pcscf.Lab.Ue;

/// <summary>What the probe is to do. The defaults here are the program's defaults.</summary>
/// <param name="Proxy">The P-CSCF.</param>
/// <param name="Impi">The private identity, as <c>user@domain</c>.</param>
internal sealed record ProbeOptions(Endpoint Proxy, string Impi)
{
    /// <summary>How long to wait for a call when no time is given.</summary>
    public static readonly TimeSpan DefaultWaitForCall = TimeSpan.FromSeconds(60);

    /// <summary>On TLS, the name that the proxy's certificate must have. Null for its address.</summary>
    public string? ProxyName { get; init; }

    /// <summary>Null for a subscriber who is known by its line.</summary>
    public string? Password { private get; init; }

    /// <summary>With it, the probe registers by IMS AKA.</summary>
    public Usim? Usim { get; init; }

    /// <summary>With it, AKA sets up SAs. Its listeners are not yet started.</summary>
    public IIpsec? Ipsec { get; init; }

    public IReadOnlyList<EspSuite> EspSuites { get; init; } = EspSuite.Usual;

    public string Impu { get; init; } = $"sip:{Impi}";

    public bool UsesOutbound { get; init; } = true;

    /// <summary>The URI to call.</summary>
    public string? Callee { get; init; }

    public bool Answers { get; init; }

    /// <summary>How long a call that it places lasts.</summary>
    public TimeSpan CallDuration { get; init; } = TimeSpan.FromSeconds(1);

    /// <summary>How long to stay registered, or to wait for a call.</summary>
    public TimeSpan? Wait { get; init; }

    public TimeSpan Expires { get; init; } = TimeSpan.FromSeconds(600);

    /// <summary>How long to wait for a first response. It outlasts a P-CSCF's own wait for a dead upstream, whose 504 says more.</summary>
    public TimeSpan Timeout { get; init; } = TimeSpan.FromSeconds(10);

    public string Domain => Impi[(Impi.LastIndexOf('@') + 1)..];

    public DigestSession NewDigestSession() => new(Impi, Domain, Password);
}
