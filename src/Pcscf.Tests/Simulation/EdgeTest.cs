using Pcscf.Edge;
using Pcscf.Edge.Reasons;
using Pcscf.Sip.Transports;

namespace Pcscf.Tests.Simulation;

/// <summary>Gives each test an edge of its own.</summary>
public abstract class EdgeTest : IDisposable
{
    private protected EdgeNetwork Network { get; private set; } = new();

    private protected ScriptedCore Core => Network.Core;

    public void Dispose()
    {
        Dispose(isDisposing: true);
        GC.SuppressFinalize(this);
    }

    protected virtual void Dispose(bool isDisposing) => Network.Dispose();

    /// <summary>Starts over with other options or listeners.</summary>
    private protected void Configure(
        Func<EdgeOptions, EdgeOptions>? change = null, Func<ListenAddress, ListenAddress?>? place = null, bool isStored = false,
        bool hasIpsec = false)
    {
        Network.Dispose();
        Network = new EdgeNetwork(change, place, isStored, hasIpsec);
    }

    /// <summary>The peer got the response of that reason, whose Warning and event say why.</summary>
    private protected Message IsRefused(Peer peer, int status, Reason reason)
    {
        var response = peer.Receives(status);
        Assert.StartsWith("399 ", response["Warning"]);
        Assert.Contains(Explanation.Of(reason).Cause, response["Warning"]);
        Assert.Equal((reason, status), (Network.LastReason, Network.Events[^1].Status));
        return response;
    }
}
