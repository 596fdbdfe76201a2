using System.Runtime.CompilerServices;
using PopsModem.Signals;

namespace PopsModem.Sounding;

/// <summary>The causes of error in equalised symbols that a receiver can tell apart.</summary>
internal enum ErrorCause
{
    /// <summary>Thermal noise, with the error that it leaves in the channel estimate.</summary>
    Noise,

    /// <summary>An amplifier or a converter that compresses or clips.</summary>
    Distortion,

    /// <summary>An oscillator's phase noise, or a carrier that moves within a frame.</summary>
    PhaseNoise,

    /// <summary>IQ imbalance, at either end.</summary>
    MirrorImage,

    /// <summary>A filter that weakens the band's edges against the noise.</summary>
    Droop,

    /// <summary>A gain that moves within a frame: an AGC, an amplifier that warms or sags, hum.</summary>
    MovingGain,

    /// <summary>A lone echo, later than the waveform's pilots and pulses allow for.</summary>
    FarEcho,

    /// <summary>Delay spread and Doppler: the ICI, the ISI and the aliased pilots of the waveform in use.</summary>
    Fading,

    /// <summary>None of those: mostly what is left of other signals.</summary>
    Unexplained,
}

/// <summary>What limits the SINR of the frames heard, and by how much.</summary>
/// <remarks>The causes' errors sum to the whole, but for the distortion that a sender at peak level has chosen.</remarks>
internal struct ErrorBudget
{
    private const int CauseCount = (int)ErrorCause.Unexplained + 1;

    private Errors _errors;

    /// <summary>The SINR of a data symbol after equalisation: the mean, in decibels, over the band.</summary>
    public double SinrDb { get; init; }

    /// <summary>The equalised symbols' error over their power, each weighted by its channel's power.</summary>
    public double EvmDb { get; init; }

    /// <summary>False if no block has decoded, so that the figures are those of the headers, and few causes are known.</summary>
    public bool IsFromBlocks { get; init; }

    /// <summary>How far the signal at the band's edges lies under that at its centre, over many frames.</summary>
    public double DroopDb { get; init; }

    /// <summary>
    /// The strongest echo that stands apart from the other paths, against the strongest path; null if none does.
    /// </summary>
    public (double DelaySamples, double LevelDb)? FarEcho { get; init; }

    /// <summary>True if delay spread and Doppler are more than any waveform of the codebook is made for.</summary>
    public bool IsFadingPastRange { get; init; }

    /// <summary>The cause of the most error.</summary>
    public readonly ErrorCause Dominant
    {
        get
        {
            ErrorCause dominant = ErrorCause.Noise;
            for (ErrorCause cause = dominant; cause <= ErrorCause.Unexplained; cause++)
            {
                dominant = this[cause] > this[dominant] ? cause : dominant;
            }

            return dominant;
        }
    }

    /// <summary>A cause's error power over the signal's power.</summary>
    public double this[ErrorCause cause]
    {
        readonly get => _errors[(int)cause];
        set => _errors[(int)cause] = value;
    }

    /// <summary>How much higher the SINR would be without one cause.</summary>
    public readonly double CostDb(ErrorCause cause)
    {
        double others = 0;
        for (ErrorCause other = ErrorCause.Noise; other <= ErrorCause.Unexplained; other++)
        {
            others += other == cause ? 0 : this[other];
        }

        return this[cause] > 0 ? Decibels.FromPower(1 + (this[cause] / Math.Max(others, 1e-6))) : 0;
    }

    [InlineArray(CauseCount)]
    private struct Errors
    {
        private double _first;
    }
}
