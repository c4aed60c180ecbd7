using System.Security.Cryptography;
using System.Security.Cryptography.X509Certificates;

namespace Pcscf.Tests.Interop;

internal static class Pem
{
    /// <summary>A certificate for a name or an address, and its key.</summary>
    public static (string Certificate, string Key) SelfSigned(string host, int daysLeft = 1)
    {
        using var key = ECDsa.Create(ECCurve.NamedCurves.nistP256);
        var (request, names) = (new CertificateRequest($"CN={host}", key, HashAlgorithmName.SHA256), new SubjectAlternativeNameBuilder());
        if (System.Net.IPAddress.TryParse(host, out var address))
        {
            names.AddIpAddress(address);
        }
        else
        {
            names.AddDnsName(host);
        }

        request.CertificateExtensions.Add(names.Build());
        using var certificate = request.CreateSelfSigned(DateTimeOffset.UtcNow.AddDays(-9), DateTimeOffset.UtcNow.AddDays(daysLeft));
        return (certificate.ExportCertificatePem() + "\n", key.ExportPkcs8PrivateKeyPem() + "\n");
    }
}
