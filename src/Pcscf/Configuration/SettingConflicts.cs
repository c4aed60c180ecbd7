using Pcscf.Sip.Transports;
using static Pcscf.Configuration.EdgeSettings;

namespace Pcscf.Configuration;

/// <summary>Finds settings that are each valid, but cannot work together.</summary>
internal static class SettingConflicts
{
    public static void CheckEdge(SettingValues values)
    {
        values.Require(Upstream);
        var servers = values.Placed(Upstream).Concat(values.Placed(Ecscf)).ToList();
        var coreSide = values.Has(CoreListen)
            ? values.Placed(CoreListen)
            : DefaultCoreSide(servers.Select(server => server.Value.Address).OfType<IpAddress>()).Select(own => (own, "the default of core-listen"));
        TlsSettingList.Check(values);
        IpsecSettings.Check(values);
        MediaSettings.Check(values);
        Check(values, [.. values.Placed(Listen), .. coreSide], servers);
    }

    public static void CheckLab(SettingValues values)
    {
        TlsSettingList.Check(values);
        IpsecSettings.Check(values);
        MediaSettings.Check(values);
        Check(values, [.. values.Placed(Listen), .. values.Placed(CoreListen)], [.. values.Placed(Ecscf)]);
    }

    public static void CheckCore(SettingValues values)
    {
        var own = values.Placed(CoreSettings.Listen).ToList();
        values.Problems.AddRange(own.Where(one => one.Value.Transport == Transport.Tls).Select(one => $"{one.Place}: the home network has no TLS"));
        DiameterSettings.CheckClient(values);
        Check(values, own, servers: []);
    }

    public static void CheckHss(SettingValues values) =>
        Check(
            values, [.. values.Placed(DiameterSettings.Listen).Select(one => (new ListenAddress(Transport.Tcp, one.Value), one.Place))], servers: []);

    private static void Check(SettingValues values, List<(ListenAddress Value, string Place)> sip, List<(ServerName Value, string Place)> servers)
    {
        if (values.IsIncomplete)
        {
            return;
        }

        var all = sip.Concat(values.Placed(Http).Select(placed => (Value: new ListenAddress(Transport.Tcp, placed.Value), placed.Place))).ToList();
        foreach (var (at, (own, place)) in all.Index())
        {
            var earlier = all.Take(at).Where(other => (other.Value.Transport == Transport.Udp) == (own.Transport == Transport.Udp));
            if (earlier.FirstOrDefault(other => Overlap(other.Value.Bound, own.Bound)) is ({ } clash, var other))
            {
                values.Problems.Add($"{place}: {own} overlaps {clash} ({other}); give each a port of its own");
            }
        }

        if (values.Placed(StoreCa).FirstOrDefault() is ({ } authority, var named))
        {
            var isTls = values.IsMistaken(Store) || values.Get(Store) is Storage.RedisAddress { Url.Scheme: "rediss" };
            values.Problems.AddRange(
                !isTls ? [$"{named}: it is only for a rediss:// store"] : File.Exists(authority) ? [] : [$"{named}: there is no file {authority}"]);
        }

        var core = values.All(CoreListen);
        foreach (var (server, place) in servers)
        {
            if (core.Length > 0 && !values.IsMistaken(CoreListen) && !core.Any(own => Reaches(own, server)))
            {
                values.Problems.Add($"{place}: no address in core-listen has the transport and address family of {server}");
            }

            if (server.Address is { } address
                && sip.Find(own =>
                IsAt(own.Value.Bound, address, server.Port ?? server.Transport.GetValueOrDefault().DefaultPort())) is ({ } self, _))
            {
                values.Problems.Add($"{place}: {server} is the edge's own listener {self}; move one of them to another port");
            }
        }
    }

    private static bool Reaches(ListenAddress own, ServerName server) =>
        (server.Transport is { } named ? named == own.Transport : own.Transport != Transport.Tls || server.Address is null)
        && (server.Address?.IsV4 ?? own.Bound.Address.IsV4) == own.Bound.Address.IsV4;

    private static bool IsAt(Endpoint bound, IpAddress address, int port) =>
        Overlap(bound, new Endpoint(address, port)) && (!bound.Address.IsAny || LocalAddresses.Contains(address));

    // Port 0 takes any free one.
    private static bool Overlap(Endpoint one, Endpoint other) =>
        one.Port == other.Port && one.Port != 0 && one.Address.IsV4 == other.Address.IsV4
        && (one.Address == other.Address || one.Address.IsAny || other.Address.IsAny);
}
