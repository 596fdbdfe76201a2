using PopsModem.AirFormat;
using PopsModem.FilterBank;
using PopsModem.Signals;
using PopsModem.Waveforms;

namespace PopsModem.Receive.Analysis;

/// <summary>The analysis stage: takes the CFO out of each antenna's samples, and projects them on the receive pulses.</summary>
internal sealed class SlotAnalyser
{
    private readonly Dictionary<PulsePair, AnalysisBank> _banks = [];
    private readonly SplitBuffer _samples = new();

    /// <summary>Samples that a history does not hold count as silence.</summary>
    public void Analyse(
        ReadOnlySpan<SampleHistory> antennas,
        in Segment segment,
        (int First, int End) slots,
        FrameAlignment alignment,
        LatticeGrid grid)
    {
        PulsePair pair = segment.Entry.Pair;
        if (!_banks.TryGetValue(pair, out AnalysisBank? bank))
        {
            _banks[pair] = bank = new AnalysisBank(pair);
        }

        grid.Reshape(segment, alignment, antennas.Length, slots.First, slots.End);
        (int start, int end) = segment.ReceivedSamples(slots.First, slots.End);
        SplitSpan samples = _samples.Take(end - start);
        for (int antenna = 0; antenna < antennas.Length; antenna++)
        {
            antennas[antenna].Read(alignment.Start + start, alignment.Gain, alignment.CarrierOffset, samples);
            bank.Analyze(samples, slots.First, grid.Plane(antenna));
            grid.Damage(antenna) = antennas[antenna].Damage;
        }
    }
}
