using System.Numerics;
using System.Numerics.Tensors;

namespace PopsModem.Estimation;

/// <summary>Measures fading that is too slow to show within a short frame, by comparing each header with earlier ones.</summary>
/// <remarks>
/// Phase does not carry from one frame to the next, but each subcarrier's power does. In Rayleigh fading, two powers a time τ
/// apart have <c>2·E(a - b)² / E(a² + b²) = 1 - J0²(2π·f·τ)</c>: call that their change.
/// </remarks>
internal sealed class LevelChangeTally
{
    private const int FramesKept = 8;
    private const int Points = ChannelObservation.HeaderPoints;

    // Under the first, noise could be most of the change; over the second, it says little of the rate.
    private const double LeastChange = 0.1;
    private const double MostChange = 0.7;

    private readonly float[] _powers = new float[FramesKept * Points];
    private readonly (long StartSample, double Scale)[] _frames = new (long, double)[FramesKept];
    private readonly float[] _earlier = new float[Points];

    // By the logarithm of the lag. Element 0 compares the halves of one header, and so holds only noise.
    private readonly Sums[] _byLag = new Sums[24];
    private long _count;

    public void Clear()
    {
        Array.Clear(_byLag);
        _count = 0;
    }

    public void Add(ChannelObservation observation, double kept)
    {
        foreach (ref Sums sums in _byLag.AsSpan())
        {
            sums = new(sums.Differences * kept, sums.Squares * kept, sums.Lags * kept, sums.Pairs * kept);
        }

        Tally(0, observation.EarlyPowers, observation.LatePowers, observation.Scale);
        for (int back = 1; back <= Math.Min(_count, FramesKept); back *= 2)
        {
            int place = (int)((_count - back) % FramesKept);
            (long start, double scale) = _frames[place];
            TensorPrimitives.Multiply(_powers.AsSpan(place * Points, Points), (float)(scale / observation.Scale), _earlier);
            Tally(observation.StartSample - start, _earlier, observation.EarlyPowers, observation.Scale);
        }

        int next = (int)(_count++ % FramesKept);
        _frames[next] = (observation.StartSample, observation.Scale);
        observation.EarlyPowers.CopyTo(_powers, next * Points);
    }

    /// <summary>
    /// The largest Doppler shift in cycles a sample, or null if the frames lie too far apart or change too little.
    /// </summary>
    public double? Doppler()
    {
        double noise = _byLag[0].Change;
        foreach (Sums sums in _byLag.AsSpan(1))
        {
            double change = (sums.Change - noise) / (1 - noise);
            if (sums.Pairs >= 10 && change > LeastChange)
            {
                double lagSamples = sums.Lags / sums.Pairs;
                return change < MostChange ? DopplerFit.InverseBesselJ0(Math.Sqrt(1 - change)) / (Math.Tau * lagSamples) : null;
            }
        }

        return null;
    }

    private void Tally(long lagSamples, ReadOnlySpan<float> a, ReadOnlySpan<float> b, double scale)
    {
        int index = BitOperations.Log2((ulong)lagSamples);
        double squares = TensorPrimitives.SumOfSquares(a) + TensorPrimitives.SumOfSquares(b);
        if (index < _byLag.Length && double.IsFinite(squares))
        {
            (double differences, Sums sums) = (squares - (2 * TensorPrimitives.Dot(a, b)), _byLag[index]);
            _byLag[index] = new(
                sums.Differences + (scale * scale * differences),
                sums.Squares + (scale * scale * squares),
                sums.Lags + lagSamples,
                sums.Pairs + 1);
        }
    }

    private readonly record struct Sums(double Differences, double Squares, double Lags, double Pairs)
    {
        public double Change => 2 * Differences / Squares;
    }
}
