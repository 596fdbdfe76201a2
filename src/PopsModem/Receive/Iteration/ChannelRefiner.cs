using System.Numerics;
using System.Numerics.Tensors;
using PopsModem.Receive.Analysis;
using PopsModem.Receive.Estimation;
using PopsModem.Signals;
using PopsModem.Waveforms;

namespace PopsModem.Receive.Iteration;

/// <summary>The best that is known of the channel over a stretch of slots.</summary>
/// <param name="Doppler">The largest Doppler shift, residual CFO included, in cycles a sample.</param>
internal readonly record struct ChannelState(ChannelEstimate Channel, NoiseGrid Noise, double Doppler);

/// <summary>Estimates the channel and the noise again, with every soft symbol as a pilot, for one waveform.</summary>
/// <remarks>
/// For a symbol of mean â and variance v, the likelihood's gradient at a gain h is <c>â*·(y - h·â) - v·h</c>, as in the EM
/// algorithm. The gradient is the estimate's error in noise, so an MMSE filter in time and then in delay takes it out, and it is
/// added to the estimate. That filter follows the error's own delay profile, so it also finds paths that the pilots had aliased.
/// </remarks>
internal sealed class ChannelRefiner(CodebookEntry entry, ReceiverTuning tuning, PassScratch scratch)
{
    // Part of the slots' rate must stay empty, for the noise to be measured in.
    private const double MostHalfWidth = 0.32;

    // Few enough widths that the filter is seldom designed again.
    private const double HalfWidthStep = 0.02;

    // A delay's power is averaged with its neighbours' until it rests on about this many independent values.
    private const double LooksAtEachDelay = 16;

    // Zero, but for rounding.
    private const float SureVariance = 1e-5f;

    private readonly TapTransform _transform = new(entry.Lattice);
    private readonly TimeInterpolator _time = new(tuning);
    private readonly Scratch<(float Sum, float Count)> _residues = new();
    private readonly float[] _power = new float[entry.Lattice.PointsPerSlot];
    private readonly float[] _shrinkage = new float[entry.Lattice.PointsPerSlot];

    /// <param name="clean">The received points, with what interference is known taken out.</param>
    /// <param name="state">
    /// Its channel is updated in place. What stands out of its noise is someone else's signal, and is kept as it is.
    /// </param>
    /// <param name="extrinsic">Gets the channel less each point's own part in the update: what to equalise that point by.</param>
    public void Refine(LatticeGrid clean, SoftGrid sent, ChannelState state, ChannelEstimate extrinsic, NoiseGrid noise)
    {
        GridShape rows = sent.Shape, shape = state.Channel.Shape;
        extrinsic.Reshape(shape);
        noise.Reshape(shape);
        double steps = Math.Ceiling(tuning.GradientWidth * state.Doppler * entry.Lattice.SlotSamples / HalfWidthStep);
        FadingModel model = new(Math.Min(steps * HalfWidthStep, MostHalfWidth), tuning.GradientNoiseRatio);
        _time.Design(model, rows.Slots, slotSpacing: 1);
        SplitSpan gradient = scratch.Rows.Take(rows.Count + WideComplex.Count);
        SplitSpan update = scratch.FilteredTaps.Take(gradient.Length);
        Span<(float Sum, float Count)> residues = _residues.Take(rows.Slots);
        for (int antenna = 0; antenna < shape.Antennas; antenna++)
        {
            gradient.Clear();
            float information = NoiseEstimator.LeastNoisePower;
            for (int slot = rows.FirstSlot; slot < rows.EndSlot; slot++)
            {
                Slot points = SlotOf(antenna, slot);
                float floor = SplitExcess(state.Noise.Powers(antenna, slot), points.Trust, noise.Powers(antenna, slot));
                information += WriteGradient(points, state.Channel.Gains(antenna, slot), floor, InUse(gradient, slot));
            }

            float step = rows.Slots * entry.UsedPoints / information;
            float ownShare = Smooth(gradient.Slice(0, rows.Count), rows, update.Slice(0, rows.Count));
            for (int slot = rows.FirstSlot; slot < rows.EndSlot; slot++)
            {
                SplitSpan gains = state.Channel.Gains(antenna, slot), others = extrinsic.Gains(antenna, slot);
                SplitMath.AddScaled(gains, step, InUse(update, slot), gains);
                SplitMath.AddScaled(gains, -step * ownShare, InUse(gradient, slot), others);
                residues[slot - rows.FirstSlot] = Residue(SlotOf(antenna, slot), others);
            }

            AddNoise(residues, antenna, noise);
        }

        SplitSpan InUse(SplitSpan plane, int slot) => plane.Slice(rows.IndexOf(0, slot) + entry.FirstColumn, shape.Width);

        Slot SlotOf(int antenna, int slot) => new(
            clean.Points(antenna, slot),
            sent.Means(slot),
            sent.Variances(slot),
            scratch.Trust.Take(shape.Count).Slice(shape.IndexOf(0, slot), shape.Width));
    }

    /// <summary>
    /// Also returns the slot's information, <c>Σ E|a|² · (1 - v·γ)</c>, by which Newton's method divides the gradient. A symbol
    /// that is as unsure as its SNR γ alone leaves it follows the estimate wherever that goes, and so tells
    /// nothing (Louis, 1982).
    /// </summary>
    private static float WriteGradient(in Slot slot, SplitSpan gains, float noisePower, SplitSpan gradient)
    {
        Vector<float> information = default, inverseNoise = new(1 / noisePower);
        for (int point = 0; point < slot.Trust.Length; point += WideComplex.Count)
        {
            WideComplex gain = WideComplex.Load(gains, point), mean = WideComplex.Load(slot.Means, point);
            Vector<float> variance = new(slot.Variances[point..]), trust = new(slot.Trust[point..]);
            WideComplex slope = (WideComplex.Load(slot.Received, point) - (gain * mean)).TimesConjugate(mean) - (gain * variance);
            (slope * trust).Store(gradient, point);
            Vector<float> sureness = Vector.MaxNative(Vector<float>.One - (variance * gain.Power * inverseNoise), default);
            information += trust * sureness * (mean.Power + variance);
        }

        return Vector.Sum(information);
    }

