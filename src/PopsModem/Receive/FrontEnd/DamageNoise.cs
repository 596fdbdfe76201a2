using System.Numerics.Tensors;
using PopsModem.AirFormat;
using PopsModem.Receive.Analysis;
using PopsModem.Signals;
using PopsModem.Waveforms;

namespace PopsModem.Receive.FrontEnd;

/// <summary>What interference adds to the noise at each lattice point of a stretch of slots, on one antenna.</summary>
internal sealed class DamageNoise
{
    // A point that has lost this much is as good as erased, and the bound keeps its noise finite.
    private const float MostError = 0.95f;

    // Hit pilots read as noise, so they are looked for when that jumps, and now and then in case it was never clean.
    // The noise of 50 pilots deviates by 14%, so this rise is 3.5 deviations.
    private const double SuspectRise = 1.5;
    private const double NoiseWeight = 1.0 / 8;
    private const int StretchesBetweenChecks = 32;
    private const int ChecksAfterFinding = 4;

    private readonly ReferenceCache<PulsePair, PulseFootprint> _footprints = new(pair => new(pair.Rx));
    private readonly PilotRepair _repair = new();

    // Slots by used points, against the signal's power.
    private readonly Scratch<float> _errors = new();

    // Rows by pilots, and then rows by used points: what a repaired pilot says of the points around it.
    private readonly Scratch<float> _pilotErrors = new();
    private readonly Scratch<float> _found = new();
    private readonly Scratch<float> _nearPilots = new();
    private int _firstSlot;
    private int _points;
    private PilotComb _comb;
    private int _rows;
    private double _usualNoise;
    private (int Pilots, int Columns) _largest;
    private int _checksOwed;
    private int _stretchesUntilCheck;

    /// <summary>Whether the front end's record touches the slots.</summary>
    public bool IsDamaged { get; private set; }

    /// <summary>Whether <see cref="Repair"/> found pilots hit.</summary>
    public bool IsRepaired { get; private set; }

    /// <summary>Whether interference has been at the slots, or at those just before.</summary>
    public bool IsSuspected => IsDamaged || _checksOwed > 0;

    /// <summary>
    /// A point that lost a share s of itself keeps 1 − s of its gain, with an error of power s: the equaliser, which knows only
    /// the whole gain, should take that as noise of s / (1 − s).
    /// </summary>
    public static float NoiseOf(float error) => error / (1 - float.MinNative(error, MostError));

    /// <summary>Looks up the damage to a grid, repairs a comb of its pilots in place, and returns whether any was hit.</summary>
    /// <param name="pilots">Each as received, over its value as sent, row by row.</param>
    /// <param name="noisePower">What the pilots show as they are.</param>
    public bool Repair(LatticeGrid grid, int antenna, PilotComb comb, SplitSpan pilots, double noisePower)
    {
        Map(grid, antenna);
        noisePower /= grid.Alignment.Gain * grid.Alignment.Gain;
        bool isDue = IsSuspected || --_stretchesUntilCheck < 0 || noisePower > SuspectRise * _usualNoise;

        // One burst must not raise the usual noise so far that the next passes unseen.
        _usualNoise = _usualNoise > 0
            ? double.Lerp(_usualNoise, Math.Min(noisePower, 2 * SuspectRise * _usualNoise), NoiseWeight)
            : noisePower;

        // Checking each size when it is first met lets no buffer grow later.
        int columns = comb.CountIn(_points), firstRow = comb.RowsBefore(_firstSlot);
        isDue |= pilots.Length > _largest.Pilots || columns > _largest.Columns;
        _largest = (Math.Max(pilots.Length, _largest.Pilots), Math.Max(columns, _largest.Columns));
        _rows = pilots.Length / columns;
        Span<float> near = _nearPilots.Take(_rows * _points);
        if (!isDue)
        {
            return false;
        }

        _comb = comb;
        Span<float> errors = _pilotErrors.Take(pilots.Length), found = _found.Take(pilots.Length);
        errors.Clear();
        for (int row = 0; IsDamaged && row < _rows; row++)
        {
            ReadOnlySpan<float> slot = ErrorsOf(comb.SlotOf(firstRow + row));
            for (int column = 0; column < columns; column++)
            {
                errors[(row * columns) + column] = slot[comb.FirstPoint + (column * comb.PointSpacing)];
            }
        }

        IsRepaired = _repair.Repair(pilots, columns, errors, found);
        _stretchesUntilCheck = StretchesBetweenChecks;
        _checksOwed = IsRepaired ? ChecksAfterFinding : Math.Max(0, _checksOwed - 1);
        if (!IsRepaired)
        {
            return false;
        }

        TensorPrimitives.MultiplyAdd(found, (float)grid.Segment.PilotPower, errors, errors);
        for (int point = 0; point < _points; point++)
        {
            (int left, int right, float share) = Between(point - comb.FirstPoint, comb.PointSpacing, columns);
            for (int row = 0; row < _rows; row++)
            {
                near[(row * _points) + point] =
                    float.Lerp(errors[(row * columns) + left], errors[(row * columns) + right], share);
            }
        }

        return true;
    }

