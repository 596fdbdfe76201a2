using PopsModem.AirFormat;
using PopsModem.Channels;
using PopsModem.Coding;
using PopsModem.Signals;
using PopsModem.Transmit;
using PopsModem.Waveforms;

namespace PopsModem.Adaptation;

/// <summary>
/// Predicts what an entry delivers on a channel, counting the header, pilots, the pulses' tails and estimation error.
/// </summary>
/// <remarks>
/// A block is lost when its mean gain falls below what the MCS needs. That gain follows a gamma distribution, whose shape is
/// the number of independent fades within the block; the more there are, the more the MCS needs for the fading inside it.
/// </remarks>
internal sealed class GoodputPredictor(CodebookEntry entry, PredictorTuning? tuning = null)
{
    /// <summary>A shorter block is a single codeword, whose waterfall widens as it shrinks.</summary>
    private const double CodewordBytes = 200;

    /// <summary>
    /// Each rate under 1/2 is a third or a half faster than the next, so goodput alone would accept the loss of a quarter of the
    /// frames. Without ARQ, that is no way to send a file: past this BLER, such a mode counts for less in proportion.
    /// </summary>
    private const double MostBlerOfWeakFile = 0.02;

    /// <summary>A header's code rate is 3.4 dB under the control bytes'. Its weaker code gives a little of that back.</summary>
    private const double HeaderUnderControlDb = 2.8;

    /// <summary>
    /// What passes buy was fitted on channels that had been heard. Any other counts as if headers were 1.5 dB off their model.
    /// </summary>
    private const double UnheardSurprise = 0.3;

    private static readonly Mcs[] FastestFirst = [.. Mcs.Indexed.OrderByDescending(mcs => mcs.InformationBitsPerSymbol)];

    private readonly PredictorTuning _tuning = tuning ?? PredictorTuning.Fitted;

    public Prediction Predict(in ChannelStatistics channel, Mcs mcs, in FrameShape shape, in Correction correction = default) =>
        Predict(channel, SymbolErrors.PowersOn(entry, channel, correction, _tuning), mcs, shape, correction);

    /// <summary>The MCS with the highest goodput.</summary>
    /// <param name="toBeat">
    /// A goodput that is to be had elsewhere. If this entry cannot beat it, the answer may not be its best.
    /// </param>
    public Prediction Best(
        in ChannelStatistics channel, in FrameShape shape, in Correction correction = default, double toBeat = 0) =>
        Best(channel, SymbolErrors.PowersOn(entry, channel, correction, _tuning), shape, correction, toBeat);

    /// <param name="powers">The pair's on this channel, for a caller that has them without the pair's table.</param>
    public Prediction Best(
        in ChannelStatistics channel,
        PairPowers powers,
        in FrameShape shape,
        in Correction correction = default,
        double toBeat = 0)
    {
        Prediction best = Predict(channel, powers, FastestFirst[0], shape, correction);
        foreach (Mcs mcs in FastestFirst.AsSpan(1))
        {
            if ((mcs.IsRepeated && !shape.MayUseFormat2) || Lossless(mcs, shape) < Math.Max(best.Goodput, toBeat))
            {
                break;
            }

            Prediction prediction = Predict(channel, powers, mcs, shape, correction);
            best = prediction.IsBetterThan(best) ? prediction : best;
        }

        return best;
    }

