using System.Numerics;
using System.Numerics.Tensors;
using PopsModem.FilterBank;
using PopsModem.Signals;

namespace PopsModem.Receive.Estimation;

/// <summary>The spectrum of a phase or a gain that moves on all subcarriers at once, as a radio's does.</summary>
/// <remarks>
/// From each row of pilots to the next, the whole band changes by d = a + jθ. Noise and interference add as much to the gain a
/// as to the phase θ, while phase noise, a shaken carrier or a rippling gain moves only one. So the difference of their spectra,
/// |A(f)|² - |Θ(f)|² = Re D(f)·D(-f), shows the radios even where echoes drown them on every single subcarrier. Fading leaves a
/// difference too, but d is quadratic in the channel, so none beyond twice the Doppler.
/// </remarks>
internal sealed class CommonModeSpectrum
{
    private const int Rows = DopplerPeriodogram.Bins;

    /// <summary>From no change to half the rows' rate.</summary>
    public const int Bins = (Rows / 2) + 1;

    /// <summary>A difference must be this many of its own deviations.</summary>
    private const double Deviations = 2.5;

    private const float LeastSignalShare = 0.7f;

    private static readonly float[] Window = Windows.Hann(Rows);
    private static readonly float WindowSum = Window.Skip(1).Sum();

    private readonly (double Sum, double Squares)[] _differences = new (double, double)[Bins];
    private Fft? _fft;
    private double _weight;

    public void Clear()
    {
        Array.Clear(_differences);
        _weight = 0;
    }

    /// <summary>Adds the middle rows of a stretch, if it has enough.</summary>
    /// <param name="rows">The channel's estimates, with the CFO and the clock's drift turned out.</param>
    public void Measure(SplitSpan rows, int width)
    {
        int spare = (rows.Length / width) - Rows;
        if (spare < 0)
        {
            return;
        }

        SplitSpan changes = new(stackalloc float[Rows], stackalloc float[Rows]);
        rows = rows.Slice(spare / 2 * width);
        float before = SplitMath.Energy(rows.Slice(0, width)), energies = 0, products = 0, turned = 0;
        for (int row = 1; row < Rows; row++)
        {
            SplitSpan gains = rows.Slice(row * width, width);
            Complex product = SplitMath.Correlate(gains, rows.Slice((row - 1) * width, width));
            float energy = SplitMath.Energy(gains);
            changes.Re[row] = (energy - before) / 2;
            changes.Im[row] = (float)product.Imaginary;
            energies += energy;
            products += (float)product.Real;
            turned += Window[row] * changes.Im[row];
            before = energy;
        }

        // A steady turn is only a CFO. The products are free of the noise that the energies hold, but shrink in fast fading.
        TensorPrimitives.Subtract(changes.Im[1..], turned / WindowSum, changes.Im[1..]);
        SplitMath.Weight(changes, Window, changes);
        double power = Math.Max(products, LeastSignalShare * energies) / (Rows - 1);
        (_fft ??= new Fft(Rows)).Forward(changes);
        for (int bin = 0; bin < Bins; bin++)
        {
            int mirror = (Rows - bin) % Rows;
            double difference = (changes.Re[bin] * changes.Re[mirror]) - (changes.Im[bin] * changes.Im[mirror]);
            difference = double.IsNormal(power) ? difference / (power * power) : 0;
            _differences[bin].Sum += difference;
            _differences[bin].Squares += difference * difference;
        }

        _weight++;
    }

    /// <summary>Adds another tally of the same spacing, whose stretches count <paramref name="weight"/> times.</summary>
    public void Add(CommonModeSpectrum other, double weight)
    {
        for (int bin = 0; bin < Bins && other._weight > 0; bin++)
        {
            _differences[bin].Sum += weight * other._differences[bin].Sum;
            _differences[bin].Squares += weight * weight * other._differences[bin].Squares;
        }

        _weight += weight * other._weight;
    }

    public void Forget(double kept)
    {
        for (int bin = 0; bin < Bins && _weight > 0; bin++)
        {
            _differences[bin].Sum *= kept;
            _differences[bin].Squares *= kept * kept;
        }

        _weight *= kept;
    }

    /// <summary>Writes the power of the moving phase or gain in each bin, both sides together, over the signal's.</summary>
    public void Write(Span<double> shares)
    {
        shares.Clear();
        for (int bin = 1; bin < Bins && _weight > 0; bin++)
        {
            (double sum, double squares) = _differences[bin];
            double sure = Math.Sqrt(Math.Max(0, (sum * sum) - (Deviations * Deviations * squares)));

            // Taking differences has multiplied each frequency's power by 4·sin²(πf).
            double sides = bin == Bins - 1 ? 1 : 2, sine = double.SinPi((double)bin / Rows);
            shares[bin] = sides * sure / (_weight * Rows * 4 * sine * sine);
        }
    }
}
