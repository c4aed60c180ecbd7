using Pcscf.Ipsec;
using Pcscf.Sip.Security;
using Pcscf.Sip.Transports;
using static Pcscf.Configuration.ValueForms;

namespace Pcscf.Configuration;

/// <summary>The settings of IMS AKA and IPsec. They are among <see cref="EdgeSettings.All"/>.</summary>
internal static class IpsecSettings
{
    public static Setting<bool> Enabled { get; } =
        new("ipsec", Switch, "Serve handsets that use IMS AKA with IPsec. It needs CAP_NET_RAW and CAP_NET_ADMIN.") { Default = "false" };

    public static Setting<long> Port { get; } = new(
        "ipsec-port", Number(1, ushort.MaxValue - EspSetup.ClientPorts),
        $"The protected server port. The next {EspSetup.ClientPorts} are the client ports.")
    { Default = "5100" };

    public static Setting<EspSuite> Algorithms { get; } = new(
        "ipsec-algorithms", OneOf([.. EspSuite.All.Select(suite => ($"{suite}", suite))]) with { Placeholder = "ALG/EALG" },
        "The algorithms of IPsec, best first.")
    {
        IsList = true,
        Default = string.Join(", ", EspSuite.Usual),
    };

    public static Setting<IpNetwork> Networks3Gpp { get; } =
        new("3gpp-networks", AddressForms.Network, "Phones at these addresses are on 3GPP access, and may register only with IPsec.")
        {
            IsList = true,
            MayBeEmpty = true,
        };

    public static IReadOnlyList<Setting> All { get; } = [Enabled, Port, Algorithms, Networks3Gpp];

    public static IReadOnlyList<EspSuite> SuitesIn(SettingValues values) => values.Has(Algorithms) ? values.All(Algorithms) : EspSuite.Usual;

    public static void Check(SettingValues values)
    {
        if (values.IsMistaken(Enabled))
        {
            return;
        }

        if (!values.Get(Enabled) && values.Placed(Networks3Gpp).FirstOrDefault() is (_, { } place))
        {
            values.Problems.Add($"{place}: no phone there could register, as ipsec is off");
        }

        var first = values.Get(Port);
        values.Problems.AddRange(
            from own in values.Get(Enabled) ? values.Placed(EdgeSettings.Listen).Concat(values.Placed(EdgeSettings.CoreListen)) : []
            where own.Value.Bound.Port - first is >= 0 and <= EspSetup.ClientPorts
            select $"{own.Place}: {own.Value} is one of the protected ports {first} to {first + EspSetup.ClientPorts}; move it, or {Port.Name}");
    }
}
