namespace Pcscf.Edge.Identity;

/// <summary>P-Charging-Vector (RFC 7315 4.6).</summary>
internal static class ChargingVector
{
    /// <summary>Gives a request that enters the network a charging identifier of its own.</summary>
    public static void AddChargingVector(this MessageEditor edit, string networkId) => WriteNew(networkId, edit.Add(Header.PChargingVector));

    public static void WriteNew(string networkId, ByteWriter output) =>
        output.Write("icid-value="u8).WriteHex(RandomIds.Next()).WriteHex(RandomIds.Next()).Write(";orig-ioi="u8).Write(networkId);

    /// <summary>The value for a UE's responses to a request of the core. Null if the request has none (TS 24.229 5.2.6.4.4).</summary>
    public static byte[]? ForResponsesTo(SipMessage request, string networkId)
    {
        var received = new Parameters(request[Header.PChargingVector]);
        if (!received.TryGet("icid-value"u8, out var icid))
        {
            return null;
        }

        using var value = ByteWriter.Rent();
        value.Write($"icid-value={icid}");
        if (received.TryGet("orig-ioi"u8, out var origin))
        {
            value.Write($";orig-ioi={origin}");
        }

        return value.Write($";term-ioi={networkId}").Written.ToArray();
    }
}
