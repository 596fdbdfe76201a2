using System.Numerics;
using PopsModem.FilterBank;
using PopsModem.Signals;

namespace PopsModem.Receive.FrontEnd;

/// <summary>Finds lines in an average of spectra that it takes now and then, between frames where it can.</summary>
internal sealed class LineFinder
{
    /// <summary>As many as can be told apart: each needs <see cref="FarBins"/> clear bins or so beside it.</summary>
    public const int MostLines = Size / 8;

    /// <summary>In cycles a sample. Lines closer than this are one line.</summary>
    public const double Resolution = 1.5 / Size;

    private const int BlockSamples = InterferenceSuppressor.BlockSamples;
    private const int Size = 2 * BlockSamples;
    private const int MostLooksAveraged = 8;
    private const int MostBlocksBetweenLooks = 128;
    private const int Hurrying = 8;

    // A block 6 dB under the last look's is a pause, in which lines that much weaker show.
    private const double PauseShare = 0.25;

    // The bins just outside the main lobe of a Hann window. A pure line has less than 1/1000 of its peak there.
    // In one look a bin of noise over its sides is F(2, 6), which passes the first ratio once in 20, and the second in 300 000.
    // Sides of noise pass the third against the level around once in 150, and a modulated signal's nearly always.
    private const int NearBins = 3;
    private const int FarBins = 5;
    private const float OverSides = 5;
    private const float PureOverSides = 200;
    private const float QuietSides = 3;

    // A preamble is 24 lines, 1/32 apart, or twice that many. A comb like it must outlast this many looks.
    private const int PreambleSpacingBins = Size / 64;
    private const int PreambleLikeLines = 8;
    private const int LooksThatAPreambleLasts = 3;
    private const int BlocksPastPreamble = 12;

    private static readonly float[] Window = Windows.Hann(Size);

    private readonly Fft _fft = new(Size);
    private readonly SplitBuffer _work = new(Size);
    private readonly CircularRow _spectrum = new(Size);
    private readonly double[] _found = new double[MostLines];
    private bool _hasFirstHalf;
    private int _looks;
    private int _combLooks;
    private int _interval = 1;
    private int _blocksUntilLook;
    private double _lookPower;

    /// <summary>The next block does not follow the last.</summary>
    public void Interrupt() => _hasFirstHalf = false;

    /// <summary>Something narrow is being excised, and may be a line: the next look comes sooner.</summary>
    public void Hurry() => _blocksUntilLook -= _combLooks == 0 ? Hurrying - 1 : 0;

    /// <summary>Takes every block, with its mean power. Returns the frequencies of any lines, in cycles a sample.</summary>
    /// <param name="broadShare">The share of that power that is not a narrow signal's, which is going to be excised.</param>
    public ReadOnlySpan<double> Look(SplitSpan block, double power, double broadShare = 1)
    {
        if (!_hasFirstHalf)
        {
            _hasFirstHalf = --_blocksUntilLook < (power < PauseShare * _lookPower ? _interval / 2 : 0);
            if (_hasFirstHalf)
            {
                SplitMath.Weight(block, Window.AsSpan(0, BlockSamples), _work.Slice(0, BlockSamples));
            }

            return [];
        }

        _hasFirstHalf = false;
        SplitMath.Weight(block, Window.AsSpan(BlockSamples), _work.Slice(BlockSamples, BlockSamples));
        int count = TryAverage() ? FindPeaks(leastPeak: broadShare < 1 ? (float)broadShare : 1) : 0;

        // Whatever was found will be gone from the next look, or was not a line.
        _looks = count > 0 ? 0 : _looks;
        _interval = Math.Min(count > 1 ? 4 : _interval + 1 + (_interval / 4), MostBlocksBetweenLooks);
        _combLooks = IsLikePreamble(_found.AsSpan(0, count)) ? _combLooks + 1 : 0;
        bool mayBePreamble = _combLooks is > 0 and <= LooksThatAPreambleLasts;
        _blocksUntilLook = mayBePreamble ? BlocksPastPreamble : _interval;
        return _found.AsSpan(0, mayBePreamble ? 0 : count);
    }

