using System.CommandLine;
using Pcscf.Configuration;
using Pcscf.Hosting;
using Pcscf.Telemetry;

namespace Pcscf.Commands;

/// <summary><c>pcscf run</c>, <c>lab</c>, <c>core</c> and <c>hss</c>: each serves until Ctrl-C or SIGTERM.</summary>
internal static class ServeCommand
{
    public static Command Create(Role role, Terminal terminal)
    {
        var command = new Command(role.Settings.Command, role.Summary);
        var flags = new SettingFlags(command, role.Settings);
        command.SetAction(parsed => ServeAsync(role, flags.Read(parsed, terminal), terminal));
        return command;
    }

    private static async Task<int> ServeAsync(Role role, SettingValues values, Terminal terminal)
    {
        role.Check(values);
        values.Problems.AddRange(new OtlpExport(terminal.Environment).Problems);
        if (values.Problems.Count > 0)
        {
            return terminal.Fail(ExitCode.BadUsage, values.Problems);
        }

        try
        {
            await using var site = new Site(values, terminal.Environment);
            await role.OpenAsync(values, site);
            await site.ServeAsync();
            return site.HasFailed ? ExitCode.Failure : ExitCode.Success;
        }
        catch (StartupException failure)
        {
            return terminal.Fail(ExitCode.Failure, failure.Problems);
        }
    }
}
