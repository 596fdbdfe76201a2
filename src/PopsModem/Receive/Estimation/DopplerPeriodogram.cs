using System.Numerics.Tensors;
using PopsModem.FilterBank;
using PopsModem.Signals;

namespace PopsModem.Receive.Estimation;

/// <summary>The spectrum of the channel's change from one row of pilots to the next, by Welch's method.</summary>
/// <remarks>
/// It assumes no model. Phase noise, a carrier or a gain that moves, and an echo with a shift of its own all show as power far
/// from the centre, where a fit of Jakes's spectrum would overlook it.
/// </remarks>
internal sealed class DopplerPeriodogram
{
    public const int Bins = 32;

    /// <summary>A Hann window spreads a line over the bins nearer than this.</summary>
    public const int FirstClearBin = 2;

    private const int Columns = 8;

    /// <summary>The noise is taken from the quietest run of this many bins.</summary>
    private const int QuietBins = 4;

    /// <summary>A bin must stand this many deviations above the noise.</summary>
    private const double Deviations = 3;

    private static readonly float[] Window = Windows.Hann(Bins);

    private readonly float[] _power = new float[Bins];
    private Fft? _fft;
    private double _scale;

    /// <summary>The samples from one row to the next; 0 while the tally is empty.</summary>
    public int RowSamples { get; private set; }

    /// <summary>
    /// If neighbouring rows lie on different subcarriers, the delays that they resolve. An echo outside those changes its sign
    /// from row to row, and so shows as a ghost half the rows' rate away.
    /// </summary>
    public double? AlternatingWindowSamples { get; private set; }

    /// <summary>How many stretches of rows went in, after forgetting.</summary>
    public double Stretches { get; private set; }

    public void Clear()
    {
        Array.Clear(_power);
        _scale = 0;
        RowSamples = 0;
        Stretches = 0;
    }

    /// <summary>Adds the middle rows of a stretch, if it has enough.</summary>
    /// <param name="rows">The channel's estimates, with the CFO and the clock's drift turned out.</param>
    /// <param name="alternatingWindowSamples">
    /// If neighbouring rows lie on different subcarriers, the delays that they resolve.
    /// </param>
    public void Measure(SplitSpan rows, int width, int usedPoints, int rowSamples, double? alternatingWindowSamples)
    {
        int spare = (rows.Length / width) - Bins;
        if (spare < 0)
        {
            return;
        }

        SplitSpan series = new(stackalloc float[Columns * Bins], stackalloc float[Columns * Bins]);
        for (int column = 0; column < Columns; column++)
        {
            int index = (spare / 2 * width) + (((2 * column) + 1) * usedPoints / (2 * Columns));
            for (int row = 0; row < Bins; row++, index += width)
            {
                series.Re[(column * Bins) + row] = Window[row] * rows.Re[index];
                series.Im[(column * Bins) + row] = Window[row] * rows.Im[index];
            }
        }

        (_fft ??= new Fft(Bins)).Forward(series);
        for (int column = 0; column < Columns; column++)
        {
            SplitMath.AddPower(series.Slice(column * Bins, Bins), _power);
        }

        _scale = 1;
        RowSamples = rowSamples;
        AlternatingWindowSamples = alternatingWindowSamples;
        Stretches++;
    }

    /// <summary>Adds another tally of the same spacing, whose powers count <paramref name="weight"/> times.</summary>
    public void Add(DopplerPeriodogram other, double weight)
    {
        if (other.RowSamples > 0)
        {
            // The powers stay near 1, whatever the level, so that a float holds them.
            double scale = _scale + weight;
            TensorPrimitives.Multiply(_power, (float)(_scale / scale), _power);
            TensorPrimitives.MultiplyAdd(other._power, (float)(weight / scale), _power, _power);
            _scale = scale;
            RowSamples = other.RowSamples;
            AlternatingWindowSamples = other.AlternatingWindowSamples;
            Stretches += other.Stretches;
        }
    }

    /// <summary>
    /// The frequency, in cycles a sample, beyond which less than a share of the power lies; 0 if it is too low to see.
    /// </summary>
    public double Reach(double share)
    {
        Span<double> shares = stackalloc double[(Bins / 2) + 1];
        Fold(shares, hasGhosts: AlternatingWindowSamples is not null);
        for (int bin = shares.Length - 1; bin >= FirstClearBin; bin--)
        {
            if ((share -= shares[bin]) < 0)
            {
                return (double)bin / (Bins * RowSamples);
            }
        }

        return 0;
    }

    public void Forget(double kept)
    {
        _scale *= kept;
        Stretches *= kept;
    }

    /// <summary>The share of the channel's power at each distance from the centre, both sides together, less the noise.</summary>
    /// <param name="shares">For 0 to <see cref="Bins"/>/2 bins.</param>
    /// <param name="hasGhosts">True to put what lies over a quarter of the rows' rate back where a ghost would come from.</param>
    public void Fold(Span<double> shares, bool hasGhosts)
    {
        double noise = double.MaxValue;
        for (int first = 0; first < Bins; first++)
        {
            double sum = 0;
            for (int bin = first; bin < first + QuietBins; bin++)
            {
                sum += _power[bin % Bins];
            }

            noise = Math.Min(noise, sum / QuietBins);
        }

        // Smoothing across frequency leaves the columns about half as many independent values.
        double least = noise * (1 + (Deviations / Math.Sqrt(Stretches * Columns / 2)));
        double total = TensorPrimitives.Sum<float>(_power);
        shares.Clear();
        for (int bin = 0; bin < Bins; bin++)
        {
            int distance = Math.Min(bin, Bins - bin);
            distance = hasGhosts ? Math.Min(distance, (Bins / 2) - distance) : distance;
            shares[distance] += _power[bin] > least ? (_power[bin] - noise) / total : 0;
        }
    }
}
