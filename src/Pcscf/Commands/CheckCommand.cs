using System.CommandLine;
using Pcscf.Configuration;
using Pcscf.Telemetry;

namespace Pcscf.Commands;

/// <summary><c>pcscf check</c>: reads the settings as the command that they are for does, and sends nothing.</summary>
internal static class CheckCommand
{
    public static Command Create(Terminal terminal)
    {
        var command = For(Role.Run, "check", "Check the settings of 'run', or of 'lab', 'core' or 'hss', and print those in force.", terminal);
        foreach (var role in (Role[])[Role.Lab, Role.Core, Role.Hss])
        {
            command.Add(For(role, role.Settings.Command, $"Check the settings and subscribers of '{role.Settings.Command}'.", terminal));
        }

        return command;
    }

    private static Command For(Role role, string name, string summary, Terminal terminal)
    {
        var command = new Command(name, summary);
        var flags = new SettingFlags(command, role.Settings);
        command.SetAction(parsed => Check(role, flags.Read(parsed, terminal), terminal));
        return command;
    }

    private static int Check(Role role, SettingValues values, Terminal terminal)
    {
        role.Check(values);
        values.Problems.AddRange(new OtlpExport(terminal.Environment).Problems);
        if (values.Problems.Count > 0)
        {
            return terminal.Fail(ExitCode.BadUsage, values.Problems);
        }

        terminal.Output.WriteLine("The settings are valid.");
        foreach (var setting in role.Settings.All)
        {
            var shown = values.TextOf(setting) ?? $"{role.Settings.DefaultOf(setting) ?? "none"} (default)";
            terminal.Output.WriteLine(SafeText.Escape($"  {setting.Name}: {shown}"));
        }

        if (values.Subscribers is { Book: var book })
        {
            terminal.Output.WriteLine($"Subscribers in {book.Domain}: {book.Subscribers.Count}");
        }

        return ExitCode.Success;
    }
}
