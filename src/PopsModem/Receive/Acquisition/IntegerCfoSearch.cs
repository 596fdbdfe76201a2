using System.Numerics.Tensors;
using PopsModem.AirFormat;
using PopsModem.FilterBank;
using PopsModem.Receive.Demodulation;
using PopsModem.Signals;

namespace PopsModem.Receive.Acquisition;

/// <summary>
/// Finds by how many of the sync burst's tone spacings a frame lies off, and whether it is a frame at all. Only at the right
/// offset do the header's pilots give an impulse response, with its power at the same few delays in each slot.
/// </summary>
internal sealed class IntegerCfoSearch
{
    /// <summary>Four spacings and a half reach 14% of the sample rate.</summary>
    private const int MostSpacings = 4;
    private const int Offsets = (2 * MostSpacings) + 1;
    private const int Rows = FixedPart.HeaderSlots / 2;

    // Noise gives 1, give or take 0.1; the longest echoes give 2 at the lowest SNR at which the header decodes.
    private const double LeastConcentration = 1.45;

    private static readonly int Bins = FixedPart.Entry.Lattice.PointsPerSlot;

    private readonly Fft _fft = new(Bins);
    private readonly SplitBuffer _responses = new(Offsets * Rows * Bins);
    private readonly float[] _powers = new float[Offsets * Rows * Bins];

    public static int ColumnsPerSpacing => Bins / Preamble.PeriodSamples;

    /// <param name="header">Has analysed the header's slots.</param>
    public int? Find(SlotDemodulator header)
    {
        SplitSpan responses = _responses.Span;
        responses.Clear();
        for (int offset = 0; offset < Offsets; offset++)
        {
            SplitSpan pilots = header.Pilots(FixedPart.DensePilots, (offset - MostSpacings) * ColumnsPerSpacing);
            for (int row = 0; row < Rows; row++)
            {
                pilots.Slice(row * FixedPart.Points, FixedPart.Points).CopyTo(responses.Slice(((offset * Rows) + row) * Bins));
            }
        }

        _fft.Inverse(responses);
        Array.Clear(_powers);
        SplitMath.AddPower(responses, _powers);
        (double most, int? best) = (LeastConcentration, null);
        for (int offset = 0; offset < Offsets; offset++)
        {
            double concentration = Concentration(_powers.AsSpan(offset * Rows * Bins, Rows * Bins));
            (most, best) = concentration > most ? (concentration, offset - MostSpacings) : (most, best);
        }

        return best;
    }

    private static double Concentration(ReadOnlySpan<float> powers)
    {
        (double together, double byChance) = (0, 0);
        for (int row = 0; row < Rows; row++)
        {
            ReadOnlySpan<float> one = powers.Slice(row * Bins, Bins), other = powers.Slice((row + 1) % Rows * Bins, Bins);
            together += TensorPrimitives.Dot(one, other);
            byChance += (double)TensorPrimitives.Sum(one) * TensorPrimitives.Sum(other) / Bins;
        }

        return together / byChance;
    }
}
