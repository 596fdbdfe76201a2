using PopsModem.Coding;
using PopsModem.Signals;
using PopsModem.Transmit;

namespace PopsModem.Adaptation;

/// <summary>
/// Follows what a peer's <see cref="TransmitLevel"/> has done to the frames that the statistics come from. At peak level each MCS
/// has its own power and distortion, which must not be taken for the channel's fading, or for a floor that no mode escapes.
/// </summary>
internal sealed class PeerLevel
{
    /// <summary>A distortion is known to 2 dB. Taking too little of it out of the floor would hold the MCS down.</summary>
    private const double DistortionAllowance = 1.6;

    private double _distortion;

    /// <summary>The frames' mean <see cref="PeakLevel.GainDb"/>; 0 at mean level.</summary>
    public double GainDb { get; private set; }

    /// <summary>How far the last frame's lies above that.</summary>
    public double LastOverMeanDb { get; private set; }

    /// <param name="frames">How many count in the statistics, this one included.</param>
    public void Add(TransmitLevel level, Mcs mcs, double frames)
    {
        bool isPeak = level == TransmitLevel.Peak;
        double gainDb = isPeak ? PeakLevel.Of(mcs).GainDb : 0;
        GainDb += (gainDb - GainDb) / frames;
        LastOverMeanDb = gainDb - GainDb;
        _distortion += ((isPeak ? Decibels.ToPower(PeakLevel.Of(mcs).DistortionDb) : 0) - _distortion) / frames;
    }

    /// <summary>What is left of a measured floor without the distortion that the peer chose.</summary>
    public double WithoutDistortion(double floor) => Math.Max(0, floor - (DistortionAllowance * _distortion));
}
