using System.Numerics;
using System.Numerics.Tensors;
using PopsModem.Receive.Estimation;
using PopsModem.Signals;

namespace PopsModem.Sounding;

/// <summary>Measures fading that is too slow to show within a short frame, by comparing each header with earlier ones.</summary>
/// <remarks>
/// Phase does not carry from one frame to the next, but each subcarrier's power does. With a share k = K/(K+1) of it steady,
/// two powers a time τ apart change by <c>E(a - b)² / E(a² + b²) = (1 - |R(τ)|²) / (2 - k²)</c>, for a correlation R.
/// </remarks>
internal sealed class LevelChangeTally
{
    public const int LagCount = 24;

    private const int FramesKept = 8;

    /// <summary>With flat fading a pair of frames is one trial, and fewer leave the change in doubt by half.</summary>
    private const int LeastPairs = 10;

    private readonly Scratch<float> _powers = new();
    private readonly (long StartSample, double Scale)[] _frames = new (long, double)[FramesKept];
    private readonly Scratch<float> _earlier = new();

    // By the logarithm of the lag. Element 0 compares the halves of one header, and so holds only noise.
    private readonly Sums[] _byLag = new Sums[LagCount];
    private long _count;

    /// <summary>True once enough frames lie some one time apart.</summary>
    public bool HasLags => Array.FindLastIndex(_byLag, static sums => sums.Pairs >= LeastPairs) > 0;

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

        int points = observation.Geometry.Points;
        Span<float> powers = _powers.Take(FramesKept * points), earlier = _earlier.Take(points);
        Tally(0, observation.EarlyPowers, observation.LatePowers, observation.Scale);
        for (int back = 1; back <= Math.Min(_count, FramesKept); back *= 2)
        {
            int place = (int)((_count - back) % FramesKept);
            (long start, double scale) = _frames[place];
            TensorPrimitives.Multiply(powers.Slice(place * points, points), (float)(scale / observation.Scale), earlier);
            Tally(observation.StartSample - start, earlier, observation.EarlyPowers, observation.Scale);
        }

        int next = (int)(_count++ % FramesKept);
        _frames[next] = (observation.StartSample, observation.Scale);
        observation.EarlyPowers.CopyTo(powers[(next * points)..]);
    }

    /// <summary>The magnitude of the correlation at a lag from 1 on, or null if too few frames lay that far apart.</summary>
    /// <param name="signalShare">The share of a header's power that is not noise.</param>
    public (double LagSamples, double Correlation)? At(int lag, double signalShare, double lineOfSightShare)
    {
        Sums sums = _byLag[lag];
        double noise = _byLag[0].Change;
        double meanSquare = (1 / (signalShare * signalShare)) + 1 - (lineOfSightShare * lineOfSightShare);
        double fall = (sums.Change - noise) / (1 - noise) * meanSquare;
        return sums.Pairs < LeastPairs ? null : (sums.Lags / sums.Pairs, Math.Sqrt(Math.Max(0, 1 - fall)));
    }

    private void Tally(long lagSamples, ReadOnlySpan<float> a, ReadOnlySpan<float> b, double scale)
    {
        int index = BitOperations.Log2((ulong)lagSamples);
        double squares = TensorPrimitives.SumOfSquares(a) + TensorPrimitives.SumOfSquares(b);
        if (index < _byLag.Length && double.IsFinite(squares))
        {
            double differences = squares - (2 * TensorPrimitives.Dot(a, b));
            Sums sums = _byLag[index];
            _byLag[index] = new(
                sums.Differences + (scale * scale * differences),
                sums.Squares + (scale * scale * squares),
                sums.Lags + lagSamples,
                sums.Pairs + 1);
        }
    }

    private readonly record struct Sums(double Differences, double Squares, double Lags, double Pairs)
    {
        public double Change => Differences / Squares;
    }
}
