using PopsModem.AirFormat;
using PopsModem.Channels;
using PopsModem.Signals;
using PopsModem.Sounding;
using PopsModem.Waveforms;

namespace PopsModem.Adaptation;

/// <summary>What a data symbol is predicted to suffer after equalisation, over its mean power.</summary>
/// <param name="Noise">Thermal noise.</param>
/// <param name="Interference">ICI, ISI and the pilots' aliasing, which grow with the signal but fade apart from it.</param>
/// <param name="Floor">What no mode escapes.</param>
/// <param name="Growth">How many times the channel estimate has multiplied each of those, by taking them from the pilots.</param>
internal readonly record struct SymbolErrors(double Noise, double Interference, double Floor, double Growth)
{
    /// <summary>Timing is kept to whole samples, which errs by 1/√12.</summary>
    private const double TimingErrorSamples = 0.29;

    public double Total => Noise + Interference + Floor;

    /// <summary>A pair's useful and interference powers, with the timing and the carrier where a receiver keeps them.</summary>
    public static PairPowers PowersOn(
        CodebookEntry entry, in ChannelStatistics channel, in Correction correction, PredictorTuning tuning)
    {
        double reach = double.Lerp(tuning.ReachOfFewPaths, 1, correction.Shape?.Diffuseness ?? 1);
        return entry.Response.At(channel with
        {
            DelaySpreadSamples = double.Hypot(reach * channel.DelaySpreadSamples, TimingErrorSamples),
            Doppler = channel.DopplerReach,
        });
    }

    /// <param name="removed">By passes after the first.</param>
    public static SymbolErrors Of(
        in Segment payload, in ChannelStatistics channel, PairPowers powers, in Correction correction, PredictorTuning tuning,
        ErrorsRemoved removed = default)
    {
        CodebookEntry entry = payload.Entry;
        double symbolEnergy =
            Decibels.ToPower(channel.SnrDb) * entry.Lattice.SymbolSamples / (entry.Carriers * payload.MeanPointPower);
        double noise = 1 / (symbolEnergy * powers.Useful);
        double ici = correction.Shape is { } shape ? tuning.ChangeIci * IciOf(shape, entry.Lattice.Subcarriers) : 0;
        double interference = payload.MeanPointPower * ((powers.Interference / powers.Useful) + ici);
        double pilotNoise = (noise + interference + correction.Floor) / payload.PilotPower;
        EstimationError estimation = EstimationError.Of(payload, channel, pilotNoise, correction, tuning);
        estimation = new(estimation.NoiseGain * (1 - removed.PilotNoise), estimation.Aliasing * (1 - removed.Aliasing));
        interference *= 1 - removed.Interference;

        // What the estimate misses is lost to the signal as well as added to the noise. An MMSE estimate keeps half at least.
        const double LeastKept = 0.01;
        double kept = Math.Max(LeastKept, 1 - Math.Min(0.5, estimation.NoiseGain * pilotNoise) - estimation.Aliasing);
        double growth = (1 + (estimation.NoiseGain / payload.PilotPower)) / kept;
        return new SymbolErrors(
            noise * growth, (interference * growth) + (estimation.Aliasing / kept), correction.Floor * growth, growth);
    }

    /// <summary>
    /// A shift of f leaks (π·f·Q)²/3 of its power into the other subcarriers of a rectangular pulse, and at most all.
    /// </summary>
    private static double IciOf(ChannelShape shape, int subcarriers)
    {
        ReadOnlySpan<double> change = shape.Change;
        double ici = 0, step = Math.PI * shape.ChangeBinWidth * subcarriers;
        for (int bin = 1; bin < change.Length; bin++)
        {
            ici += change[bin] * Math.Min(1, bin * bin * step * step / 3);
        }

        return ici;
    }
}
