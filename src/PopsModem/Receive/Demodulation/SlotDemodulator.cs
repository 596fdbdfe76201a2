using System.Numerics;
using PopsModem.AirFormat;
using PopsModem.FilterBank;
using PopsModem.Receive.Estimation;
using PopsModem.Signals;
using PopsModem.Waveforms;

namespace PopsModem.Receive.Demodulation;

/// <summary>What the receiver knows of a frame's place in time, in frequency and in level.</summary>
/// <param name="Start">The sample at which the frame starts, on a path of the channel's mean delay.</param>
/// <param name="CarrierOffset">In cycles a sample.</param>
/// <param name="Gain">Brings the samples to about unit power, so that no level overflows a float.</param>
internal readonly record struct FrameAlignment(long Start, double CarrierOffset, double Gain);

/// <summary>
/// Takes a stretch of a segment's slots from samples to equalised symbols, in three steps: analyse, estimate, equalise.
/// </summary>
internal sealed class SlotDemodulator(SampleHistory history)
{
    private readonly Dictionary<PulsePair, AnalysisBank> _banks = [];
    private readonly Dictionary<(CodebookEntry, int PointSpacing), ChannelInterpolator> _interpolators = [];
    private readonly SplitBuffer _samples = new();
    private readonly SplitBuffer _grid = new();
    private readonly SplitBuffer _pilots = new();
    private readonly SplitBuffer _channel = new();
    private readonly Scratch<float> _noise = new();
    private Segment _segment;
    private int _firstSlot;
    private int _endSlot;

    /// <summary>The samples, counted from the frame's start, that <see cref="Analyse"/> reads for those slots.</summary>
    public static (int Start, int End) SamplesOf(in Segment segment, int firstSlot, int endSlot)
    {
        (PulsePair pair, int hop) = (segment.Entry.Pair, segment.Entry.Lattice.SlotSamples);
        int origin = segment.Origin + pair.RxOffset;
        return (origin + (firstSlot * hop), origin + ((endSlot - 1) * hop) + pair.Rx.Length);
    }

    public void Analyse(in Segment segment, int firstSlot, int endSlot, FrameAlignment alignment)
    {
        (_segment, _firstSlot, _endSlot) = (segment, firstSlot, endSlot);
        PulsePair pair = segment.Entry.Pair;
        if (!_banks.TryGetValue(pair, out AnalysisBank? bank))
        {
            _banks[pair] = bank = new AnalysisBank(pair);
        }

        (int start, int end) = SamplesOf(segment, firstSlot, endSlot);
        SplitSpan samples = _samples.Take(end - start);
        history.Read(alignment.Start + start, alignment.Gain, alignment.CarrierOffset, samples);

        // The spare values let the last slot, too, be read in whole vectors.
        int points = (endSlot - firstSlot) * pair.Lattice.PointsPerSlot;
        bank.Analyze(samples, firstSlot, _grid.Take(points + WideComplex.Count).Slice(0, points));
    }

    /// <summary>The used points of an analysed slot.</summary>
    public SplitSpan PointsOf(int slot) => _grid.Slice(IndexOf(slot), _segment.Entry.UsedPoints);

    /// <summary>Each analysed pilot of a comb over its value as sent, row by row. Valid until the next call.</summary>
    /// <param name="columnShift">Looks this many points higher, for a frame that lies whole subcarriers off.</param>
    public SplitSpan Pilots(PilotComb comb, int columnShift = 0)
    {
        (int usedPoints, int columns) = (_segment.Entry.UsedPoints, _segment.Entry.Lattice.PointsPerSlot);
        (int firstRow, int count) = (comb.RowsBefore(_firstSlot), comb.CountIn(usedPoints));
        SplitSpan pilots = _pilots.Take((comb.RowsBefore(_endSlot) - firstRow) * count);
        float scale = (float)(1 / Math.Sqrt(_segment.PilotPower));
        int firstColumn = _segment.Entry.FirstColumn + columnShift;
        for (int row = firstRow, n = 0; n < pilots.Length; row++, n += count)
        {
            SplitSpan sent = PilotSequence.ForSlot(comb.SlotOf(row), usedPoints);
            SplitSpan received = _grid.Slice((comb.SlotOf(row) - _firstSlot) * columns, columns);
            SlotMapper.TakePilots(comb, received, firstColumn, sent, scale, pilots.Slice(n, count));
        }

        return pilots;
    }

