using System.Runtime.InteropServices;
using PopsModem.IO.Recordings;
using PopsModem.Service.Diagnosis;
using PopsModem.Waveforms;

namespace PopsModem.Lab.Inspection;

/// <summary>Finds out whether a recording's bytes are in another format than the one that they were read in.</summary>
internal static class FormatSearch
{
    private const int TrialSamples = 1 << 17;

    private static readonly SampleFormat[] UsualFormats =
        [.. "cu8 cs8 cs16 cu16 ci16_be cs32 cf32".Split(' ').Select(SampleFormat.Parse)];

    /// <summary>The format of the other signedness, if that is plainly the right one; or null.</summary>
    public static SampleFormat? FindByValues(ReadOnlySpan<IqSample> samples, SampleFormat read) =>
        IsInDoubt(read) && Signedness.IsWrong(samples, read.Bits)
            ? read with { Kind = read.Kind == NumberKind.Signed ? NumberKind.Unsigned : NumberKind.Signed }
            : null;

    /// <summary>Another of the usual formats in which frames decode, and best; or null.</summary>
    public static SampleFormat? FindByFrames(
        ReadOnlySpan<IqSample> samples, SampleFormat read, Tuning tuning, IReadOnlyList<Codebook> codebooks)
    {
        if (!IsInDoubt(read))
        {
            return null;
        }

        samples = samples[..Math.Min(samples.Length, TrialSamples)];
        SampleFormat? found = null;
        Decoding best = default;
        foreach (SampleFormat format in UsualFormats.Where(format => format != read))
        {
            if (Decoding.Of(Reread(samples, read, format), tuning, codebooks) is { Good: > 0 } decoding && decoding.Beats(best))
            {
                found = format;
                best = decoding;
            }
        }

        return found;
    }

    /// <summary>Turns samples back into the bytes that they were read from, and reads those in another format.</summary>
    public static IqSample[] Reread(ReadOnlySpan<IqSample> samples, SampleFormat read, SampleFormat format)
    {
        byte[] bytes = new byte[samples.Length * read.SampleBytes];
        read.Encode(MemoryMarshal.Cast<IqSample, float>(samples).ToArray(), bytes);
        IqSample[] reread = new IqSample[bytes.Length / format.SampleBytes];
        Span<float> values = MemoryMarshal.Cast<IqSample, float>(reread.AsSpan());
        format.Decode(bytes.AsSpan(0, reread.Length * format.SampleBytes), values);
        foreach (ref float value in values)
        {
            value = Math.Abs(value) <= RecordingReader.LargestValue ? value : 0;
        }

        return reread;
    }

    /// <summary>The reader refuses floats that are none, and only a WAV file, which states its format, has 24 bits.</summary>
    private static bool IsInDoubt(SampleFormat read) => read is { Kind: not NumberKind.Float, Bits: not 24, SpareBits: 0 };
}
