using System.Numerics.Tensors;
using PopsModem.AirFormat;
using PopsModem.Coding;
using PopsModem.FilterBank;
using PopsModem.Signals;
using PopsModem.Waveforms;

namespace PopsModem.Transmit;

/// <summary>Turns bytes into the samples of one frame. It allocates only for a waveform or a size that it has not met.</summary>
internal sealed class FrameTransmitter(TransmitLevel level = TransmitLevel.Mean)
{
    /// <summary>
    /// -14 dBFS: full scale is then seven deviations away on each axis, so clipping is too rare to spread the spectrum.
    /// </summary>
    public const double MeanPower = 0.04;

    private const int PointsAtOnce = 4096;

    private readonly ReferenceCache<Preamble, SplitBuffer> _preambles = new(preamble => preamble.Generate(MeanPower));
    private readonly ReferenceCache<PulsePair, SynthesisBank> _banks = new(pair => new(pair));

    // An encoder keeps the interleaver of the size that it met last, so each size has its own.
    private readonly BlockEncoder _encoder = new();
    private readonly BlockEncoder _controlEncoder = new();
    private readonly PeakCanceller? _peakCanceller = level == TransmitLevel.Peak ? new() : null;
    private readonly SplitBuffer _symbols = new();
    private readonly SplitBuffer _grid = new(PointsAtOnce);
    private readonly FrameSignal _signal = new();

    /// <param name="blocks">All the blocks, one after another.</param>
    /// <returns>The samples written, which is <see cref="FrameFormat.SampleCount"/>. The first and the last are zero.</returns>
    public int Write(in FrameFormat format, ReadOnlySpan<byte> control, ReadOnlySpan<byte> blocks, Span<IqSample> samples)
    {
        if (format.Fault is { } fault)
        {
            throw new BadInputException(fault);
        }

        int length = format.SampleCount;
        ArgumentOutOfRangeException.ThrowIfNotEqual(control.Length, format.ControlBytes);
        ArgumentOutOfRangeException.ThrowIfNotEqual(blocks.Length, format.BlockCount * format.BlockBytes);
        ArgumentOutOfRangeException.ThrowIfLessThan(samples.Length, length);

        Span<IqSample> frame = samples[..length];
        _signal.Start(-MarginSamples(format));
        _preambles[format.Air.Preamble].Span.CopyTo(_signal.Open(0, format.Air.Preamble.Samples));
        Modulate(format, format.Fixed, EncodeFixedPart(format, length, control), blocks: [], frame);
        if (format.BlockCount > 0)
        {
            Modulate(format, format.Payload, symbols: default, blocks, frame);
        }

        float gain = 1;
        if (_peakCanceller is not null)
        {
            float ceiling = (float)Math.Sqrt(MeanPower * Decibels.ToPower(PeakLevel.Of(format.Mcs).CeilingDb));
            _peakCanceller.Apply(_signal.Open(-PeakCanceller.MarginSamples, length + (2 * PeakCanceller.MarginSamples)), ceiling);
            gain = PeakLevel.Magnitude / ceiling;
        }

        _signal.Finish(length, frame, gain);
        return length;
    }

    /// <summary>No pulse starts further than this before one that was added earlier, or before the frame.</summary>
    private static int MarginSamples(in FrameFormat format) =>
        Math.Max(format.Entry.Pair.Tx.Length, format.Air.Header.Entry.Pair.Tx.Length);

    private SplitSpan EncodeFixedPart(in FrameFormat format, int frameSamples, ReadOnlySpan<byte> control)
    {
        SplitSpan symbols = _symbols.Take(format.Air.HeaderSymbols + format.Air.ControlSymbols(control.Length));
        format.Air.EncodeHeader([format.Header.Pack(), DurationWord.Pack(frameSamples)], symbols);
        if (!control.IsEmpty)
        {
            _controlEncoder.Encode(control, format.Air.ControlMcs, symbols.Slice(format.Air.HeaderSymbols));
        }

        return symbols;
    }

    /// <summary>Encodes blocks until some symbols are waiting. A whole frame's at once would not stay in the cache.</summary>
    private SplitSpan TopUp(scoped in FrameFormat format, SplitSpan waiting, scoped ref ReadOnlySpan<byte> blocks, int wanted)
    {
        for (; waiting.Length < wanted && !blocks.IsEmpty; blocks = blocks[format.BlockBytes..])
        {
            SplitSpan more = _symbols.Take(waiting.Length + format.BlockSymbols);
            waiting.CopyTo(more);
            _encoder.Encode(blocks[..format.BlockBytes], format.Mcs, more.Slice(waiting.Length));
            waiting = more;
        }

        return waiting;
    }

    /// <summary>Sends some symbols, and then those of some blocks.</summary>
    private void Modulate(
        in FrameFormat format, in Segment segment, SplitSpan symbols, ReadOnlySpan<byte> blocks, Span<IqSample> frame)
    {
        CodebookEntry entry = segment.Entry;
        Lattice lattice = entry.Lattice;
        SynthesisBank bank = _banks[entry.Pair];
        double slotEnergy = PulseExtent.Of(entry.Pair).Energy * entry.UsedPoints * segment.MeanPointPower;
        float amplitude = (float)Math.Sqrt(MeanPower * lattice.SlotSamples / slotEnergy);
        int slotsAtOnce = PointsAtOnce / lattice.PointsPerSlot;
        _grid.Slice(0, Math.Min(slotsAtOnce, segment.Slots) * lattice.PointsPerSlot).Clear();
        for (int first = 0; first < segment.Slots; first += slotsAtOnce)
        {
            int slots = Math.Min(slotsAtOnce, segment.Slots - first);
            SplitSpan grid = _grid.Slice(0, slots * lattice.PointsPerSlot);
            for (int row = 0; row < slots; row++)
            {
                SplitSpan points = grid.Slice((row * lattice.PointsPerSlot) + entry.FirstColumn, entry.UsedPoints);
                symbols = symbols.Length < points.Length ? TopUp(format, symbols, ref blocks, points.Length) : symbols;
                symbols = symbols.Slice(SlotMapper.Fill(segment, first + row, symbols, points));
            }

            TensorPrimitives.Multiply(grid.Re, amplitude, grid.Re);
            TensorPrimitives.Multiply(grid.Im, amplitude, grid.Im);

            // Samples that are final leave while they are still in the cache. Peaks are cancelled in the whole frame.
            int start = segment.Origin + (first * lattice.SlotSamples);
            if (_peakCanceller is null)
            {
                _signal.Finish(start - MarginSamples(format), frame);
            }

            bank.Add(grid, first, _signal.Open(start, bank.SampleCount(slots)));
        }
    }
}
