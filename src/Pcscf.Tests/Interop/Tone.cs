using System.Numerics;
using System.Runtime.InteropServices;

namespace Pcscf.Tests.Interop;

/// <summary>Sine waves in WAV files of one channel, with 8,000 samples of 16 bits a second.</summary>
internal static class Tone
{
    private const int Rate = 8000, HeaderSize = 44;

    public static byte[] Wav(int hertz, int seconds)
    {
        var samples = Enumerable.Range(0, Rate * seconds).Select(at => (short)(8000 * Math.Sin(Math.Tau * hertz * at / Rate))).ToArray();
        var size = samples.Length * sizeof(short);
        return
        [
            .. "RIFF"u8, .. BitConverter.GetBytes(size + HeaderSize - 8), .. "WAVEfmt "u8,
            .. MemoryMarshal.AsBytes<int>([16, 0x1_0001, Rate, Rate * sizeof(short), 0x10_0002]),
            .. "data"u8, .. BitConverter.GetBytes(size), .. MemoryMarshal.AsBytes(samples.AsSpan()),
        ];
    }

    /// <summary>How many seconds of the file are that tone, and loud. Each tenth of a second is judged by itself.</summary>
    public static double SecondsOf(int hertz, byte[] wav) =>
        MemoryMarshal.Cast<byte, short>(wav.AsSpan(Math.Min(HeaderSize, wav.Length))).ToArray().Chunk(Rate / 10).Count(samples =>
        {
            var sum = samples.Index()
                .Aggregate(Complex.Zero, (so, one) => so + Complex.FromPolarCoordinates(one.Item, Math.Tau * hertz * one.Index / Rate));
            return 2 * sum.Magnitude / (Rate / 10) > 6000;
        }) / 10.0;
}
