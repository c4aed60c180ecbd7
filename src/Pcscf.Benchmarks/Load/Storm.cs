namespace Pcscf.Benchmarks.Load;

/// <summary>All phones register, each with a challenge, and then calls are placed at a steady rate.</summary>
internal sealed class Storm(int phoneCount, int rate, int seconds, bool usesSqlite, bool isAlone)
{
    /// <summary>Longer than any transaction lingers, with time for its memory to be given back.</summary>
    private static readonly TimeSpan Rest = TimeSpan.FromSeconds(45);

    private string[] Store => ["--store", usesSqlite ? "sqlite:edge.db" : "memory"];

    public Column[] Columns()
    {
        Column own = new("pcscf", () => Measure(folder => EdgeProcess.Pcscf(folder, Store), restarts: usesSqlite));
        if (isAlone)
        {
            return [own];
        }

        if (EdgeProcess.KamailioPath is null)
        {
            Console.Error.WriteLine("Kamailio is left out, as it is not installed. Debian's package is kamailio.");
            return [own];
        }

        return [own, new("Kamailio", () => Measure(EdgeProcess.Kamailio, restarts: false))];
    }

    private OrderedDictionary<string, double> Measure(Func<string, EdgeProcess> start, bool restarts)
    {
        var (folder, transit, figures) = (Directory.CreateTempSubdirectory("pcscf-load-"), new Transit(), new OrderedDictionary<string, double>());
        using var core = new Core(transit);
        using var phones = new Phones(transit);
        using (var edge = start(folder.FullName))
        {
            phones.Await(edge);
            var (before, registered) = (edge.CpuMicroseconds, phones.Register(phoneCount));
            figures["CPU per registration, µs"] = (edge.CpuMicroseconds - before) / Math.Max(registered, 1);
            figures["Registrations lost"] = phoneCount - registered;
            if (isAlone)
            {
                Thread.Sleep(Rest);
                figures["Memory once transactions have ended, MB"] = edge.Megabytes;
            }

            phones.Call(rate, seconds: 2);
            transit.Clear();
            (before, var calls) = (edge.CpuMicroseconds, phones.Call(rate, seconds));
            figures["CPU per call, µs"] = (edge.CpuMicroseconds - before) / Math.Max(calls, 1);
            figures["Calls lost"] = (rate * seconds) - calls;
            figures["Time through the edge, median, µs"] = transit.Quantile(0.5);
            figures["Time through the edge, 99th percentile, µs"] = transit.Quantile(0.99);
            figures["Memory after the calls, MB"] = edge.Megabytes;
        }

        if (restarts)
        {
            Restart(EdgeProcess.FirstCore, "one core");
            Restart("0,1", "two cores");
        }

        folder.Delete(recursive: true);
        return figures;

        void Restart(string cores, string inWords)
        {
            using var again = EdgeProcess.Pcscf(folder.FullName, Store, cores);
            figures[$"Restart to serving, {inWords}, s"] = phones.Await(again).TotalSeconds;
            figures[$"Calls lost of the next 100, {inWords}"] = 100 - phones.Call(rate: 100, seconds: 1);
        }
    }
}
