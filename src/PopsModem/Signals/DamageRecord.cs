using System.Numerics.Tensors;

namespace PopsModem.Signals;

/// <summary>
/// The error that a stream holds once interference is out of it, by time and frequency, against the power of our signal.
/// </summary>
/// <remarks>
/// Where something was removed, our signal went with it, and the error is 1. Times are counts of samples since the stream began.
/// The record reaches back further than a receiver reads at once, and anything older counts as whole.
/// </remarks>
internal sealed class DamageRecord
{
    public const int Bins = 256;

    /// <summary>The samples from one column of bins to the next.</summary>
    public const int Hop = Bins / 2;

    private const int Columns = 1024;

    // Column c covers the hop around sample _origin + c · Hop.
    // Each place in the rings holds the number of the column that is in it.
    private readonly long[] _excised = new long[Columns];
    private readonly long[] _blanked = new long[Columns];
    private readonly UInt128[] _blanks = new UInt128[Columns];
    private readonly float[] _errors = GC.AllocateUninitializedArray<float>(Columns * Bins);
    private long _origin = -Hop;
    private long _firstColumn = 1;
    private long _latestDamaged;

    /// <summary>Forgets everything. Columns are centred on <paramref name="position"/> and on every hop from there.</summary>
    public void Restart(long position)
    {
        // Numbering on from the last damaged column empties the rings without touching them.
        _firstColumn = _latestDamaged + 1;
        _origin = position - (_firstColumn * Hop);
    }

    /// <summary>Adds an error in each bin, over the hop around a sample.</summary>
    public void NoteColumn(long centre, ReadOnlySpan<float> errors)
    {
        Span<float> held = Open(ColumnOf(centre));
        TensorPrimitives.Add(held, errors, held);
    }

    /// <summary>Adds an error at one frequency, in cycles a sample, as that of a single bin.</summary>
    public void NoteLine(long start, int count, double frequency, float error)
    {
        double place = (frequency - Math.Floor(frequency)) * Bins;
        int bin = (int)place;
        for (long centre = start; centre < start + count; centre += Hop)
        {
            Span<float> held = Open(ColumnOf(centre));
            held[bin & (Bins - 1)] += (float)(error * (bin + 1 - place));
            held[(bin + 1) & (Bins - 1)] += (float)(error * (place - bin));
        }
    }

    public void NoteBlank(long start, int count)
    {
        for (long sample = Math.Max(start, StartOf(_firstColumn)); sample < start + count; sample++)
        {
            long column = ColumnOf(sample);
            int place = PlaceOf(column);
            _blanks[place] = (_blanked[place] == column ? _blanks[place] : 0) | (UInt128.One << (int)(sample - StartOf(column)));
            _blanked[place] = column;
            _latestDamaged = Math.Max(_latestDamaged, column);
        }
    }

    /// <summary>Whether any of the samples may be damaged.</summary>
    public bool Touches(long start, long end)
    {
        for (long column = ColumnOf(start), last = Math.Min(_latestDamaged, ColumnOf(end - 1)); column <= last; column++)
        {
            if (_excised[PlaceOf(column)] == column || _blanked[PlaceOf(column)] == column)
            {
                return true;
            }
        }

        return false;
    }

    /// <summary>Whether any of the samples, or of those within a hop of them, was blanked.</summary>
    public bool HasBlanks(long start, long end)
    {
        for (long column = ColumnOf(start), last = Math.Min(_latestDamaged, ColumnOf(end - 1)); column <= last; column++)
        {
            if (_blanked[PlaceOf(column)] == column)
            {
                return true;
            }
        }

        return false;
    }

    /// <summary>Whether any of the samples was blanked, or had another signal within a band, in cycles a sample.</summary>
    public bool Touches(long start, long end, double lowest, double highest)
    {
        for (long column = ColumnOf(start), last = Math.Min(_latestDamaged, ColumnOf(end - 1)); column <= last; column++)
        {
            int place = PlaceOf(column);
            for (int bin = (int)Math.Floor(lowest * Bins); _excised[place] == column && bin <= highest * Bins; bin++)
            {
                if (_errors[(place * Bins) + (bin & (Bins - 1))] > 0)
                {
                    return true;
                }
            }
        }

        return HasBlanks(start, end);
    }

    /// <summary>The damage as a window in time sees it: each sample counts by the window's energy there.</summary>
    /// <param name="start">Where the window starts.</param>
    /// <param name="energyBefore">For each of its samples, and one more, the share of its energy that comes before.</param>
    /// <param name="errors">Gets the mean error in each bin from narrow signals, unless there is none.</param>
    /// <param name="blankedShare">Gets the share that was blanked, which is an error in every bin.</param>
    /// <returns>Whether <paramref name="errors"/> was written.</returns>
    public bool Weigh(long start, ReadOnlySpan<float> energyBefore, Span<float> errors, out float blankedShare)
    {
        int length = energyBefore.Length - 1;
        bool isWritten = false;
        blankedShare = 0;
        for (long column = ColumnOf(start), last = ColumnOf(start + length - 1); column <= last; column++)
        {
            int place = PlaceOf(column), offset = (int)(StartOf(column) - start);
            if (_excised[place] == column)
            {
                float weight = energyBefore[Math.Clamp(offset + Hop, 0, length)] - energyBefore[Math.Clamp(offset, 0, length)];
                if (!isWritten)
                {
                    errors.Clear();
                }

                TensorPrimitives.MultiplyAdd(_errors.AsSpan(place * Bins, Bins), weight, errors, errors);
                isWritten = true;
            }

            for (UInt128 rest = _blanked[place] == column ? _blanks[place] : 0; rest != 0; rest &= rest - 1)
            {
                int sample = offset + (int)UInt128.TrailingZeroCount(rest);
                blankedShare += sample >= 0 && sample < length ? energyBefore[sample + 1] - energyBefore[sample] : 0;
            }
        }

        return isWritten;
    }

    private static int PlaceOf(long column) => (int)(column & (Columns - 1));

    private Span<float> Open(long column)
    {
        Span<float> errors = _errors.AsSpan(PlaceOf(column) * Bins, Bins);
        if (_excised[PlaceOf(column)] != column)
        {
            errors.Clear();
            _excised[PlaceOf(column)] = column;
            _latestDamaged = Math.Max(_latestDamaged, column);
        }

        return errors;
    }

    private long ColumnOf(long sample) => Math.Max(_firstColumn, (sample - _origin + (Hop / 2)) / Hop);

    private long StartOf(long column) => _origin + (column * Hop) - (Hop / 2);
}
