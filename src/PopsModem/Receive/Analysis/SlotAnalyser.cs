using System.Numerics;
using PopsModem.AirFormat;
using PopsModem.FilterBank;
using PopsModem.Signals;
using PopsModem.Waveforms;

namespace PopsModem.Receive.Analysis;

/// <summary>The analysis stage: takes the CFO out of each antenna's samples, and projects them on the receive pulses.</summary>
internal sealed class SlotAnalyser
{
    // So many stay in the cache from one step to the next, and are long beside the pulse by which runs overlap.
    private const int SamplesAtOnce = 4096;

    private readonly ReferenceCache<PulsePair, AnalysisBank> _banks = new(pair => new(pair));
    private readonly SplitBuffer _samples = new();

    /// <summary>Samples that a history does not hold count as silence.</summary>
    public void Analyse(
        ReadOnlySpan<SampleHistory> antennas,
        in Segment segment,
        (int First, int End) slots,
        FrameAlignment alignment,
        LatticeGrid grid)
    {
        AnalysisBank bank = _banks[segment.Entry.Pair];
        grid.Reshape(segment, alignment, antennas.Length, slots.First, slots.End);
        int hop = segment.Entry.Lattice.SlotSamples, slotsAtOnce = Math.Max(1, SamplesAtOnce / hop);
        long start = alignment.Start + segment.ReceivedSamples(slots.First, slots.End).Start;
        for (int antenna = 0; antenna < antennas.Length; antenna++)
        {
            for (int row = 0; row < grid.Shape.Slots; row += slotsAtOnce)
            {
                int rows = Math.Min(slotsAtOnce, grid.Shape.Slots - row), width = grid.Shape.Width;
                SplitSpan samples = _samples.Take(bank.SampleCount(rows));
                Complex gain = alignment.Gain * SplitMath.Turn(-alignment.CarrierOffset * row * hop);
                antennas[antenna].Read(start + (row * hop), gain, alignment.CarrierOffset, samples);
                bank.Analyse(samples, slots.First + row, grid.Plane(antenna).Slice(row * width, rows * width));
            }

            grid.Damage(antenna) = antennas[antenna].Damage;
        }
    }
}
