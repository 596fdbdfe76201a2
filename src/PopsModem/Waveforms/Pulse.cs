using System.Numerics;
using System.Numerics.Tensors;

namespace PopsModem.Waveforms;

/// <summary>A pulse in double precision: a real plane and, if it is complex, an imaginary plane after it.</summary>
/// <remarks>
/// Loops over pairs of planes serve both kinds: the product of planes p and q belongs to plane p ^ q. The dot product of two
/// pulses' <see cref="Values"/> is the real part of their inner product.
/// </remarks>
internal readonly record struct Pulse(double[] Values, int Planes)
{
    public int Length => Values.Length / Planes;

    public double Energy => Dot(this);

    public Span<double> this[int plane] => Values.AsSpan(plane * Length, Length);

    public static Pulse Zero(int length, int planes) => new(new double[length * planes], planes);

    public static Pulse Of(ReadOnlySpan<Complex> samples, int planes)
    {
        Pulse pulse = Zero(samples.Length, planes);
        for (int i = 0; i < pulse.Values.Length; i++)
        {
            pulse.Values[i] = i < samples.Length ? samples[i].Real : samples[i - samples.Length].Imaginary;
        }

        return pulse;
    }

    public Complex[] ToComplex()
    {
        Complex[] samples = new Complex[Length];
        for (int i = 0; i < samples.Length; i++)
        {
            samples[i] = new Complex(Values[i], Planes == 2 ? Values[samples.Length + i] : 0);
        }

        return samples;
    }

    public Pulse Copy() => this with { Values = [.. Values] };

    public double Dot(Pulse other) => Lanes.Dot(Values, other.Values);

    public double DistanceTo(Pulse other) => Math.Sqrt(Values.Zip(other.Values, (a, b) => (a - b) * (a - b)).Sum());

    public void Clear() => Array.Clear(Values);

    public void CopyFrom(Pulse other) => other.Values.CopyTo(Values, 0);

    public void Add(double weight, Pulse other) =>
        TensorPrimitives.MultiplyAddEstimate(other.Values, weight, Values, Values.AsSpan());

    /// <summary>Scales it in place, and returns it.</summary>
    public Pulse Scale(double factor)
    {
        TensorPrimitives.Multiply(Values, factor, Values.AsSpan());
        return this;
    }

    /// <summary>Scales it to unit energy in place, and returns it.</summary>
    public Pulse Normalize() => Scale(1 / Math.Sqrt(Math.Max(Energy, double.Epsilon)));

    /// <summary>Reverses it in time in place, and returns it.</summary>
    public Pulse Reverse()
    {
        for (int plane = 0; plane < Planes; plane++)
        {
            this[plane].Reverse();
        }

        return this;
    }
}
