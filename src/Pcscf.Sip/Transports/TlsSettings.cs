using System.Net.Security;
using System.Security.Authentication;
using System.Security.Cryptography.X509Certificates;

namespace Pcscf.Sip.Transports;

/// <summary>Our certificate, and whom we trust. It asks no peer for a client certificate (TS 33.203 O.2.1).</summary>
/// <param name="authorities">Those that vouch for a server that we connect to. Null for the system's.</param>
internal sealed class TlsSettings(X509Certificate2Collection? authorities)
{
    private const SslProtocols Versions = SslProtocols.Tls12 | SslProtocols.Tls13;

    /// <summary>It may be replaced at any time. Connections that are open go on as they are.</summary>
    public SslStreamCertificateContext? Own { get; set; }

    public Task AcceptAsync(SslStream stream, CancellationToken deadline) => stream.AuthenticateAsServerAsync(
        new SslServerAuthenticationOptions
        {
            ServerCertificateContext = Own ?? throw new AuthenticationException("there is no certificate on this side"),
            EnabledSslProtocols = Versions,
        },
        deadline);

    /// <summary>Fails unless the peer's certificate is trusted, current, and for that name or address.</summary>
    public Task ConnectAsync(SslStream stream, string peerName, CancellationToken deadline)
    {
        // Fetching revocations or missing certificates would hold a call up, and go to hosts of the peer's choosing.
        var policy = new X509ChainPolicy { RevocationMode = X509RevocationMode.NoCheck, DisableCertificateDownloads = true };
        if (authorities is not null)
        {
            policy.TrustMode = X509ChainTrustMode.CustomRootTrust;
            policy.CustomTrustStore.AddRange(authorities);
        }

        return stream.AuthenticateAsClientAsync(
            new SslClientAuthenticationOptions { TargetHost = peerName, EnabledSslProtocols = Versions, CertificateChainPolicy = policy }, deadline);
    }
}
