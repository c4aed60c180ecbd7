using System.CommandLine;
using System.Globalization;
using BenchmarkDotNet.Configs;
using BenchmarkDotNet.Jobs;
using BenchmarkDotNet.Running;
using BenchmarkDotNet.Toolchains.InProcess.Emit;
using Pcscf.Benchmarks.Load;
using Pcscf.Benchmarks.Micro;

Option<int> Count(string name, int usual, string help) => new(name)
{
    Description = help,
    DefaultValueFactory = _ => usual,
    CustomParser = result =>
    {
        if (!int.TryParse(result.Tokens[0].Value, NumberStyles.AllowThousands, provider: null, out var count) || count is < 1 or > Phones.MaxCount)
        {
            result.AddError($"{name} must be a whole number from 1 to {Phones.MaxCount}");
        }

        return count;
    },
};

Option<int> phones = Count("--phones", 100_000, "How many phones register."), rate = Count("--rate", 3000, "Calls a second."),
    seconds = Count("--seconds", 10, "How long calls are placed."), rounds = Count("--rounds", 3, "The median of this many is given."),
    flows = Count("--flows", 10_000, "How many connections are opened.");
var sqlite = new Option<bool>("--sqlite") { Description = "Give pcscf its SQLite store, and also time a restart." };
var alone = new Option<bool>("--alone") { Description = "Leave Kamailio out, and also give the memory once all transactions have ended." };

Command micro = new("micro", "Time parsing, editing, look-ups and tokens."),
    load = new("load", "Put pcscf, and Kamailio if it is installed, under the same load.") { phones, rate, seconds, rounds, sqlite, alone },
    idle = new("flows", "Register phones on TCP and on TLS, reach each, and give the memory that a flow takes.") { flows, rounds };

micro.SetAction(_ => BenchmarkRunner.Run<Steps>(DefaultConfig.Instance.AddJob(Job.ShortRun.WithToolchain(InProcessEmitToolchain.Instance))
    .WithArtifactsPath(Path.Combine(Path.GetTempPath(), "pcscf-benchmarks"))).HasCriticalValidationErrors ? 1 : 0);
load.SetAction(parsed => Rounds.Run(
    parsed.GetValue(rounds),
    new Storm(parsed.GetValue(phones), parsed.GetValue(rate), parsed.GetValue(seconds), parsed.GetValue(sqlite), parsed.GetValue(alone)).Columns()));
idle.SetAction(parsed => Rounds.Run(parsed.GetValue(rounds), new IdleFlows(parsed.GetValue(flows)).Columns));
var line = new RootCommand("Benchmarks of pcscf. All their traffic stays on loopback.") { micro, load, idle }.Parse(args);
var exitCode = line.Invoke();
return line.Errors is [] ? exitCode : 2;
