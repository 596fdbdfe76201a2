using System.Numerics;
using PopsModem.AirFormat;
using PopsModem.Signals;

namespace PopsModem.Receive.Acquisition;

/// <summary>Where a frame may start, give or take some tens of samples.</summary>
/// <param name="CarrierOffset">
/// The fractional CFO: in cycles a sample, and only modulo the spacing of the preamble's tones.
/// </param>
/// <param name="Power">The mean power there.</param>
internal readonly record struct PreambleCandidate(long Start, double CarrierOffset, double Power);

/// <summary>
/// Finds stretches of the stream that repeat with the preamble's period, at a cost of a few operations a sample.
/// </summary>
/// <remarks>
/// The metric is Schmidl and Cox's, |Σ r[n + P]·r*[n]|² over the square of the same samples' energy, so it does not depend on
/// the level. The sum's angle gives the CFO modulo 1/P. The sums are kept for chunks, and a window is a run of those.
/// </remarks>
internal sealed class PreambleDetector(SampleHistory history, Preamble preamble)
{
    /// <summary>
    /// The squared correlation that noise reaches about once in 200 000 samples, and a frame at -5 dB nearly always.
    /// Over N = 160 samples of noise the metric passes x with probability exp(-N·x), and a new window starts every 64 or so.
    /// </summary>
    public const float SearchThreshold = 0.05f;

    /// <summary>Inside a frame, whose echoes can imitate a weak preamble, only a strong one is worth a look.</summary>
    /// <remarks>The metric tends to (S/(S + N))², so this is a preamble as strong as the frame that it interrupts.</remarks>
    public const float InterruptThreshold = 0.3f;

    // Not half the period: an echo of that delay can cancel every other tone, and then the preamble does repeat after it.
    private const int SoonerSamples = 11;

    private const int ChunkSamples = 16;
    private const int LagChunks = Preamble.PeriodSamples / ChunkSamples;

    // The comb's own correlation at that lag is under 0.1, and a tone's is 1.
    private const double NarrowCorrelation = 0.9;

    // A header is found from a candidate that is a window of delays off, so nearer ones would only repeat the work.
    private const int ChunksBetweenCandidates = 3;

    private readonly int _windowChunks = ((preamble.CoreEnd - Preamble.CoreStart) / ChunkSamples) - LagChunks;

    // For each chunk from _origin on: its correlation with the samples a period later, and its energy.
    private readonly SplitBuffer _products = new();
    private readonly Scratch<float> _energies = new();
    private long _origin;
    private int _chunks;
    private int _next;

    /// <summary>No frame is looked for before this.</summary>
    public long Position => _origin + (_next * ChunkSamples) - Preamble.CoreStart;

    private int WindowSamples => _windowChunks * ChunkSamples;

    public void Restart(long position) => (_origin, _chunks, _next) = (position, 0, 0);

    public void SkipTo(long position) =>
        _next = Math.Max(_next, (int)((position + Preamble.CoreStart - _origin) / ChunkSamples));

    /// <summary>Takes in the samples that the history has gained.</summary>
    public void Update()
    {
        int spent = Math.Min(_next, _chunks);
        _products.Slice(spent, _chunks - spent).CopyTo(_products.Span);
        _energies.Take(_chunks)[spent..].CopyTo(_energies.Take(_chunks));
        (_origin, _chunks, _next) = (_origin + (spent * ChunkSamples), _chunks - spent, _next - spent);

        int total = Math.Max(_chunks, (int)((history.End - _origin) / ChunkSamples) - LagChunks);
        SplitSpan products = _products.Take(total + WideComplex.Count);
        Span<float> energies = _energies.Take(total + WideComplex.Count);
        SplitSpan samples = history.Slice(_origin, (int)(history.End - _origin));
        for (; _chunks < total; _chunks++)
        {
            (WideComplex product, Vector<float> energy) = (default, default);
            for (int n = _chunks * ChunkSamples; n < (_chunks + 1) * ChunkSamples; n += WideComplex.Count)
            {
                WideComplex now = WideComplex.Load(samples, n);
                product += WideComplex.Load(samples, n + Preamble.PeriodSamples).TimesConjugate(now);
                energy += now.Power;
            }

            (products.Re[_chunks], products.Im[_chunks]) = (Vector.Sum(product.Re), Vector.Sum(product.Im));
            energies[_chunks] = Vector.Sum(energy);
        }
    }

