using Microsoft.Extensions.Logging;
using Pcscf.Configuration;
using Pcscf.Sip.Text;

namespace Pcscf.Telemetry;

/// <summary>
/// Takes the log's lines to standard output. No SIP thread ever waits for that, and under load many lines go in one write: the
/// framework's console logger wakes a thread and makes a system call for each, which costs more than the registration that it reports.
/// </summary>
internal sealed class LogOutput : ILoggerProvider, ILogger
{
    /// <summary>When the output is this far behind, further lines are counted and dropped.</summary>
    private const int MaxQueuedBytes = 4 << 20;

    private static readonly TimeSpan PauseBetweenWrites = TimeSpan.FromMilliseconds(10), LastWriteTimeout = TimeSpan.FromSeconds(1.5);

    private readonly ManualResetEventSlim hasLines = new(initialState: false, spinCount: 0);
    private readonly Lock gate = new();
    private readonly LogFormat format;
    private readonly Stream output;
    private readonly Thread writer;
    private MemoryStream queued = new(), taken = new();
    private long dropped;
    private volatile bool isStopping;

    public LogOutput(LogFormat format, Stream output)
    {
        (this.format, this.output, writer) = (format, output, new Thread(WriteUntilStopped) { IsBackground = true, Name = "log" });
        writer.Start();
    }

    public ILogger CreateLogger(string categoryName) => this;

    public bool IsEnabled(LogLevel logLevel) => logLevel != LogLevel.None;

    public IDisposable? BeginScope<TState>(TState state)
        where TState : notnull => null;

    public void Log<TState>(LogLevel logLevel, EventId eventId, TState state, Exception? exception, Func<TState, Exception?, string> formatter)
    {
        using var line = ByteWriter.Rent();
        if (format == LogFormat.Json)
        {
            JsonLines.Write(logLevel, formatter(state, exception), state as IEnumerable<KeyValuePair<string, object?>> ?? [], exception, line);
        }
        else
        {
            TextLines.Write(logLevel, formatter(state, exception), exception, line);
        }

        // The writer's own notice of dropped lines must not be dropped in turn.
        if (Thread.CurrentThread == writer)
        {
            taken.Write(line.Written);
            return;
        }

        lock (gate)
        {
            var hasRoom = queued.Length < MaxQueuedBytes;
            queued.Write(hasRoom ? line.Written : []);
            dropped += hasRoom ? 0 : 1;
        }

        if (!hasLines.IsSet)
        {
            hasLines.Set();
        }
    }

    public void Dispose()
    {
        isStopping = true;
        hasLines.Set();
        writer.Join(LastWriteTimeout);
    }

    private void WriteUntilStopped()
    {
        for (var isLast = false; !isLast; Thread.Sleep(isLast ? TimeSpan.Zero : PauseBetweenWrites))
        {
            hasLines.Wait();
            hasLines.Reset();
            isLast = isStopping;
            long lost;
            lock (gate)
            {
                (taken, queued, lost, dropped) = (queued, taken, dropped, 0);
            }

            if (lost > 0)
            {
                this.LinesDropped(lost);
            }

            WriteTaken();
        }
    }

    private void WriteTaken()
    {
        try
        {
            taken.WriteTo(output);
        }
        catch (Exception error) when (error is not OutOfMemoryException)
        {
            // A full disk or a closed output must not end the edge, and there is nowhere else to say so.
        }

        taken.SetLength(0);
    }
}
