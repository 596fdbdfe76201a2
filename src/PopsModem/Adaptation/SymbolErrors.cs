using PopsModem.AirFormat;
using PopsModem.Channels;
using PopsModem.Signals;
using PopsModem.Sounding;
using PopsModem.Waveforms;

namespace PopsModem.Adaptation;

/// <summary>What a data symbol is predicted to suffer after equalisation, over its mean power.</summary>
/// <param name="Noise">Thermal noise.</param>
/// <param name="Interference">ICI and ISI, which grow with the signal but fade apart from it.</param>
/// <param name="DelayAliasing">What pilots miss of the channel, by being too far apart in frequency.</param>
/// <param name="TimeAliasing">The same in time.</param>
/// <param name="Floor">What no mode escapes.</param>
/// <param name="Growth">How many times the channel estimate has multiplied each of those, by taking them from the pilots.</param>
internal readonly record struct SymbolErrors(
    double Noise, double Interference, double DelayAliasing, double TimeAliasing, double Floor, double Growth)
{
    /// <summary>Timing is kept to whole samples, which errs by 1/√12.</summary>
    private const double TimingErrorSamples = 0.29;

    /// <summary>What the channel's delay spread and Doppler cause.</summary>
    public double Dispersion => Interference + DelayAliasing + TimeAliasing;

    public double Total => Noise + Dispersion + Floor;

    /// <summary>A pair's useful and interference powers, with the timing and the carrier where a receiver keeps them.</summary>
    public static PairPowers PowersOn(
        CodebookEntry entry, in ChannelStatistics channel, in Correction correction, PredictorTuning tuning)
    {
        ChannelShape? shape = correction.Shape;
        double reach = shape is { LoneEcho: null }
            ? double.Lerp(tuning.ReachOfFewPaths, 1, shape.Diffuseness) * (1 - correction.Faults.SpreadExcess)
            : 1;
        ChannelStatistics paths = channel with
        {
            DelaySpreadSamples = double.Hypot(reach * channel.DelaySpreadSamples, TimingErrorSamples),
            Doppler = channel.DopplerReach,
        };
        PairPowers powers = shape?.PowersOf(entry.Response, paths) ?? entry.Response.At(paths);
        return powers with { Interference = (shape?.LoneEcho is null ? 1 : tuning.LoneEchoSeverity) * powers.Interference };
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
        double interference = payload.MeanPointPower * powers.Interference / powers.Useful;
        double pilotNoise = (noise + interference + correction.Faults.Floor) / payload.PilotPower;
        EstimationError estimation = EstimationError.Of(payload, channel, pilotNoise, correction, tuning, removed);
        interference = EstimationError.Left(interference, removed.Interference, tuning);

        // What the estimate misses is lost to the signal as well as added to the noise. An MMSE estimate keeps half at least.
        const double LeastKept = 0.01;
        double aliasing = estimation.DelayAliasing + estimation.TimeAliasing;
        double kept = Math.Max(LeastKept, 1 - Math.Min(0.5, estimation.NoiseGain * pilotNoise) - aliasing);
        double growth = (1 + (estimation.NoiseGain / payload.PilotPower)) / kept;
        return new SymbolErrors(
            noise * growth,
            interference * growth,
            estimation.DelayAliasing / kept,
            estimation.TimeAliasing / kept,
            correction.Faults.Floor * growth,
            growth);
    }
}
