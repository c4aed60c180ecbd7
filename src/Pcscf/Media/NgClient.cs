using System.Collections.Concurrent;
using System.Net.Sockets;
using Pcscf.Sip.Text;
using Pcscf.Sip.Transports;

namespace Pcscf.Media;

/// <summary>What rtpengine answered, or why it did not.</summary>
internal sealed record NgReply(Dictionary<string, object>? Fields, string? Silence = null)
{
    public string? Error => Silence ?? Text("error-reason");

    public string? Text(string key) => Fields?.GetValueOrDefault(key) is byte[] text ? Syntax.AsString(text) : null;
}

/// <summary>Requests and replies of the ng protocol on UDP. rtpengine knows a repeated request by its cookie.</summary>
internal sealed class NgClient : IDisposable
{
    /// <summary>Each try waits twice as long as the last, and together they take the whole time.</summary>
    private const int Tries = 4;

    private readonly ConcurrentDictionary<string, TaskCompletionSource<NgReply>> waiting = new();
    private readonly Endpoint server;
    private readonly TimeSpan timeout;
    private readonly Socket socket;

    public NgClient(Endpoint server, TimeSpan timeout)
    {
        (this.server, this.timeout) = (server, timeout);
        socket = new Socket(server.Address.Family, SocketType.Dgram, ProtocolType.Udp) { ReceiveBufferSize = 4 << 20, SendBufferSize = 1 << 20 };
        socket.Connect(server.ToSystem());
        _ = Task.Run(ReceiveUntilClosedAsync);
    }

    public void Dispose() => socket.Dispose();

    public async Task<NgReply> AskAsync(Dictionary<string, object> request)
    {
        var cookie = $"{RandomIds.Next():x16}";
        var (wire, reply) = (Encode(cookie, request), waiting[cookie] = new(TaskCreationOptions.RunContinuationsAsynchronously));
        try
        {
            for (var attempt = 0; attempt < Tries && !reply.Task.IsCompleted; attempt++)
            {
                await socket.SendAsync(wire);
                var patience = timeout * (1 << attempt) / ((1 << Tries) - 1);
                await ((Task)reply.Task).WaitAsync(patience).ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
            }

            return reply.Task.IsCompleted ? await reply.Task : new NgReply(null, $"rtpengine at {server} does not answer");
        }
        catch (Exception error) when (error is SocketException or ObjectDisposedException)
        {
            return Unreachable();
        }
        finally
        {
            waiting.TryRemove(cookie, out _);
        }
    }

    private static byte[] Encode(string cookie, Dictionary<string, object> request)
    {
        using var wire = ByteWriter.Rent();
        return wire.Write($"{cookie} ").WriteBencoded(request).Written.ToArray();
    }

    private NgReply Unreachable() => new(null, $"rtpengine at {server} cannot be reached");

    private async Task ReceiveUntilClosedAsync()
    {
        var buffer = new byte[ushort.MaxValue];
        while (!socket.SafeHandle.IsClosed)
        {
            try
            {
                var length = await socket.ReceiveAsync(buffer);
                OnDatagram(buffer.AsSpan(0, length));
            }
            catch (Exception error) when (error is SocketException or ObjectDisposedException)
            {
                // An ICMP error does not say which request it is about.
                foreach (var reply in waiting.Values)
                {
                    reply.TrySetResult(Unreachable());
                }
            }
        }
    }

    private void OnDatagram(Bytes datagram)
    {
        if (waiting.TryGetValue(datagram.Before(' ').AsString(), out var reply)
            && Bencode.Read(datagram.After(' ')) is Dictionary<string, object> fields)
        {
            reply.TrySetResult(new NgReply(fields));
        }
    }
}
