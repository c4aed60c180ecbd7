using System.Text.RegularExpressions;
using Pcscf.Storage;

namespace Pcscf.Configuration;

/// <summary>
/// The values that a command was given. Each source replaces what an earlier one said about a setting, whole lists included.
/// Mistakes are collected from every source, so that all are reported at once.
/// </summary>
internal sealed partial class SettingValues(SettingList list)
{
    public const string FileVariable = "PCSCF_CONFIG";

    private const int MaxFileBytes = 1 << 20;
    private const int MaxListLength = 1024;

    private readonly Dictionary<Setting, List<Given>> given = [];
    private readonly HashSet<Setting> mistaken = [];

    public List<string> Problems { get; } = [];

    /// <summary>Whether a file or a flag could not be read at all, so that nothing can be said to be missing or in conflict.</summary>
    public bool IsIncomplete { get; set; }

    /// <summary>What the <c>subscribers</c> setting names, once it has been read.</summary>
    public SubscriberFile? Subscribers { get; set; }

    /// <summary>Whether any source named it, be it with a mistake.</summary>
    public bool Has(Setting setting) => given.ContainsKey(setting);

    public bool IsMistaken(Setting setting) => mistaken.Contains(setting);

    /// <summary>The value of a setting that has a default.</summary>
    public T Get<T>(Setting<T> setting)
        where T : notnull => All(setting) is [var value, ..]
            ? value
            : (T)(setting.Parse(setting.Default ?? "") ?? throw new ArgumentException("It has no default."));

    /// <summary>The values that were given, or else the command's preset.</summary>
    public T[] All<T>(Setting<T> setting)
        where T : notnull => [.. Placed(setting).Select(placed => placed.Value)];

    /// <summary>Each value with the start of an error message about it.</summary>
    public IEnumerable<(T Value, string Place)> Placed<T>(Setting<T> setting)
        where T : notnull => given.TryGetValue(setting, out var values)
        ? values.Select(one => ((T)one.Value, one.Place))
        : list.Presets.GetValueOrDefault(setting, []).Select(setting.Parse).OfType<T>().Select(value => (value, $"the default of {setting.Name}"));

    /// <summary>Null when it was not given.</summary>
    public string? TextOf(Setting setting) =>
        given.TryGetValue(setting, out var values) ? values is [] ? "none" : string.Join(", ", values.Select(one => one.Text)) : null;

    /// <summary>Adds a problem if no source has given it.</summary>
    public void Require(Setting setting)
    {
        if (!Has(setting) && !IsIncomplete)
        {
            var name = setting.Name;
            Problems.Add($"no {name} is set: give --{name} {setting.Placeholder}, {setting.Variable}, or '{name}' in a --config file");
        }
    }

    public void AddFile(string path)
    {
        var before = Problems.Count;
        var document = YamlFile.Read(path, MaxFileBytes, Problems);
        if (document is YamlText or YamlList)
        {
            Problems.Add($"{document.Place}: expected lines of 'key: value', with a space after the colon");
        }

        IsIncomplete = Problems.Count > before;
        var seenAt = new Dictionary<Setting, string>();
        foreach (var (key, place, value) in (document as YamlMap)?.Pairs ?? [])
        {
            if (list.All.FirstOrDefault(setting => Spelling.AreSame(setting.Name, key)) is not { } setting)
            {
                var advice = Spelling.Suggest(key, list.All.Select(setting => setting.Name)) ?? "--help lists them";
                Problems.AddRange(list.IsPart ? [] : [$"{place}: {YamlMap.Shown(key, value)}: 'pcscf {list.Command}' has no such setting; {advice}"]);
            }
            else if (!seenAt.TryAdd(setting, place))
            {
                Problems.Add($"{place}: {key}: it is already set at {seenAt[setting]}{(setting.IsList ? "; make one list of both" : "")}");
            }
            else if (((value as YamlList)?.Items ?? [value]).OfType<YamlText>()
                .FirstOrDefault(text => text.RunsOn && !IsValid(text, setting)) is { } slip)
            {
                Problems.Add($"{slip.Place}: {key}: expected {setting.Expected}, but found {slip.Found}");
                IsIncomplete = true;
            }
            else if (value is not YamlText { Text: null })
            {
                Add(setting, $"{place}: {key}", ItemsOf(value, setting, path).Select(item => (item.Text, $"{item.Place}: {key}")));
            }
        }
    }

