using System.CommandLine;
using Pcscf.Configuration;

namespace Pcscf.Commands;

/// <summary>The commands of <c>pcscf</c>.</summary>
internal static class CommandLine
{
    public static async Task<int> RunAsync(string[] arguments, Terminal terminal)
    {
        var root = new RootCommand("An IMS P-CSCF: the access edge between SIP phones and an S-CSCF.")
        {
            ServeCommand.Create(Role.Lab, terminal),
            ServeCommand.Create(Role.Run, terminal),
            ServeCommand.Create(Role.Core, terminal),
            ServeCommand.Create(Role.Hss, terminal),
            ProbeCommand.Create(terminal),
            CheckCommand.Create(terminal),
            HealthCommand.Create(terminal),
        };

        var parsed = root.Parse(arguments.Length == 0 ? ["--help"] : arguments, new ParserConfiguration { ResponseFileTokenReplacer = null });
        if (parsed.Errors.Count > 0)
        {
            return terminal.Fail(ExitCode.BadUsage, Explain(parsed));
        }

        // The host handles the signals, and waits for a clean stop.
        var exitCode = await parsed.InvokeAsync(
            new InvocationConfiguration { Output = terminal.Output, Error = terminal.Error, ProcessTerminationTimeout = null });
        return arguments.Length == 0 ? ExitCode.BadUsage : exitCode;
    }

    private static IEnumerable<string> Explain(ParseResult parsed)
    {
        var command = parsed.CommandResult.Command;
        var help = command is RootCommand ? "pcscf --help" : $"pcscf {command.Name} --help";
        if (command is not RootCommand || parsed.UnmatchedTokens is not [var unknown, ..])
        {
            return parsed.Errors.Select(error => $"{error.Message.TrimEnd('.')}; see '{help}'");
        }

        var known = command.Options.Select(option => option.Name).Concat(command.Subcommands.Select(subcommand => subcommand.Name));
        return [$"'{unknown}' is no command of pcscf; {Spelling.Suggest(unknown, known) ?? $"see '{help}'"}"];
    }
}
