using System.Numerics;
using PopsModem.Signals;

namespace PopsModem.Lab.Inspection;

/// <summary>A stream's length, power, DC and clipping.</summary>
internal sealed class LevelMeter
{
    // 127/128 must count as being at the rail of -128/128.
    private const float RailShare = 0.99f;

    // Fewer values than this at the peak are chance, and a signal of fewer steps than this is too coarse to show a rail.
    private const int LeastAtPeak = 8;
    private const int LeastSteps = 16;

    private double _energy;
    private Complex _sum;
    private float _finest = float.MaxValue;
    private long _atPeak;

    public long Samples { get; private set; }

    /// <summary>The largest magnitude of I or Q.</summary>
    public float Peak { get; private set; }

    /// <summary>DC included: a full-scale complex tone is 0 dBFS.</summary>
    public double PowerDbfs => Decibels.FromPower(_energy / Samples);

    public double DcDbfs => Decibels.FromPower((_sum / Samples).Power());

    public bool ReachesFullScale => Peak is >= RailShare and <= 1;

    /// <summary>
    /// The share of values that pile up at the peak, wherever that is: a 12-bit converter clips far below a 16-bit file's full
    /// scale. Weak noise that uses only a few steps piles up too, and does not count.
    /// </summary>
    public double ClippedShare =>
        _atPeak > LeastAtPeak && (ReachesFullScale || _finest < Peak / LeastSteps) ? _atPeak / (2.0 * Samples) : 0;

    public void Add(ReadOnlySpan<IqSample> samples)
    {
        double energy = 0;
        double sumI = 0;
        double sumQ = 0;
        foreach (IqSample sample in samples)
        {
            energy += sample.Power;
            sumI += sample.I;
            sumQ += sample.Q;
            Rank(Math.Abs(sample.I));
            Rank(Math.Abs(sample.Q));
        }

        _energy += energy;
        _sum += new Complex(sumI, sumQ);
        Samples += samples.Length;
    }

    private void Rank(float magnitude)
    {
        if (magnitude > RailShare * Peak)
        {
            _atPeak = RailShare * magnitude > Peak ? 1 : _atPeak + 1;
            Peak = Math.Max(Peak, magnitude);
        }

        if (magnitude < _finest && magnitude > 0)
        {
            _finest = magnitude;
        }
    }
}
