using System.Net;
using Pcscf.Diameter.Messages;

namespace Pcscf.Diameter.Peers;

/// <summary>A transport connection. Neither method waits, or calls back.</summary>
internal interface ILink
{
    IPEndPoint Local { get; }

    IPEndPoint Remote { get; }

    void Send(byte[] bytes);

    /// <summary>After what has been sent.</summary>
    void Close();
}

/// <summary>What an application does with its peers. No lock of theirs is held when it is called.</summary>
internal interface IPeerUser
{
    /// <summary>The capabilities fit. Returns why that peer is not wanted all the same, or null if it is.</summary>
    Flaw? Admit(Peer peer);

    void OnOpen(Peer peer);

    /// <summary>Returns the flaw to answer with, or null if it answers by itself.</summary>
    Flaw? OnRequest(Peer peer, DiameterMessage request);

    void OnRefused(Peer peer, DiameterMessage request, Flaw flaw);

    /// <summary>Also for one that was never open.</summary>
    void OnClosed(Peer peer, string cause);

    void OnFault(Exception fault);
}
