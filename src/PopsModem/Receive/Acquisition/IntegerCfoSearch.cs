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

    // Noise gives 1, give or take 0.1; the longest echoes give 2 at the lowest SNR at which the header decodes.
    private const double LeastConcentration = 1.45;

    private readonly Fft _fft = new(air.Header.Entry.Lattice.PointsPerSlot);
    private readonly SplitBuffer _pilots = new();
    private readonly SplitBuffer _responses = new();
    private readonly Scratch<float> _powers = new();

    public int ColumnsPerSpacing => _fft.Size / Preamble.PeriodSamples;

    /// <param name="header">The header's slots, with the fractional CFO taken out.</param>
    /// <returns>The integer CFO, in tone spacings; null if there is no header.</returns>
    public int? Find(LatticeGrid header, int antenna)
    {
        int bins = _fft.Size, points = air.Header.Entry.UsedPoints, rows = air.DensePilots.RowsBefore(air.Header.Slots);
        SplitSpan responses = _responses.Take(Offsets * rows * bins);
        responses.Clear();
        for (int offset = 0; offset < Offsets; offset++)
        {
            SplitSpan pilots = header.TakePilots(antenna, air.DensePilots, _pilots, (offset - MostSpacings) * ColumnsPerSpacing);
            for (int row = 0; row < rows; row++)
            {
                pilots.Slice(row * points, points).CopyTo(responses.Slice(((offset * rows) + row) * bins));
            }
        }

        _fft.Inverse(responses);
        Span<float> powers = _powers.Take(responses.Length);
        powers.Clear();
        SplitMath.AddPower(responses, powers);
        (double Concentration, int? Spacings) best = (LeastConcentration, null);
        for (int offset = 0; offset < Offsets; offset++)
        {
            double concentration = Concentration(powers.Slice(offset * rows * bins, rows * bins), bins);
            best = concentration > best.Concentration ? (concentration, offset - MostSpacings) : best;
        }

        return best.Spacings;
    }

    /// <summary>Σ p[r, τ]·p[r + 1, τ] over what it would be if each row's power were spread evenly over the delays τ.</summary>
    private static double Concentration(ReadOnlySpan<float> powers, int bins)
    {
        double together = 0, byChance = 0;
        for (int start = 0; start < powers.Length; start += bins)
        {
            ReadOnlySpan<float> one = powers.Slice(start, bins), other = powers.Slice((start + bins) % powers.Length, bins);
            together += TensorPrimitives.Dot(one, other);
            byChance += (double)TensorPrimitives.Sum(one) * TensorPrimitives.Sum(other) / bins;
        }

        return together / byChance;
    }
}
