using Microsoft.Extensions.Logging;
using Pcscf.Edge.Reasons;
using Pcscf.Sip.Text;
using Pcscf.Sip.Transports;

namespace Pcscf.Telemetry;

/// <summary>Writes one line for each of the edge's events. No line holds a header that could carry credentials.</summary>
internal sealed partial class EdgeLog(ILogger logger, LogBudget budget, TimeProvider time)
{
    public void Write(in EdgeEvent happened)
    {
        var explanation = Explanation.Of(happened.Reason);
        var level = explanation.Severity switch
        {
            Severity.Routine => LogLevel.Debug,
            Severity.Notable => LogLevel.Information,
            _ => LogLevel.Warning,
        };

        // Only the core can bring about a change to the table, so each is logged.
        if (!logger.IsEnabled(level) || (explanation.Kind != ReasonKind.TableChange && !budget.Allows(explanation.Label)))
        {
            return;
        }

        var impi = happened.Impi is { Text: { Length: > 0 } known } ? SafeText.Cut(known) : null;
        var detail = happened.Detail is { } text ? SafeText.Cut(text) : null;
        if (happened.Binding is { } binding)
        {
            var isGranted = happened.Reason is Reason.Registered or Reason.Refreshed;
            var change = explanation.Sentence(isGranted ? $"for {(binding.Expires - time.GetUtcNow()).TotalSeconds:0} s" : detail);
            var impu = SafeText.Cut(binding.AddressOfRecord);
            Changed(level, impi, impu, happened.Peer, change, explanation.Label);
            return;
        }

        var (message, why) = (happened.Message, explanation.Sentence(detail));
        if (happened.Reason is Reason.UpstreamDown or Reason.UpstreamUp)
        {
            Observed(level, why, explanation.Label);
            return;
        }

        var what = (message, happened.Reason) switch
        {
            ({ IsRequest: true }, _) => SafeText.Cut(message.MethodName.AsString()),
            (not null, _) => $"A {message.Status} response",
            (_, Reason.TooManyConnections or Reason.ConnectionCut or Reason.HandshakeFailed) => "A connection",
            (_, Reason.SubscriptionRefused) => "The outcome of a SUBSCRIBE",
            (_, Reason.ChallengeUnanswered or Reason.ChallengeRepeated) => "A request",
            _ => "A packet",
        };
        var callId = message is null || message.CallId.IsEmpty ? Logs.Absent : SafeText.Cut(message.CallId.AsString());
        if (explanation.Kind == ReasonKind.Notice)
        {
            Noticed(level, what, impi ?? Logs.Absent, happened.Peer, why, explanation.Label, callId);
        }
        else if (happened.Status == 0)
        {
            Dropped(level, what, impi ?? Logs.Absent, happened.Peer, why, explanation.Label, callId);
        }
        else
        {
            Refused(level, what, impi ?? Logs.Absent, happened.Peer, happened.Status, why, explanation.Label, callId);
        }
    }

    public void Fault(Exception fault)
    {
        if (budget.Allows("fault"))
        {
            logger.Fault(fault);
        }
    }

    [LoggerMessage(Message = "The edge finds that {Explanation} [{Reason}]")]
    private partial void Observed(LogLevel level, string explanation, string reason);

    [LoggerMessage(Message = "{Impi} as {Impu} at {Peer} {Explanation} [{Reason}]")]
    private partial void Changed(LogLevel level, string? impi, string impu, Flow peer, string explanation, string reason);

    [LoggerMessage(Message = "{What} from {Peer} got {Status}: {Explanation} [{Reason} user={Impi} call={CallId}]")]
    private partial void Refused(LogLevel level, string what, string impi, Flow peer, int status, string explanation, string reason, string callId);

    [LoggerMessage(Message = "{What} from {Peer} was dropped: {Explanation} [{Reason} user={Impi} call={CallId}]")]
    private partial void Dropped(LogLevel level, string what, string impi, Flow peer, string explanation, string reason, string callId);

    [LoggerMessage(Message = "{What} from {Peer}: {Explanation} [{Reason} user={Impi} call={CallId}]")]
    private partial void Noticed(LogLevel level, string what, string impi, Flow peer, string explanation, string reason, string callId);
}
