using System.Globalization;
using Pcscf.Sip.Messages;
using Pcscf.Sip.Text;
using Pcscf.Sip.Transports;

namespace Pcscf.Sip.Security;

/// <summary>
/// One value of Security-Client, Security-Server or Security-Verify (RFC 3329 2.2, TS 33.203 Annex H). It prints in one spelling,
/// whatever its letter case, spaces, quotes, order of parameters and defaults left out.
/// </summary>
internal sealed class Mechanism
{
    public const string OptionTag = "sec-agree", Ipsec = "ipsec-3gpp", Tls = "tls";

    /// <summary>Handsets send up to a dozen. Further ones are not read.</summary>
    public const int MaxInHeader = 64;

    private readonly SortedDictionary<string, string> parameters = new(StringComparer.Ordinal);

    public Mechanism(Bytes value)
    {
        Name = value.Before(';').Trimmed().AsString().ToLowerInvariant();
        foreach (var parameter in new Parameters(value.After(';')))
        {
            var (name, text) = (parameter.Name.AsString().ToLowerInvariant(), parameter.Value.Unquoted().ToLowerInvariant());
            var isNumber = decimal.TryParse(text, NumberStyles.AllowDecimalPoint, CultureInfo.InvariantCulture, out var number);
            parameters.TryAdd(name == "mode" ? "mod" : name, isNumber ? number.ToString("0.###", CultureInfo.InvariantCulture) : text);
        }

        foreach (var (name, usual) in Name == Ipsec ? [("prot", "esp"), ("mod", "trans"), ("ealg", "null")] : Array.Empty<(string, string)>())
        {
            parameters.TryAdd(name, usual);
        }
    }

    public string Name { get; }

    /// <summary>Null unless it is ESP in transport mode, with algorithms that we have.</summary>
    public EspSuite? Suite => Name == Ipsec ? EspSuite.Find(Algorithms) : null;

    /// <summary>With protocol and mode, if those are not the usual ones.</summary>
    public string Algorithms =>
        $"{this["alg"]}/{this["ealg"]}{((this["prot"], this["mod"]) is ("esp", "trans") ? "" : $" as {this["prot"]} {this["mod"]}")}";

    private string? this[string name] => parameters.GetValueOrDefault(name);

    public static Mechanism[] ReadAll(SipMessage message, Header kind) =>
        [.. message.Strings(kind).Take(MaxInHeader).Select(value => new Mechanism(value.AsUtf8()))];

    /// <summary>The same for the same list, in this process.</summary>
    public static int HashOf(SipMessage message, Header kind) =>
        string.Join<Mechanism>(',', ReadAll(message, kind)).GetHashCode(StringComparison.Ordinal);

    public static string Write(EspSuite suite, SaEnd own, bool isServer) =>
        $"{Ipsec}{(isServer ? ";q=0.1" : "")};prot=esp;mod=trans;spi-c={own.SpiC};spi-s={own.SpiS};port-c={own.PortC};port-s={own.PortS}"
        + $";alg={suite.Integrity};ealg={suite.Encryption}";

    /// <summary>Its sender's ports and SPIs. Null when one is missing or out of range.</summary>
    public SaEnd? EndAt(IpAddress sender) =>
        ushort.TryParse(this["port-c"], NumberStyles.None, null, out var portC)
        && ushort.TryParse(this["port-s"], NumberStyles.None, null, out var portS)
        && uint.TryParse(this["spi-c"], NumberStyles.None, null, out var spiC) && uint.TryParse(this["spi-s"], NumberStyles.None, null, out var spiS)
        && portC != 0 && portS != 0 && spiC != 0 && spiS != 0 && spiC != spiS
            ? new SaEnd(sender, portC, portS, spiC, spiS)
            : null;

    public override string ToString() => string.Join(';', parameters.Select(pair => $"{pair.Key}={pair.Value}").Prepend(Name));
}
