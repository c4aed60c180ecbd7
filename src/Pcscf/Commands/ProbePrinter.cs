using System.Text.Json;
using Pcscf.Lab.Ue;
using Pcscf.Telemetry;

namespace Pcscf.Commands;

/// <summary>Prints the probe's ladder as it grows and then its verdict, or else all of it at the end as JSON.</summary>
internal sealed class ProbePrinter(TextWriter output, bool isJson, string proxy)
{
    /// <summary>A long wait with keep-alives must not grow without bound. The JSON has the last of them.</summary>
    private const int MaxRungs = 10_000;

    private const int Width = 60;

    private static readonly JsonSerializerOptions Json = new(JsonSerializerDefaults.Web) { WriteIndented = true };

    private readonly Lock gate = new();
    private readonly Queue<Rung> rungs = new();
    private bool isFinished;

    public void Add(Rung rung)
    {
        lock (gate)
        {
            if (!isJson && !isFinished)
            {
                output.Write(rungs.Count == 0 ? $"{"ms",7}  probe{proxy.PadLeft(Width - 3)}{output.NewLine}" : "");
                var text = $" {SafeText.Escape(SafeText.Cut(rung.Text))} ";
                var arrow = rung.IsSent ? $"---{text}".PadRight(Width - 1, '-') + ">" : $"<--{text}".PadRight(Width, '-');
                output.WriteLine($"{rung.At.TotalMilliseconds,7:0}  |{arrow}|");
            }

            rungs.Enqueue(rung);
            if (rungs.Count > MaxRungs)
            {
                rungs.Dequeue();
            }
        }
    }

    public void Finish(ProbeReport report)
    {
        lock (gate)
        {
            isFinished = true;
            var verdict = report.Failure is { } failure ? $"Failed at {failure.Step}: {failure.Message}" : "All went well.";
            if (isJson)
            {
                WriteJson(report, verdict);
                return;
            }

            output.Write(rungs.Count > 0 ? output.NewLine : "");
            foreach (var step in report.Steps)
            {
                output.WriteLine(SafeText.Escape($"{(step.Worked ? "ok" : "note"),-5} {step.Name}: {step.Detail}"));
            }

            output.WriteLine(SafeText.Escape(verdict));
        }
    }

    private void WriteJson(ProbeReport report, string verdict) => output.WriteLine(JsonSerializer.Serialize(
        new
        {
            Ok = report.Failure is null,
            Verdict = verdict,
            FailedStep = report.Failure?.Step,
            Cause = report.Failure is { Cause: var cause } ? JsonNamingPolicy.SnakeCaseLower.ConvertName($"{cause}") : null,
            report.Steps,
            Messages = rungs.Select(rung =>
                new { Ms = Math.Round(rung.At.TotalMilliseconds, 1), Direction = rung.IsSent ? "sent" : "received", rung.Text }),
        },
        Json));
}
