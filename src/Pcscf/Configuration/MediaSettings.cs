using Pcscf.Sip.Transports;
using static Pcscf.Configuration.ValueForms;

namespace Pcscf.Configuration;

/// <summary>The settings of the media relay. They are among <see cref="EdgeSettings.All"/>.</summary>
internal static class MediaSettings
{
    public static Setting<ServerName> Engine { get; } =
        new("rtpengine", AddressForms.UdpServer("127.0.0.1:2223"), "The ng port of an rtpengine that is to relay media.");

    public static Setting<bool> OnlyBehindNat { get; } =
        new("relay-media", OneOf(("always", false), ("nat", true)), "Whether rtpengine gets all calls, or those of phones behind a NAT.")
        {
            Default = "always",
        };

    public static Setting<bool> Refuses { get; } =
        new("rtpengine-failure", OneOf(("pass", false), ("refuse", true)), "What becomes of an offer that rtpengine does not take.")
        {
            Default = "pass",
        };

    public static Setting<TimeSpan> Timeout { get; } =
        new("rtpengine-timeout", Duration(TimeSpan.FromMilliseconds(100), TimeSpan.FromSeconds(10)), "How long rtpengine may stay silent.")
        {
            Default = "1s",
        };

    public static Setting<string> Interfaces { get; } =
        new("rtpengine-interfaces", Word, "The names of rtpengine's interfaces toward phones and toward the core.")
        {
            IsList = true,
            MayBeEmpty = true,
        };

    public static IReadOnlyList<Setting> All { get; } = [Engine, OnlyBehindNat, Refuses, Timeout, Interfaces];

    public static void Check(SettingValues values)
    {
        if (All.Skip(1).Any(values.Has))
        {
            values.Require(Engine);
        }

        if (values.Placed(Interfaces).ToList() is [var (_, place), ..] and not [_, _] && !values.IsMistaken(Interfaces))
        {
            values.Problems.Add($"{place}: expected two names, the one toward phones first");
        }
    }
}
