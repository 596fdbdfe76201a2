using System.Numerics;
using PopsModem.AirFormat;
using PopsModem.Receive.Analysis;
using PopsModem.Signals;
using PopsModem.Waveforms;

namespace PopsModem.Receive.Estimation;

/// <summary>Gives each point its noise power: what the pilots show, and the error of that slot's channel estimate.</summary>
/// <remarks>
/// Where far more power arrives on a subcarrier than the channel explains, the rest is someone else's narrow signal, and counting
/// it as noise lets the code work round it.
/// </remarks>
internal sealed class NoiseEstimator(ReceiverTuning tuning)
{
    // Keeps the SNR of silence finite.
    private const double LeastNoisePower = 1e-12;

    private readonly Scratch<float> _bySubcarrier = new();
    private readonly Scratch<float> _explained = new();

    /// <param name="noise">Takes the shape of <paramref name="estimate"/>.</param>
    public void Measure(LatticeGrid grid, ReadOnlySpan<ChannelFit> fits, ChannelEstimate estimate, NoiseGrid noise)
    {
        GridShape shape = estimate.Shape;
        Lattice lattice = grid.Segment.Entry.Lattice;
        noise.Reshape(shape);
        Span<float> bySubcarrier = _bySubcarrier.Take(shape.Width);
        for (int antenna = 0; antenna < shape.Antennas; antenna++)
        {
            for (int first = shape.FirstSlot; first < shape.FirstSlot + lattice.CarrierStep; first++)
            {
                MeasureSubcarriers(grid, antenna, lattice.Parity(first), fits[antenna], bySubcarrier);
                for (int slot = first; slot < shape.EndSlot; slot += lattice.CarrierStep)
                {
                    Span<float> powers = noise.Powers(antenna, slot);
                    Vector<float> error = new(estimate.Error(antenna, slot));
                    for (int point = 0; point < powers.Length; point += WideComplex.Count)
                    {
                        (new Vector<float>(bySubcarrier[point..]) + error).CopyTo(powers[point..]);
                    }
                }
            }
        }
    }

    /// <summary>The noise on each even subcarrier, or on each odd one.</summary>
    private void MeasureSubcarriers(LatticeGrid grid, int antenna, int parity, ChannelFit fit, Span<float> noise)
    {
        Segment segment = grid.Segment;
        bool hasPilotsInEverySlot = segment.Pilots.SlotSpacing == 1;
        int slots = 0;
        noise.Clear();
        for (int slot = grid.Shape.FirstSlot; slot < grid.Shape.EndSlot; slot++)
        {
            if (segment.Entry.Lattice.Parity(slot) == parity && (hasPilotsInEverySlot || !segment.Pilots.IsInSlot(slot)))
            {
                SplitMath.AddPower(grid.Points(antenna, slot), noise);
                slots++;
            }
        }

        double tail = Math.Min(tuning.TailNoiseShare * fit.NoisePower, tuning.TailSignalShare * fit.SignalPower);
        float floor = (float)((segment.PilotPower * (fit.NoisePower - tail))
            + (DelayProfile.DynamicRange * fit.SignalPower) + LeastNoisePower);
        Span<float> explained = _explained.Take(noise.Length);
        fit.MeanPower(parity, explained);

        // The mean of n powers has a deviation of at most 1/√n of itself.
        float count = Math.Max(1, slots);
        double sentPower = hasPilotsInEverySlot ? PilotPattern.PowerBoost : 1;
        float most = (float)(sentPower + tuning.ExcessMargin + (tuning.ExcessDeviations / Math.Sqrt(count)));
        for (int point = 0; point < noise.Length; point++)
        {
            float received = noise[point] / count;
            noise[point] = received > most * (explained[point] + floor) ? received - explained[point] : floor;
        }
    }
}
