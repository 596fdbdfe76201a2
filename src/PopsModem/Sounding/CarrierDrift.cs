namespace PopsModem.Sounding;

/// <summary>
/// Follows a carrier that drifts over many frames, which would pass for Doppler if their correlations were summed.
/// </summary>
/// <remarks>
/// Fading and noise move each frame's CFO at random, and a drift moves it smoothly. So the reference stays where it is until the
/// CFO is further off than its roughness explains, and is then dragged along.
/// </remarks>
internal sealed class CarrierDrift
{
    /// <summary>
    /// Slow fading is smooth too. Fading faster than this, in cycles a sample, is rough from one frame to the next.
    /// </summary>
    private const double LeastSlack = 1e-4;

    /// <summary>In rms third differences, each √20 deviations of the CFO. It takes in both edges of Jakes's spectrum.</summary>
    private const double Slack = 1;

    private const int Order = 3;

    private double _reference;
    private double _last;
    private double _slope;
    private double _bend;
    private double _roughness;
    private double _weight;
    private int _frames;

    /// <summary>How far the carrier has drifted since the first frame, in cycles a sample.</summary>
    public double Total { get; private set; }

    public void Clear()
    {
        _roughness = 0;
        _weight = 0;
        _frames = 0;
        Total = 0;
    }

    /// <param name="kept">The share of the earlier frames' weight that stays.</param>
    public void Add(double carrierOffset, double kept)
    {
        _reference = _frames == 0 ? carrierOffset : _reference;
        double slope = carrierOffset - _last, bend = slope - _slope;
        if (_frames == Order)
        {
            _roughness = (kept * _roughness) + ((bend - _bend) * (bend - _bend));
            _weight = (kept * _weight) + 1;
            double slack = LeastSlack + (Slack * Math.Sqrt(_roughness / _weight));
            double moved = Math.Clamp(_reference, carrierOffset - slack, carrierOffset + slack);
            Total += moved - _reference;
            _reference = moved;
        }

        _frames = Math.Min(Order, _frames + 1);
        _bend = bend;
        _slope = slope;
        _last = carrierOffset;
    }
}
