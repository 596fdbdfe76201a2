using System.Numerics;
using System.Numerics.Tensors;
using PopsModem.AirFormat;
using PopsModem.Signals;
using PopsModem.Waveforms;

namespace PopsModem.Receive.Estimation;

/// <summary>Estimates the channel at every lattice point of a stretch of slots, from the pilots in it and nothing else.</summary>
/// <remarks>
/// Wiener interpolation runs across frequency first, on the delay profile of these very pilots, and then across time. In
/// between, what is left of the carrier and clock offsets is turned out of the rows, so that the time filter need only be as
/// wide as the fading; it is turned back into the estimates.
/// </remarks>
internal sealed class ChannelInterpolator
{
    private const double MostClockError = 150e-6;

    // Long enough to measure the clock, and short enough that the band's edges turn less than half a cycle against each other.
    private const int ClockLagSamples = 2500;

    private readonly Lattice _lattice;
    private readonly int _pilotsPerRow;
    private readonly int _usedPoints;
    private readonly FrequencyInterpolator _frequency;
    private readonly TimeInterpolator _time = new();
    private readonly FadingModelFitter _fitter = new();
    private readonly SplitBuffer _rows = new();
    private readonly SplitBuffer _phasors;
    private readonly SplitBuffer _steps;
    private int _slotSpacing;
    private int _rowCount;
    private int _firstPilotSlot;
    private int _nextSlot;

    public ChannelInterpolator(Lattice lattice, int usedPoints, PilotComb comb)
    {
        (_lattice, _usedPoints, _pilotsPerRow) = (lattice, usedPoints, comb.CountIn(usedPoints));
        Width = WideComplex.RoundUp(usedPoints);
        Profile = new DelayProfile(_pilotsPerRow, (double)lattice.PointsPerSlot / comb.PointSpacing);
        _frequency = new FrequencyInterpolator(lattice, comb, Profile, usedPoints, Width);
        (_phasors, _steps) = (new SplitBuffer(Width), new SplitBuffer(Width));
    }

    /// <summary>The values in one slot's estimate: the points in use, rounded up to whole vectors.</summary>
    public int Width { get; }

    public DelayProfile Profile { get; }

    /// <summary>The centre of the Doppler spectrum, in cycles a sample.</summary>
    public double CarrierOffset { get; private set; }

    /// <summary>How much faster the transmitter's clock runs, as a ratio; null where fading hides it.</summary>
    public double? ClockError { get; private set; }

    private int RowSamples => _slotSpacing * _lattice.SlotSamples;

    /// <summary>Every row's estimates on the subcarriers of the first row's slot.</summary>
    private SplitSpan FirstPlane => Plane(_lattice.Parity(_firstPilotSlot));

    /// <param name="pilots">Each pilot as received, over its value as sent, row by row.</param>
    /// <param name="windowStartSamples">The earliest delay at which to expect a path.</param>
    /// <param name="expectedDoppler">The largest Doppler shift that the channel's statistics predict.</param>
    public void Estimate(SplitSpan pilots, int firstPilotSlot, int slotSpacing, double windowStartSamples, double expectedDoppler)
    {
        (_rowCount, _firstPilotSlot, _slotSpacing, _nextSlot) =
            (pilots.Length / _pilotsPerRow, firstPilotSlot, slotSpacing, int.MinValue);
        Profile.StartSamples = windowStartSamples;
        Profile.Measure(pilots);
        _frequency.Design(Profile);
        SplitSpan rows = _rows.Take(_lattice.CarrierStep * _rowCount * Width);
        for (int row = 0; row < _rowCount; row++)
        {
            int parity = _lattice.Parity(firstPilotSlot + (row * _slotSpacing));
            _frequency.Apply(
                pilots.Slice(row * _pilotsPerRow, _pilotsPerRow), parity, rows.Slice(row * Width), _rowCount * Width);
        }

        ClockError = MeasureClock();
        TurnRows(0, ClockError ?? 0);
        (FadingModel model, double centre) = _fitter.Fit(
            FirstPlane, Width, expectedDoppler * RowSamples, Profile.NoiseAmongPaths / Profile.SignalPower);
        CarrierOffset = centre / RowSamples;
        TurnRows(CarrierOffset, 0);
        _time.Design(model, _rowCount, slotSpacing);
    }

    /// <summary>Writes one slot's estimates, and returns their mean square error. Slots taken in order are quickest.</summary>
    public float ChannelAt(int slot, SplitSpan channel)
    {
        int slots = slot - _firstPilotSlot;
        if (slot != _nextSlot)
        {
            FillTurns(CarrierOffset, ClockError ?? 0, slots * _lattice.SlotSamples, _phasors.Span);
            FillTurns(CarrierOffset, ClockError ?? 0, _lattice.SlotSamples, _steps.Span);
        }

        ReadOnlySpan<float> weights = _time.WeightsFor(slots, out int firstRow, out float error);
        RowMixer.Mix(Plane(_lattice.Parity(slot)), firstRow * Width, Width, weights, channel);
        TurnAndAdvance(channel);
        _nextSlot = slot + 1;
        return error * (float)Profile.SignalPower;
    }

