using System.Globalization;
using Microsoft.Extensions.Logging;
using Pcscf.Hosting;
using Pcscf.Lab.Hss;

namespace Pcscf.Storage;

/// <summary>
/// Each subscriber's last SQN, as lines of <c>IMPI SQN</c> of which the last counts. The file is not touched before AKA is used. If it
/// fails, the numbers are kept in memory, and after a restart each USIM resynchronises.
/// </summary>
/// <param name="locate">Gives its path.</param>
/// <param name="log">Hears of a failure, once.</param>
internal sealed partial class SqnFile(Func<string> locate, ILogger log) : ISqnStore
{
    /// <summary>It is written anew when it has this many more lines than twice its subscribers.</summary>
    private const int Slack = 10_000;

    private readonly Dictionary<string, ulong> numbers = [];
    private bool isRead, hasFailed;
    private int lines;

    public ulong? Read(string impi)
    {
        if (!isRead)
        {
            isRead = true;
            Try(Load);
        }

        return numbers.TryGetValue(impi, out var sqn) ? sqn : null;
    }

    public void Write(string impi, ulong sqn)
    {
        _ = Read(impi);
        numbers[impi] = sqn;
        Try(path =>
        {
            StateFolder.CreatePrivateFile(path);
            File.AppendAllText(path, $"{impi} {sqn}\n");
            if (++lines > Slack + (2 * numbers.Count))
            {
                StateFolder.CreatePrivateFile($"{path}.new");
                File.WriteAllLines($"{path}.new", numbers.Select(pair => $"{pair.Key} {pair.Value}"));
                File.Move($"{path}.new", path, overwrite: true);
                lines = numbers.Count;
            }
        });
    }

    private void Load(string path)
    {
        foreach (var line in File.Exists(path) ? File.ReadLines(path) : [])
        {
            lines++;
            if (line.Split(' ') is [var impi, var text] && ulong.TryParse(text, NumberStyles.None, null, out var sqn))
            {
                numbers[impi] = sqn;
            }
        }
    }

    private void Try(Action<string> work)
    {
        try
        {
            work(Path.GetFullPath(locate()));
        }
        catch (Exception error) when (error is IOException or UnauthorizedAccessException or StartupException)
        {
            if (!hasFailed)
            {
                hasFailed = true;
                Failing(error.Message.TrimEnd('.'));
            }
        }
    }

    [LoggerMessage(LogLevel.Warning, "Sequence numbers of AKA cannot be kept, so USIMs must resynchronise after a restart; see sqn-file: {Problem}")]
    private partial void Failing(string problem);
}
