using System.CommandLine;
using System.Runtime.InteropServices;
using Pcscf.Configuration;
using Pcscf.Hosting;
using Pcscf.Lab.Ue;
using Pcscf.Names;
using Pcscf.Sip.Transports;

namespace Pcscf.Commands;

/// <summary><c>pcscf probe</c>: a phone that tries a P-CSCF and says what worked.</summary>
internal static class ProbeCommand
{
    public static Command Create(Terminal terminal)
    {
        var command = new Command("probe", "Register through a P-CSCF, place or answer a call if asked to, and say what worked.");
        var flags = new SettingFlags(command, ProbeSettings.List);
        command.SetAction(parsed => RunAsync(flags.Read(parsed, terminal), terminal));
        return command;
    }

    private static async Task<int> RunAsync(SettingValues values, Terminal terminal)
    {
        ProbeSettings.Check(values);
        if (values.Problems.Count > 0)
        {
            return terminal.Fail(ExitCode.BadUsage, values.Problems);
        }

        using var stop = new CancellationTokenSource();
        using PosixSignalRegistration onInterrupt = StopOn(PosixSignal.SIGINT, stop), onTerminate = StopOn(PosixSignal.SIGTERM, stop);
        var proxy = values.All(ProbeSettings.Proxy)[0];
        var printer = new ProbePrinter(terminal.Output, values.Get(ProbeSettings.Json), $"{proxy}");
        var report = await ProbeAsync(values, proxy, printer, stop.Token);
        printer.Finish(report);
        return report.Failure is null ? ExitCode.Success : ExitCode.Failure;
    }

    private static async Task<ProbeReport> ProbeAsync(SettingValues values, ServerName proxy, ProbePrinter printer, CancellationToken stop)
    {
        try
        {
            var local = values.All(ProbeSettings.Local);
            proxy = values.All(ProbeSettings.TransportChoice) is [var chosen] ? proxy with { Transport = chosen } : proxy;
            var hop = await ServerLookup.FirstAsync(
                proxy, [.. local.SelectMany(own => Enum.GetValues<Transport>().Select(any => new ListenAddress(any, own)))]);
            var (remote, transport) = (hop.Endpoint, hop.Transport ?? Transport.Udp);
            var own = new ListenAddress(transport, new Endpoint(LocalAddresses.Toward(remote.Address) ?? remote.Address, 0));
            var trusted = values.All(ProbeSettings.Authorities) is [var path] ? CertificateFile.ReadAuthorities(path, problems: []) : null;
            using var listeners = new OpenListeners(new ConnectionLimits(), new TlsSettings(trusted));
            listeners.Open([local is [var given] ? own with { Bound = given } : own], Side.Core, ProbeSettings.Local.Name);
            if (ProbeSettings.UsesIpsec(values, transport))
            {
                listeners.OpenProtected(Side.Core, serverPort: 0);
            }

            listeners.ThrowIfAnyFailed();
            return await Probe.RunAsync(
                ProbeSettings.ToOptions(values, hop, listeners.Ipsec), listeners.All[0], printer.Add, TimeProvider.System, stop);
        }
        catch (StartupException failure)
        {
            return new ProbeReport([], new ProbeFailedException("start", ProbeCause.CannotStart, failure.Message));
        }
    }

    // The first signal lets the probe hang up and deregister. A second ends it at once.
    private static PosixSignalRegistration StopOn(PosixSignal signal, CancellationTokenSource stop) =>
        PosixSignalRegistration.Create(signal, context =>
    {
        context.Cancel = !stop.IsCancellationRequested;
        stop.Cancel();
    });
}
