using System.Net.Security;
using System.Security.Cryptography;
using System.Security.Cryptography.X509Certificates;

namespace Pcscf.Configuration;

/// <summary>The files that hold the edge's certificate: PEM with the key beside it or in a file of its own, or PKCS#12.</summary>
internal sealed record CertificateFile(string Path, string? KeyPath, string? Password)
{
    private const int MaxBytes = 1 << 20, LeastRsaBits = 2048;
    private const string Rsa = "1.2.840.113549.1.1.1", EllipticCurve = "1.2.840.10045.2.1";

    /// <summary>The certificates of a PEM file of CAs. Null when it cannot be read, which adds a problem.</summary>
    public static X509Certificate2Collection? ReadAuthorities(string path, ICollection<string> problems) =>
        TextFile.Read(path, MaxBytes, problems) is { } pem ? Guard(path, problems, () => CertificatesIn(pem)) : null;

    /// <summary>The certificate with its key and chain. Null when it cannot be used now, which adds a problem.</summary>
    public SslStreamCertificateContext? Read(ICollection<string> problems)
    {
        if (Guard(Path, problems, () => ReadChain(problems)) is not var (own, others))
        {
            return null;
        }

        var (from, until) = (own.NotBefore.ToUniversalTime(), own.NotAfter.ToUniversalTime());
        if (DateTime.UtcNow < from || DateTime.UtcNow > until)
        {
            problems.Add($"{Path}: the certificate {(DateTime.UtcNow < from ? $"is not valid before {from:u}" : $"expired on {until:u}")}");
            return null;
        }

        using var rsa = own.GetRSAPublicKey();
        if (rsa?.KeySize < LeastRsaBits)
        {
            problems.Add($"{Path}: its RSA key has {rsa.KeySize} bits, and TLS libraries refuse fewer than {LeastRsaBits}");
            return null;
        }

        return SslStreamCertificateContext.Create(own, others, offline: true);
    }

    private static X509Certificate2Collection CertificatesIn(string pem)
    {
        var all = new X509Certificate2Collection();
        all.ImportFromPem(pem);
        return all.Count > 0 ? all : throw new InvalidDataException("it has no certificate in PEM form");
    }

    private static T? Guard<T>(string path, ICollection<string> problems, Func<T?> read)
        where T : class
    {
        try
        {
            return read();
        }
        catch (Exception error) when (error is CryptographicException or InvalidDataException or IOException or UnauthorizedAccessException)
        {
            var cause = error is FileNotFoundException or DirectoryNotFoundException ? "there is no such file" : error.Message.TrimEnd('.');
            problems.Add($"{path}: {cause}");
            return null;
        }
    }

    private Tuple<X509Certificate2, X509Certificate2Collection>? ReadChain(ICollection<string> problems)
    {
        const byte DerSequence = 0x30;
        var bytes = new FileInfo(Path).Length <= MaxBytes ? File.ReadAllBytes(Path) : throw new InvalidDataException("it is larger than 1 MiB");
        if (bytes is [DerSequence, >= 0x80, ..])
        {
            return ReadPkcs12(bytes);
        }

        if (TextFile.Read(Path, MaxBytes, problems) is not { } pem
            || (KeyPath is null ? pem : TextFile.Read(KeyPath, MaxBytes, problems)) is not { } key)
        {
            return null;
        }

        var chain = CertificatesIn(pem);
        var (where, isLocked) = (KeyPath ?? "it", key.Contains("BEGIN ENCRYPTED PRIVATE KEY", StringComparison.Ordinal));
        if (!key.Contains("PRIVATE KEY-----", StringComparison.Ordinal))
        {
            throw new InvalidDataException($"{where} has no private key{(KeyPath is null ? "; name its file with --key" : "")}");
        }

        if (chain[0].GetKeyAlgorithm() is not (Rsa or EllipticCurve))
        {
            throw new InvalidDataException("its key is neither RSA nor ECDSA, and no other kind can be served");
        }

        if (key.Contains("Proc-Type: 4,ENCRYPTED", StringComparison.Ordinal))
        {
            throw new InvalidDataException($"the key in {where} is encrypted in OpenSSL's old form; convert it with 'openssl pkcs8 -topk8'");
        }

        try
        {
            using var keyed = isLocked ? X509Certificate2.CreateFromEncryptedPem(pem, key, Password) : X509Certificate2.CreateFromPem(pem, key);

            // Windows cannot serve TLS with a key that has only ever been in memory.
            return Tuple.Create(X509CertificateLoader.LoadPkcs12(keyed.Export(X509ContentType.Pkcs12), null),
                new X509Certificate2Collection(chain.Skip(1).ToArray()));
        }
        catch (Exception error) when (error is CryptographicException or ArgumentException)
        {
            throw new InvalidDataException(
                $"the key in {where} does not belong to the first certificate{(isLocked ? ", or cert-password does not open it" : "")}");
        }
    }

    private Tuple<X509Certificate2, X509Certificate2Collection> ReadPkcs12(byte[] bytes)
    {
        X509Certificate2Collection all;
        try
        {
            all = X509CertificateLoader.LoadPkcs12Collection(bytes, Password);
        }
        catch (CryptographicException)
        {
            throw new InvalidDataException("it is neither PEM, nor PKCS#12 that cert-password opens");
        }

        var own = all.FirstOrDefault(certificate => certificate.HasPrivateKey) ?? throw new InvalidDataException("it has no private key");
        all.Remove(own);
        return Tuple.Create(own, all);
    }
}
