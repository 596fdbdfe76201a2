using PopsModem.Service.Diagnosis;
using PopsModem.Signals;
using PopsModem.Sounding;

namespace PopsModem.Lab.Inspection;

/// <summary>What a transmitter's drive is set by: the peaks of its frames, and what they spill beside their band.</summary>
/// <param name="PaprDb">The power that one sample in 10,000 exceeds, between samples too, over its frame's mean.</param>
/// <param name="ShoulderDb">
/// The density just beyond ±0.47 of the link's rate, on the higher side, against that in the band. It includes the noise. Null if
/// the frames are too short to show it, or the recording too narrow.
/// </param>
internal readonly record struct TransmitQuality(double PaprDb, double? ShoulderDb)
{
    private const double PeakQuantile = 1 - 1e-4;
    private const int Oversampling = 4;
    private const int MostLinkSamples = 1 << 18;

    // In cycles of the link's samples: the carriers reach 0.4, and the spectral mask starts at 0.47.
    private const double InBand = 0.38;
    private const double ShoulderStart = 0.47;
    private const double ShoulderEnd = 0.48;

    // A linear sender's PAPR is 10.5 dB. Peak reduction goes under this only for an MCS that decodes at that SINR.
    private const double CompressedPaprDb = 7.5;
    private const double CompressedSinrDb = 12;

    /// <summary>Over the excerpt's first frames; null if none lies wholly within it.</summary>
    /// <param name="tuning">With the frames' own carrier offset.</param>
    public static TransmitQuality? Of(Excerpt excerpt, Tuning tuning)
    {
        List<float> powers = [];
        Spectrogram spectrogram = new();
        foreach ((FrameSpan frame, _) in excerpt.Frames)
        {
            if (frame.Start + frame.Margin >= 0 && frame.End - frame.Margin <= excerpt.Samples.Length
                && powers.Count < Oversampling * MostLinkSamples)
            {
                AddPowers(
                    excerpt.Samples[(int)Math.Max(0, frame.Start)..(int)Math.Min(frame.End, excerpt.Samples.Length)],
                    tuning,
                    powers);
                excerpt.AddWholeBlocks(spectrogram, frame.Start, frame.End);
            }
        }

        powers.Sort();
        return powers.Count == 0
            ? null
            : new TransmitQuality(Decibels.FromPower(powers[(int)(PeakQuantile * powers.Count)]), Shoulder(spectrogram, tuning));
    }

    /// <summary>Until a block decodes, the receiver cannot tell distortion from noise; but flattened peaks can.</summary>
    public ErrorBudget Explain(ErrorBudget budget)
    {
        if (budget is { IsFromBlocks: false, SinrDb: > CompressedSinrDb } && PaprDb < CompressedPaprDb)
        {
            budget[ErrorCause.Distortion] += budget[ErrorCause.Noise] + budget[ErrorCause.Unexplained];
            budget[ErrorCause.Noise] = budget[ErrorCause.Unexplained] = 0;
        }

        return budget;
    }

    /// <summary>
    /// The noise's density lies 1 dB further under the band's than the SNR, since the band is 0.8 of the whole.
    /// </summary>
    public string DescribeShoulders(double? snrDb) => ShoulderDb switch
    {
        null => "not seen: the frames are too short, or the recording too narrow",
        double db when db < 3 - snrDb - 1 => $"{db:F0} dB or lower: the noise hides them",
        double db => $"{db:F0} dB against the band",
    };

    /// <summary>Each sample's power over the frame's mean, so that fading from frame to frame does not count.</summary>
    private static void AddPowers(ReadOnlySpan<IqSample> frame, Tuning tuning, List<float> powers)
    {
        IqSample[] fast = new Tuner(1, Oversampling, 0).Process(new Retuner(tuning).Process(frame)).ToArray();
        float mean = fast.Select(sample => sample.Power).DefaultIfEmpty().Average();
        powers.AddRange(mean > 0 ? fast.Select(sample => sample.Power / mean) : []);
    }

    private static double? Shoulder(Spectrogram spectrogram, Tuning tuning)
    {
        if (spectrogram.Rows == 0 || tuning.Ratio * ShoulderEnd > 0.5)
        {
            return null;
        }

        double[] density = spectrogram.Mean([.. Enumerable.Range(0, spectrogram.Rows)]);
        double FromCentre(int bin) => Math.IEEERemainder(Spectrogram.FrequencyOf(bin) - tuning.Offset, 1) / tuning.Ratio;

        // In a wide recording, one bin may be wider than the shoulder.
        double end = Math.Max(ShoulderEnd, ShoulderStart + (1 / (Spectrogram.Bins * tuning.Ratio)));
        double Mean(double low, double high) =>
            density.Where((_, bin) => FromCentre(bin) >= low && FromCentre(bin) <= high).DefaultIfEmpty(double.NaN).Average();
        double shoulder = Math.Max(Mean(ShoulderStart, end), Mean(-end, -ShoulderStart));
        return Decibels.FromPower(shoulder / Mean(-InBand, InBand)) is var db && double.IsFinite(db) ? db : null;
    }
}
