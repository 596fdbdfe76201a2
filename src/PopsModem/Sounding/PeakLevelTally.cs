using PopsModem.Coding;
using PopsModem.Receive.Estimation;
using PopsModem.Signals;
using PopsModem.Transmit;

namespace PopsModem.Sounding;

/// <summary>
/// Follows what a sender's <see cref="TransmitLevel"/> has done to its frames. At peak level each MCS has its own power and
/// distortion, which are neither fading nor a fault of the radios.
/// </summary>
/// <remarks>
/// A link's peer says which level it uses. Other frames show it: their distortion is as large as their MCS's would be, and comes
/// of peaks that were cut off, where an amplifier's comes of a gain that falls gently.
/// </remarks>
internal sealed class PeakLevelTally
{
    // The third-order product holds less of a higher ceiling's distortion, and an amplifier may add to it.
    private const double LeastSeenDb = -3;
    private const double MostSeenDb = 2;

    // Abruptness against distortion is close to a straight line, both for Rapp's amplifier and for the peak canceller. These give
    // a line between them, and tests hold both to their sides of it.
    private const double AbruptnessPerDb = 0.06;
    private const double SmoothAtDb = -12.6;
    private const double LeastAbruptness = 0.1;

    /// <summary>Peak level keeps the mask. An amplifier's shoulders are twice this share of its distortion at least.</summary>
    private const double MostShoulders = 0.1;

    private double _frames;
    private double _distortion;
    private double _gainDb;

    public TransmitLevel Level { get; private set; }

    /// <summary>The frames' mean <see cref="PeakLevel.GainDb"/>; 0 at mean level.</summary>
    public double GainDb => Level == TransmitLevel.Peak ? _gainDb : 0;

    /// <summary>Their mean distortion, over their power; 0 at mean level.</summary>
    public double Distortion => Level == TransmitLevel.Peak ? _distortion : 0;

    /// <summary>How far the power of frames at an MCS lies above the mean.</summary>
    public double OverMeanDb(Mcs mcs) => Level == TransmitLevel.Peak ? PeakLevel.Of(mcs).GainDb - _gainDb : 0;

    /// <summary>The part of some blocks' error that the level accounts for, over their power.</summary>
    public double DistortionOf(in BlockErrors errors) => Level == TransmitLevel.Peak ? errors.PeakDistortion / errors.Signal : 0;

    public void Clear() => _frames = 0;

    /// <param name="errors">Those of the blocks so far, this frame's included.</param>
    /// <param name="shoulders">The sender's own power in the guard band, over a frame's.</param>
    /// <param name="kept">The share of the earlier frames' weight that stays.</param>
    public void Add(ChannelObservation observation, ErrorTally errors, double shoulders, double kept)
    {
        PeakLevel level = PeakLevel.Of(observation.Mcs);
        _frames = (_frames * kept) + 1;
        _gainDb += (level.GainDb - _gainDb) / _frames;
        _distortion += (Decibels.ToPower(level.DistortionDb) - _distortion) / _frames;
        Level = observation.DeclaredLevel ?? (errors.ByWaveform is [var (_, latest), ..] && ShowPeakLevel(latest, shoulders)
            ? TransmitLevel.Peak
            : TransmitLevel.Mean);
    }

    private static bool ShowPeakLevel(in BlockErrors errors, double shoulders)
    {
        double seenDb = Decibels.FromPower(errors.Distortion / errors.PeakDistortion);
        double leastAbruptness = AbruptnessPerDb * (SmoothAtDb - Decibels.FromPower(errors.Distortion / errors.Signal));
        return seenDb is > LeastSeenDb and < MostSeenDb
            && shoulders < MostShoulders * errors.Distortion / errors.Signal
            && errors.Abruptness / errors.Distortion > Math.Max(LeastAbruptness, leastAbruptness);
    }
}
