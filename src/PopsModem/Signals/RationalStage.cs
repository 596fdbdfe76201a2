using System.Numerics;
using System.Runtime.CompilerServices;

namespace PopsModem.Signals;

/// <summary>
/// Changes the rate by a ratio of small whole numbers, as from a radio's 2.5 MS/s to 2. The timings then repeat, so a vector of
/// outputs is a fixed matrix times a window of the input: <c>Σ column[k] · x[k]</c>, with no lanes to be summed at the end.
/// </summary>
internal sealed class RationalStage : IRateStage
{
    // The table, and the delay until a period is whole, grow with this.
    private const int MostPhases = 8;

    // A period has a whole number of vectors at every width, so that all give their outputs at the same moments.
    private const int WidestVectorSamples = Simd.MaxFloats / 2;

    // Periods are worked this many at a time, since they share their columns.
    private const int Together = 4;

    private readonly int _periodInput;
    private readonly int _periodOutput;
    private readonly int _halfTaps;
    private readonly int _window;

    // For each vector of a period: where its window starts in the period's input, and its columns.
    private readonly int[] _starts;
    private readonly AlignedArray<float> _columns;
    private readonly IqSample[] _held;
    private readonly IqSample[] _spare;
    private int _heldCount;

    private RationalStage(int outputs, int inputs, KaiserSinc kernel, int mostInput)
    {
        int repeats = WidestVectorSamples >> Math.Min(BitOperations.TrailingZeroCount(outputs), 3);
        _periodOutput = repeats * outputs;
        _periodInput = repeats * inputs;
        _halfTaps = kernel.LengthSamples / 2;
        _window = kernel.LengthSamples + (int)Math.Ceiling((VectorSamples - 1.0) * inputs / outputs);
        _starts = [.. Enumerable.Range(0, _periodOutput / VectorSamples).Select(v => v * VectorSamples * inputs / outputs)];
        _columns = new AlignedArray<float>(Tabulate(kernel));
        _held = new IqSample[mostInput + ((Together + 1) * _periodInput) + (2 * _window)];
        _spare = new IqSample[Together * _periodOutput];
        Reset();
    }

    public double Ratio => (double)_periodOutput / _periodInput;

    public int LookAhead => _periodInput + _halfTaps;

    private static int VectorSamples => Vector<float>.Count / 2;

    /// <summary>Null unless the ratio is one of small whole numbers. For the rest, see <see cref="PolyphaseStage"/>.</summary>
    public static RationalStage? TryCreate(double ratio, double lengthSamples, double kaiserBeta, double bandwidth, int mostInput)
    {
        const double Rounding = 1e-12;
        for (int outputs = 1; outputs <= MostPhases; outputs++)
        {
            double inputs = outputs / ratio;
            if (Math.Abs(inputs - Math.Round(inputs)) < Rounding)
            {
                KaiserSinc kernel = new(2 * (int)Math.Ceiling(lengthSamples / 2), kaiserBeta, bandwidth);
                return new RationalStage(outputs, (int)Math.Round(inputs), kernel, mostInput);
            }
        }

        return null;
    }

    public int Process(ReadOnlySpan<IqSample> input, Span<IqSample> output)
    {
        input.CopyTo(_held.AsSpan(_heldCount));
        _heldCount += input.Length;
        int periods = Math.Max(0, _heldCount - (2 * _halfTaps) + 1) / _periodInput, whole = periods / Together * Together;
        int spent = periods * _periodInput;

        // What lies past the samples held meets only zeros of the matrix, but must not be NaN.
        _held.AsSpan(_heldCount, _window).Clear();
        Multiply(0, output[..(whole * _periodOutput)]);
        if (whole < periods)
        {
            Multiply(whole * _periodInput, _spare);
            _spare.AsSpan(0, (periods - whole) * _periodOutput).CopyTo(output[(whole * _periodOutput)..]);
        }

        _heldCount -= spent;
        _held.AsSpan(spent, _heldCount).CopyTo(_held);
        return periods * _periodOutput;
    }

    public void Reset()
    {
        _heldCount = _halfTaps - 1;
        _held.AsSpan(0, _heldCount).Clear();
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static unsafe Vector<float> InEveryLane(IqSample* sample) =>
        Vector.AsVectorSingle(new Vector<double>(*(double*)sample));

    private float[] Tabulate(KaiserSinc kernel)
    {
        int lanes = Vector<float>.Count;
        float[] table = new float[_starts.Length * _window * lanes];
        for (int index = 0; index < table.Length; index++)
        {
            int vector = index / lanes / _window, column = index / lanes % _window;
            int outputIndex = (vector * VectorSamples) + (index % lanes / 2);
            double time = _starts[vector] + column - (_halfTaps - 1) - ((double)outputIndex * _periodInput / _periodOutput);
            table[index] = Math.Abs(time) < _halfTaps ? (float)kernel.At(time) : 0;
        }

        return table;
    }

    private unsafe void Multiply(int firstInput, Span<IqSample> output)
    {
        nint inputs = _periodInput, outputs = _periodOutput;
        fixed (IqSample* held = _held.AsSpan(firstInput), first = output)
        fixed (float* columns = _columns.Span)
        {
            IqSample* from = held;
            for (IqSample* to = first; to < first + output.Length; to += Together * outputs, from += Together * inputs)
            {
                Vector<float>* column = (Vector<float>*)columns;
                IqSample* result = to;
                foreach (int start in _starts)
                {
                    Vector<float> a = default, b = default, c = default, d = default;
                    IqSample* x = from + start, later = x + (2 * inputs);
                    for (IqSample* end = x + _window; x < end; x++, later++, column++)
                    {
                        Vector<float> weights = *column;
                        a = Vector.MultiplyAddEstimate(InEveryLane(x), weights, a);
                        b = Vector.MultiplyAddEstimate(InEveryLane(x + inputs), weights, b);
                        c = Vector.MultiplyAddEstimate(InEveryLane(later), weights, c);
                        d = Vector.MultiplyAddEstimate(InEveryLane(later + inputs), weights, d);
                    }

                    a.Store((float*)result);
                    b.Store((float*)(result + outputs));
                    c.Store((float*)(result + (2 * outputs)));
                    d.Store((float*)(result + (3 * outputs)));
                    result += VectorSamples;
                }
            }
        }
    }
}
