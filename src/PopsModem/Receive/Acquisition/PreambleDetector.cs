using System.Numerics;
using System.Runtime.CompilerServices;
using PopsModem.AirFormat;
using PopsModem.Signals;

namespace PopsModem.Receive.Acquisition;

/// <summary>Where a frame may start, give or take some tens of samples.</summary>
/// <param name="CarrierOffset">
/// The fractional CFO: in cycles a sample, and only modulo the spacing of the preamble's tones.
/// </param>
/// <param name="Power">The mean power there.</param>
/// <param name="Correlation">How exactly it repeats, from 0 to 1: the preamble's S/(S + N).</param>
internal readonly record struct PreambleCandidate(long Start, double CarrierOffset, double Power, double Correlation);

/// <summary>
/// Finds stretches of the stream that repeat with the preamble's period, at a cost of a few operations a sample.
/// </summary>
/// <remarks>
/// The metric is Schmidl and Cox's, |Σ r[n + P]·r*[n]|² over the square of the same samples' energy, so it does not depend on
/// the level. The sum's angle gives the CFO modulo 1/P. The sums are kept for chunks, and a window is a run of those.
/// </remarks>
internal sealed class PreambleDetector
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

    private const int WindowChunks = (Preamble.PitchSamples / ChunkSamples) - LagChunks;
    private const int WindowSamples = WindowChunks * ChunkSamples;

    private readonly SampleHistory _history;

    // For each chunk from _origin on: its correlation with the samples a period later, and its energy.
    private readonly SplitBuffer _products = new();
    private readonly Scratch<float> _energies = new();

    // For each window from _origin on: its correlation over its energy.
    private readonly SplitBuffer _correlations = new();
    private long _origin;
    private int _chunks;
    private int _windows;
    private int _next;

    public PreambleDetector(SampleHistory history)
    {
        _history = history;
        LongPreambles = new LongPreambleDetector(history, AirVersion.Two.Preamble, ChunkSamples);
        Restart(0);
    }

    /// <summary>The search for air format 2, which this one feeds, restarts and skips.</summary>
    public LongPreambleDetector LongPreambles { get; }

    /// <summary>No frame of one burst is looked for before this.</summary>
    public long Position => _origin + (_next * ChunkSamples) - Preamble.CoreStart;

    /// <summary>No frame of either kind is looked for before this.</summary>
    public long NeededFrom => Math.Min(Position, LongPreambles.Position);

    public void Restart(long position)
    {
        _origin = position;
        _chunks = _windows = _next = 0;
        LongPreambles.Restart(Position);
    }

    public void SkipTo(long position)
    {
        _next = Math.Max(_next, (int)((position + Preamble.CoreStart - _origin) / ChunkSamples));
        LongPreambles.SkipTo(position);
    }

    /// <summary>Takes in the samples that the history has gained.</summary>
    public void Update()
    {
        if (Math.Min(_next, _windows) is >= LongPreambleDetector.DroppedTogether and int spent)
        {
            Drop(spent);
        }

        int total = Math.Max(_chunks, (int)((_history.End - _origin) / ChunkSamples) - LagChunks);
        SplitSpan products = _products.Take(total + WideComplex.Count);
        Span<float> energies = _energies.Take(total + WideComplex.Count);
        long unsummed = _origin + (_chunks * ChunkSamples);
        SumChunks(_history.Slice(unsummed, (int)(_history.End - unsummed)), products.Slice(_chunks), energies[_chunks..total]);
        _chunks = total;

        int measured = Math.Max(_windows, _chunks - WindowChunks - LagChunks + 1);
        SplitSpan correlations = _correlations.Take(measured + WideComplex.Count);
        for (int window = _windows; window < measured; window += WideComplex.Count)
        {
            Correlations(products.Slice(window), energies[window..]).Store(correlations, window);
        }

        LongPreambles.Add(correlations.Slice(_windows, measured - _windows));
        _windows = measured;
    }

    /// <summary>The next candidate that starts before <paramref name="limit"/>, if any. Each is given once.</summary>
    public bool TryFind(long limit, float threshold, out PreambleCandidate candidate)
    {
        int end = (int)Math.Clamp((limit + Preamble.CoreStart - _origin) / ChunkSamples, 0, _windows);
        while (_next < end)
        {
            int passed = Math.Min(FirstOver(threshold, _next), end - _next);
            _next += passed;
            if (passed == WideComplex.Count || _next == end)
            {
                continue;
            }

            _next = FindPeak(threshold);
            if (_next >= end)
            {
                break;
            }

            (Complex product, double energy) = Window(_next);
            candidate =
                new(Position, product.Turns() / Preamble.PeriodSamples, energy / WindowSamples, product.Magnitude / energy);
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

    private static void SumChunks(SplitSpan samples, SplitSpan products, Span<float> energies)
    {
        Span<float> productsRe = products.Re[..energies.Length], productsIm = products.Im[..energies.Length];
        for (int chunk = 0; chunk < energies.Length; chunk++)
        {
            WideComplex product = default;
            Vector<float> energy = default;
            for (int lane = 0; lane < ChunkSamples; lane += Vector<float>.Count)
            {
                int n = (chunk * ChunkSamples) + lane;
                WideComplex now = WideComplex.Load(samples, n);
                product += WideComplex.Load(samples, n + Preamble.PeriodSamples).TimesConjugate(now);
                energy += now.Power;
            }

            (productsRe[chunk], productsIm[chunk], energies[chunk]) = VectorOps.Sum(product.Re, product.Im, energy);
        }
    }

    /// <summary>The correlation over the energy, for a vector of windows.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static WideComplex Correlations(SplitSpan products, ReadOnlySpan<float> energies)
    {
        WideComplex product = default;
        Vector<float> twiceEnergy = new(1e-30f);
        for (int k = 0; k < WindowChunks; k++)
        {
            product += WideComplex.Load(products, k);
            twiceEnergy += new Vector<float>(energies[k..]) + new Vector<float>(energies[(k + LagChunks)..]);
        }

        return product * (new Vector<float>(2) / twiceEnergy);
    }

    private void Drop(int chunks)
    {
        _products.Slice(chunks, _chunks - chunks).CopyTo(_products.Span);
        _energies.Take(_chunks)[chunks..].CopyTo(_energies.Take(_chunks));
        _correlations.Slice(chunks, _windows - chunks).CopyTo(_correlations.Span);
        _origin += chunks * ChunkSamples;
        _chunks -= chunks;
        _windows -= chunks;
        _next -= chunks;
    }

    /// <summary>Which of the next vector of windows is the first over the threshold; the vector's length if none is.</summary>
    private int FirstOver(float threshold, int chunk)
    {
        Vector<int> isOver = Vector.GreaterThan(WideComplex.Load(_correlations.Span, chunk).Power, new Vector<float>(threshold));
        int first = Vector.IndexOfWhereAllBitsSet(isOver);
        return first < 0 ? WideComplex.Count : first;
    }

    /// <summary>A strong preamble passes the threshold over a wide stretch, but its correlation has a sharp top.</summary>
    private int FindPeak(float threshold)
    {
        int peak = _next;
        double highest = 0;
        for (int chunk = _next; chunk < _windows && chunk <= peak + WindowChunks; chunk++)
        {
            (Complex product, double energy) = Window(chunk);
            if (product.Power() > Math.Max(highest, threshold * energy * energy))
            {
                peak = chunk;
                highest = product.Power();
            }
        }

        // Blanking part of the preamble flattens the top. The candidates then start from its near end, and walk along it.
        long start = _origin + (peak * ChunkSamples);
        if (_history.Damage.HasBlanks(start - WindowSamples, start + WindowSamples))
        {
            for (int chunk = _next; chunk < peak; chunk++)
            {
                if (Window(chunk).Product.Power() > highest / 2)
                {
                    return chunk;
                }
            }
        }

        return peak;
    }

    private (Complex Product, double Energy) Window(int chunk)
    {
        SplitSpan products = _products.Slice(chunk, WindowChunks);
        Complex product = 0;
        double energy = 0;
        for (int k = 0; k < WindowChunks; k++)
        {
            product = product + products[k];
            energy = energy + _energies[chunk + k] + _energies[chunk + k + LagChunks];
        }

        return (product, energy / 2);
    }

    /// <summary>Tones and narrow signals repeat sooner than the period as well. The preamble does not.</summary>
    private bool RepeatsSooner(int chunk, double magnitude)
    {
        long start = _origin + (chunk * ChunkSamples);
        SplitSpan later = _history.Slice(start + SoonerSamples, WindowSamples);
        return SplitMath.Correlate(later, _history.Slice(start, WindowSamples)).Magnitude > NarrowCorrelation * magnitude;
    }
}