    public Prediction Predict(
        in ChannelStatistics channel, PairPowers powers, Mcs mcs, in FrameShape shape, in Correction correction = default)
    {
        Segment payload = Segment.ForPayload(entry, shape.BlockCount * BlockLayout.SymbolCount(mcs, shape.BlockBytes), 0);
        ErrorsRemoved removed = IterationGain.After(shape.Passes, mcs, payload, correction.EchoPastPasses, _tuning);
        (double snrDb, double distortion) = AsSent(channel.SnrDb, mcs, shape);
        Faults faults = correction.Faults;
        faults = faults with { Floor = faults.Floor + distortion, Distortion = faults.Distortion + distortion };
        SymbolErrors errors = SymbolErrors.Of(
            payload, channel with { SnrDb = snrDb }, powers, correction with { Faults = faults }, _tuning, removed);

        double blockSamples = (double)payload.Slots * entry.Lattice.SlotSamples / shape.BlockCount;
        double fades = FadesIn(channel, blockSamples);
        double fadingWithin =
            Math.Max(0, correction.Unevenness + (channel.FadingVariance * (1 - Math.Pow(fades, -_tuning.FadesPower))));
        double needed = Decibels.ToPower(McsThresholds.EsN0Db(mcs, fadingWithin) - correction.OffsetDb);
        double neededOverFloor =
            Decibels.ToPower(McsThresholds.EsN0Db(mcs, _tuning.FloorFading * fadingWithin) - correction.OffsetDb);

        // Pilots that alias also mislead the tracking of the CFO and the timing, which no number of copies mends.
        double neededOverDispersion = mcs.IsRepeated ? Decibels.ToPower(McsThresholds.EsN0Db(Mcs.Default, fadingWithin)) : needed;
        double unsure = 1 - correction.Certainty, harm = Harm(faults, correction.Change?.RadioError(payload) ?? 0, removed);
        ErrorShares shares = new(
            needed * errors.Noise,
            neededOverDispersion * _tuning.InterferenceSeverity * errors.Interference,
            neededOverDispersion * errors.DelayAliasing,
            neededOverDispersion * errors.TimeAliasing,
            neededOverFloor * errors.Growth * harm);

        // Of a frame whose own level is known, only the fading from block to block is left in doubt.
        double unknown = shape.IsLevelKnown ? Math.Max(0, 1 - (fades / FadesIn(channel, shape.BlockCount * blockSamples))) : 1;
        double levelVariance = unknown * channel.FadingVariance / fades;
        double leastDoubt = (_tuning.SinrDoubt * Math.Max(1, Math.Sqrt(CodewordBytes / shape.BlockBytes)))
            + (_tuning.FewFadesDoubt * unknown * channel.FadingVariance / Math.Sqrt(fades))
            + PathsDoubt(channel, correction, errors, needed * powers.Interference / powers.Useful)
            + faults.Doubt;
        double surprise = correction.Shape is null && shape.Passes > 1 ? UnheardSurprise : Math.Abs(faults.Surprise);
        double distrust = unsure * (1 + (_tuning.SurpriseDoubt * Math.Pow(surprise, _tuning.SurprisePower)));
        double leastGain = 0, bler = 0, collapse = 0;

        // Passes must first find a foothold against the dispersion, and in the end face mostly the rest. Either may fail.
        ErrorShares atFoothold = shares.WithNoiseTimes(double.Lerp(1, _tuning.NoiseAtFoothold, removed.Reached));
        double left = _tuning.DispersionAtEnd + (_tuning.DispersionBesideFaults * shares.Floor / (shares.Noise + shares.Floor));
        ErrorShares atEnd = shares.WithDispersionTimes(double.Lerp(1, Math.Min(1, left), removed.Reached));
        foreach (ErrorShares hurdle in (ReadOnlySpan<ErrorShares>)[atFoothold, atEnd])
        {
            double doubt = distrust * (leastDoubt + hurdle.Doubt(_tuning));
            leastGain = Math.Max(leastGain, hurdle.Total);
            bler = Math.Max(bler, ChanceBelow(hurdle.Total, hurdle.Swing(_tuning) * levelVariance, doubt));
            collapse = Math.Max(collapse, ChanceBelow(hurdle.Total, 0, _tuning.CollapseDoubt * doubt));
        }

        // Whatever was fitted, a block is lost in any fade that takes it under the MCS's threshold for a steady gain.
        double steadyNoise = errors.Noise * Decibels.ToPower(McsThresholds.EsN0Db(mcs, fading: 0) - correction.OffsetDb);
        bler = Math.Max(bler, ChanceBelow(steadyNoise, levelVariance, unsure * _tuning.SinrDoubt));
        bler = double.Lerp(bler, 1, EstimationError.Outage(payload, channel, correction, _tuning));

        // The fade that takes a header mostly takes the block too. Between modes of one air format, headers decide nothing.
        bler = shape.MayUseFormat2 ? Math.Max(bler, HeaderLoss(channel with { SnrDb = snrDb }, mcs, shape)) : bler;
        double worth = shape.MostBler is { } most ? (bler > most ? 0 : 1)
            : mcs.IsRepeated && shape.ControlBytes == 0 ? Math.Min(1, MostBlerOfWeakFile / bler) : 1;

        // Fades take some frames, but an error of the model takes all, and only feedback would end that.
        worth /= shape.HasNoFeedback ? 1 + (_tuning.CollapseCost * collapse) + (_tuning.LossCost * bler) : 1;
        return new Prediction(mcs, worth * Lossless(mcs, shape) * (1 - bler), bler, -Decibels.FromPower(leastGain));
    }