    public void AddEnvironment(IReadOnlyDictionary<string, string> environment)
    {
        var ours = environment.Where(pair => pair.Key.StartsWith(Setting.VariablePrefix, StringComparison.OrdinalIgnoreCase) && pair.Value != "");
        foreach (var (name, text) in ours.OrderBy(pair => pair.Key))
        {
            if (list.All.FirstOrDefault(setting => Spelling.AreSame(setting.Variable, name)) is { } setting)
            {
                Add(setting, name, [(text, name)]);
            }
            else if (NearMiss(name[Setting.VariablePrefix.Length..]) is { } meant)
            {
                Problems.Add($"{name}: there is no such setting; did you mean '{Setting.VariableFor(meant)}'?");
            }
        }
    }

    /// <summary>Takes all that one source says about a setting. A null text stands for a value that is not text at all.</summary>
    public void Add(Setting setting, string place, IEnumerable<(string? Text, string Place)> items)
    {
        var (values, before) = (given[setting] = [], Problems.Count);
        foreach (var (whole, itemPlace) in items)
        {
            foreach (var text in whole is null ? [null] : setting.IsList ? SplitList(whole) : new[] { setting.IsSecret ? whole : whole.Trim() })
            {
                if (text is not null && setting.Parse(text) is { } value)
                {
                    values.Add(new Given(value, setting.IsSecret ? "hidden" : WithoutLogin(text), itemPlace));
                }
                else
                {
                    var found = text is null ? ", but found something that is not text"
                        : setting.IsSecret ? "" : $", but found '{WithoutLogin(text)}'";
                    Problems.Add($"{itemPlace}: expected {setting.Expected}{found}");
                }
            }
        }

        var (least, most) = (setting.MayBeEmpty || Problems.Count > before ? 0 : 1, setting.IsList ? MaxListLength : 1);
        if (values.Count < least || values.Count > most)
        {
            Problems.Add($"{place}: expected {(setting.IsList ? $"from {least} to {most} values" : "one value")}, but found {values.Count}");
        }

        if (Problems.Count > before)
        {
            mistaken.Add(setting);
        }
        else
        {
            mistaken.Remove(setting);
        }
    }

    private static string WithoutLogin(string text) =>
        text.LastIndexOf('@') is > 0 and var at && text.IndexOf("//", StringComparison.Ordinal) is >= 0 and var start && start < at
            ? $"{text[..start]}//hidden{text[at..]}"
            : text;

    // A comma inside name="value" belongs to the value.
    private static string?[] SplitList(string text) => [.. ListItem().Matches(text).Select(item => item.Value.Trim()).Where(item => item != "")];

    [GeneratedRegex("""(?:="[^"]*"|[^,])+""")]
    private static partial Regex ListItem();

    private static bool IsValid(YamlText value, Setting setting) => SplitList(value.Text ?? "").All(text => setting.Parse(text ?? "") is not null);

    // A list of KEY=VALUE may be written as a map.
    private static IEnumerable<(string? Text, string Place)> ItemsOf(YamlValue value, Setting setting, string path) => value switch
    {
        YamlList items => items.Items.Select(item => ((item as YamlText)?.Text, item.Place)),
        YamlMap map when setting.Placeholder.Contains('=') => map.Pairs.SelectMany(pair =>
            ((pair.Value as YamlList)?.Items ?? [pair.Value]).Select(item => ((string?)$"{pair.Key}={(item as YamlText)?.Text}", pair.Place))),
        YamlText { Text: { } file } when setting.Placeholder == ValueForms.FilePath.Placeholder =>
            [(Path.Combine(Path.GetDirectoryName(path) ?? "", file), value.Place)],
        YamlText { Text: { } store } when setting == EdgeSettings.Store && StoreAddress.TryParse(store, out var at)
            && at is SqliteAddress { Path: { } file } =>
            [(StoreAddress.SqlitePrefix + Path.Combine(Path.GetDirectoryName(path) ?? "", file), value.Place)],
        _ => [((value as YamlText)?.Text, value.Place)],
    };

    // Others are left alone: IMS labs and Kubernetes set variables such as PCSCF_IP and PCSCF_SCSCF for their own use.
    private string? NearMiss(string name) => Spelling.AreSame(name, "config")
        ? null
        : Spelling.Slip(name, list.All.Select(setting => setting.Name).Append("config").Where(known => known.Length > 5));

    private sealed record Given(object Value, string Text, string Place);
}
