using System.Security.Cryptography;
using System.Security.Cryptography.X509Certificates;
using Pcscf.Configuration;
using Pcscf.Sip.Transports;

namespace Pcscf.Hosting;

/// <summary>A self-signed certificate for the lab. It is kept while it fits, so that phones need to trust it only once.</summary>
internal static class LabCertificate
{
    private const string ServerAuthentication = "1.3.6.1.5.5.7.3.1";

    private static readonly TimeSpan Lifetime = TimeSpan.FromDays(365), LeastLeft = TimeSpan.FromDays(7);

    /// <param name="folder">Where it is kept.</param>
    /// <param name="domain">The home domain, which phones expect in it (RFC 5922 7.2).</param>
    /// <param name="listeners">Where phones connect.</param>
    public static CertificateFile Provide(string folder, string domain, IEnumerable<ListenAddress> listeners)
    {
        var file = new CertificateFile(Path.Combine(folder, "lab-cert.pem"), Path.Combine(folder, "lab-key.pem"), Password: null);
        string[] names = [.. listeners.SelectMany(NamesOf).Prepend("localhost").Prepend(domain).Distinct()];
        if (file.Read(problems: [])?.TargetCertificate is { } kept && kept.NotAfter > DateTime.Now + LeastLeft
            && names.All(name => kept.MatchesHostname(name)))
        {
            return file;
        }

        using var key = ECDsa.Create(ECCurve.NamedCurves.nistP256);
        using var made = Make(key, domain, names);
        try
        {
            StateFolder.CreatePrivateFile(file.KeyPath ?? file.Path);
            File.WriteAllText(file.KeyPath ?? file.Path, key.ExportPkcs8PrivateKeyPem() + "\n");
            File.WriteAllText(file.Path, made.ExportCertificatePem() + "\n");
            return file;
        }
        catch (Exception error) when (error is IOException or UnauthorizedAccessException)
        {
            throw new StartupException($"cannot keep the lab's certificate: {error.Message}");
        }
    }

    private static IEnumerable<string> NamesOf(ListenAddress own)
    {
        var bound = own.Bound.Address;
        var addresses = bound.IsAny ? LocalAddresses.All.Where(one => one.IsV4 == bound.IsV4 && one.Scope == 0) : [bound];
        return addresses.Select(address => $"{address}").Concat(own.AdvertisedHost is { } host ? [host.Trim('[', ']')] : []);
    }

    // It is no CA, so trusting it vouches for these names and nothing else.
    private static X509Certificate2 Make(ECDsa key, string domain, string[] names)
    {
        var request = new CertificateRequest($"CN={domain}, O=pcscf lab", key, HashAlgorithmName.SHA256);
        var alternatives = new SubjectAlternativeNameBuilder();
        foreach (var name in names)
        {
            if (System.Net.IPAddress.TryParse(name, out var address))
            {
                alternatives.AddIpAddress(address);
            }
            else
            {
                alternatives.AddDnsName(name);
            }
        }

        request.CertificateExtensions.Add(alternatives.Build());
        request.CertificateExtensions.Add(X509BasicConstraintsExtension.CreateForEndEntity());
        request.CertificateExtensions.Add(new X509EnhancedKeyUsageExtension([new Oid(ServerAuthentication)], critical: false));
        return request.CreateSelfSigned(DateTimeOffset.UtcNow.AddDays(-1), DateTimeOffset.UtcNow + Lifetime);
    }
}