    /// <summary>The interpolator that serves a comb of an entry's pilots.</summary>
    public ChannelInterpolator InterpolatorFor(CodebookEntry entry, PilotComb comb)
    {
        if (!_interpolators.TryGetValue((entry, comb.PointSpacing), out ChannelInterpolator? interpolator))
        {
            _interpolators[(entry, comb.PointSpacing)] =
                interpolator = new ChannelInterpolator(entry.Lattice, entry.UsedPoints, comb);
        }

        return interpolator;
    }

    /// <summary>Estimates the channel over the analysed slots; see <see cref="ChannelInterpolator.Estimate"/>.</summary>
    public ChannelInterpolator Estimate(PilotComb comb, double windowStartSamples, double expectedDoppler)
    {
        ChannelInterpolator interpolator = InterpolatorFor(_segment.Entry, comb);
        interpolator.Estimate(
            Pilots(comb), comb.SlotOf(comb.RowsBefore(_firstSlot)), comb.SlotSpacing, windowStartSamples, expectedDoppler);
        return interpolator;
    }

    /// <summary>Appends the data symbols of some of the analysed slots, each divided by the channel, with its SNR.</summary>
    public void Equalise(ChannelInterpolator interpolator, int firstSlot, int endSlot, SymbolQueue queue)
    {
        (int usedPoints, int width) = (_segment.Entry.UsedPoints, interpolator.Width);
        SplitSpan channel = _channel.Take(width);
        ReadOnlySpan<float> noise = MeasureNoise(interpolator);
        for (int slot = firstSlot; slot < endSlot; slot++)
        {
            Vector<float> error = new(interpolator.ChannelAt(slot, channel));
            ReadOnlySpan<float> slotNoise = noise.Slice(_segment.Entry.Lattice.Parity(slot) * width, width);
            PilotComb? comb = _segment.PilotsIn(slot);
            if (comb?.PointSpacing == 1)
            {
                continue;
            }

            SplitSpan received = _grid.Slice(IndexOf(slot), width), symbols = queue.Reserve(width, out Span<float> snr);
            for (int point = 0; point < width; point += WideComplex.Count)
            {
                WideComplex gain = WideComplex.Load(channel, point);
                Vector<float> power = gain.Power + new Vector<float>(1e-20f);
                (WideComplex.Load(received, point).TimesConjugate(gain) * (Vector<float>.One / power)).Store(symbols, point);
                (power / (new Vector<float>(slotNoise[point..]) + error)).CopyTo(snr[point..]);
            }

            queue.Commit(comb is { } pilots ? SlotMapper.DropPilots(pilots, symbols.Slice(0, usedPoints), snr) : usedPoints);
        }
    }

    /// <summary>
    /// The noise on each even subcarrier, then on each odd one. Where far more power arrives than the channel explains, the rest
    /// is someone else's narrow signal, and counting it as noise lets the code work round it.
    /// </summary>
    private ReadOnlySpan<float> MeasureNoise(ChannelInterpolator interpolator)
    {
        (Lattice lattice, int width, DelayProfile profile) = (_segment.Entry.Lattice, interpolator.Width, interpolator.Profile);
        Span<float> noise = _noise.Take((lattice.CarrierStep + 1) * width), explained = noise[^width..];
        noise.Clear();
        Span<int> slots = [0, 0];
        for (int slot = _firstSlot; slot < _endSlot; slot++)
        {
            if (!_segment.Pilots.IsInSlot(slot) || _segment.Pilots.SlotSpacing == 1)
            {
                SplitMath.AddPower(_grid.Slice(IndexOf(slot), width), noise.Slice(lattice.Parity(slot) * width, width));
                slots[lattice.Parity(slot)]++;
            }
        }

        // At a high SNR the floor of the delay profile is partly the tail of the echoes, and reads about 2 dB high.
        double tail = Math.Min(0.4 * profile.NoisePower, 0.003 * profile.SignalPower);
        float floor = (float)((_segment.PilotPower * (profile.NoisePower - tail)) + (1e-4 * profile.SignalPower) + 1e-12);
        for (int parity = 0; parity < lattice.CarrierStep; parity++)
        {
            interpolator.MeanPower(parity, explained);
            float count = Math.Max(1, slots[parity]);
            float most = (_segment.Pilots.SlotSpacing == 1 ? 2.3f : 1.3f) + (4 / MathF.Sqrt(count));
            for (int point = 0; point < width; point++)
            {
                ref float value = ref noise[(parity * width) + point];
                value = value / count > most * (explained[point] + floor) ? (value / count) - explained[point] : floor;
            }
        }

        return noise;
    }

    private int IndexOf(int slot) => ((slot - _firstSlot) * _segment.Entry.Lattice.PointsPerSlot) + _segment.Entry.FirstColumn;
}
