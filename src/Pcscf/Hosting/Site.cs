using System.Net.Sockets;
using System.Runtime.InteropServices;
using Microsoft.AspNetCore.Builder;
using Microsoft.AspNetCore.Hosting;
using Microsoft.AspNetCore.Routing;
using Microsoft.Extensions.DependencyInjection;
using Microsoft.Extensions.Hosting;
using Microsoft.Extensions.Logging;
using Pcscf.Configuration;
using Pcscf.Sip.Transports;
using Pcscf.Telemetry;
using Pcscf.Web;

namespace Pcscf.Hosting;

/// <summary>A part of the process that has bound its ports and waits to be started.</summary>
internal interface IPart : IDisposable
{
    /// <summary>What is wrong with it, though it still serves. Anyone may read this.</summary>
    string? Ailment => null;

    void Start();

    /// <summary>Takes no new work, and returns when what is under way has ended, has had its time, or is to be cut short.</summary>
    Task DrainAsync(CancellationToken hurry) => Task.CompletedTask;
}

/// <summary>What the parts of one process share: the log, the metrics, the web server and the signals. It reads no settings but ours.</summary>
internal sealed class Site : IAsyncDisposable
{
    /// <summary>How long an HTTP request under way may delay a stop.</summary>
    private static readonly TimeSpan StopTimeout = TimeSpan.FromSeconds(2);

    private readonly List<IPart> parts = [];
    private readonly WebApplication web;
    private readonly Endpoint address;
    private volatile bool isServing;

    public Site(SettingValues values, IReadOnlyDictionary<string, string> environment)
    {
        (address, Environment) = (values.Get(EdgeSettings.Http), environment);
        var builder = WebApplication.CreateEmptyBuilder(new WebApplicationOptions { ContentRootPath = AppContext.BaseDirectory });
        builder.WebHost.UseKestrelCore().ConfigureKestrel(kestrel => kestrel.Listen(address.ToSystem()));
        builder.Services.AddRoutingCore().Configure<HostOptions>(host => host.ShutdownTimeout = StopTimeout);
        builder.Logging.AddLines(values.Get(EdgeSettings.Verbosity), values.Get(EdgeSettings.Format));
        if (new OtlpExport(environment) is { Signals: [_, ..] } otlp)
        {
            otlp.AddTo(builder, values.Get(EdgeSettings.Verbosity));
            Advice.AddRange(otlp.Destinations);
        }

        web = builder.Build();
        (Log, LogBudget) = (LoggerFor(Logs.Startup), new LogBudget(LoggerFor(Logs.Edge), TimeProvider.System));
        var guard = new AccessGuard(address.Address.IsLoopback, values.All(EdgeSettings.HttpToken).FirstOrDefault());
        Advice.AddRange(guard.IsLocked ? ["Off loopback, only metrics and health are served until http-token is set"] : []);
        web.Use(guard.InvokeAsync);
        web.Use(Paging.ExplainUnknownRoutesAsync);
        web.MapOperations(Instruments.Registry, () => IsReady, () => parts.Select(part => part.Ailment).OfType<string>());
        Instruments.AddRuntime();
    }

    /// <summary>For the lines of start and stop.</summary>
    public ILogger Log { get; }

    public LogBudget LogBudget { get; }

    public IReadOnlyDictionary<string, string> Environment { get; }

    public Instruments Instruments { get; } = new();

    /// <summary>Lines to print just before it says that it is ready.</summary>
    public List<string> Advice { get; } = [];

    public IEndpointRouteBuilder Routes => web;

    public bool IsReady => isServing && !web.Lifetime.ApplicationStopping.IsCancellationRequested;

    /// <summary>Whether what it was started to check has failed, or has not been checked yet.</summary>
    public bool HasFailed { get; set; }

    /// <summary>Stops as after a signal.</summary>
    public void Finish(bool isSuccess)
    {
        HasFailed = !isSuccess;
        _ = Task.Run(web.Lifetime.StopApplication);
    }

    public ILogger LoggerFor(string category) => web.Services.GetRequiredService<ILoggerFactory>().CreateLogger(category);

    public T Add<T>(T part)
        where T : IPart
    {
        parts.Add(part);
        return part;
    }

    /// <summary>Starts everything, and returns after a signal or <paramref name="stop"/>.</summary>
    public async Task ServeAsync(CancellationToken stop = default)
    {
        try
        {
            await web.StartAsync(stop);
            parts.ForEach(part => part.Start());
            isServing = true;
            Advice.ForEach(Log.Advice);
            Log.Ready(new Listed(web.Urls));
            await AwaitSignalAndDrainAsync(stop);
            await web.StopAsync(CancellationToken.None);
        }
        catch (Exception error) when (error.GetBaseException() is SocketException cause)
        {
            throw new StartupException(StartupException.CannotListen($"http://{address}", EdgeSettings.Http.Name, cause));
        }
        catch (OperationCanceledException)
        {
            // A signal came during the start, which is as clean a stop as any.
        }

        Log.Stopped();
    }

    public async ValueTask DisposeAsync()
    {
        parts.ForEach(part => part.Dispose());
        LogBudget.Dispose();
        await web.DisposeAsync();
        Instruments.Dispose();
    }

    // The web server stays up meanwhile, to say that the edge is not ready. A second signal cuts the wait short.
    private async Task AwaitSignalAndDrainAsync(CancellationToken stop)
    {
        using (stop.Register(web.Lifetime.StopApplication))
        {
            await Task.Delay(Timeout.Infinite, web.Lifetime.ApplicationStopping).ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
        }

        var hurry = new CancellationTokenSource();
        using PosixSignalRegistration onInterrupt = PosixSignalRegistration.Create(PosixSignal.SIGINT, _ => hurry.Cancel()),
            onTerminate = PosixSignalRegistration.Create(PosixSignal.SIGTERM, _ => hurry.Cancel());
        await Task.WhenAll(parts.Select(part => part.DrainAsync(hurry.Token)));
    }
}
