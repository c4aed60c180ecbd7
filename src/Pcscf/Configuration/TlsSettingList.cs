using Pcscf.Sip.Transports;
using static Pcscf.Configuration.ValueForms;

namespace Pcscf.Configuration;

/// <summary>The settings of TLS. They are among <see cref="EdgeSettings.All"/>, apart from the lab's own.</summary>
internal static class TlsSettingList
{
    public static Setting<string> Certificate { get; } =
        new("cert", FilePath, "The edge's certificate, as PEM or PKCS#12. With the default listeners, it adds TLS on port 5061.");

    public static Setting<string> Key { get; } = new("key", FilePath, "Its private key, if that is in a PEM file of its own.");

    public static Setting<string> Password { get; } = new("cert-password", Text, "Opens the key or the PKCS#12 file.") { IsSecret = true };

    public static Setting<string> CoreAuthorities { get; } =
        new("core-ca", FilePath, "The CAs, as PEM, that vouch for the core's servers.") { Default = "the system's" };

    public static Setting<bool> OfLab { get; } =
        new("tls", Switch, "Serve TLS too, with a certificate of the lab's own making unless --cert names one.") { Default = "false" };

    public static IReadOnlyList<Setting> All { get; } = [Certificate, Key, Password, CoreAuthorities];

    public static CertificateFile? FileIn(SettingValues values) => values.All(Certificate) is [var path]
        ? new CertificateFile(path, values.All(Key).FirstOrDefault(), values.All(Password).FirstOrDefault())
        : null;

    /// <summary>The access side's addresses. Unless they were given, a certificate adds TLS beside each TCP one.</summary>
    public static ListenAddress[] AccessSide(SettingValues values)
    {
        var listed = values.All(EdgeSettings.Listen);
        var addsTls = values.Get(OfLab) ? !listed.Any(IsTls) : values.Has(Certificate) && !values.Has(EdgeSettings.Listen);
        var beside = listed.Where(_ => addsTls).DistinctBy(own => own.Bound.Address);
        return [.. listed,
            .. beside.Select(own => new ListenAddress(Transport.Tls, own.Bound with { Port = Transport.Tls.DefaultPort() }, own.AdvertisedHost))];
    }

    public static void Check(SettingValues values)
    {
        var needsOne = values.All(EdgeSettings.Listen).Concat(values.All(EdgeSettings.CoreListen)).Any(IsTls) || values.Has(Key)
            || values.All(EdgeSettings.Upstream).Concat(values.All(EdgeSettings.Ecscf)).Any(server => server.Transport == Transport.Tls);
        if (needsOne && !values.Get(OfLab))
        {
            values.Require(Certificate);
        }

        FileIn(values)?.Read(values.Problems);
        Array.ForEach(values.All(CoreAuthorities), path => CertificateFile.ReadAuthorities(path, values.Problems));
    }

    private static bool IsTls(ListenAddress address) => address.Transport == Transport.Tls;
}