    /// <summary>The sum of <c>|y - h·a|²</c> over those of a slot's points whose symbols are sure, and their count.</summary>
    private static (float Sum, float Count) Residue(in Slot slot, SplitSpan gains)
    {
        Vector<float> sum = default, count = default;
        for (int point = 0; point < slot.Trust.Length; point += WideComplex.Count)
        {
            Vector<float> variance = new(slot.Variances[point..]), trust = new(slot.Trust[point..]);
            Vector<float> weight = trust & Vector.LessThan<float>(variance, new Vector<float>(SureVariance));
            WideComplex explained = WideComplex.Load(gains, point) * WideComplex.Load(slot.Means, point);
            sum += weight * (WideComplex.Load(slot.Received, point) - explained).Power;
            count += weight;
        }

        return (Vector.Sum(sum), Vector.Sum(count));
    }

    /// <summary>Parts a slot's noise into its floor and each point's excess. Returns the floor.</summary>
    /// <param name="trust">Gets floor/(floor + excess), and 0 for the points that are not in use.</param>
    private float SplitExcess(ReadOnlySpan<float> noise, Span<float> trust, Span<float> excess)
    {
        Vector<float> floor = new(TensorPrimitives.Min(noise[..entry.UsedPoints]));
        for (int point = 0; point < trust.Length; point += WideComplex.Count)
        {
            Vector<float> power = Vector.MaxNative(new Vector<float>(noise[point..]), floor);
            (floor / power).CopyTo(trust[point..]);
            (power - floor).CopyTo(excess[point..]);
        }

        trust[entry.UsedPoints..].Clear();
        return floor[0];
    }

    /// <summary>Filters the gradient in time and in delay. Returns the weight that a point has in its own result.</summary>
    private float Smooth(SplitSpan gradient, GridShape rows, SplitSpan update)
    {
        int bins = rows.Width;
        SplitSpan taps = scratch.Taps.Take(gradient.Length);
        gradient.CopyTo(taps);
        _transform.ToTaps(taps, rows.FirstSlot);
        float ownWeight = 0, noiseGain = 0;
        Array.Clear(_power);
        for (int row = 0; row < rows.Slots; row++)
        {
            ReadOnlySpan<float> weights = _time.WeightsFor(row, out int firstRow, out _);
            RowMixer.Mix(taps, firstRow * bins, bins, weights, update.Slice(row * bins, bins));
            SplitMath.AddPower(update.Slice(row * bins, bins), _power);
            ownWeight += weights[row - firstRow] / rows.Slots;
            noiseGain += TensorPrimitives.SumOfSquares(weights) / rows.Slots;
        }

        // What the time filter rejects is noise. Of white noise it rejects 1 - 2·w₀ + Σw², and passes Σw².
        SplitMath.AddScaled(taps, -1, update, taps);
        float noise = SplitMath.Energy(taps) / (1 - (2 * ownWeight) + noiseGain) * noiseGain / bins;
        float looks = Math.Max(1, noiseGain * rows.Slots);
        int reach = Math.Min(bins / 8, (int)(LooksAtEachDelay / (2 * looks)));
        float threshold = noise * (1 + ((float)tuning.GradientDeviations / MathF.Sqrt(looks * ((2 * reach) + 1))));
        for (int bin = 0; bin < bins; bin++)
        {
            float power = 0;
            for (int near = bin - reach; near <= bin + reach; near++)
            {
                power += _power[near & (bins - 1)] / ((2 * reach) + 1);
            }

            _shrinkage[bin] = power > threshold ? 1 - (threshold / power) : 0;
        }

        for (int start = 0; start < update.Length; start += bins)
        {
            SplitMath.Weight(update.Slice(start, bins), _shrinkage, update.Slice(start, bins));
        }

        _transform.ToGains(update, rows.FirstSlot);
        return ownWeight * TensorPrimitives.Sum<float>(_shrinkage) / bins;
    }

    /// <summary>A slot keeps its own noise only as far as that stands out of the mean: its points are few.</summary>
    private void AddNoise(ReadOnlySpan<(float Sum, float Count)> residues, int antenna, NoiseGrid noise)
    {
        float total = 0, points = 1;
        foreach ((float sum, float count) in residues)
        {
            total += sum;
            points += count;
        }

        float mean = (total / points) + NoiseEstimator.LeastNoisePower;
        for (int row = 0; row < residues.Length; row++)
        {
            // A sum of n powers deviates by √n of their mean.
            (float sum, float count) = residues[row];
            float excess = Math.Max(0, sum - (mean * (count + (2 * MathF.Sqrt(count))))) / (count + 1);
            Span<float> powers = noise.Powers(antenna, noise.Shape.FirstSlot + row);
            TensorPrimitives.Add(powers, (float)tuning.ResidueWeight * (mean + excess), powers);
        }
    }

    /// <summary>One slot of one antenna.</summary>
    private readonly ref struct Slot(SplitSpan received, SplitSpan means, ReadOnlySpan<float> variances, Span<float> trust)
    {
        public SplitSpan Received { get; } = received;

        public SplitSpan Means { get; } = means;

        public ReadOnlySpan<float> Variances { get; } = variances;

        public Span<float> Trust { get; } = trust;
    }
}