    /// <summary>The chance that a gamma variable of mean 1 is below a value, by Wilson and Hilferty's cube root.</summary>
    /// <param name="doubt">The variance of the value's logarithm.</param>
    private static double ChanceBelow(double value, double variance, double doubt)
    {
        // The logistic curve that is nearest to the normal one. Its tails are longer, as are those of a model's errors.
        const double Steepness = 1.7;

        // A root r lies about (1 - r)/√r from 1 in logarithms, which is what the doubt is of.
        double root = Math.Cbrt(value), deviation = Math.Sqrt(variance + (doubt * root)) / 3;
        return 1 / (1 + Math.Exp(Steepness * (1 - (variance / 9) - root) / deviation));
    }

    /// <summary>The SNR of frames at an MCS, and their transmitter's distortion over their power.</summary>
    private static (double SnrDb, double Distortion) AsSent(double snrDb, Mcs mcs, in FrameShape shape)
    {
        if (shape.Level == TransmitLevel.Mean)
        {
            return (snrDb, 0);
        }

        PeakLevel level = PeakLevel.Of(mcs);
        return (snrDb + (level.GainDb - shape.SnrAtGainDb ?? 0), Decibels.ToPower(level.DistortionDb));
    }

    /// <summary>The independent fades in the whole band, over so long a time.</summary>
    private double FadesIn(in ChannelStatistics channel, double samples) =>
        channel.FadesInBand * double.Hypot(1, _tuning.FadesPerCycle * channel.Doppler * samples);

    /// <summary>The doubt where paths are few or steady, so that their particulars count and do not average out.</summary>
    /// <param name="interference">The first pass's ISI and ICI, over what the MCS can bear.</param>
    private double PathsDoubt(in ChannelStatistics channel, in Correction correction, in SymbolErrors errors, double interference)
    {
        double growth = Math.Min(1, errors.Growth - 1), few = 1 - correction.Shape?.Diffuseness ?? 0;
        return (_tuning.GrowthDoubt * (1 - channel.FadingVariance) * growth * growth)
            + (_tuning.FewPathsDoubt * few * Math.Min(1, interference * interference))
            + (channel.IsFewRays ? _tuning.StandingDoubt * channel.FadingVariance : 0);
    }

    /// <summary>The noise that would do as much harm as some faults.</summary>
    /// <param name="change">The error of the radios' measured change, which is each waveform's own and not in the floor.</param>
    private double Harm(in Faults faults, double change, in ErrorsRemoved removed) =>
        (_tuning.DistortionSeverity * faults.Distortion)
        + (_tuning.JitterSeverity * faults.Jitter * (1 - removed.Jitter))
        + (_tuning.ChangeSeverity * change * (1 - removed.Change))
        + Math.Max(0, faults.Floor - faults.Distortion - faults.Jitter);

    /// <summary>The chance that noise takes a frame's header, or its control bytes if it has any.</summary>
    private double HeaderLoss(in ChannelStatistics channel, Mcs mcs, in FrameShape shape)
    {
        AirVersion air = AirVersion.For(mcs);
        CodebookEntry header = air.Header.Entry;
        double fades = FadesIn(channel, air.Header.End);
        double neededDb = McsThresholds.EsN0Db(air.ControlMcs, channel.FadingVariance * (1 - (1 / (fades * fades))))
            - (shape.ControlBytes == 0 ? HeaderUnderControlDb : 0);
        double leastGain = Decibels.ToPower(neededDb - channel.SnrDb) * header.Carriers / header.Lattice.SymbolSamples;
        return ChanceBelow(leastGain, channel.FadingVariance / fades, _tuning.SinrDoubt);
    }

    /// <summary>The goodput if no block were lost.</summary>
    private double Lossless(Mcs mcs, in FrameShape shape)
    {
        int symbols = shape.BlockCount * BlockLayout.SymbolCount(mcs, shape.BlockBytes);
        int samples = AirVersion.For(mcs).CountSamples(entry, symbols, shape.ControlBytes);
        return 8.0 * shape.BlockBytes * shape.BlockCount / (samples + shape.IdleSamples);
    }
}
