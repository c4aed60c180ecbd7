using System.Collections.Concurrent;
using Pcscf.Edge.CheckTable;
using Pcscf.Edge.Identity;
using Pcscf.Edge.Reasons;
using Pcscf.Sip.Messages;
using Pcscf.Sip.Text;
using Pcscf.Timelines;

namespace Pcscf.Telemetry;

/// <summary>A call that was answered.</summary>
/// <param name="CallId">Its Call-ID.</param>
/// <param name="Caller">The asserted identity, or else From.</param>
/// <param name="Callee">The identity in To.</param>
/// <param name="Impi">A party behind this edge.</param>
/// <param name="Answered">When the 2xx passed.</param>
internal sealed record ActiveCall(string CallId, string Caller, string Callee, Impi Impi, DateTime Answered);

/// <summary>The calls between their 2xx and their BYE, for the page and the metrics. Routing never asks it.</summary>
internal sealed class ActiveCalls
{
    /// <summary>Further calls are not listed or counted.</summary>
    public const int MaxListed = 100_000;

    /// <summary>Neither party may live to send a BYE.</summary>
    private static readonly TimeSpan LongestCall = TimeSpan.FromHours(24);

    private readonly ConcurrentDictionary<long, ActiveCall> calls = new();
    private int count;

    public int Count => count;

    public IEnumerable<ActiveCall> All => calls.Select(pair => pair.Value);

    public void Follow(in Exchange exchange)
    {
        var request = exchange.Request.Message;
        if (request is { Method: Method.Invite, IsInDialog: false } && exchange is { Response: { IsSuccess: true } ok, Impi: { } impi }
            && count < MaxListed)
        {
            // A call between two of our phones passes twice, and is one call. The caller's leg is answered last, and knows it best.
            var key = KeyOf(ok);
            var isFromUe = exchange.Request.Source.Side == Sip.Transports.Side.Access;
            var caller = isFromUe && exchange.Asserted is { } asserted ? asserted.Uri : NameAddress.UriOf(request[Header.From]);
            var call = new ActiveCall(Text(request.CallId), Text(caller), Text(NameAddress.UriOf(request[Header.To])), impi, DateTime.UtcNow);
            Interlocked.Add(ref count, calls.TryAdd(key, call) ? 1 : 0);
            calls[key] = call;
        }
        else if (request.Method == Method.Bye ? exchange.Status is not (401 or 407) : exchange.Status == 481)
        {
            End(request);
        }
    }

    /// <summary>A BYE ends its call even when the far party cannot be reached. One that was not the sender's to send does not.</summary>
    public void Follow(in EdgeEvent refusal)
    {
        if (refusal is { Message: { Method: Method.Bye, IsRequest: true, IsReadable: true } bye }
            && refusal.Reason is Reason.NoAnswer or Reason.FlowFailed or Reason.RegistrationEnded
                or Reason.ScscfSilent or Reason.CoreUnreachable or Reason.NextHopUnavailable)
        {
            End(bye);
        }
    }

    /// <summary>Forgets calls whose phone has gone. An emergency caller need not be registered.</summary>
    public void Sweep(AddressCheckTable table)
    {
        foreach (var (key, call) in calls)
        {
            if (DateTime.UtcNow - call.Answered > LongestCall || (call.Impi.Text != "" && table.Of(call.Impi) is []))
            {
                Remove(key);
            }
        }
    }

    private static string Text(Bytes bytes) => SafeText.Cut(bytes.AsString());

    // The same from either end.
    private static long KeyOf(SipMessage message) =>
        message.CallHash + RecordHead.HashOf(message.FromTag) + RecordHead.HashOf(message.ToTag);

    private void End(SipMessage request) => Remove(KeyOf(request));

    private void Remove(long key) => Interlocked.Add(ref count, calls.TryRemove(key, out _) ? -1 : 0);
}
