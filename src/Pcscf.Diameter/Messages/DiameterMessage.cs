namespace Pcscf.Diameter.Messages;

/// <summary>A request or an answer (RFC 6733 3).</summary>
internal sealed record DiameterMessage(uint Application, uint Command, bool IsRequest, AvpList Avps)
{
    public bool IsProxiable { get; init; }

    public bool IsError { get; init; }

    public uint HopByHop { get; init; }

    public uint EndToEnd { get; init; }

    /// <summary>Null unless it was read with a fault. It then has the AVPs that came before the fault.</summary>
    public Flaw? Flaw { get; init; }

    public uint? Result => Avps[BaseAvps.ResultCode]?.Number;
}
