using System.Net.Sockets;
using Pcscf.Ipsec;
using Pcscf.Sip.Transports;

namespace Pcscf.Hosting;

/// <summary>Binds SIP addresses, notes every one that fails, and closes the rest together.</summary>
internal sealed class OpenListeners(ConnectionLimits limits, TlsSettings? tls = null) : IDisposable
{
    private readonly ConnectionBudget budget = new(limits);
    private readonly List<SocketListener> open = [];
    private readonly List<string> problems = [];

    public IReadOnlyList<Listener> All => [.. open, .. Ipsec?.Listeners ?? []];

    public EspStack? Ipsec { get; private set; }

    /// <summary>Those that need no SAs.</summary>
    public IEnumerable<Listener> On(Side side) => open.Where(listener => listener.Side == side);

    /// <param name="addresses">What to bind.</param>
    /// <param name="side">Whom they serve.</param>
    /// <param name="setting">The setting that changes them.</param>
    /// <param name="areDefaults">Lets a host with no IPv6 do without those addresses.</param>
    public void Open(IEnumerable<ListenAddress> addresses, Side side, string setting, bool areDefaults = false)
    {
        foreach (var address in addresses.SelectMany(PortableDatagramListener.Spread))
        {
            try
            {
                open.Add(OpenBeside(address, side) ?? SocketListener.Open(address, side, budget, tls));
            }
            catch (SocketException error)
            {
                if (!areDefaults || address.Bound.Address.IsV4 || error.SocketErrorCode == SocketError.AddressAlreadyInUse)
                {
                    problems.Add(StartupException.CannotListen(address, setting, error));
                }
            }
        }
    }

    /// <summary>Adds protected ports on each address that the side has by now.</summary>
    public void OpenProtected(Side side, int serverPort)
    {
        try
        {
            Ipsec = problems is [] ? EspSetup.Open(On(side).Select(listener => listener.Address), serverPort, side, budget) : null;
        }
        catch (StartupException failure)
        {
            problems.AddRange(failure.Problems);
        }
    }

    public void ThrowIfAnyFailed()
    {
        if (problems.Count > 0)
        {
            Dispose();
            throw new StartupException(problems);
        }
    }

    public void Dispose()
    {
        open.ForEach(listener => listener.Dispose());
        Ipsec?.Dispose();
        Ipsec = null;
    }

    /// <summary>Where any port will do, TCP takes that of UDP if it can, as a large request changes transport and not port.</summary>
    private SocketListener? OpenBeside(ListenAddress address, Side side)
    {
        var twin = open.FindLast(other => other.Side == side && other.Bound.Address == address.Bound.Address && other.Transport != address.Transport);
        try
        {
            return address is { Bound.Port: 0, Transport: not Transport.Tls } && twin is not null
                ? SocketListener.Open(address with { Bound = twin.Bound }, side, budget)
                : null;
        }
        catch (SocketException)
        {
            return null;
        }
    }
}
