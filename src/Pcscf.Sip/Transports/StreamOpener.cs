using System.Net.Security;
using System.Net.Sockets;
using System.Security.Authentication;

namespace Pcscf.Sip.Transports;

/// <summary>An address that stands for a peer's, and a maker of bound sockets that reach it.</summary>
internal sealed record Detour(Endpoint To, Func<Socket> NewSocket);

/// <summary>Turns a socket into the stream that carries SIP: it connects if it must, and does the TLS handshake if there is one.</summary>
internal static class StreamOpener
{
    /// <summary>Allows for one lost SYN, and leaves a request time to fall back to UDP or to the next upstream.</summary>
    private static readonly TimeSpan ConnectTimeout = TimeSpan.FromSeconds(2);

    public static Socket NewSocket(IpAddress local)
    {
        var socket = new Socket(local.Family, SocketType.Stream, ProtocolType.Tcp);
        try
        {
            socket.Bind(new Endpoint(local, 0).ToSystem());
            return socket;
        }
        catch (SocketException)
        {
            socket.Dispose();
            throw;
        }
    }

    public static async Task ConnectAsync(Socket socket, Endpoint peer)
    {
        using var deadline = new CancellationTokenSource(ConnectTimeout);
        await socket.ConnectAsync(peer.ToSystem(), deadline.Token);
    }

    /// <param name="socket">A connected socket, which stays the caller's to close.</param>
    /// <param name="tls">Null for plain TCP.</param>
    /// <param name="peerName">Whom we have connected to. Null when the peer connected.</param>
    /// <param name="patience">How long a handshake may take.</param>
    /// <exception cref="AuthenticationException">The handshake failed. The message says how.</exception>
    public static async Task<Stream> OpenAsync(Socket socket, TlsSettings? tls, string? peerName, TimeSpan patience)
    {
        socket.NoDelay = true;
        socket.SetSocketOption(SocketOptionLevel.Socket, SocketOptionName.KeepAlive, true);
        var plain = new NetworkStream(socket);
        if (tls is null)
        {
            return plain;
        }

        var secure = new SslStream(plain);
        using var deadline = new CancellationTokenSource(patience);
        try
        {
            await (peerName is null ? tls.AcceptAsync(secure, deadline.Token) : tls.ConnectAsync(secure, peerName, deadline.Token));
            return secure;
        }
        catch (Exception error) when (error is AuthenticationException or IOException or OperationCanceledException)
        {
            await secure.DisposeAsync();
            throw new AuthenticationException(Explain(error, peerName));
        }
    }

    private static string Explain(Exception error, string? peerName) => error.GetBaseException().Message.TrimEnd('.') switch
    {
        _ when error is OperationCanceledException => "it took too long",
        _ when error is IOException => peerName is null ? "the peer hung up, and may not trust our certificate" : "the peer hung up",
        var words when words.Contains("NameMismatch", StringComparison.Ordinal) => $"its certificate is not for {peerName}",
        var words when words.Contains("NotTimeValid", StringComparison.Ordinal) => "its certificate has expired, or is not yet valid",
        var words when words.Contains("certificate chain", StringComparison.Ordinal) => "its certificate is from no CA that is trusted here",
        var words when words.Contains("frame", StringComparison.Ordinal) => "the peer does not speak TLS",
        var words => words,
    };
}
