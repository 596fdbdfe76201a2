using System.Runtime.InteropServices;
using PopsModem.IO.Recordings;
using PopsModem.Waveforms;

namespace PopsModem.Lab.Inspection;

/// <summary>Finds out whether a recording's bytes are in another format than the one that they were read in.</summary>
internal static class FormatSearch
{
    private const int TrialSamples = 1 << 17;

    // A tone at full scale has 2.9 times as many values in the outer quarter of the range as in the inner, and noise fewer.
    private const int OuterOverInner = 4;

    private static readonly SampleFormat[] UsualFormats =
        [.. "cu8 cs8 cs16 cu16 ci16_be cs32 cf32".Split(' ').Select(SampleFormat.Parse)];

    /// <summary>
    /// The format of the other signedness, if that is plainly the right one; or null. The wrong one moves zero to the rails, so
    /// the values crowd beside them. Clipping piles values on the rails themselves, which are left out.
    /// </summary>
    public static SampleFormat? FindByValues(ReadOnlySpan<IqSample> samples, SampleFormat read)
    {
        if (!IsInDoubt(read))
        {
            return null;
        }

        double rail = 1 - Math.ScaleB(1.1, 1 - read.Bits);
        return Crowds(samples, sample => sample.I, rail) && Crowds(samples, sample => sample.Q, rail)
            ? read with { Kind = read.Kind == NumberKind.Signed ? NumberKind.Unsigned : NumberKind.Signed }
            : null;
    }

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

    private static bool Crowds(ReadOnlySpan<IqSample> samples, Func<IqSample, float> axis, double rail)
    {
        int outer = 0, inner = 0;
        foreach (IqSample sample in samples)
        {
            float size = Math.Abs(axis(sample));
            outer += size > 0.75f && size < rail ? 1 : 0;
            inner += size < 0.25f ? 1 : 0;
        }

        return outer > OuterOverInner * inner && outer > samples.Length / 200;
    }
}