    private static bool IsLikePreamble(ReadOnlySpan<double> frequencies)
    {
        foreach (double one in frequencies)
        {
            int alike = 0;
            foreach (double other in frequencies)
            {
                alike += Math.Abs(Math.IEEERemainder((one - other) * Size, PreambleSpacingBins)) < 0.5 ? 1 : 0;
            }

            if (alike >= PreambleLikeLines && 2 * alike > frequencies.Length)
            {
                return true;
            }
        }

        return false;
    }

    /// <summary>Adds the look to the average, whose mean is 1. Each counts alike, but one from a pause starts afresh.</summary>
    private bool TryAverage()
    {
        SplitSpan work = _work.Span;
        float power = SplitMath.Energy(work);
        if (!(power > 1e-30f))
        {
            return false;
        }

        _looks = power < PauseShare * _lookPower ? 1 : Math.Min(_looks + 1, MostLooksAveraged);
        _lookPower = power;
        _fft.Forward(work);
        CircularRow spectrum = _spectrum;
        float kept = 1 - (1f / _looks), weight = 1 / (power * _looks);
        for (int bin = 0; bin < Size; bin += WideComplex.Count)
        {
            spectrum[bin] = (spectrum[bin] * kept) + (WideComplex.Load(work, bin).Power * weight);
        }

        spectrum.Wrap();
        return true;
    }

    /// <param name="leastPeak">The broad density, on the average's scale. Far under it lie rounding errors.</param>
    private int FindPeaks(float leastPeak)
    {
        // The geometric mean of noise is 0.56 of its mean, so one look passes this with probability 1024·e^-16, or 1e-4.
        // An average of looks passes it more seldom still.
        float overAround = 3 + (26f / _looks);
        CircularRow spectrum = _spectrum;
        int count = 0;
        for (int first = 0; first < Size; first += WideComplex.Count)
        {
            Vector<float> peaks = spectrum[first], sides = default;
            for (int apart = NearBins; apart <= FarBins; apart++)
            {
                sides += spectrum[first - apart] + spectrum[first + apart];
            }

            sides *= 0.5f / (FarBins - NearBins + 1);
            if (!Vector.GreaterThanAny(peaks, sides * OverSides))
            {
                continue;
            }

            for (int lane = 0; lane < WideComplex.Count && count < MostLines; lane++)
            {
                if (peaks[lane] > Math.Max(leastPeak, OverSides * sides[lane]) && IsLine(first + lane, sides[lane], overAround))
                {
                    _found[count++] = Interpolate(first + lane);
                }
            }
        }

        return count;
    }

    private bool IsLine(int bin, float sides, float overAround)
    {
        float peak = PowerAt(bin);
        if (peak <= PowerAt(bin - 1) || peak < PowerAt(bin + 1))
        {
            return false;
        }

        // A geometric mean, which other lines hardly raise, from the floats' exponents.
        // The higher side counts, for the band's edge.
        long below = 0, above = 0;
        for (int apart = NearBins; apart < NearBins + 16; apart++)
        {
            below += BitConverter.SingleToInt32Bits(PowerAt(bin - apart));
            above += BitConverter.SingleToInt32Bits(PowerAt(bin + apart));
        }

        float around = BitConverter.Int32BitsToSingle((int)(Math.Max(below, above) / 16));
        return peak > PureOverSides * sides || (peak > overAround * around && sides < QuietSides * around);
    }

    /// <summary>Exact for one tone under a Hann window: δ = 2·(|X₊| − |X₋|) / (|X₋| + 2·|X₀| + |X₊|) bins.</summary>
    private double Interpolate(int bin)
    {
        double below = Math.Sqrt(PowerAt(bin - 1)), above = Math.Sqrt(PowerAt(bin + 1));
        return (bin + (2 * (above - below) / (below + (2 * Math.Sqrt(PowerAt(bin))) + above))) / Size;
    }

    private float PowerAt(int bin) => _spectrum.Span[bin & (Size - 1)];
}
