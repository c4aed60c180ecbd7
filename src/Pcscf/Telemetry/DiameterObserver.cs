using System.Text.Json;
using Microsoft.Extensions.Logging;
using Pcscf.Lab.Cx;
using Pcscf.Lab.Hss;
using Prometheus;

namespace Pcscf.Telemetry;

/// <summary>Tells the log and the metrics what happens on Diameter.</summary>
internal sealed partial class DiameterObserver : IDiameterObserver
{
    private readonly TaskCompletionSource firstNews = new();
    private readonly ILogger logger;
    private readonly LogBudget budget;
    private readonly Counter requests;
    private readonly bool isClient;
    private int peers;

    /// <summary>A client tries again and again, and says each cause once.</summary>
    private string? lastCause;

    public DiameterObserver(ILogger logger, LogBudget budget, Instruments instruments, bool isClient)
    {
        (this.logger, this.budget, this.isClient) = (logger, budget, isClient);
        requests = instruments.Counter(
            "pcscf_diameter_requests_total", "Diameter requests, sent and received, by their result.", "command", "result");
        instruments.Gauge("pcscf_diameter_peers", "Diameter connections that are open.", () => peers);
    }

    /// <summary>Ends when a connection has opened or failed.</summary>
    public Task FirstNews => firstNews.Task;

    public void OnOpen(string peer)
    {
        Interlocked.Increment(ref peers);
        lastCause = null;
        if (budget.Allows("diameter_open"))
        {
            Opened(peer);
        }

        firstNews.TrySetResult();
    }

    public void OnClosed(string peer, string cause, bool wasOpen)
    {
        if (wasOpen)
        {
            Interlocked.Decrement(ref peers);
        }

        if ((!isClient || Interlocked.Exchange(ref lastCause, cause) != cause) && budget.Allows("diameter_closed"))
        {
            var level = wasOpen && (!isClient || cause == Diameter.Peers.Peer.Stopping) ? LogLevel.Information : LogLevel.Warning;
            Closed(level, peer, wasOpen ? "has ended" : "has failed", cause);
        }

        firstNews.TrySetResult();
    }

    public void OnExchange(Question question, Answer answer, bool isOurs)
    {
        var result = JsonNamingPolicy.SnakeCaseLower.ConvertName($"{answer.Result}");
        requests.WithLabels(question.Name, result).Inc();

        // The S-CSCF has its own lines, and asks for one scheme after another.
        var isRoutine = isClient || (!isOurs && question is not AssignmentQuestion { Type: not AssignmentType.Reregistration }
            && (answer.IsSuccess || answer.Result == Result.NotRegistered));
        var level = isRoutine ? LogLevel.Debug : answer.Result == Result.Unreachable ? LogLevel.Warning : LogLevel.Information;
        if (logger.IsEnabled(level) && budget.Allows($"diameter_{result}"))
        {
            var (about, cause) = (SafeText.Cut(Describe(question)), answer.Cause is null ? "" : $": {SafeText.Cut(answer.Cause)}");
            Exchanged(level, question.Name, about, result, cause);
        }
    }

    public void OnRefused(string peer, uint command, uint result, string cause)
    {
        requests.WithLabels("other", "refused").Inc();
        if (budget.Allows("diameter_refused"))
        {
            Refused(command, peer, result, SafeText.Cut(cause));
        }
    }

    public void OnFault(Exception fault) => logger.Fault(fault);

    private static string Describe(Question question) => question switch
    {
        AuthorizationQuestion uar => $"{uar.Impi} {uar.Impu}".Trim(),
        LocationQuestion lir => lir.Impu,
        AssignmentQuestion sar => $"{sar.Impi} {string.Join(' ', sar.Impus)} ({sar.Type} at {sar.Server})".Trim(),
        AuthenticationQuestion { Credentials.Extensions: [_, ..] others } =>
            $"{question.Impi} (with the parameters {string.Join(", ", others.Select(one => one.Split('=')[0]))})",
        Termination rtr => $"{rtr.Impi} ({rtr.Cause ?? $"{rtr.Reason}"})",
        _ => question.Impi ?? Logs.Absent,
    };

    [LoggerMessage(LogLevel.Information, "Diameter: connected with {Peer}")]
    private partial void Opened(string peer);

    [LoggerMessage(Message = "Diameter: the connection with {Peer} {What}: {Explanation}")]
    private partial void Closed(LogLevel level, string peer, string what, string explanation);

    [LoggerMessage(Message = "Diameter: {Command} for {About} got {Result}{Explanation}")]
    private partial void Exchanged(LogLevel level, string command, string about, string result, string explanation);

    [LoggerMessage(LogLevel.Warning, "Diameter: command {Command} from {Peer} got {Result}: {Explanation}")]
    private partial void Refused(uint command, string peer, uint result, string explanation);
}