    /// <summary>Writes the channel's mean power on each even subcarrier, or on each odd one.</summary>
    public void MeanPower(int parity, Span<float> power)
    {
        power.Clear();
        for (int row = 0; row < _rowCount; row++)
        {
            SplitMath.AddPower(Plane(parity).Slice(row * Width, Width), power);
        }

        TensorPrimitives.Divide(power, _rowCount, power);
    }

    /// <summary>
    /// Adds the rows' correlation in time to a tally. The clock's drift is left out, and the carrier's offset in.
    /// </summary>
    /// <param name="removedOffset">The carrier offset that was taken out of the samples, in cycles a sample.</param>
    public void Tally(TimeCorrelation correlation, double removedOffset) => correlation.Measure(
        FirstPlane, Width, RowSamples, _lattice.Parity(_slotSpacing) == 1, removedOffset + CarrierOffset);

    private SplitSpan Plane(int parity) => _rows.Slice(parity * _rowCount * Width, _rowCount * Width);

    /// <summary>
    /// A clock error turns each subcarrier at a rate in proportion to its frequency: compare the halves of the band.
    /// </summary>
    private double? MeasureClock()
    {
        int lag = Math.Clamp(ClockLagSamples / RowSamples, 1, Math.Max(1, _rowCount / 2));
        if (lag >= _rowCount || lag * RowSamples > 3 * ClockLagSamples)
        {
            return null;
        }

        SplitSpan rows = FirstPlane, products = _steps.Span;
        for (int point = 0; point < Width; point += WideComplex.Count)
        {
            WideComplex sum = default;
            for (int index = point; index < (_rowCount - lag) * Width; index += Width)
            {
                sum += WideComplex.Load(rows, index + (lag * Width)).TimesConjugate(WideComplex.Load(rows, index));
            }

            sum.Store(products, point);
        }

        (Complex low, double lowPoint) = SumWithCentre(products, 0, _usedPoints / 2);
        (Complex high, double highPoint) = SumWithCentre(products, _usedPoints / 2, _usedPoints);
        double coherence = (low.Magnitude + high.Magnitude) * _rowCount / (_rowCount - lag) / SplitMath.Energy(rows);
        double apart = (highPoint - lowPoint) / _lattice.PointsPerSlot;
        return coherence > 0.6 && apart > 0
            ? Math.Clamp((high * Complex.Conjugate(low)).Turns() / (apart * lag * RowSamples), -MostClockError, MostClockError)
            : null;
    }

    private static (Complex Sum, double Centre) SumWithCentre(SplitSpan values, int from, int to)
    {
        (Complex sum, double weight, double moment) = (0, 0, 0);
        for (int point = from; point < to; point++)
        {
            double magnitude = Math.Sqrt(values[point].Power());
            (sum, weight, moment) = (sum + values[point], weight + magnitude, moment + (point * magnitude));
        }

        return (sum, moment / weight);
    }

    private void TurnRows(double carrierOffset, double clockError)
    {
        if (carrierOffset == 0 && clockError == 0)
        {
            return;
        }

        FillTurns(carrierOffset, clockError, -RowSamples, _steps.Span);
        for (int parity = 0; parity < _lattice.CarrierStep; parity++)
        {
            _steps.Span.CopyTo(_phasors.Span);
            for (int row = 1; row < _rowCount; row++)
            {
                TurnAndAdvance(Plane(parity).Slice(row * Width, Width));
            }
        }
    }

    /// <summary>The phase that each point gains in a given time.</summary>
    private void FillTurns(double carrierOffset, double clockError, int samples, SplitSpan turns)
    {
        double perPoint = clockError * samples / _lattice.PointsPerSlot;
        SplitMath.FillTone(SplitMath.Turn((carrierOffset * samples) - (perPoint * (_usedPoints / 2))), perPoint, turns);
    }

    private void TurnAndAdvance(SplitSpan row)
    {
        SplitSpan phasors = _phasors.Span, steps = _steps.Span;
        ArgumentOutOfRangeException.ThrowIfNotEqual(row.Length, Width);
        for (int point = 0; point < Width; point += WideComplex.Count)
        {
            WideComplex phasor = WideComplex.Load(phasors, point);
            (WideComplex.Load(row, point) * phasor).Store(row, point);
            (phasor * WideComplex.Load(steps, point)).Store(phasors, point);
        }
    }
}
