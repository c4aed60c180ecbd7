using System.Net;
using System.Net.NetworkInformation;
using System.Net.Sockets;

namespace Pcscf.Tests.Interop;

/// <summary>Ports and waiting for tests that use real sockets.</summary>
internal static class Loopback
{
    /// <summary>Only a failing test waits this long.</summary>
    public static readonly TimeSpan Patience = TimeSpan.FromSeconds(30);

    // Below the ports that the system hands out by itself, and apart from another test run's.
    private static int lastPort = 20_000 + (Environment.ProcessId % 20 * 500);

    /// <summary>A port that no other test has had, and that is free for UDP and TCP. So is the next, which baresip takes for TLS.</summary>
    public static int FreePort()
    {
        while (true)
        {
            var port = Interlocked.Add(ref lastPort, 4);
            if (CanBind(IPAddress.Any, SocketType.Dgram, port) && CanBind(IPAddress.Any, SocketType.Stream, port)
                && CanBind(IPAddress.Any, SocketType.Stream, port + 1))
            {
                return port;
            }
        }
    }

    public static bool CanBind(IPAddress address, SocketType type, int port)
    {
        try
        {
            using var socket = new Socket(address.AddressFamily, type, ProtocolType.Unspecified);
            socket.Bind(new IPEndPoint(address, port));
            return true;
        }
        catch (SocketException)
        {
            return false;
        }
    }

    /// <summary>Waits for a process to open a UDP port, without sending it anything.</summary>
    public static void AwaitUdpListener(int port, ChildProcess owner) =>
        owner.Await(() => IPGlobalProperties.GetIPGlobalProperties().GetActiveUdpListeners().Any(own => own.Port == port), $"port {port}");

    public static void AwaitTcpListener(int port, ChildProcess owner) =>
        owner.Await(() => IPGlobalProperties.GetIPGlobalProperties().GetActiveTcpListeners().Any(own => own.Port == port), $"port {port}");
}
