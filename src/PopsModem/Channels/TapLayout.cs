using System.Numerics.Tensors;
using PopsModem.Signals;

namespace PopsModem.Channels;

/// <summary>Spreads paths over taps at whole delays. A path between samples becomes a windowed sinc.</summary>
internal sealed class TapLayout
{
    private readonly (int FirstTap, float[] Weights)[] _paths;

    public TapLayout(ScatteringFunction channel)
    {
        (int FirstDelay, float[] Weights)[] kernels = [.. channel.Paths.Select(path => Kernel(path.DelaySamples))];
        int[] delays =
            [.. kernels.SelectMany(kernel => Enumerable.Range(kernel.FirstDelay, kernel.Weights.Length)).Distinct().Order()];
        _paths = [.. kernels.Select(kernel => (Array.BinarySearch(delays, kernel.FirstDelay), kernel.Weights))];
        LatencySamples = Math.Max(0, -delays[0]);
        Delays = [.. delays.Select(delay => delay + LatencySamples)];
    }

    /// <summary>What is added to every delay so that none is negative: a sinc starts before its peak.</summary>
    public int LatencySamples { get; }

    /// <summary>The delays of the taps in use, in ascending order, latency included.</summary>
    public int[] Delays { get; }

    /// <summary>Turns one value for each path into one for each tap.</summary>
    public void Spread(SplitSpan paths, SplitSpan taps)
    {
        taps.Clear();
        for (int path = 0; path < _paths.Length; path++)
        {
            (int first, float[] weights) = _paths[path];
            if (weights.Length == 1)
            {
                taps.Re[first] += paths.Re[path];
                taps.Im[first] += paths.Im[path];
            }
            else
            {
                SplitSpan reach = taps.Slice(first, weights.Length);
                TensorPrimitives.MultiplyAdd(weights, paths.Re[path], reach.Re, reach.Re);
                TensorPrimitives.MultiplyAdd(weights, paths.Im[path], reach.Im, reach.Im);
            }
        }
    }

    private static (int FirstDelay, float[] Weights) Kernel(double delay)
    {
        if (Math.Abs(delay - Math.Round(delay)) < 1e-6)
        {
            return ((int)Math.Round(delay), [1]);
        }

        KaiserSinc sinc = KaiserSinc.FractionalDelay;
        int first = (int)Math.Floor(delay) - (sinc.LengthSamples / 2) + 1;
        return (first, [.. Enumerable.Range(first, sinc.LengthSamples).Select(tap => (float)sinc.At(tap - delay))]);
    }
}
