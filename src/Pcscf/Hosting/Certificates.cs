using System.Net.Security;
using Microsoft.Extensions.Logging;
using Pcscf.Configuration;
using Pcscf.Sip.Transports;
using Pcscf.Telemetry;

namespace Pcscf.Hosting;

/// <summary>Gives the listeners the edge's certificate, and again whenever its files are saved.</summary>
internal sealed class Certificates : IPart
{
    private readonly CertificateFile file;
    private readonly FileWatch[] watches;
    private readonly ILogger log;

    public Certificates(CertificateFile file, string? authorities, ILogger log)
    {
        (this.file, this.log) = (file, log);
        watches = [.. ((string?[])[file.Path, file.KeyPath]).OfType<string>()
            .Select(path => new FileWatch(path, FileStamp.Of(path), Reload, log.Fault))];
        var problems = new List<string>();
        Tls = new TlsSettings(authorities is null ? null : CertificateFile.ReadAuthorities(authorities, problems)) { Own = file.Read(problems) };
        if (problems is not [])
        {
            throw new StartupException(problems);
        }
    }

    public TlsSettings Tls { get; }

    public string? Ailment => Tls.Own?.TargetCertificate.NotAfter < DateTime.Now ? "the certificate has expired" : null;

    public void Start()
    {
        Announce();
        Array.ForEach(watches, watch => watch.Start());
    }

    public void Dispose() => Array.ForEach(watches, watch => watch.Dispose());

    private static IEnumerable<string> ChainOf(SslStreamCertificateContext? own) =>
        own?.IntermediateCertificates.Prepend(own.TargetCertificate).Select(certificate => certificate.Thumbprint) ?? [];

    private void Reload()
    {
        var problems = new List<string>();
        if (file.Read(problems) is not { } fresh)
        {
            problems.ForEach(log.KeepingCertificate);
        }
        else if (!ChainOf(fresh).SequenceEqual(ChainOf(Tls.Own)))
        {
            Tls.Own = fresh;
            Announce();
        }
    }

    private void Announce()
    {
        if (Tls.Own?.TargetCertificate is { } own)
        {
            var until = DateOnly.FromDateTime(own.NotAfter.ToUniversalTime());
            log.ServingCertificate(own.Subject, until, file.Path);
        }
    }
}
