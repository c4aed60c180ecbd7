using System.Net;
using Pcscf.Diameter.Messages;
using Pcscf.Diameter.Peers;
using Pcscf.Lab.Cx;

namespace Pcscf.Tests.Simulation;

/// <summary>One end of a Diameter connection on the simulated network.</summary>
internal sealed class SimulatedLink(SimulatedNetwork network, string local, string remote) : ILink
{
    private Pcscf.Diameter.Peers.Peer? far;

    public IPEndPoint Local { get; } = IPEndPoint.Parse(local);

    public IPEndPoint Remote { get; } = IPEndPoint.Parse(remote);

    public List<DiameterMessage> Sent { get; } = [];

    public bool IsClosed { get; private set; }

    /// <summary>While it is not null, what is sent waits there.</summary>
    public List<byte[]>? Held { get; set; }

    /// <summary>Returns the ends of the caller and of the called.</summary>
    public static (SimulatedLink Near, SimulatedLink Far) Connect(
        SimulatedNetwork network, DiameterEnd caller, DiameterEnd called, string from = "127.0.0.1:40000")
    {
        var (near, far) = (new SimulatedLink(network, from, "127.0.0.1:3868"), new SimulatedLink(network, "127.0.0.1:3868", from));
        near.far = new(called.Node, far, called, isInitiator: false);
        far.far = new(caller.Node, near, caller, isInitiator: true);
        network.Settle();
        return (near, far);
    }

    public void Send(byte[] bytes)
    {
        Sent.Add(Codec.Read(bytes, Dialect.Dictionary));
        Held?.Add(bytes);
        if (Held is null && !IsClosed)
        {
            network.Later(() => far?.Receive(bytes));
        }
    }

    public void Release()
    {
        (var held, Held) = (Held, null);
        held?.ForEach(bytes => far?.Receive(bytes));
        network.Settle();
    }

    public void Close()
    {
        IsClosed = true;
        network.Later(() => far?.Close("it closed the connection"));
    }
}
