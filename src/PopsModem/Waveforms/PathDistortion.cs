using System.Numerics;
using System.Numerics.Tensors;
using PopsModem.Signals;

namespace PopsModem.Waveforms;

/// <summary>What a <see cref="PathGroup"/> does to a pulse: a delay by part of a sample, then a shift in frequency.</summary>
/// <remarks>Its interpolator is short, for the optimiser's sake. <see cref="WaveformScore"/> delays exactly instead.</remarks>
internal sealed class PathDistortion
{
    private readonly double[] _taps = [1];
    private readonly Complex[] _turns = [];

    public PathDistortion(PathGroup group, int pulseLength, int planes)
    {
        if (group.Fraction != 0)
        {
            KaiserSinc sinc = KaiserSinc.FractionalDelay;
            Lead = (sinc.LengthSamples / 2) - 1;
            _taps = [.. Enumerable.Range(-Lead, sinc.LengthSamples).Select(tap => sinc.At(tap - group.Fraction))];
        }

        Output = Pulse.Zero(pulseLength + _taps.Length - 1, planes);
        if (group.Shift != 0)
        {
            _turns = [.. Enumerable.Range(0, Output.Length).Select(
                t => Complex.FromPolarCoordinates(1, 2 * Math.PI * group.Shift * t))];
        }
    }

    /// <summary>The samples by which <see cref="Output"/> starts before the pulse.</summary>
    public int Lead { get; }

    /// <summary>The result of the last <see cref="Apply"/>.</summary>
    public Pulse Output { get; }

    public Pulse Apply(Pulse pulse)
    {
        Output.Clear();
        for (int plane = 0; plane < pulse.Planes; plane++)
        {
            for (int i = 0; i < _taps.Length; i++)
            {
                Span<double> sum = Output[plane].Slice(i, pulse.Length);
                TensorPrimitives.MultiplyAddEstimate(pulse[plane], _taps[i], sum, sum);
            }
        }

        Turn(Output, direction: 1);
        return Output;
    }

    /// <summary>
    /// Adds the adjoint of <see cref="Apply"/>: carries a gradient back to the pulse. It overwrites the gradient.
    /// </summary>
    public void AddAdjoint(Pulse gradient, Pulse sum)
    {
        Turn(gradient, direction: -1);
        for (int plane = 0; plane < sum.Planes; plane++)
        {
            for (int i = 0; i < _taps.Length; i++)
            {
                TensorPrimitives.MultiplyAddEstimate(gradient[plane].Slice(i, sum.Length), _taps[i], sum[plane], sum[plane]);
            }
        }
    }

    private void Turn(Pulse pulse, int direction)
    {
        Span<double> re = pulse[0];
        Span<double> im = pulse[pulse.Planes - 1];
        for (int t = 0; t < _turns.Length; t++)
        {
            (double cos, double sin) = (_turns[t].Real, direction * _turns[t].Imaginary);
            (re[t], im[t]) = ((re[t] * cos) - (im[t] * sin), (re[t] * sin) + (im[t] * cos));
        }
    }
}
