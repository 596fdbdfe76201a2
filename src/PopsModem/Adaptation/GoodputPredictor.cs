using MathNet.Numerics;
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
    /// frames. Without ARQ, that is no way to send a file.
    /// </summary>
    private const double MostBlerOfWeakFile = 0.02;

    /// <summary>A header's code rate is 3.4 dB under the control bytes'. Its weaker code gives a little of that back.</summary>
    private const double HeaderUnderControlDb = 2.8;

    private static readonly Mcs[] FastestFirst = [.. Mcs.Indexed.OrderByDescending(mcs => mcs.InformationBitsPerSymbol)];

    private readonly PredictorTuning _tuning = tuning ?? PredictorTuning.Fitted;

    public IterationGain Iteration { get; init; } = IterationGain.Fitted;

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
        ErrorsRemoved removed = Iteration.After(shape.Passes, mcs, payload.PilotShare);
        (double snrDb, double distortion) = AsSent(channel.SnrDb, mcs, shape);
        Correction distorted = correction with { Floor = correction.Floor + distortion };
        SymbolErrors errors = SymbolErrors.Of(payload, channel with { SnrDb = snrDb }, powers, distorted, _tuning, removed);

        double blockSamples = (double)payload.Slots * entry.Lattice.SlotSamples / shape.BlockCount;
        double fades = channel.FadesInBand * double.Hypot(1, _tuning.FadesPerCycle * channel.Doppler * blockSamples);
        double fadingWithin = channel.FadingVariance * (1 - (1 / (fades * fades)));

        // The share of what the MCS can bear that each kind of error takes, at the mean gain.
        double needed = Decibels.ToPower(McsThresholds.EsN0Db(mcs, fadingWithin) - correction.OffsetDb);
        double neededOverFloor =
            Decibels.ToPower(McsThresholds.EsN0Db(mcs, _tuning.FloorFading * fadingWithin) - correction.OffsetDb);

        // Pilots that alias also mislead the tracking of the CFO and the timing, which no number of copies mends.
        double neededOverInterference =
            mcs.IsRepeated ? Decibels.ToPower(McsThresholds.EsN0Db(Mcs.Default, fadingWithin)) : needed;
        double noise = needed * errors.Noise, interference = neededOverInterference * errors.Interference;
        double floor = neededOverFloor * (errors.Floor + ((_tuning.JitterSeverity - 1) * correction.Jitter.Error));
        double leastGain = noise + interference + floor;

        double noiseShare = (noise + (_tuning.FloorFading * floor)) / leastGain, interferenceShare = interference / leastGain;
        double swing = (noiseShare * noiseShare) + (_tuning.InterferenceFading * interferenceShare * interferenceShare);
        double doubt = (_tuning.SinrDoubt * Math.Max(1, Math.Sqrt(CodewordBytes / shape.BlockBytes)))
            + (_tuning.InterferenceDoubt * interferenceShare * interferenceShare);
        double bler = ChanceBelow(leastGain, (swing * channel.FadingVariance / fades) + ((1 - correction.Certainty) * doubt));

        // The fade that takes a header mostly takes the block too. Between modes of one air format, headers decide nothing.
        bler = shape.MayUseFormat2 ? Math.Max(bler, HeaderLoss(channel with { SnrDb = snrDb }, mcs, shape)) : bler;
        double mostBler = shape.MostBler ?? (mcs.IsRepeated && shape.ControlBytes == 0 ? MostBlerOfWeakFile : 1);
        return new Prediction(mcs, bler > mostBler ? 0 : Lossless(mcs, shape) * (1 - bler), bler, -Decibels.FromPower(leastGain));
    }

    /// <summary>The chance that a gamma variable of mean 1 is below a value, by Wilson and Hilferty's cube root.</summary>
    private static double ChanceBelow(double value, double variance) =>
        SpecialFunctions.Erfc((1 - (variance / 9) - Math.Cbrt(value)) / Math.Sqrt(2 * variance / 9)) / 2;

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

    /// <summary>The chance that noise takes a frame's header, or its control bytes if it has any.</summary>
    private double HeaderLoss(in ChannelStatistics channel, Mcs mcs, in FrameShape shape)
    {
        AirVersion air = AirVersion.For(mcs);
        CodebookEntry header = air.Header.Entry;
        double fades = channel.FadesInBand * double.Hypot(1, _tuning.FadesPerCycle * channel.Doppler * air.Header.End);
        double neededDb = McsThresholds.EsN0Db(air.ControlMcs, channel.FadingVariance * (1 - (1 / (fades * fades))))
            - (shape.ControlBytes == 0 ? HeaderUnderControlDb : 0);
        double leastGain = Decibels.ToPower(neededDb - channel.SnrDb) * header.Carriers / header.Lattice.SymbolSamples;
        return ChanceBelow(leastGain, (channel.FadingVariance / fades) + _tuning.SinrDoubt);
    }

    /// <summary>The goodput if no block were lost.</summary>
    private double Lossless(Mcs mcs, in FrameShape shape)
    {
        int symbols = shape.BlockCount * BlockLayout.SymbolCount(mcs, shape.BlockBytes);
        int samples = AirVersion.For(mcs).CountSamples(entry, symbols, shape.ControlBytes);
        return 8.0 * shape.BlockBytes * shape.BlockCount / (samples + shape.IdleSamples);
    }
}
