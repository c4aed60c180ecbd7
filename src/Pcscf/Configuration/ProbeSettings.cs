using Pcscf.Lab.Aka;
using Pcscf.Lab.Ue;
using Pcscf.Sip.Security;
using Pcscf.Sip.Text;
using Pcscf.Sip.Transports;
using Pcscf.Sip.Uris;
using static Pcscf.Configuration.ValueForms;

namespace Pcscf.Configuration;

/// <summary>Every setting of the probe. docs/probe.md describes the same ones, which a test checks.</summary>
internal static class ProbeSettings
{
    private static readonly ProbeOptions Defaults = new(default, "");
    private static readonly TimeSpan Second = TimeSpan.FromSeconds(1), Day = TimeSpan.FromDays(1);

    private static readonly ValueForm<string> Uri =
        Matching("URI", "a URI, such as sip:bob@ims.test or tel:+15550101", text => Text.TryParse(text, out _) && UriText.IsValid(text.AsUtf8()));

    private static readonly ValueForm<string> Impi = Matching(
        "IMPI", "user@domain, such as alice@ims.test",
        text => Text.TryParse(text, out _) && !text.Contains(':') && SipUri.TryParse($"sip:{text}".AsUtf8(), out var uri) && !uri.User.IsEmpty);

    public static Setting<ServerName> Proxy { get; } = new("proxy", AddressForms.Server, "The P-CSCF.");

    public static Setting<string> User { get; } = new("user", Impi, "The private identity. Its domain is the one to register with.");

    public static Setting<string> Password { get; } =
        new("password", Text, "The password. PCSCF_PASSWORD keeps it out of the process list.") { IsSecret = true };

    public static Setting<UInt128> K { get; } = new("k", AkaForms.Key, "The USIM's key, for IMS AKA in the place of a password.") { IsSecret = true };

    public static Setting<UInt128> Op { get; } = new("op", AkaForms.Key, "The operator's key.") { IsSecret = true };

    public static Setting<UInt128> Opc { get; } = new("opc", AkaForms.Key, "OPc, in the place of OP.") { IsSecret = true };

    public static Setting<long> Sqn { get; } = new("sqn", AkaForms.Sqn, "The highest sequence number that the USIM has taken.") { Default = "0" };

    public static Setting<bool> Ipsec { get; } =
        new("ipsec", Switch, "With AKA, agree on IPsec. It needs CAP_NET_RAW and CAP_NET_ADMIN.") { Default = "true" };

    public static Setting<string> Impu { get; } = new("impu", Uri, "The public identity to register.") { Default = "sip: and the user" };

    public static Setting<string> Call { get; } = new("call", Uri, "Call this identity, and hang up.");

    public static Setting<TimeSpan> CallDuration { get; } =
        new("duration", Duration(TimeSpan.Zero, Day), "How long that call lasts.") { Default = Write(Defaults.CallDuration) };

    public static Setting<bool> Answer { get; } = new("answer", Switch, "Wait for one call, and answer it.") { Default = "false" };

    public static Setting<TimeSpan> Wait { get; } = new("wait", Duration(TimeSpan.Zero, Day), "How long to stay registered, or to wait for the call.")
    {
        Default = $"0s, or with answer {Write(ProbeOptions.DefaultWaitForCall)}",
    };

    public static Setting<Transport> TransportChoice { get; } =
        new("transport", OneOf(("udp", Transport.Udp), ("tcp", Transport.Tcp), ("tls", Transport.Tls)), "The transport.")
        {
            Default = "that of the proxy, else udp",
        };

    public static Setting<string> Authorities { get; } =
        new("ca", FilePath, "The CAs, as PEM, that vouch for the P-CSCF on TLS.") { Default = "the system's" };

    public static Setting<bool> Outbound { get; } = new("outbound", Switch, "Use SIP outbound.") { Default = "true" };

    public static Setting<Endpoint> Local { get; } =
        new("local", AddressForms.Local, "The probe's own address.") { Default = "a free port on the address that reaches the proxy" };

    public static Setting<TimeSpan> Expires { get; } =
        new("expires", Duration(Second, 7 * Day), "The registration's lifetime to ask for.") { Default = Write(Defaults.Expires) };

    public static Setting<TimeSpan> Timeout { get; } =
        new("timeout", Duration(Second / 10, 32 * Second), "How long to wait for a first response.") { Default = Write(Defaults.Timeout) };

    public static Setting<bool> Json { get; } = new("json", Switch, "Print one JSON object at the end, and no ladder.") { Default = "false" };

    public static SettingList List { get; } =
        new("probe",
        [
            Proxy, User, Password, K, Op, Opc, Sqn, Ipsec, IpsecSettings.Algorithms, Impu, Call, CallDuration, Answer, Wait, TransportChoice,
            Authorities, Outbound, Local, Expires, Timeout, Json,
        ]);

    public static void Check(SettingValues values)
    {
        values.Require(Proxy);
        values.Require(User);
        if (((Setting[])[K, Op, Opc]).Any(values.Has) && (!values.Has(K) || values.Has(Op) == values.Has(Opc)))
        {
            values.Problems.Add("AKA needs --k, and one of --op and --opc");
        }

        Array.ForEach(values.All(Authorities), path => CertificateFile.ReadAuthorities(path, values.Problems));
    }

    /// <summary>TLS protects by itself.</summary>
    public static bool UsesIpsec(SettingValues values, Transport transport) => values.Has(K) && values.Get(Ipsec) && transport != Transport.Tls;

    public static ProbeOptions ToOptions(SettingValues values, Hop proxy, IIpsec? ipsec)
    {
        UInt128? Given(Setting<UInt128> key) => values.All(key) is [var one] ? one : null;
        var options = new ProbeOptions(proxy.Endpoint, values.All(User)[0]);
        return options with
        {
            Usim = AkaForms.KeysOf(Given(K), Given(Op), Given(Opc)) is { } keys ? new Usim(keys, (ulong)values.Get(Sqn)) : null,
            Ipsec = ipsec,
            EspSuites = IpsecSettings.SuitesIn(values),
            ProxyName = proxy.PeerName,
            Password = values.All(Password).FirstOrDefault(),
            Impu = values.All(Impu).FirstOrDefault() ?? options.Impu,
            Callee = values.All(Call).FirstOrDefault(),
            CallDuration = values.Get(CallDuration),
            Answers = values.Get(Answer),
            Wait = values.All(Wait) is [var wait] ? wait : null,
            UsesOutbound = values.Get(Outbound),
            Expires = values.Get(Expires),
            Timeout = values.Get(Timeout),
        };
    }
}
