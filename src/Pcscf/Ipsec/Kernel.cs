using System.ComponentModel;
using System.Runtime.InteropServices;
using System.Text;
using Pcscf.Sip.Transports;

namespace Pcscf.Ipsec;

/// <summary>The two system calls that .NET has no way to make. A failure is a <see cref="Win32Exception"/> with its errno.</summary>
internal static partial class Kernel
{
    public const int NotPermitted = 1, AccessDenied = 13;

    private const int Inet = 2, Inet6 = 10, Raw = 3, CloseOnExec = 0x80000;

    /// <summary>.NET refuses a raw socket of this protocol.</summary>
    public static nint OpenEspSocket(bool v4) => Checked(socket(v4 ? Inet : Inet6, Raw | CloseOnExec, Segments.Esp));

    /// <summary>An ioctl on a <c>struct ifreq</c> (netdevice(7)). Returns the interface's name, which the kernel may have completed.</summary>
    public static string Configure(SafeHandle handle, nuint request, string name, Bytes value)
    {
        const int NameSize = 16;
        Span<byte> ifreq = stackalloc byte[NameSize + 24];
        Encoding.ASCII.GetBytes(name, ifreq);
        value.CopyTo(ifreq[NameSize..]);
        Checked(ioctl(handle, request, ref ifreq[0]));
        return Encoding.ASCII.GetString(ifreq[..ifreq.IndexOf((byte)0)]);
    }

    public static Bytes SocketAddress(IpAddress address) =>
        Sip.Transports.Linux.KernelLayout.WriteAddress(new Endpoint(address, 0), new byte[Sip.Transports.Linux.KernelLayout.AddressSize]);

    private static int Checked(int result) => result >= 0 ? result : throw new Win32Exception(Marshal.GetLastPInvokeError());

    [LibraryImport("libc", SetLastError = true)]
    private static partial int socket(int family, int type, int protocol);

    [LibraryImport("libc", SetLastError = true)]
    private static partial int ioctl(SafeHandle handle, nuint request, ref byte argument);
}
