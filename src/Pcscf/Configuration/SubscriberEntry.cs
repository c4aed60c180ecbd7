using System.Globalization;
using Pcscf.Lab.Hss;
using Pcscf.Sip.Digest;
using Pcscf.Sip.Text;
using Pcscf.Sip.Uris;
using static Pcscf.Configuration.ValueForms;

namespace Pcscf.Configuration;

/// <summary>One item of the subscribers file: one subscriber, or with a range many.</summary>
internal sealed class SubscriberEntry
{
    /// <summary>Keeps a NOTIFY with every identity and a few devices within one message.</summary>
    public const int MaxIdentities = 32;

    private const string Number = "$n";
    private const ushort UsualAmf = 0x8000;

    private static readonly string[] Keys =
        ["impi", "password", "ha1", "algorithm", "qop", "k", "op", "opc", "amf", "sqn", "line", "impus", "barred", "range"];

    private static readonly ValueForm<string> Impi = Matching(
        "IMPI", "user@domain with no 'sip:', such as alice@ims.test",
        text => Text.TryParse(text, out _) && !text.AsSpan().ContainsAny(" :\"<>") && text.Split('@') is [not ""] or [not "", not ""]);

    private static readonly ValueForm<DigestAlgorithm> Algorithms = OneOf([.. DigestAlgorithm.All.Select(known => (known.Name, known))]);
    private static readonly ValueForm<string> Qops =
        OneOf((DigestChallenge.Auth, DigestChallenge.Auth), (DigestChallenge.AuthInt, DigestChallenge.AuthInt));
    private static readonly ValueForm<(long First, long Last, int Width)> Range =
        new("FIRST-LAST", "FIRST-LAST, such as 1-1000 or 0001-1000", TryParseRange);

    private readonly string domain;
    private readonly string impi;
    private readonly string? password;
    private readonly string? ha1;
    private readonly string? line;
    private readonly AkaCard? card;
    private readonly bool speaksOfCard;
    private readonly DigestAlgorithm algorithm;
    private readonly string qop;
    private readonly PublicIdentity[][] sets;
    private readonly (long First, long Last, int Width)? range;

    private SubscriberEntry(YamlFields fields, string impi, string domain, List<string> problems)
    {
        (this.domain, this.impi) = (domain, impi.Contains('@') ? impi : $"{impi}@{domain}");
        algorithm = fields.TryRead("algorithm", Algorithms, out var named) ? named : DigestAlgorithm.Md5;
        qop = fields.TryRead("qop", Qops, out var protection) ? protection : DigestChallenge.Auth;
        range = fields.TryRead("range", Range, out var numbers) ? numbers : null;
        password = fields.TryRead("password", Text, out var secret, isSecret: true) ? secret : null;
        line = fields.TryRead("line", Text, out var location) ? location : null;
        var digits = algorithm.Hash("").Length;
        var hash = Matching(
            "HA1", $"the {digits} hexadecimal digits of an {algorithm} hash", text => text.Length == digits && text.All(char.IsAsciiHexDigit));
        ha1 = fields.TryRead("ha1", hash, out var hashed, isSecret: true) ? hashed.ToLowerInvariant() : null;

        UInt128? Key(string name) => fields.TryRead(name, AkaForms.Key, out var key, isSecret: true) ? key : null;
        var amf = fields.TryRead("amf", AkaForms.Amf, out var field) ? field : UsualAmf;
        var sqn = fields.TryRead("sqn", AkaForms.Sqn, out var start) ? (ulong)start : 0;
        card = AkaForms.KeysOf(Key("k"), Key("op"), Key("opc")) is { } keys ? new AkaCard(keys, amf, sqn) : null;
        speaksOfCard = ((string[])["k", "op", "opc", "amf", "sqn"]).Any(name => fields[name] is not null);

        var barred = ReadIdentities(fields["barred"], "barred", problems);
        IReadOnlyList<YamlValue?> listed = fields["impus"] is YamlList { Items: [YamlList, ..] } several ? [.. several.Items] : [fields["impus"]];
        sets = [.. listed.Select(set => set is null ? [$"sip:{this.impi}"] : ReadIdentities(set, "impus", problems))
            .Select(set => set.Select(uri => new PublicIdentity(uri, barred.Any(one => KeyOf(one) == KeyOf(uri)))).ToArray())];
        var inNoSet = barred.ExceptBy(sets.SelectMany(set => set).Select(one => KeyOf(one.Uri)), KeyOf);
        sets[0] = [.. sets[0], .. inNoSet.Select(uri => new PublicIdentity(uri, IsBarred: true))];
    }

    public long Count => range is var (first, last, _) ? last - first + 1 : 1;

