using System.Runtime.CompilerServices;

namespace PopsModem.Receive.Estimation;

/// <summary>
/// The true error of equalised symbols, summed over blocks that decoded. Each block counts by its signal's power.
/// </summary>
internal struct BlockErrors
{
    public const int Subbands = 8;

    /// <summary>How many blocks went in, after forgetting.</summary>
    public double Blocks;

    /// <summary>Their signal's power, as received. Each error below is on this scale.</summary>
    public double Signal;

    public double Error;

    /// <summary>
    /// The error that all slots would have if they were like those with pilots, where the estimate is freshest.
    /// </summary>
    public double ErrorAtPilots;

    /// <summary>The part that is the signal's own third-order product.</summary>
    public double Distortion;

    /// <summary>
    /// That part, times its fifth-order product over its third: positive where only the peaks are cut, and negative where the
    /// gain falls gently.
    /// </summary>
    public double Abruptness;

    /// <summary>The distortion that the blocks would have if they were sent at peak level, each at its MCS's.</summary>
    public double PeakDistortion;

    /// <summary>The part that turns the signal's samples, less the part that scales them.</summary>
    public double PhaseOverGain;

    /// <summary>The part that is the signal's complex conjugate.</summary>
    public double MirrorImage;

    public PerSubband SubbandSignal;
    public PerSubband SubbandError;

    /// <summary>The error that comes of a moving phase; or if negative, of a moving gain.</summary>
    /// <remarks>
    /// Only what lies on the data points is seen of an error, and that blurs its form in time. A pure turn shows as half of
    /// itself, an amplifier's error as a gain of 0.55 of itself, and any other by chance as 3% at most.
    /// Tests hold these to known faults.
    /// </remarks>
    public readonly double Turn
    {
        get
        {
            const double TurnSeen = 0.5, GainInDistortion = 0.55, Chance = 0.03;
            double seen = PhaseOverGain + (GainInDistortion * Distortion);
            return Math.CopySign(Math.Clamp((Math.Abs(seen) - (Chance * Error)) / TurnSeen, 0, Error), seen);
        }
    }

    /// <summary>Makes this <c>kept · this + weight · other</c>.</summary>
    public void Add(in BlockErrors other, double kept, double weight)
    {
        Blocks = (kept * Blocks) + other.Blocks;
        Signal = (kept * Signal) + (weight * other.Signal);
        Error = (kept * Error) + (weight * other.Error);
        ErrorAtPilots = (kept * ErrorAtPilots) + (weight * other.ErrorAtPilots);
        Distortion = (kept * Distortion) + (weight * other.Distortion);
        Abruptness = (kept * Abruptness) + (weight * other.Abruptness);
        PeakDistortion = (kept * PeakDistortion) + (weight * other.PeakDistortion);
        PhaseOverGain = (kept * PhaseOverGain) + (weight * other.PhaseOverGain);
        MirrorImage = (kept * MirrorImage) + (weight * other.MirrorImage);
        for (int subband = 0; subband < Subbands; subband++)
        {
            SubbandSignal[subband] = (kept * SubbandSignal[subband]) + (weight * other.SubbandSignal[subband]);
            SubbandError[subband] = (kept * SubbandError[subband]) + (weight * other.SubbandError[subband]);
        }
    }

    [InlineArray(Subbands)]
    internal struct PerSubband
    {
        private double _first;
    }
}
