using MathNet.Numerics;
using PopsModem.AirFormat;
using PopsModem.Channels;
using PopsModem.Coding;
using PopsModem.Signals;
using PopsModem.Waveforms;

namespace PopsModem.Adaptation;

/// <summary>
/// Predicts what an entry delivers on a channel, counting the header, pilots, the pulses' tails and estimation error.
/// </summary>
/// <remarks>
/// A block is lost when its mean gain falls below what the MCS needs. That gain follows a gamma distribution, whose shape is
/// the number of independent fades within the block; the more there are, the more the MCS needs for the fading inside it.
/// </remarks>
internal sealed class GoodputPredictor(CodebookEntry entry)
{
    // 0.7 dB of doubt about the statistics, and the code's own waterfall. It keeps a choice back from the cliff's edge.
    private const double GainDoubt = 0.025;

    // Timing is kept to whole samples.
    private const double TimingErrorSamples = 0.3;

    public Prediction Predict(in ChannelStatistics channel, Mcs mcs, in FrameShape shape, in Correction correction = default) =>
        Predict(channel, PowersOn(channel), mcs, shape, correction);

    /// <summary>The MCS with the highest goodput.</summary>
    public Prediction Best(in ChannelStatistics channel, in FrameShape shape, in Correction correction = default) =>
        Best(channel, PowersOn(channel), shape, correction);

    /// <param name="powers">The pair's on this channel, for a caller that has them without the pair's table.</param>
    public Prediction Best(
        in ChannelStatistics channel, PairPowers powers, in FrameShape shape, in Correction correction = default)
    {
        Prediction best = Predict(channel, powers, Mcs.All[0], shape, correction);
        for (int index = 1; index < Mcs.All.Count; index++)
        {
            Prediction prediction = Predict(channel, powers, Mcs.All[index], shape, correction);
            best = prediction.IsBetterThan(best) ? prediction : best;
        }

        return best;
    }

    public Prediction Predict(
        in ChannelStatistics channel, PairPowers powers, Mcs mcs, in FrameShape shape, in Correction correction = default)
    {
        int symbols = BlockLayout.SymbolCount(mcs, shape.BlockBytes);
        Segment payload = Segment.ForPayload(entry, shape.BlockCount * symbols, 0);
        (double noise, double interference) = Impairments(channel, powers, payload);

        double blockSamples = (double)payload.Slots * entry.Lattice.SlotSamples / shape.BlockCount;
        double fading = channel.FadingVariance;
        double fades = channel.FadesInBand * double.Hypot(1, 3.5 * channel.Doppler * blockSamples);
        double needed = Decibels.ToPower(McsThresholds.EsN0Db(mcs, fading * (1 - (1 / (fades * fades)))) - correction.OffsetDb);

        // Interference fades too, and not in step with the signal, so their ratio varies twice as much as the signal alone.
        double share = noise / (noise + interference);
        double variance = fading / fades * ((share * share) + (2 * (1 - share) * (1 - share)));
        variance += (1 - correction.Certainty) * GainDoubt * Math.Max(1, Math.Sqrt(200.0 / shape.BlockBytes));
        double leastGain = needed * (noise + interference), loss = ChanceBelow(leastGain, variance);
        int samples = AirVersion.For(mcs).CountSamples(entry, shape.BlockCount * symbols, shape.ControlBytes);
        double goodput = 8.0 * shape.BlockBytes * shape.BlockCount * (1 - loss) / (samples + shape.IdleSamples);
        return new Prediction(mcs, goodput, loss, -Decibels.FromPower(leastGain));
    }

    /// <summary>The chance that a gamma variable of mean 1 is below a value, by Wilson and Hilferty's cube root.</summary>
    private static double ChanceBelow(double value, double variance) =>
        SpecialFunctions.Erfc((1 - (variance / 9) - Math.Cbrt(value)) / Math.Sqrt(2 * variance / 9)) / 2;

    private PairPowers PowersOn(in ChannelStatistics channel) => entry.Response.At(channel with
    {
        DelaySpreadSamples = double.Hypot(channel.DelaySpreadSamples, TimingErrorSamples),
        Doppler = channel.DopplerReach,
    });

    /// <summary>
    /// What a data symbol suffers, over its mean power: the part that is noise, and the part that grows with the signal.
    /// </summary>
    private (double Noise, double Interference) Impairments(in ChannelStatistics channel, PairPowers powers, in Segment payload)
    {
        double symbolEnergy =
            Decibels.ToPower(channel.SnrDb) * entry.Lattice.SymbolSamples / (entry.Carriers * payload.MeanPointPower);
        double noise = 1 / (symbolEnergy * powers.Useful);
        double interference = payload.MeanPointPower * powers.Interference / powers.Useful;
        EstimationError error = EstimationError.Of(payload, channel, (noise + interference) / payload.PilotPower);
        double growth = 1 + (error.NoiseGain / payload.PilotPower);

        // What the estimate misses is lost to the signal as well as added to the noise.
        double kept = Math.Max(0.01, 1 - Math.Min(0.5, (growth - 1) * (noise + interference)) - error.Floor);
        return (noise * growth / kept, ((interference * growth) + error.Floor) / kept);
    }
}
