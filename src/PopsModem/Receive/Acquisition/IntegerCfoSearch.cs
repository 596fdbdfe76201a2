using System.Numerics.Tensors;
using PopsModem.AirFormat;
using PopsModem.FilterBank;
using PopsModem.Receive.Analysis;
using PopsModem.Signals;

namespace PopsModem.Receive.Acquisition;

/// <summary>
/// Finds by how many of the preamble's tone spacings a frame lies off, and whether it is a frame at all. Only at the right
/// offset do the header's pilots give an impulse response, with its power at the same few delays in each slot.
/// </summary>
internal sealed class IntegerCfoSearch(AirVersion air)
{
    /// <summary>Four spacings and a half reach 14% of the sample rate.</summary>
    private const int MostSpacings = 4;
    private const int Offsets = (2 * MostSpacings) + 1;

    // From three pairs of rows, noise gives 1, give or take 0.1, and the longest echoes give 2 at the lowest SNR at which the
    // header decodes. The doubt falls with the root of the number of pairs.
    private const double LeastExcessOfThreePairs = 0.45;

    // Twenty of those deviations over noise: no wrong offset gives it, so the rest need not be tried.
    private const double SureConcentration = 3;

    private readonly Fft _fft = new(air.Header.Entry.Lattice.PointsPerSlot);
    private readonly SplitBuffer _pilots = new();
    private readonly SplitBuffer _responses = new();
    private readonly Scratch<float> _powers = new();
    private int _lastSpacings;

    public int ColumnsPerSpacing => _fft.Size / Preamble.PeriodSamples;

    /// <param name="header">The header's slots, with the fractional CFO taken out.</param>
    /// <returns>The integer CFO, in tone spacings; null if there is no header.</returns>
    public int? Find(LatticeGrid header, int antenna)
    {
        int rows = air.DensePilots.RowsBefore(air.Header.Slots);
        double excess = LeastExcessOfThreePairs * Math.Sqrt(3.0 / (rows * (rows - 1) / 2));
        (double Concentration, int? Spacings) best = (1 + excess, null);

        // The last frame's offset is the likeliest, so the search starts there.
        for (int tried = 0; tried < Offsets && best.Concentration < SureConcentration; tried++)
        {
            int spacings = ((_lastSpacings + MostSpacings + tried) % Offsets) - MostSpacings;
            SplitSpan pilots = header.TakePilots(antenna, air.DensePilots, _pilots, spacings * ColumnsPerSpacing);
            double concentration = Concentration(DelayPowers(pilots, rows), _fft.Size);
            best = concentration > best.Concentration ? (concentration, spacings) : best;
        }

        _lastSpacings = best.Spacings ?? _lastSpacings;
        return best.Spacings;
    }

    /// <summary>The power of each row's impulse response.</summary>
    private Span<float> DelayPowers(SplitSpan pilots, int rows)
    {
        int points = pilots.Length / rows;
        SplitSpan responses = _responses.Take(rows * _fft.Size);
        responses.Clear();
        for (int row = 0; row < rows; row++)
        {
            pilots.Slice(row * points, points).CopyTo(responses.Slice(row * _fft.Size));
        }

        _fft.Inverse(responses);
        Span<float> powers = _powers.Take(responses.Length);
        powers.Clear();
        SplitMath.AddPower(responses, powers);
        return powers;
    }

    /// <summary>Σ p[r, τ]·p[s, τ] over all rows r &lt; s, against its value if each row were even over the delays τ.</summary>
    private static double Concentration(ReadOnlySpan<float> powers, int bins)
    {
        Span<float> earlier = stackalloc float[bins];
        double together = 0, byChance = 0, earlierSum = 0;
        for (int start = 0; start < powers.Length; start += bins)
        {
            ReadOnlySpan<float> row = powers.Slice(start, bins);
            double sum = TensorPrimitives.Sum(row);
            together += TensorPrimitives.Dot(row, earlier);
            byChance += sum * earlierSum / bins;
            TensorPrimitives.Add(earlier, row, earlier);
            earlierSum += sum;
        }

        return together / byChance;
    }
}
