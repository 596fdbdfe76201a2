namespace PopsModem.Receive;

/// <summary>What a frame's header showed on one antenna.</summary>
/// <param name="Sinr">
/// A symbol's power over its noise and interference, as a ratio, after any null was steered. It is
/// measured only if there are two antennas.
/// </param>
/// <param name="RelativePower">The frame's power there, over that on the lead antenna.</param>
internal readonly record struct AntennaReading(double Sinr, double RelativePower);

/// <summary>
/// Chooses the antenna from which a frame's timing, level and statistics are taken. Both are combined, whichever leads.
/// </summary>
/// <remarks>
/// Statistics over many frames need one channel, not the better of two: so the lead changes only when the other antenna has been
/// clearly the better for some time, or is so much better in this frame that timing would suffer.
/// </remarks>
internal sealed class LeadAntenna
{
    // A mean over some sixteen frames of Rayleigh fading is good to about 1.5 dB.
    private const double MemoryFrames = 16;
    private const double ClearlyBetter = 2;
    private const double MuchBetter = 10;

    private readonly double[] _meanSinr = new double[AntennaArray.MostAntennas];
    private int _usual;

    /// <param name="sinr">Each antenna's, in this frame.</param>
    public int Choose(ReadOnlySpan<double> sinr)
    {
        for (int antenna = 0; antenna < sinr.Length; antenna++)
        {
            _meanSinr[antenna] += (sinr[antenna] - _meanSinr[antenna]) / MemoryFrames;
        }

        _usual = _meanSinr[1 - _usual] > ClearlyBetter * _meanSinr[_usual] ? 1 - _usual : _usual;
        return sinr[1 - _usual] > MuchBetter * sinr[_usual] ? 1 - _usual : _usual;
    }
}
