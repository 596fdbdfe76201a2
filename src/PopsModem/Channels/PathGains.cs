using System.Numerics;
using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;
using PopsModem.Signals;

namespace PopsModem.Channels;

/// <summary>
/// One draw of a channel: each path's complex gain and its slope, at <i>knots</i> a fixed number of samples apart.
/// </summary>
/// <remarks>
/// A fading path is a sum of equal sinusoids with random phases, one from each sector of arrival angles. That gives the Jakes
/// spectrum within a single draw, not only on average over draws: <c>h(t) = √(P/N) Σ exp(j(2π f_D t cos θ_n + φ_n))</c>, Clarke's
/// model, whose autocorrelation is <c>P · J0(2π f_D τ)</c>.
/// </remarks>
internal sealed class PathGains
{
    private const int Sinusoids = 32;

    // Turning phasors in single precision drifts by about 1e-7 a knot, so they are set afresh this often.
    private const int KnotsPerReset = 512;

    private readonly int _pathGroups;

    // Indexed by path group, then sinusoid, then lane: each lane is a path, so no sum crosses lanes.
    private readonly Sinusoid[] _sinusoids;
    private readonly Phasors[] _phasors;
    private long _knot = long.MinValue;

    public PathGains(ScatteringFunction channel, int knotSamples, int seed)
    {
        int lanes = Vector<float>.Count;
        _pathGroups = Simd.RoundUp(channel.Paths.Count, lanes) / lanes;
        _sinusoids = new Sinusoid[_pathGroups * Sinusoids * lanes];
        _phasors = new Phasors[_pathGroups * Sinusoids];
        Gains = new SplitBuffer(_pathGroups * lanes);
        Slopes = new SplitBuffer(_pathGroups * lanes);
        SplitMix random = new(seed, RandomStream.PathGains);
        foreach ((int index, ChannelPath path) in channel.Paths.Index())
        {
            int count = path.Fades ? Sinusoids : 1;
            for (int s = 0; s < count; s++)
            {
                double spread = path.Fades ? path.DopplerSpread * double.CosPi((s + random.NextFraction()) / Sinusoids) : 0;
                double phase = path.Fades || channel.Paths.Count > 1 ? random.NextFraction() : 0;
                _sinusoids[(((index / lanes * Sinusoids) + s) * lanes) + (index % lanes)] =
                    new Sinusoid(Math.Sqrt(path.Power / count), phase, (path.DopplerShift + spread) * knotSamples);
            }
        }

        foreach ((int index, Sinusoid sinusoid) in _sinusoids.Index())
        {
            ref Phasors phasors = ref _phasors[index / lanes];
            (double sin, double cos) = double.SinCosPi(2 * sinusoid.CyclesPerKnot);
            phasors.TurnRe = phasors.TurnRe.WithElement(index % lanes, (float)cos);
            phasors.TurnIm = phasors.TurnIm.WithElement(index % lanes, (float)sin);
            phasors.Radians = phasors.Radians.WithElement(index % lanes, (float)(Math.Tau * sinusoid.CyclesPerKnot));
        }
    }

    public SplitBuffer Gains { get; }

    /// <summary>The gains' derivatives, with time counted in knots.</summary>
    public SplitBuffer Slopes { get; }

    /// <summary>Sets <see cref="Gains"/> and <see cref="Slopes"/>. Cheapest for the knot after the last one.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void MoveTo(long knot)
    {
        if (knot != _knot + 1 || knot % KnotsPerReset == 0)
        {
            Reset(knot);
        }

        _knot = knot;
        for (int group = 0; group < _pathGroups; group++)
        {
            Vector<float> gainRe = default, gainIm = default, slopeRe = default, slopeIm = default;
            foreach (ref Phasors phasors in _phasors.AsSpan(group * Sinusoids, Sinusoids))
            {
                (Vector<float> re, Vector<float> im) = (phasors.Re, phasors.Im);
                gainRe += re;
                gainIm += im;
                slopeRe -= phasors.Radians * im;
                slopeIm += phasors.Radians * re;
                phasors.Re = (re * phasors.TurnRe) - (im * phasors.TurnIm);
                phasors.Im = (re * phasors.TurnIm) + (im * phasors.TurnRe);
            }

            Store(Gains.Span, group, gainRe, gainIm);
            Store(Slopes.Span, group, slopeRe, slopeIm);
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static void Store(SplitSpan values, int group, Vector<float> re, Vector<float> im)
    {
        MemoryMarshal.Cast<float, Vector<float>>(values.Re)[group] = re;
        MemoryMarshal.Cast<float, Vector<float>>(values.Im)[group] = im;
    }

    private void Reset(long knot)
    {
        Span<float> angles = stackalloc float[Vector<float>.Count], amplitudes = stackalloc float[Vector<float>.Count];
        for (int index = 0; index < _phasors.Length; index++)
        {
            for (int lane = 0; lane < angles.Length; lane++)
            {
                Sinusoid sinusoid = _sinusoids[(index * angles.Length) + lane];
                double cycles = sinusoid.PhaseCycles + (sinusoid.CyclesPerKnot * knot);
                angles[lane] = (float)(Math.Tau * (cycles - Math.Round(cycles)));
                amplitudes[lane] = (float)sinusoid.Amplitude;
            }

            (Vector<float> sin, Vector<float> cos) = Vector.SinCos(new Vector<float>(angles));
            (_phasors[index].Re, _phasors[index].Im) = (cos * new Vector<float>(amplitudes), sin * new Vector<float>(amplitudes));
        }
    }

    private readonly record struct Sinusoid(double Amplitude, double PhaseCycles, double CyclesPerKnot);

    private struct Phasors
    {
        public Vector<float> Re, Im, TurnRe, TurnIm, Radians;
    }
}
