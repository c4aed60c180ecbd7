using System.ComponentModel;
using System.Net.Sockets;
using Pcscf.Configuration;
using Pcscf.Hosting;
using Pcscf.Sip.Security;
using Pcscf.Sip.Transports;
using Pcscf.Sip.Transports.Linux;

namespace Pcscf.Ipsec;

/// <summary>Gets what ESP in user space needs of the host, or says what is missing and how to grant it.</summary>
internal static class EspSetup
{
    /// <summary>Each of a UE's sets needs its own: the old, the established and two temporary ones.</summary>
    public const int ClientPorts = 4;

    private const string Remedy = "run as root, or grant CAP_NET_RAW and CAP_NET_ADMIN, as by 'setcap cap_net_raw,cap_net_admin+ep' on the program, "
        + "systemd's AmbientCapabilities or Docker's --cap-add";

    /// <param name="beside">The unprotected addresses. Each gets the protected ports.</param>
    /// <param name="serverPort">The client ports follow it. Zero takes free ones, for a single address.</param>
    /// <param name="side">Whom it serves.</param>
    /// <param name="budget">Limits its connections.</param>
    public static EspStack Open(IEnumerable<ListenAddress> beside, int serverPort, Side side, ConnectionBudget budget)
    {
        if (!LinuxDatagramListener.IsSupported)
        {
            throw new StartupException("IPsec needs 64-bit Linux");
        }

        // A wildcard serves its whole family.
        var all = beside.DistinctBy(own => own.Bound.Address).ToList();
        all.RemoveAll(
            own => !own.Bound.Address.IsAny && all.Exists(other => other.Bound.Address.IsAny && other.Bound.Address.IsV4 == own.Bound.Address.IsV4));
        var problems = new List<string>();
        var sockets = all.Select(own => own.Bound.Address.IsV4).Distinct().Select(v4 => (v4, Socket: TryOpenSocket(v4, problems))).ToList();
        var device = TryOpenDevice(problems);
        var guards = all.SelectMany(own => Enumerable.Range(0, 1 + ClientPorts)
            .Select(
                step => TryGuard(own.Bound with { Port = serverPort == 0 ? 0 : serverPort + step }, problems))).OfType<CleartextGuard>().ToArray();
        if (problems is not [] || device is null)
        {
            ((IDisposable?[])[device, .. guards, .. sockets.Select(one => one.Socket)]).ToList().ForEach(opened => opened?.Dispose());
            throw new StartupException([.. problems.Distinct()]);
        }

        var listeners =
            from own in all
            from transport in (Transport[])[Transport.Udp, Transport.Tcp]
            select new ProtectedListener(new ListenAddress(transport, own.Bound with { Port = guards[0].Bound.Port }, own.AdvertisedHost), side);
        var byFamily = sockets.ToDictionary(one => one.v4, one => one.Socket ?? throw new InvalidOperationException());
        return new EspStack([.. listeners], guards, byFamily, new ProtectedTcp(device, budget));
    }

    private static EspSocket? TryOpenSocket(bool v4, List<string> problems)
    {
        try
        {
            return new EspSocket(v4);
        }
        catch (Win32Exception error)
        {
            problems.Add(error.NativeErrorCode is Kernel.NotPermitted or Kernel.AccessDenied
                ? $"IPsec needs CAP_NET_RAW for a raw socket; {Remedy}"
                : $"IPsec cannot open a raw socket: {error.Message}");
            return null;
        }
    }

    private static TunDevice? TryOpenDevice(List<string> problems)
    {
        try
        {
            return new TunDevice();
        }
        catch (Exception error) when (error is Win32Exception or IOException or UnauthorizedAccessException)
        {
            problems.Add(error switch
            {
                Win32Exception { NativeErrorCode: Kernel.NotPermitted } => $"IPsec needs CAP_NET_ADMIN for a TUN device; {Remedy}",
                UnauthorizedAccessException =>
                    $"IPsec needs to open {TunDevice.Path}, and may not; give it mode 0666, or allow the device to the service",
                _ => $"IPsec needs {TunDevice.Path} ({error.Message.TrimEnd('.')}); run 'modprobe tun', or give Docker --device {TunDevice.Path}",
            });
            return null;
        }
    }

    private static CleartextGuard? TryGuard(Endpoint bound, List<string> problems)
    {
        try
        {
            return new CleartextGuard(bound);
        }
        catch (SocketException error)
        {
            problems.Add(StartupException.CannotListen($"the protected port {bound}", IpsecSettings.Port.Name, error));
            return null;
        }
    }
}
