using System.Numerics;
using PopsModem.AirFormat;
using PopsModem.Receive.Analysis;
using PopsModem.Signals;
using PopsModem.Waveforms;

namespace PopsModem.Receive.Estimation;

/// <summary>Gives each point its noise power: what the pilots show, and the error of that slot's channel estimate.</summary>
/// <remarks>
/// To that comes what the front end removed or knows to be left. And where far more power arrives in a slot or on a subcarrier
/// than the channel explains, the rest is someone else's signal too. Counting it as noise lets the code work round it.
/// </remarks>
internal sealed class NoiseEstimator(ReceiverTuning tuning)
{
    /// <summary>Keeps the SNR of silence finite.</summary>
    public const float LeastNoisePower = 1e-12f;

    // A burst is wideband if it shows in each of this many parts of the band.
    private const int BandParts = 3;

    private readonly Scratch<float> _bySubcarrier = new();
    private readonly Scratch<float> _explained = new();
    private readonly Scratch<float> _bySlot = new();

    /// <param name="noise">Takes the shape of <paramref name="estimate"/>.</param>
    public void Measure(LatticeGrid grid, ReadOnlySpan<ChannelFit> fits, ChannelEstimate estimate, NoiseGrid noise)
    {
        GridShape shape = estimate.Shape;
        Lattice lattice = grid.Segment.Entry.Lattice;
        noise.Reshape(shape);
        Span<float> bySubcarrier = _bySubcarrier.Take(shape.Width);
        for (int antenna = 0; antenna < shape.Antennas; antenna++)
        {
            ChannelFit fit = fits[antenna];
            Span<float> bySlot = _bySlot.Take(grid.Shape.Slots);
            MeasureSlots(grid, antenna, fit, estimate, bySlot);
            for (int first = shape.FirstSlot; first < shape.FirstSlot + lattice.CarrierStep; first++)
            {
                MeasureSubcarriers(grid, antenna, lattice.Parity(first), fit, bySlot, bySubcarrier);
                for (int slot = first; slot < shape.EndSlot; slot += lattice.CarrierStep)
                {
                    Span<float> powers = noise.Powers(antenna, slot);
                    Vector<float> error = new(estimate.Error(antenna, slot) + bySlot[slot - grid.Shape.FirstSlot]);
                    for (int point = 0; point < powers.Length; point += WideComplex.Count)
                    {
                        VectorOps.Store(VectorOps.Load(bySubcarrier, point) + error, powers, point);
                    }

                    fit.Damage.AddTo(slot, (float)fit.SignalPower, powers);
                }
            }
        }
    }

    /// <summary>
    /// The power of the wideband burst in each slot, or 0. Where no interference is about, it is not looked for.
    /// </summary>
    private void MeasureSlots(LatticeGrid grid, int antenna, ChannelFit fit, ChannelEstimate estimate, Span<float> excess)
    {
        excess.Clear();
        int points = grid.Segment.Entry.UsedPoints, part = points / BandParts;
        for (int slot = grid.Shape.FirstSlot; fit.Damage.IsSuspected && slot < grid.Shape.EndSlot; slot++)
        {
            bool isEstimated = slot >= estimate.Shape.FirstSlot && slot < estimate.Shape.EndSlot;
            double most = MostOf(grid.Segment.PilotsIn(slot) is null ? 1 : grid.Segment.PilotPower, points), sum = 0;
            int hit = 0;
            for (; hit < BandParts; hit++)
            {
                double received = SplitMath.Energy(grid.Points(antenna, slot).Slice(hit * part, part)) / part;
                double gain = isEstimated
                    ? SplitMath.Energy(estimate.Gains(antenna, slot).Slice(hit * part, part)) / part
                    : fit.SignalPower;
                if (received <= most * (gain + (grid.Segment.PilotPower * fit.NoisePower)))
                {
                    break;
                }

                sum += received - gain;
            }

            excess[slot - grid.Shape.FirstSlot] = hit == BandParts ? (float)(sum / BandParts) : 0;
        }
    }

    /// <summary>
    /// The most that n points' mean power can be, over what is expected: it deviates by at most 1/√n of itself.
    /// </summary>
    private float MostOf(double sentPower, float count) =>
        (float)(sentPower + tuning.ExcessMargin + (tuning.ExcessDeviations / Math.Sqrt(count)));

    /// <summary>The noise on each even subcarrier, or on each odd one, from the slots that no burst hit.</summary>
    private void MeasureSubcarriers(
        LatticeGrid grid, int antenna, int parity, ChannelFit fit, ReadOnlySpan<float> bursts, Span<float> noise)
    {
        Segment segment = grid.Segment;
        bool hasPilotsInEverySlot = segment.Pilots.SlotSpacing == 1;
        int slots = 0;
        noise.Clear();
        for (int slot = grid.Shape.FirstSlot; slot < grid.Shape.EndSlot; slot++)
        {
            if (segment.Entry.Lattice.Parity(slot) == parity && bursts[slot - grid.Shape.FirstSlot] == 0
                && (hasPilotsInEverySlot || !segment.Pilots.IsInSlot(slot)))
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

        float count = Math.Max(1, slots), most = MostOf(hasPilotsInEverySlot ? PilotPattern.PowerBoost : 1, count);
        for (int point = 0; point < noise.Length; point++)
        {
            float received = noise[point] / count;
            noise[point] = received > most * (explained[point] + floor) ? received - explained[point] : floor;
        }
    }
}
