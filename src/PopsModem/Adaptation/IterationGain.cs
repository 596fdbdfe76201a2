using PopsModem.Coding;
using PopsModem.Signals;
using PopsModem.Waveforms;

namespace PopsModem.Adaptation;

/// <summary>The shares of the first pass's errors that further passes remove. Thermal noise and distortion stay.</summary>
/// <param name="Interference">Of ISI and ICI.</param>
/// <param name="PilotNoise">Of the noise that the channel estimate takes from the pilots.</param>
/// <param name="Aliasing">Of the error of pilots that are too sparse.</param>
internal readonly record struct ErrorsRemoved(double Interference, double PilotNoise, double Aliasing);

/// <summary>What passes buy: by how many dB each of the receiver's own errors may exceed what a single pass would bear.</summary>
/// <remarks>
/// Given right decisions, a pass would remove nearly all of these errors. What limits the gain is that the decisions come from a
/// decoder that failed. Near its threshold they are better for a faster MCS, so the gain depends on that. Each pass
/// closes a fixed share of the way to the limit. The benchmark <c>fit-passes</c> fits the numbers to the real receiver on random
/// channels, and judges them on others.
/// </remarks>
/// <param name="InterferenceDb">The limit for ISI and ICI at 64qam-2/3. The next two are likewise.</param>
/// <param name="DbPerBit">What each further bit a symbol adds to the first: a wrong decision errs by less.</param>
/// <param name="DbPerCodeRate">The slope of all three against the code rate.</param>
/// <param name="Decay">The share of the way to the limit that each pass leaves.</param>
internal readonly record struct IterationGain(
    double InterferenceDb, double PilotNoiseDb, double AliasingDb, double DbPerBit, double DbPerCodeRate, double Decay)
{
    /// <summary>What a mode is chosen for when nothing bounds the receiver. More passes gain little.</summary>
    public const int UsualPasses = 4;

    private static readonly Mcs Reference = new(Modulation.Qam64, CodeRate.TwoThirds);

    public static IterationGain Fitted { get; } = new(8.5, 5.6, 3.95, 1.47, 2.21, 0.45);

    /// <summary>What a sender may count on: a receiver that has codebook 2 iterates, and any other may not.</summary>
    public static int PassesAssumedWith(Codebook codebook) => codebook.Base is null ? 1 : UsualPasses;

    /// <param name="pilotShare">The pilots' share of the energy. Decisions add only the rest to the estimate.</param>
    public ErrorsRemoved After(int passes, Mcs mcs, double pilotShare)
    {
        if (passes <= 1 || mcs.IsRepeated)
        {
            return default;
        }

        double reached = 1 - Math.Pow(Decay, passes - 1);
        double extraDb = DbPerCodeRate * (mcs.RateFraction - Reference.RateFraction);
        double interferenceDb =
            InterferenceDb + (DbPerBit * (mcs.InformationBitsPerSymbol - Reference.InformationBitsPerSymbol));
        double Removed(double limitDb) => 1 - Decibels.ToPower(-reached * Math.Max(0, limitDb + extraDb));
        return new ErrorsRemoved(Removed(interferenceDb), (1 - pilotShare) * Removed(PilotNoiseDb), Removed(AliasingDb));
    }
}