    /// <summary>Null when it has problems, which are added.</summary>
    public static SubscriberEntry? Read(YamlValue item, string domain, List<string> problems)
    {
        var before = problems.Count;
        var fields = item is YamlMap map ? new YamlFields(map, Keys, problems) : null;
        if (fields?["impi"] is null)
        {
            problems.AddRange(problems.Count > before ? [] : [$"{item.Place}: expected a subscriber, with 'impi: user@domain'"]);
            return null;
        }

        var entry = new SubscriberEntry(fields, fields.TryRead("impi", Impi, out var impi) ? impi : "unread", domain, problems);
        if (problems.Count == before && entry.Contradiction() is { } contradiction)
        {
            problems.Add($"{item.Place}: {entry.impi}: {contradiction}");
        }

        return problems.Count == before ? entry : null;
    }

    public bool HasPassword(string text) => password == text || (ha1 is not null && ha1 == algorithm.Ha1(impi, domain, text));

    public IEnumerable<Subscriber> Subscribers() => range is var (first, _, width)
        ? Enumerable.Range(0, (int)Count).Select(step => (first + step).ToString(CultureInfo.InvariantCulture).PadLeft(width, '0'))
            .Select(number => Make(text => text.Replace(Number, number, StringComparison.Ordinal)))
        : [Make(text => text)];

    private static string[] ReadIdentities(YamlValue? value, string key, List<string> problems)
    {
        var items = value is null ? [] : (value as YamlList)?.Items ?? [value];
        foreach (var wrong in items.Where(item => item is not YamlText { Text: { } text } || !IsIdentity(text.Trim())))
        {
            var found = wrong is YamlText { Text: not null } text ? $", but found {text.Found}" : ", or a list of such lists";
            problems.Add($"{wrong.Place}: {key}: expected a list of sip: and tel: URIs, such as [sip:alice@ims.test, tel:+15550100]{found}");
        }

        return [.. items.OfType<YamlText>().Select(item => item.Text?.Trim()).OfType<string>()];
    }

    // Any digits do for the number, so long as no identity has them by chance.
    private static string KeyOf(string uri) => IdentityUris.Key(uri.Replace(Number, $"{long.MaxValue}", StringComparison.Ordinal).AsUtf8());

    private static bool IsIdentity(string text)
    {
        Bytes uri = text.Replace(Number, "0", StringComparison.Ordinal).AsUtf8();
        var plain = Wildcard.IsIn(uri) && new Wildcard(uri) is { IsReadable: true } wildcard ? wildcard.Sample : uri;
        return Text.TryParse(text, out _) && UriText.IsOpaque(uri) && !Wildcard.IsIn(plain)
            && (TelUri.TryParse(plain, out _) || (SipUri.TryParse(plain, out var sip) && !sip.User.IsEmpty));
    }

    private static bool TryParseRange(string text, out (long First, long Last, int Width) range)
    {
        range = text.Split('-', StringSplitOptions.TrimEntries) is [{ Length: <= 18 } from, { Length: <= 18 } to]
            && Syntax.TryReadNumber(from.AsUtf8(), out var first) && Syntax.TryReadNumber(to.AsUtf8(), out var last)
            ? (first, last, from.Length)
            : (1, 0, 0);
        return range.First <= range.Last;
    }

    private string? Contradiction() =>
        speaksOfCard && card is null ? "AKA needs a k, and one of op and opc"
        : password is null && ha1 is null && line is null && card is null
            ? "it needs a password, an ha1, a k or a line (put a password that starts with # in quotes)"
        : password is not null && ha1 is not null ? "give a password or an ha1, not both"
        : range is not null && ha1 is not null ? "one ha1 cannot fit a range of users; give a password"
        : range is null == impi.Contains(Number, StringComparison.Ordinal) ? $"a range and {Number} in the impi go together"
        : range is null && sets.Any(set => set.Any(identity => identity.Uri.Contains(Number, StringComparison.Ordinal))) ? $"{Number} needs a range"
        : !Array.TrueForAll(sets, set => Array.Exists(set, identity => identity.IsPlain))
            ? "each set needs an identity that is neither barred nor a wildcard"
        : sets.Sum(set => set.Length) > MaxIdentities ? $"it has more than {MaxIdentities} identities"
        : null;

    private Subscriber Make(Func<string, string> fill) =>
        new(fill(impi), Array.ConvertAll(sets, set => Array.ConvertAll(set, identity => identity with { Uri = fill(identity.Uri) })))
        {
            Card = card,
            Line = line is null ? null : fill(line),
            Password = password is not null ? Password.From(fill(impi), domain, algorithm, qop, fill(password))
                : ha1 is not null ? new Password(domain, algorithm, qop, ha1, ha1)
                : null,
        };
}
