using YamlDotNet.Core;
using YamlDotNet.Core.Events;

namespace Pcscf.Configuration;

/// <summary>A part of a YAML file, with the file and line where it starts.</summary>
internal abstract record YamlValue(string Place);

/// <summary>Every scalar stays text, so that a number keeps its leading zeros. The text is null where there is no value.</summary>
internal sealed record YamlText(string Place, string? Text) : YamlValue(Place)
{
    /// <summary>Whether it goes on in the next line, as it does when that line is indented too far.</summary>
    public bool RunsOn { get; init; }

    /// <summary>For an error. The line that it runs on into may hold a password.</summary>
    public string Found => RunsOn ? "text that runs on into the next line; check the indentation" : $"'{Text}'";
}

internal sealed record YamlList(string Place, IReadOnlyList<YamlValue> Items) : YamlValue(Place);

/// <summary>It keeps repeated keys, so that its reader can report them along with every other mistake.</summary>
internal sealed record YamlMap(string Place, IReadOnlyList<(string Key, string Place, YamlValue Value)> Pairs) : YamlValue(Place)
{
    /// <summary>An unknown key as an error may name it. A slip can turn a password into a key, which then has no value.</summary>
    public static string Shown(string key, YamlValue value) =>
        value is YamlText { Text: null } ? "a key with no value" : key.Split(':', '=')[0];
}

/// <summary>Reads a file of one YAML document.</summary>
internal sealed class YamlFile
{
    private const int MaxDepth = 16;

    private readonly Dictionary<AnchorName, YamlValue> anchors = [];
    private readonly Dictionary<AnchorName, NodeEvent> unusedAnchors = [];
    private readonly string path;
    private readonly Parser parser;

    private YamlFile(string path, string text) => (this.path, parser) = (path, new Parser(new StringReader(text)));

    /// <summary>Null when the file is empty, and when it cannot be read, which adds a problem.</summary>
    public static YamlValue? Read(string path, int maxBytes, ICollection<string> problems) =>
        TextFile.Read(path, maxBytes, problems) is { } text ? Parse(path, text, problems) : null;

    public static YamlValue? Parse(string path, string text, ICollection<string> problems)
    {
        var file = new YamlFile(path, text);
        try
        {
            return file.ReadDocument();
        }
        catch (Exception error) when (error is YamlException or InvalidOperationException or ArgumentException)
        {
            problems.Add(file.Explain(error, text.Split('\n')));
            return null;
        }
    }

    private string Explain(Exception error, string[] lines)
    {
        // The library's scanner throws other kinds of exception at some tags and unclosed brackets.
        var (start, cause) = error is YamlException known
            ? (known.Start, known.Message.TrimEnd('.'))
            : (parser.Current?.End ?? Mark.Empty,
                error is ArgumentException ? "put a value that starts with ! in quotes" : "a bracket is not closed");

        // The library often names the line after the one at fault, or the start of the block that has it.
        for (var line = Math.Max(start.Line - 1, 1); line <= lines.Length; line++)
        {
            if (YamlSlips.In(lines[line - 1], line > 1 ? lines[line - 2] : "") is { } slip)
            {
                return $"{path}:{line}: this is not valid YAML: {slip}";
            }
        }

        return $"{path}:{start.Line}: this is not valid YAML: {cause}";
    }

    private YamlValue? ReadDocument()
    {
        YamlValue? found = null;
        parser.Consume<StreamStart>();
        while (parser.TryConsume<DocumentStart>(out var start))
        {
            if (ReadValue(depth: 0) is var value and not YamlText { Text: null })
            {
                found = found is null ? value : throw Mistake(start, "a second document starts here");
            }

            parser.Consume<DocumentEnd>();
        }

        return unusedAnchors.Values.FirstOrDefault() is { } unused ? throw NeedsQuotes(unused, '&') : found;
    }

    private YamlValue ReadValue(int depth)
    {
        if (parser.TryConsume<AnchorAlias>(out var alias))
        {
            unusedAnchors.Remove(alias.Value);
            return anchors.GetValueOrDefault(alias.Value) ?? throw NeedsQuotes(alias, '*');
        }

        var start = parser.Consume<NodeEvent>();
        var place = $"{path}:{start.Start.Line}";
        YamlValue value = start switch
        {
            Scalar { Tag: { IsEmpty: false, IsGlobal: false } } => throw NeedsQuotes(start, '!'),
            Scalar { Style: ScalarStyle.Plain, Value: "" or "~" or "null" } => new YamlText(place, null),
            Scalar garbled when garbled.Value.Contains('\ufffd') => throw Mistake(start, "it has a character in another encoding than UTF-8"),
            Scalar scalar => new YamlText(place, scalar.Value) { RunsOn = scalar.End.Line > scalar.Start.Line },
            _ when depth == MaxDepth => throw Mistake(start, $"it is nested more than {MaxDepth} deep"),
            SequenceStart => new YamlList(place, ReadUntil<SequenceEnd, YamlValue>(() => ReadValue(depth + 1))),
            _ => new YamlMap(place, ReadUntil<MappingEnd, (string, string, YamlValue)>(() => ReadPair(start, depth + 1))),
        };
        if (!start.Anchor.IsEmpty)
        {
            anchors[start.Anchor] = value;
            if (start is Scalar)
            {
                unusedAnchors.TryAdd(start.Anchor, start);
            }
        }

        return value;
    }

    private (string Key, string Place, YamlValue Value) ReadPair(ParsingEvent map, int depth) =>
        ReadValue(depth) is YamlText key
            ? (key.Text ?? "", key.Place, ReadValue(depth))
            : throw Mistake(parser.Current ?? map, "a key must be plain text");

    private List<T> ReadUntil<TEnd, T>(Func<T> read)
        where TEnd : ParsingEvent
    {
        var items = new List<T>();
        while (!parser.TryConsume<TEnd>(out _))
        {
            items.Add(read());
        }

        return items;
    }

    // YAML would take such a password for an alias, an anchor or a tag, and drop its first word.
    private static YamlException NeedsQuotes(ParsingEvent at, char first) => Mistake(at, $"put a value that starts with {first} in quotes");

    private static YamlException Mistake(ParsingEvent at, string cause) => new(at.Start, at.End, cause);
}
