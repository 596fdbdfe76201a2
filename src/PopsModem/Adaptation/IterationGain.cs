using PopsModem.Coding;
using PopsModem.Receive;
using PopsModem.Signals;
using PopsModem.Waveforms;

namespace PopsModem.Adaptation;

/// <summary>The shares of the first pass's errors that further passes remove. Thermal noise and distortion stay.</summary>
/// <param name="Interference">Of ISI and ICI.</param>
/// <param name="PilotNoise">Of the noise that the channel estimate takes from the pilots.</param>
/// <param name="DelayAliasing">Of the error of pilots that are too far apart in frequency.</param>
/// <param name="TimeAliasing">Of the error of pilots that are too far apart in time.</param>
/// <param name="Jitter">Of the error of a moving phase or gain.</param>
internal readonly record struct ErrorsRemoved(
    double Interference, double PilotNoise, double DelayAliasing, double TimeAliasing, double Jitter);

/// <summary>What passes buy: by how many dB each of the receiver's own errors may exceed what a single pass would bear.</summary>
/// <remarks>
/// Given right decisions, a pass would remove nearly all of these errors. What limits the gain is that the decisions come from a
/// decoder that failed. Near its threshold they are better for a faster MCS, so the gain depends on that. Each pass closes a
/// fixed share of the way to the limit.
/// </remarks>
internal static class IterationGain
{
    /// <summary>What a mode is chosen for when nothing bounds the receiver. More passes gain little.</summary>
    public const int UsualPasses = FrameReceiver.UsualPasses;

    private static readonly Mcs Reference = new(Modulation.Qam64, CodeRate.TwoThirds);

    /// <summary>What a sender may count on: a receiver that has codebook 2 iterates, and any other may not.</summary>
    public static int PassesAssumedWith(Codebook codebook) => codebook.Base is null ? 1 : UsualPasses;

    /// <param name="pilotShare">The pilots' share of the energy. Decisions add only the rest to the estimate.</param>
    public static ErrorsRemoved After(int passes, Mcs mcs, double pilotShare, PredictorTuning tuning)
    {
        if (passes <= 1 || mcs.IsRepeated)
        {
            return default;
        }

        double reached = 1 - Math.Pow(Math.Min(1, tuning.PassDecay), passes - 1);
        double extraDb = tuning.PassDbPerCodeRate * (mcs.RateFraction - Reference.RateFraction);
        double extraBits = mcs.InformationBitsPerSymbol - Reference.InformationBitsPerSymbol;
        double Removed(double limitDb) => 1 - Decibels.ToPower(-reached * Math.Max(0, limitDb + extraDb));
        return new ErrorsRemoved(
            Removed(tuning.PassInterferenceDb + (tuning.PassDbPerBit * extraBits)),
            (1 - pilotShare) * Removed(tuning.PassPilotNoiseDb),
            Removed(tuning.PassDelayAliasDb + (tuning.PassAliasDbPerBit * extraBits)),
            Removed(tuning.PassTimeAliasDb + (tuning.PassAliasDbPerBit * extraBits)),
            Removed(tuning.PassJitterDb));
    }
}
