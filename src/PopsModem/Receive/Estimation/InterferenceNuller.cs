using System.Numerics;
using PopsModem.AirFormat;
using PopsModem.Receive.Analysis;
using PopsModem.Signals;

namespace PopsModem.Receive.Estimation;

/// <summary>Interference rejection combining (IRC): takes out of one antenna the noise that it shares with the other.</summary>
/// <remarks>
/// With residues e₀ and e₁ at the pilots, <c>y₀ - c·y₁</c> for <c>c = Σ e₀·e₁* / Σ |e₁|²</c> has noise independent of y₁'s.
/// That is the Cholesky factor of the noise's covariance, so MRC of the two is then the optimum combiner. The weight follows the
/// frequency, as an interferer's channels do.
/// </remarks>
internal sealed class InterferenceNuller
{
    // A weight from n values adds 1/n to the noise that it leaves (Reed, Mallett and Brennan).
    private const int ValuesForEachWeight = 32;

    // The share of the noise that must be shared for a null to be worth a second estimate: it then gains 1 dB.
    private const double LeastCoherence = 0.2;

    private readonly SplitBuffer _products = new();
    private readonly Scratch<float> _keptPowers = new();
    private readonly Scratch<float> _otherPowers = new();
    private readonly SplitBuffer _pilotWeights = new();
    private readonly SplitBuffer _weights = new();

    /// <summary>Returns whether the antennas' noise was alike enough for the grid to be changed.</summary>
    /// <param name="antenna">The one to change, whose fit is <paramref name="kept"/>.</param>
    public bool TryNull(LatticeGrid grid, PilotComb comb, int antenna, ChannelFit kept, ChannelFit other)
    {
        SplitSpan pilotWeights = _pilotWeights.Take(kept.Residues.Length / kept.Rows.Count);
        if (!(Weigh(kept.Residues, other.Residues, pilotWeights) > LeastCoherence))
        {
            return false;
        }

        int points = grid.Segment.Entry.UsedPoints, step = kept.Rows.Lattice.CarrierStep;
        SplitSpan weights = _weights.Take(grid.Width);
        for (int first = grid.Shape.FirstSlot; first < grid.Shape.FirstSlot + step; first++)
        {
            // Rows of both parities put the pilots half a subcarrier up, on average.
            double pilotParity = step == 2 && comb.SlotSpacing % 2 == 1 ? 0.5 : kept.Rows.Lattice.Parity(comb.FirstSlot);
            double shift = ((kept.Rows.Lattice.Parity(first) - pilotParity) / step) - comb.FirstPoint;
            weights.Clear();
            for (int point = 0; point < points; point++)
            {
                double place = (point + shift) / comb.PointSpacing;
                int below = Math.Clamp((int)place, 0, pilotWeights.Length - 2);
                weights[point] = pilotWeights[below] + ((place - below) * (pilotWeights[below + 1] - pilotWeights[below]));
            }

            for (int slot = first; slot < grid.Shape.EndSlot; slot += step)
            {
                SplitSpan values = grid.Points(antenna, slot), shared = grid.Points(1 - antenna, slot);
                for (int point = 0; point < values.Length; point += WideComplex.Count)
                {
                    WideComplex predicted = WideComplex.Load(weights, point) * WideComplex.Load(shared, point);
                    (WideComplex.Load(values, point) - predicted).Store(values, point);
                }
            }
        }

        return true;
    }

    /// <summary>Writes c at each pilot of a row, and returns the mean of the residues' squared coherence, less chance.</summary>
    private double Weigh(SplitSpan kept, SplitSpan other, SplitSpan weights)
    {
        int count = weights.Length, rows = kept.Length / count;
        SplitSpan products = _products.Take(count);
        Span<float> keptPowers = _keptPowers.Take(count), otherPowers = _otherPowers.Take(count);
        products.Clear();
        keptPowers.Clear();
        otherPowers.Clear();
        for (int start = 0; start < kept.Length; start += count)
        {
            SplitSpan one = kept.Slice(start, count), two = other.Slice(start, count);
            SplitMath.AddPower(one, keptPowers);
            SplitMath.AddPower(two, otherPowers);
            for (int n = 0; n < count; n++)
            {
                products.Re[n] += (one.Re[n] * two.Re[n]) + (one.Im[n] * two.Im[n]);
                products.Im[n] += (one.Im[n] * two.Re[n]) - (one.Re[n] * two.Im[n]);
            }
        }

        // Neighbouring pilots make up for too few rows, under a triangle so that the weights are smooth.
        int reach = Math.Min(count, 1 + (ValuesForEachWeight / rows));
        double coherence = 0;
        for (int n = 0; n < count; n++)
        {
            Complex product = 0;
            double keptPower = double.Epsilon, otherPower = NoiseEstimator.LeastNoisePower;
            for (int near = Math.Max(0, n - reach + 1); near < Math.Min(count, n + reach); near++)
            {
                int share = reach - Math.Abs(near - n);
                product += share * products[near];
                keptPower += share * keptPowers[near];
                otherPower += share * otherPowers[near];
            }

            weights[n] = product / otherPower;
            coherence += product.Power() / keptPower / otherPower;
        }

        return (coherence / count) - (1.0 / (rows * reach));
    }
}
