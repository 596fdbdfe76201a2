using System.Numerics.Tensors;
using PopsModem.Receive.Estimation;

namespace PopsModem.Sounding;

/// <summary>How far apart a channel's paths lie: the autocorrelation of each header's delay profile, summed over many.</summary>
/// <remarks>
/// A sum of the profiles themselves is smeared where paths are few, since each is centred on the strongest paths of its moment.
/// Separations need no centre. For an exponential profile, the share of pairs further apart than a window is the share of the
/// power outside it.
/// </remarks>
internal sealed class PathSeparations
{
    /// <summary>Separations are counted in whole samples, up to this.</summary>
    public const int Count = ChannelObservation.DelayBins / BinsInSample / 2;

    private const int BinsInSample = (int)(1 / ChannelObservation.BinSamples);

    /// <summary>The mean of seven slots' noise passes this many times its own mean in one bin of 10,000.</summary>
    private const double NoiseMargin = 3;

    // Paths keep their places, so after the first frames a few are enough.
    private const int FirstFrames = 32;
    private const int Interval = 4;

    private readonly double[] _pairs = new double[Count];
    private long _frames;

    /// <summary>The weight of the pairs of paths at each separation.</summary>
    public ReadOnlySpan<double> Pairs => _pairs;

    public void Clear()
    {
        Array.Clear(_pairs);
        _frames = 0;
    }

    /// <param name="kept">The share of the earlier frames' weight that stays.</param>
    public void Add(ChannelObservation observation, double kept)
    {
        TensorPrimitives.Multiply(_pairs, kept, _pairs);
        if (++_frames > FirstFrames && _frames % Interval != 0)
        {
            return;
        }

        HeaderGeometry header = observation.Geometry;
        double floor = observation.HeaderSymbol.Noise / (BinsInSample * header.WindowSamples);
        Span<float> paths = stackalloc float[2 * Count];
        for (int bin = 0; bin < ChannelObservation.DelayBins; bin++)
        {
            double power = observation.DelayPower[bin];
            paths[bin / BinsInSample] += power > NoiseMargin * floor ? (float)((power - floor) / header.Overlap[bin]) : 0;
        }

        // Each frame counts by its power, and not by the square of that.
        double total = TensorPrimitives.Sum<float>(paths);
        int first = paths.IndexOfAnyExcept(0f);
        paths = total > 0 ? paths[first..(paths.LastIndexOfAnyExcept(0f) + 1)] : [];
        for (int apart = 0; apart < Math.Min(Count, paths.Length); apart++)
        {
            double pairs = (apart == 0 ? 1 : 2) * TensorPrimitives.Dot<float>(paths[apart..], paths[..^apart]);
            _pairs[apart] += observation.Scale * pairs / total;
        }
    }
}
