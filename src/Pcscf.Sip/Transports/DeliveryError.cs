namespace Pcscf.Sip.Transports;

/// <summary>Why a message did not get through.</summary>
internal enum DeliveryError : byte
{
    None,

    /// <summary>The request went out and no final response came in time.</summary>
    NoAnswer,

    /// <summary>There is no route, or ICMP says that nothing listens.</summary>
    Unreachable,

    /// <summary>The connection never opened, so nothing was sent.</summary>
    ConnectFailed,

    /// <summary>The connection closed, or the flow leads to someone else now.</summary>
    Closed,

    /// <summary>It does not fit in a datagram.</summary>
    TooLarge,

    // Why we refused or ended a connection.
    TooManyConnections,
    TooManyFromAddress,
    NoFirstMessage,
    HalfSent,
    Idle,
    NotReading,
    OutOfBuffers,
    SpeaksTls,
    HandshakeFailed,
}

internal static class DeliveryErrors
{
    /// <summary>Goes on from the name of the peer.</summary>
    public static string InWords(this DeliveryError error) => error switch
    {
        DeliveryError.None => "took the message",
        DeliveryError.NoAnswer => "was silent",
        DeliveryError.Unreachable => "is unreachable, or nothing listens there",
        DeliveryError.ConnectFailed => "took no connection",
        DeliveryError.Closed => "has closed its flow",
        DeliveryError.TooManyConnections => "found no room for its connection",
        DeliveryError.TooManyFromAddress => "has too many connections from its address",
        DeliveryError.NoFirstMessage => "connected and sent no message",
        DeliveryError.HalfSent => "never finished its message, whose Content-Length may be too large",
        DeliveryError.Idle => "was idle, and is not registered",
        DeliveryError.NotReading => "does not read what is sent to it",
        DeliveryError.OutOfBuffers => "needed more buffer space than was left",
        DeliveryError.SpeaksTls => "speaks TLS to a port for plain TCP",
        DeliveryError.HandshakeFailed => "did not complete the TLS handshake",
        _ => "cannot be sent so large a datagram",
    };
}
