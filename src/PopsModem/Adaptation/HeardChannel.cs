using PopsModem.AirFormat;
using PopsModem.Channels;
using PopsModem.Receive.Estimation;
using PopsModem.Receive.Iteration;
using PopsModem.Signals;
using PopsModem.Sounding;
using PopsModem.Waveforms;

namespace PopsModem.Adaptation;

/// <summary>A channel's fitted statistics and measured tails, and the errors that those alone would cause.</summary>
internal sealed class HeardChannel(PredictorTuning tuning)
{
    /// <summary>A level as steady as this many times more fades than the band has room for is that of steady rays.</summary>
    private const double SteadyFades = 2;

    public ChannelStatistics Statistics { get; private set; }

    public ChannelShape Shape { get; } = new();

    public MeasuredChange Change { get; } = new(tuning);

    public HeaderErrors Header { get; private set; }

    /// <summary>Antennas of SINRs a and b that fade apart leave (a² + b²)/(a + b)² of the gain's variance.</summary>
    public static double VarianceLeft(double gain) => (1 + ((gain - 1) * (gain - 1))) / (gain * gain);

    public void Refit(ChannelStatisticsEstimator estimator)
    {
        Header = estimator.Describe(Shape);
        ChannelStatistics channel = WithRays(estimator.Estimate());
        double gain = estimator.CombiningGain, levelVariance = channel.FadingVariance / channel.FadesInBand;
        Statistics =
            gain > 1 && levelVariance > 0 ? channel.WithMostLevelVariance(VarianceLeft(gain) * levelVariance) : channel;
        Change.Set(Shape, Statistics);
    }

    /// <summary>What the tails mean for an entry, between sound radios.</summary>
    public Correction CorrectionFor(CodebookEntry entry) => new(
        OffsetDb: 0,
        Shape: Shape,
        EchoShare: Shape.EchoesOutside((tuning.WindowShare * EstimationError.WindowSamples(entry)) - tuning.WindowMarginSamples),
        EchoPastPasses: Shape.IsEchoPast(InterferenceCanceller.ReachSamples(entry.Lattice)),
        Change: Change);

    /// <summary>What the model gives at the level that some measured blocks arrived at.</summary>
    public SymbolErrors Model(in Segment payload, in BlockErrors errors, double noisePower, in Faults faults = default)
    {
        Correction correction = CorrectionFor(payload.Entry) with { Faults = faults };
        ChannelStatistics channel = Statistics with { SnrDb = PowerTally.SnrDb(errors.Signal / errors.Blocks, noisePower) };
        PairPowers powers = SymbolErrors.PowersOn(payload.Entry, channel, correction, tuning);
        return SymbolErrors.Of(payload, channel, powers, correction, tuning);
    }

    /// <summary>
    /// The header's pulse catches only part of a far echo, so the moments make the strongest ray seem more than it is.
    /// </summary>
    private ChannelStatistics WithRays(in ChannelStatistics channel)
    {
        double echo = Shape.LoneEcho is { } lone ? Decibels.ToPower(lone.LevelDb) : 0;
        return channel.LineOfSightShare > 0.5 && echo > 0
            ? channel with { LineOfSightShare = Math.Min(channel.LineOfSightShare, 1 / (1 + echo)), IsFewRays = true }
            : channel with { IsFewRays = channel.FadesInBand > SteadyFades * channel.FadesOfProfile };
    }
}
