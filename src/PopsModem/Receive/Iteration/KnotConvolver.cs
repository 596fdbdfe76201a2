using System.Numerics;
using PopsModem.FilterBank;
using PopsModem.Signals;

namespace PopsModem.Receive.Iteration;

/// <summary>Sends samples through taps that run in straight lines from knot to knot.</summary>
/// <remarks>
/// <c>heard[t] = Σ Λ(t/hop - l) · Σ knots[l, τ] · sent[t - τ]</c>, over the knots l and the delays τ, for the unit triangle Λ.
/// Each stretch between two knots is convolved with both by overlap-save, so long echoes cost little more than short ones.
/// </remarks>
internal sealed class KnotConvolver
{
    private readonly Dictionary<int, Fft> _transforms = [];
    private readonly SplitBuffer _rows = new();

    /// <summary>Takes the storage for these sizes. Returns how far past a stretch's start its transform may read.</summary>
    public int Reserve(int hop, int mostTaps)
    {
        int largest = SizeFor(hop, mostTaps);
        for (int size = SizeFor(hop, 1); size <= largest; size *= 2)
        {
            _transforms[size] = _transforms.GetValueOrDefault(size) ?? new Fft(size);
        }

        _rows.Take(4 * largest);
        return largest;
    }

    /// <summary>Writes the samples from <c>heard[0]</c> on, for as many whole stretches as it holds.</summary>
    /// <param name="sent">Its sample <c>width - 1</c> reaches <c>heard[0]</c> through the first tap.</param>
    /// <param name="knots">
    /// A row of <paramref name="width"/> taps for each. Beyond the first and last, the taps stand still.
    /// </param>
    /// <param name="firstKnot">The one that lies at <c>heard[0]</c>.</param>
    public void Apply(SplitSpan sent, SplitSpan knots, int width, int firstKnot, int hop, SplitSpan heard)
    {
        Fft fft = _transforms[SizeFor(hop, width)];
        int size = fft.Size;
        SplitSpan spectrum = _rows.Slice(0, size), response = _rows.Slice(size, size), both = _rows.Slice(2 * size, 2 * size);
        Respond(fft, knots, width, firstKnot, response);
        for (int start = 0, knot = firstKnot; start + hop <= heard.Length; start += hop)
        {
            fft.Forward(sent.Slice(start, size), spectrum);
            SplitMath.Multiply(spectrum, response, both.Slice(0, size));
            Respond(fft, knots, width, ++knot, response);
            SplitMath.Multiply(spectrum, response, both.Slice(size));
            fft.Inverse(both);
            CrossFade(both.Slice(width - 1, hop), both.Slice(size + width - 1, hop), 1f / size, heard.Slice(start, hop));
        }
    }

    private static int SizeFor(int hop, int taps) =>
        Math.Max(Fft.MinSize, (int)BitOperations.RoundUpToPowerOf2((uint)(hop + taps - 1)));

    private static void Respond(Fft fft, SplitSpan knots, int width, int knot, SplitSpan response)
    {
        knots.Slice(Math.Clamp(knot * width, 0, knots.Length - width), width).CopyTo(response);
        response.Slice(width).Clear();
        fft.Forward(response);
    }

    private static void CrossFade(SplitSpan from, SplitSpan to, float scale, SplitSpan destination)
    {
        float step = scale / destination.Length;
        int n = 0;
        for (; n <= destination.Length - WideComplex.Count; n += WideComplex.Count)
        {
            Vector<float> late = (Vector<float>.Indices + new Vector<float>(n)) * step;
            (WideComplex.Load(to, n) * late).AddScaled(WideComplex.Load(from, n), new Vector<float>(scale) - late)
                .Store(destination, n);
        }

        for (; n < destination.Length; n++)
        {
            destination[n] = (to[n] * (n * step)) + (from[n] * (scale - (n * step)));
        }
    }
}