    /// <summary>Adds to the noise power of each used point of a slot.</summary>
    /// <param name="signalPower">The mean power of the channel's gain, on the scale of the noise.</param>
    public void AddTo(int slot, float signalPower, Span<float> noise)
    {
        noise = noise[.._points];
        if (IsDamaged)
        {
            ReadOnlySpan<float> errors = ErrorsOf(slot);
            for (int point = 0; point < noise.Length; point++)
            {
                noise[point] += signalPower * NoiseOf(errors[point]);
            }
        }

        if (IsRepaired)
        {
            (int earlier, int later, float share) =
                Between(slot - _comb.SlotOf(_comb.RowsBefore(_firstSlot)), _comb.SlotSpacing, _rows);
            ReadOnlySpan<float> near = _nearPilots.Take(_rows * _points);
            TensorPrimitives.MultiplyAdd(near.Slice(earlier * _points, _points), signalPower * (1 - share), noise, noise);
            TensorPrimitives.MultiplyAdd(near.Slice(later * _points, _points), signalPower * share, noise, noise);
        }
    }

    /// <summary>
    /// The two of some evenly spaced pilots that lie around a place, and how far it is from the first to the second.
    /// </summary>
    private static (int First, int Second, float Share) Between(int place, int spacing, int count)
    {
        (int first, int rest) = Math.DivRem(Math.Clamp(place, 0, (count - 1) * spacing), spacing);
        return (first, Math.Min(first + 1, count - 1), (float)rest / spacing);
    }

    /// <summary>Looks up the damage at each point of an antenna's slots.</summary>
    private void Map(LatticeGrid grid, int antenna)
    {
        CodebookEntry entry = grid.Segment.Entry;
        int firstSlot = grid.Shape.FirstSlot, endSlot = grid.Shape.EndSlot;
        Lattice lattice = entry.Lattice;
        (int first, int end) = grid.Segment.ReceivedSamples(firstSlot, endSlot);
        long start = grid.Alignment.Start + first;
        _firstSlot = firstSlot;
        _points = entry.UsedPoints;
        IsRepaired = false;
        DamageRecord? damage = grid.Damage(antenna);
        IsDamaged = damage?.Touches(start, grid.Alignment.Start + end) == true;
        PulseFootprint footprint = _footprints[entry.Pair];
        Span<float> errors = _errors.Take((endSlot - firstSlot) * _points);
        if (damage is null || !IsDamaged)
        {
            return;
        }

        for (int slot = firstSlot; slot < endSlot; slot++, start += lattice.SlotSamples)
        {
            double lowest =
                grid.Alignment.CarrierOffset + ((double)lattice.CarrierAt(slot, entry.FirstColumn) / lattice.Subcarriers);
            Span<float> row = errors.Slice((slot - firstSlot) * _points, _points);
            footprint.Gather(damage, start, lowest, 1.0 / lattice.PointsPerSlot, row);
        }
    }

    private ReadOnlySpan<float> ErrorsOf(int slot) => _errors.Take((slot + 1 - _firstSlot) * _points)[^_points..];
}
