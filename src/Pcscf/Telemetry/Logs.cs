using Microsoft.Extensions.DependencyInjection;
using Microsoft.Extensions.Logging;
using Pcscf.Configuration;
using Pcscf.Edge.Routing;
using Pcscf.Sip.Transports;

namespace Pcscf.Telemetry;

/// <summary>Sets up the log, which goes to standard output, and holds the lines of start and stop.</summary>
internal static partial class Logs
{
    /// <summary>The category whose lines are written at every log level.</summary>
    public const string Startup = "Pcscf.Startup";

    public const string Edge = "Pcscf.Edge", Core = "Pcscf.Core";

    /// <summary>Stands in a sentence for a part that is not known. JSON leaves the part out.</summary>
    public const string Absent = "-";

    public static void AddLines(this ILoggingBuilder logging, LogLevel level, LogFormat format)
    {
        // The host would report a port in use with a stack trace, and we report it in words.
        logging.SetMinimumLevel(level).AddFilter(Startup, LogLevel.Information)
            .AddFilter("Microsoft", LogLevel.Warning).AddFilter("Microsoft.Extensions.Hosting", LogLevel.None);
        logging.Services.AddSingleton<ILoggerProvider>(_ => new LogOutput(format, Console.OpenStandardOutput()));
    }

    public static string NameOf(LogLevel level) => level switch
    {
        <= LogLevel.Debug => "debug",
        LogLevel.Information => "info",
        LogLevel.Warning => "warning",
        _ => "error",
    };

    [LoggerMessage(LogLevel.Information, "Listening for {Peers} on {Addresses}")]
    public static partial void Listening(this ILogger log, string peers, Listed addresses);

    public static void Relaying(this ILogger log, CoreServer[] upstreams, CoreServer[] ecscfs)
    {
        log.Relaying("REGISTER", new Listed(upstreams is [] ? ["no address yet"] : upstreams));
        if (ecscfs is not [])
        {
            log.Relaying("emergency calls", new Listed(ecscfs));
        }
    }

    [LoggerMessage(LogLevel.Information, "Relaying {Traffic} to {Servers}")]
    public static partial void Relaying(this ILogger log, string traffic, Listed servers);

    [LoggerMessage(LogLevel.Information, "The certificate is for {Subject}, until {Until:yyyy-MM-dd}, from {Path}")]
    public static partial void ServingCertificate(this ILogger log, string subject, DateOnly until, string path);

    [LoggerMessage(LogLevel.Error, "The last good certificate stays in force: {Problem}")]
    public static partial void KeepingCertificate(this ILogger log, string problem);

    [LoggerMessage(LogLevel.Information, "Relaying media through rtpengine at {Server}")]
    public static partial void MediaRelayUp(this ILogger log, Endpoint server);

    [LoggerMessage(LogLevel.Error, "Media cannot be relayed: {Problem}; check that it runs with that --listen-ng")]
    public static partial void MediaRelayDown(this ILogger log, string problem);

    [LoggerMessage(LogLevel.Information, "Keeping registrations in {Store}, which had {Count}")]
    public static partial void Storing(this ILogger log, object store, int count);

    [LoggerMessage(LogLevel.Information, "Stopping. Open transactions have {Seconds} s to finish; a second signal ends them")]
    public static partial void Draining(this ILogger log, double seconds);

    [LoggerMessage(LogLevel.Warning, "A name in a Service-Route leads nowhere, so its requests go to the upstream; add it to hosts: {Problem}")]
    public static partial void UnknownHop(this ILogger log, string problem);

    [LoggerMessage(LogLevel.Warning, "A look-up failed, and is repeated from time to time: {Problem}")]
    public static partial void LookUpFailed(this ILogger log, string problem);

    [LoggerMessage(LogLevel.Information, "The S-CSCF of {Domain} listens on {Addresses}")]
    public static partial void ServingHomeNetwork(this ILogger log, string domain, Listed addresses);

    [LoggerMessage(LogLevel.Information, "The HSS {Host} of the realm {Realm} listens on {Address}")]
    public static partial void ServingHss(this ILogger log, string host, string realm, string address);

    [LoggerMessage(LogLevel.Information, "Subscribers: {Count}, from {Origin}")]
    public static partial void LoadedSubscribers(this ILogger log, int count, string origin);

    [LoggerMessage(LogLevel.Error, "The last good subscribers stay in force, as the file has a mistake: {Problem}")]
    public static partial void KeepingSubscribers(this ILogger log, string problem);

    [LoggerMessage(
        LogLevel.Warning,
        "Anyone who reaches {Addresses} can register with the sample password; give --subscribers a file with passwords of your own")]
    public static partial void SamplePasswordExposed(this ILogger log, Listed addresses);

    [LoggerMessage(LogLevel.Information, "{Verdict} {Result}: {Detail}")]
    public static partial void Verdict(this ILogger log, string verdict, string result, string detail);

    [LoggerMessage(LogLevel.Information, "{Advice}")]
    public static partial void Advice(this ILogger log, string advice);

    [LoggerMessage(LogLevel.Error, "A bug in pcscf lost one message or change; please report it with the lines below")]
    public static partial void Fault(this ILogger log, Exception fault);

    [LoggerMessage(LogLevel.Information, "Ready. Status, metrics and health are at {Url}")]
    public static partial void Ready(this ILogger log, Listed url);

    [LoggerMessage(LogLevel.Warning, "{Count} lines were dropped, as the output did not take them in time")]
    public static partial void LinesDropped(this ILogger log, long count);

    [LoggerMessage(LogLevel.Information, "Stopped")]
    public static partial void Stopped(this ILogger log);
}

/// <summary>Things to name in a log line.</summary>
internal readonly record struct Listed(IEnumerable<object> Items)
{
    public override string ToString() => string.Join(", ", Items);
}
