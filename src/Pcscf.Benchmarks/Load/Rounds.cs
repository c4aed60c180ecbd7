using System.Diagnostics;
using System.Reflection;

namespace Pcscf.Benchmarks.Load;

/// <summary>One thing to measure, which gives its figures by name.</summary>
internal sealed record Column(string Name, Func<OrderedDictionary<string, double>> Measure);

/// <summary>Measures each column in turn, again and again, and prints the medians.</summary>
internal static class Rounds
{
    public static int Run(int count, Column[] columns)
    {
        if (!OperatingSystem.IsLinux() || Environment.ProcessorCount < 2)
        {
            Console.Error.WriteLine("This needs Linux, and two cores: one for the edge, and one for the load.");
            return 2;
        }

        if (typeof(Rounds).Assembly.GetCustomAttribute<DebuggableAttribute>() is { IsJITOptimizerDisabled: true })
        {
            Console.Error.WriteLine("This is a build without optimisations. Add -c Release.");
            return 2;
        }

        using (var pin = Process.Start(new ProcessStartInfo("taskset", ["-apc", "1", $"{Environment.ProcessId}"]) { RedirectStandardOutput = true }))
        {
            pin?.WaitForExit();
        }

        try
        {
            Print(columns, [.. Enumerable.Range(1, count).Select(round => Array.ConvertAll(columns, column => Measure(column, round)))]);
            return 0;
        }
        catch (Exception error) when (error.GetBaseException() is TimeoutException or IOException or System.Net.Sockets.SocketException)
        {
            Console.Error.WriteLine($"The run failed: {error.GetBaseException().Message}");
            return 1;
        }
    }

    private static OrderedDictionary<string, double> Measure(Column column, int round)
    {
        Console.Error.Write($"Round {round}, {column.Name}: ");
        var figures = column.Measure();
        Console.Error.WriteLine(string.Join(' ', figures.Values.Select(figure => $"{figure:0.#}")));
        return figures;
    }

    private static void Print(Column[] columns, List<OrderedDictionary<string, double>[]> rounds)
    {
        Console.WriteLine($"{"",-44}{string.Concat(columns.Select(column => $"{column.Name,12}"))}{(columns.Length == 2 ? $"{"ratio",12}" : "")}");
        foreach (var figure in rounds[0][0].Keys)
        {
            var medians = columns.Select(
                (_, at) => rounds.Select(round => round[at].GetValueOrDefault(figure, double.NaN)).Order().ElementAt(rounds.Count / 2))
                .TakeWhile(double.IsFinite).ToList();
            var ratio = medians is [var first, > 0 and var second] ? $"{first / second,12:0.00}" : "";
            Console.WriteLine($"{figure,-44}{string.Concat(medians.Select(median => $"{median,12:0.0}"))}{ratio}");
        }
    }
}