    /// <summary>The next candidate that starts before <paramref name="limit"/>, if any. Each is given once.</summary>
    public bool TryFind(long limit, float threshold, out PreambleCandidate candidate)
    {
        int measured = _chunks - _windowChunks - LagChunks + 1;
        int end = (int)Math.Clamp((limit + Preamble.CoreStart - _origin) / ChunkSamples, 0, Math.Max(0, measured));
        while (_next < end)
        {
            int passed = Math.Min(FirstOver(threshold, _next), end - _next);
            _next += passed;
            if (passed == WideComplex.Count || _next == end)
            {
                continue;
            }

            _next = FindPeak(threshold, measured);
            if (_next >= end)
            {
                break;
            }

            (Complex product, double energy) = Window(_next);
            candidate = new PreambleCandidate(Position, product.Turns() / Preamble.PeriodSamples, energy / WindowSamples);
            bool isNarrow = RepeatsSooner(_next, product.Magnitude);
            _next += ChunksBetweenCandidates;
            if (!isNarrow)
            {
                return true;
            }
        }

        candidate = default;
        return false;
    }

    /// <summary>Which of the next vector of windows is the first over the threshold; the vector's length if none is.</summary>
    private int FirstOver(float threshold, int chunk)
    {
        SplitSpan products = _products.Slice(chunk, _windowChunks + WideComplex.Count);
        ReadOnlySpan<float> energies = _energies.Take(chunk + _windowChunks + LagChunks + WideComplex.Count)[chunk..];
        (WideComplex product, Vector<float> twiceEnergy) = (default, new Vector<float>(1e-30f));
        for (int k = 0; k < _windowChunks; k++)
        {
            product += WideComplex.Load(products, k);
            twiceEnergy += new Vector<float>(energies[k..]) + new Vector<float>(energies[(k + LagChunks)..]);
        }

        Vector<int> isOver =
            Vector.GreaterThan((product * (new Vector<float>(2) / twiceEnergy)).Power, new Vector<float>(threshold));
        int first = Vector.IndexOfWhereAllBitsSet(isOver);
        return first < 0 ? WideComplex.Count : first;
    }

    /// <summary>A strong preamble passes the threshold over a wide stretch, but its correlation has a sharp top.</summary>
    private int FindPeak(float threshold, int measured)
    {
        (int peak, double highest) = (_next, 0);
        for (int chunk = _next; chunk < measured && chunk <= peak + _windowChunks; chunk++)
        {
            (Complex product, double energy) = Window(chunk);
            if (product.Power() > Math.Max(highest, threshold * energy * energy))
            {
                (peak, highest) = (chunk, product.Power());
            }
        }

        return peak;
    }

    private (Complex Product, double Energy) Window(int chunk)
    {
        SplitSpan products = _products.Slice(chunk, _windowChunks);
        (Complex product, double energy) = (0, 0);
        for (int k = 0; k < _windowChunks; k++)
        {
            (product, energy) = (product + products[k], energy + _energies[chunk + k] + _energies[chunk + k + LagChunks]);
        }

        return (product, energy / 2);
    }

    /// <summary>Tones and narrow signals repeat sooner than the period as well. The preamble does not.</summary>
    private bool RepeatsSooner(int chunk, double magnitude)
    {
        long start = _origin + (chunk * ChunkSamples);
        SplitSpan later = history.Slice(start + SoonerSamples, WindowSamples);
        return SplitMath.Correlate(later, history.Slice(start, WindowSamples)).Magnitude > NarrowCorrelation * magnitude;
    }
}
