namespace Pcscf.Sip.Messages;

/// <summary>Where one header, with its folded lines, stands in a message.</summary>
/// <param name="Kind">Which header it is.</param>
/// <param name="Start">The first byte of its name.</param>
/// <param name="ValueStart">The first byte of its value, less whitespace.</param>
/// <param name="ValueLength">The length of that value.</param>
/// <param name="End">The byte after its line end.</param>
internal readonly record struct HeaderLine(Header Kind, int Start, int ValueStart, int ValueLength, int End);
