using PopsModem.IO.Recordings;
using PopsModem.Service.Diagnosis;
using PopsModem.Waveforms;

namespace PopsModem.Lab.Inspection;

/// <summary>
/// Tries an excerpt in other formats, tunings and alignments, so that advice rests on frames that really decode.
/// </summary>
internal sealed class SecondLook(SampleInput input, IReadOnlyList<Codebook> codebooks)
{
    // Where nothing decodes, the fault is in every frame, and a few will show it: this many of the link's samples.
    private const int LeastTrialSamples = 1 << 16;

    private readonly Tuning _given = Tuning.Of(input);

    /// <summary>A better way to read the samples than the one given, or null.</summary>
    /// <param name="hasHeaders">True if any was found as given, which none is in a format of another size.</param>
    /// <param name="isTuned">True if the given tuning is proven, so that no other need be tried.</param>
    public Reading? Find(IqSample[] samples, bool hasHeaders, bool isTuned)
    {
        if (input.Format is not { } read || FindFormat(samples, read, hasHeaders) is not { } format)
        {
            return isTuned ? Realign(samples, null, [_given]) : Retune(samples);
        }

        IqSample[] reread = FormatSearch.Reread(samples, read, format);
        Decoding asGiven = Decoding.Of(reread, _given, codebooks);
        return (asGiven.Good > 0 ? Realign(reread, null, [_given]) : Retune(reread)) is { } further
            ? further with { Format = format }
            : new Reading(_given, format) { FindsFrames = asGiven.Headers > 0 };
    }

    private SampleFormat? FindFormat(IqSample[] samples, SampleFormat read, bool hasHeaders) =>
        (hasHeaders ? null : FormatSearch.FindByFrames(samples, read, _given, codebooks))
        ?? FormatSearch.FindByValues(samples, read);

    private Reading? Retune(IqSample[] samples)
    {
        List<OccupiedBand> bands = BandsOf(samples);
        Decoding asGiven = Decoding.Of(samples, _given, codebooks);
        Tuning? found = new TuningSearch(samples, codebooks).Find(_given, bands);

        // Where headers decode already, only payloads prove another tuning better.
        Reading? best = found is { } other && !other.IsNear(_given) && (asGiven.Headers == 0 || other.FindsPayloads)
            ? new Reading(other)
            : null;

        // A lost value looks much like a swap, so the one is tried with the other and without.
        Tuning[] tunings = best is null ? [_given, _given.Mirrored()]
            : best.Tuning.IsSwapped ? [_given, _given.Mirrored(), best.Tuning.Mirrored(), best.Tuning]
            : [_given, _given.Mirrored(), best.Tuning, best.Tuning.Mirrored()];
        int start = (int)(found?.StartSample ?? bands.FirstOrDefault().StartSample);
        double length =
            Math.Max(LeastTrialSamples, TuningSearch.FramesInTrial * (found?.FrameSamples ?? 0)) / (found ?? _given).Ratio;
        return Realign(samples[start..(int)Math.Min(samples.Length, start + length)], best, tunings);
    }

    /// <summary>The first of the tunings that does clearly best with I and Q paired up again, or else the best so far.</summary>
    private Reading? Realign(IqSample[] samples, Reading? best, Tuning[] tunings)
    {
        if (input.Source.IsLive || input.Source is AlignedSource)
        {
            return best;
        }

        Decoding bestDecoding = Decoding.Of(samples, best?.Tuning ?? _given, codebooks);
        bool isOneLost = bestDecoding.Headers == bestDecoding.Good + 1;
        foreach (Tuning tuning in tunings.TakeWhile(_ => best is null || !bestDecoding.IsClean))
        {
            IqAligner aligner = new(tuning, codebooks);
            IqSample[] aligned = aligner.Align(samples, searchesLastFrame: isOneLost);
            if (aligner is { First: { } first } and not { First: IqAlignment.Aligned, Changes: 0 }
                && Decoding.Of(aligned, tuning, codebooks) is var decoding && decoding.Beats(bestDecoding))
            {
                best = new Reading(tuning, Misalignment: new Misalignment(first, aligner.Changes));
                bestDecoding = decoding;
            }
        }

        return best;
    }

    private static List<OccupiedBand> BandsOf(ReadOnlySpan<IqSample> samples)
    {
        Spectrogram spectrogram = new();
        spectrogram.Add(samples);
        return OccupiedBand.Find(spectrogram);
    }
}
