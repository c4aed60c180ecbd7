using System.Globalization;
using Pcscf.Lab.Aka;

namespace Pcscf.Configuration;

/// <summary>The forms of a USIM's values, in the subscribers file and for the probe.</summary>
internal static class AkaForms
{
    public static ValueForm<UInt128> Key { get; } = new(
        "HEX", "32 hexadecimal digits",
        (string text, out UInt128 key) => UInt128.TryParse(Digits(text, 32), NumberStyles.AllowHexSpecifier, null, out key));

    public static ValueForm<ushort> Amf { get; } = new(
        "HEX", "four hexadecimal digits, such as 8000",
        (string text, out ushort amf) => ushort.TryParse(Digits(text, 4), NumberStyles.AllowHexSpecifier, null, out amf));

    public static ValueForm<long> Sqn { get; } = ValueForms.Number(0, (long)Milenage.MaxSqn);

    /// <summary>Null without K, or without one of OP and OPc.</summary>
    public static Milenage? KeysOf(UInt128? k, UInt128? op, UInt128? opc) => (k, op, opc) switch
    {
        ({ } key, { } plain, null) => Milenage.FromOp(key, plain),
        ({ } key, null, { } derived) => new Milenage(key, derived),
        _ => null,
    };

    // Other HSSs show keys in groups, or with 0x.
    private static string Digits(string text, int count) =>
        (text.StartsWith("0x", StringComparison.OrdinalIgnoreCase) ? text[2..] : text).Replace(" ", "", StringComparison.Ordinal) is var digits
        && digits.Length == count ? digits : "";
}
