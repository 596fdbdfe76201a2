using PopsModem.AirFormat;
using PopsModem.Coding;
using PopsModem.Receive;
using PopsModem.Signals;
using PopsModem.Waveforms;

namespace PopsModem.Adaptation;

/// <summary>The shares of the first pass's errors that further passes remove. Thermal noise and distortion stay.</summary>
/// <param name="Reached">Of all that endless passes would.</param>
/// <param name="Interference">Of ISI and ICI.</param>
/// <param name="PilotNoise">Of the noise that the channel estimate takes from the pilots.</param>
/// <param name="DelayAliasing">Of the error of pilots that are too far apart in frequency.</param>
/// <param name="EchoAliasing">The same, where what they confuse is a distinct echo.</param>
/// <param name="TimeAliasing">Of the error of pilots that are too far apart in time.</param>
/// <param name="RayAliasing">The same, where what they miss is a steady ray.</param>
/// <param name="Jitter">Of the error of a moving phase or gain.</param>
/// <param name="Change">Of the part of that whose spectrum was measured, which is slower.</param>
internal readonly record struct ErrorsRemoved(
    double Reached,
    double Interference,
    double PilotNoise,
    double DelayAliasing,
    double EchoAliasing,
    double TimeAliasing,
    double RayAliasing,
    double Jitter,
    double Change);

/// <summary>What passes buy: by how many dB each of the receiver's own errors may exceed what a single pass would bear.</summary>
/// <remarks>
/// Given right decisions, a pass would remove nearly all of these errors. What limits the gain is that the decisions come from a
/// decoder that failed. Near its threshold they are better for a faster MCS, so more ISI and ICI goes. Each pass closes a
/// fixed share of the way to the limit.
/// </remarks>
internal static class IterationGain
{
    /// <summary>What a mode is chosen for when nothing bounds the receiver. More passes gain little.</summary>
    public const int UsualPasses = FrameReceiver.UsualPasses;

    /// <summary>The N/Q of the middle of codebook 2.</summary>
    private const double ReferenceSpacing = 1.15;

    private static readonly Mcs Reference = new(Modulation.Qam64, CodeRate.TwoThirds);

    /// <summary>What a sender may count on: a receiver that has codebook 2 iterates, and any other may not.</summary>
    public static int PassesAssumedWith(Codebook codebook) => codebook.Base is null ? 1 : UsualPasses;

    /// <param name="echoPast">From 0 to 1: whether the interference is that of an echo which passes do not reach.</param>
    public static ErrorsRemoved After(int passes, Mcs mcs, in Segment payload, double echoPast, PredictorTuning tuning)
    {
        if (passes <= 1 || mcs.IsRepeated)
        {
            return default;
        }

        double reached = 1 - Math.Pow(Math.Min(1, tuning.PassDecay), passes - 1);
        double extraBits = mcs.InformationBitsPerSymbol - Reference.InformationBitsPerSymbol;
        double denser = ReferenceSpacing - ((double)payload.Entry.Lattice.SymbolSamples / payload.Entry.Lattice.Subcarriers);
        double interferenceDb =
            tuning.PassInterferenceDb + (tuning.PassDbPerBit * extraBits) + (tuning.PassDbPerDensity * denser);
        double Removed(double limitDb) => 1 - Decibels.ToPower(-reached * Math.Max(0, limitDb));

        // Decisions add to the estimate only the energy that the pilots do not have.
        return new ErrorsRemoved(
            (1 - echoPast) * reached,
            (1 - echoPast) * Removed(interferenceDb),
            (1 - payload.PilotShare) * Removed(tuning.PassPilotNoiseDb),
            Removed(tuning.PassDelayAliasDb),
            (1 - echoPast) * Removed(tuning.PassEchoDb - (tuning.PassEchoDbPerBit * Math.Max(0, extraBits))),
            Removed(tuning.PassTimeAliasDb),
            Removed(tuning.PassRayAliasDb),
            Removed(tuning.PassJitterDb),
            Removed(tuning.PassChangeDb));
    }
}
