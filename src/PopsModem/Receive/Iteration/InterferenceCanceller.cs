using System.Numerics.Tensors;
using PopsModem.FilterBank;
using PopsModem.Receive.Analysis;
using PopsModem.Receive.Estimation;
using PopsModem.Signals;
using PopsModem.Waveforms;

namespace PopsModem.Receive.Iteration;

/// <summary>Subtracts from each point the ISI and ICI that the other points' soft symbols explain, for one waveform.</summary>
/// <remarks>
/// The soft symbols â are synthesised, sent through taps that follow the channel estimate, and analysed. That gives u, of which
/// each point's own part is d·â; so <c>y - u + d·â</c> is rid of all its neighbours, whatever the pulses. As d comes from the
/// same taps as u, an error in the taps leaves only that share of the interference, and nothing of the symbol itself.
/// </remarks>
internal sealed class InterferenceCanceller
{
    // The header resolves no later echo, so none can be in the estimate.
    private const int MostDelays = 192;

    private readonly CodebookEntry _entry;
    private readonly float _leftOutPower;
    private readonly SynthesisBank _synthesis;
    private readonly AnalysisBank _analysis;
    private readonly TapTransform _transform;
    private readonly KnotResponse _response;
    private readonly (int First, int Count) _delays;
    private readonly int _margin;
    private readonly float[] _taper;
    private readonly float[] _signs;
    private readonly PassScratch _scratch;
    private readonly Scratch<float> _power = new();

    public InterferenceCanceller(CodebookEntry entry, ReceiverTuning tuning, PassScratch scratch)
    {
        PulsePair pair = entry.Pair;
        int hop = pair.Lattice.SlotSamples;
        _entry = entry;
        _scratch = scratch;
        _leftOutPower = (float)tuning.LeftOutTapPower;
        _synthesis = new SynthesisBank(pair);
        _analysis = new AnalysisBank(pair);
        _transform = new TapTransform(pair.Lattice);
        int count = Math.Min(_transform.Bins, MostDelays);
        _delays = (TapTransform.FirstDelayOf(count), count);
        _response = new KnotResponse(pair, _delays.First, count);
        _margin =
            (_response.Reach * hop) + count + Math.Abs(pair.RxOffset) + pair.Rx.Length + scratch.Convolver.Reserve(hop, count);

        // The slower the fade, the fewer taps it takes: so it uses the empty band, which is a tenth of the columns on each side.
        int beyond = Math.Min(Math.Min(entry.FirstColumn, entry.UsedPoints - 1), Math.Max(2, _transform.Bins / 10));
        _taper = [.. Enumerable.Range(1, beyond).Select(k => (float)Math.Pow(double.CosPi(0.5 * k / (beyond + 1)), 2))];
        _signs = [.. Enumerable.Range(0, count + 1).Select(n => 1f - (2 * (n & 1)))];
    }

    /// <summary>The latest echo whose interference it can take out, in samples after the mean delay.</summary>
    public static int ReachSamples(Lattice lattice) =>
        Math.Min(lattice.PointsPerSlot, MostDelays) + TapTransform.FirstDelayOf(Math.Min(lattice.PointsPerSlot, MostDelays));

    /// <param name="received">Covers at least the slots of <paramref name="sent"/>, as does the channel.</param>
    /// <param name="clean">Gets those slots.</param>
    public void Cancel(LatticeGrid received, SoftGrid sent, ChannelEstimate channel, LatticeGrid clean)
    {
        GridShape shape = sent.Shape;
        clean.Reshape(received.Segment, received.Alignment, received.Shape.Antennas, shape.FirstSlot, shape.EndSlot);
        SplitSpan samples = _scratch.Sent.Take(_margin + _synthesis.SampleCount(shape.Slots) + _margin);
        SplitSpan heard = _scratch.Heard.Take(samples.Length);
        samples.Clear();
        _synthesis.Add(sent.Plane, shape.FirstSlot, samples.Slice(_margin));
        for (int antenna = 0; antenna < received.Shape.Antennas; antenna++)
        {
            SplitSpan rows = _scratch.Rows.Take(shape.Count + WideComplex.Count).Slice(0, shape.Count);
            ExtendBand(channel, antenna, shape, rows);
            _transform.ToTaps(rows, shape.FirstSlot);
            (int firstDelay, int width) = DelaysInUse(rows);
            SplitSpan knots = _scratch.Taps.Take(shape.Slots * width), effective = _scratch.FilteredTaps.Take(knots.Length);
            CopyTaps(rows, firstDelay, width, knots, isToRows: false);

            // A symbol's gain is the taps blurred by the pulses.
            // One step of Van Cittert's, 2g - blur(g), undoes that to first order.
            _response.Apply(knots, width, firstDelay, effective);
            SplitMath.AddScaled(knots, -1, effective, effective);
            SplitMath.AddScaled(knots, 1, effective, knots);

            Convolve(samples, knots, width, firstDelay, heard);
            _analysis.Analyse(heard.Slice(_margin + _entry.Pair.RxOffset), shape.FirstSlot, clean.Plane(antenna));

            _response.Apply(knots, width, firstDelay, effective);
            rows.Clear();
            CopyTaps(rows, firstDelay, width, effective, isToRows: true);
            _transform.ToGains(rows, shape.FirstSlot);
            clean.Damage(antenna) = received.Damage(antenna);
            Subtract(received, sent, _scratch.Rows, antenna, clean);
        }
    }

    /// <summary>
    /// Writes the gains on all columns. Beyond the band they go on by reflection in its edge, which keeps their slope, and fade
    /// out: a step there would be a filter that rings, and spoils the outermost subcarriers.
    /// </summary>
    private void ExtendBand(ChannelEstimate channel, int antenna, GridShape shape, SplitSpan rows)
    {
        int low = _entry.FirstColumn, high = low + _entry.UsedPoints - 1;
        rows.Clear();
        for (int slot = shape.FirstSlot; slot < shape.EndSlot; slot++)
        {
            SplitSpan row = rows.Slice(shape.IndexOf(0, slot), shape.Width);
            channel.Gains(antenna, slot).Slice(0, _entry.UsedPoints).CopyTo(row.Slice(low));
            Reflect(row.Re);
            Reflect(row.Im);
        }

        void Reflect(Span<float> row)
        {
            for (int k = 1; k <= _taper.Length; k++)
            {
                row[low - k] = _taper[k - 1] * ((2 * row[low]) - row[low + k]);
                row[(high + k) & (row.Length - 1)] += _taper[k - 1] * ((2 * row[high]) - row[high - k]);
            }
        }
    }

    /// <summary>The run of delays, in whole vectors, that holds all but the faintest ends of the taps' power.</summary>
    private (int First, int Width) DelaysInUse(SplitSpan rows)
    {
        Span<float> power = _power.Take(_transform.Bins);
        SplitMath.SumPowers(rows, 1, power);
        int first = _delays.First, end = first + _delays.Count;
        float spare = _leftOutPower * TensorPrimitives.Sum<float>(power);
        while (end - first > WideComplex.Count)
        {
            float early = 0, late = 0;
            for (int n = 0; n < WideComplex.Count; n++)
            {
                early += power[_transform.BinOf(first + n)];
                late += power[_transform.BinOf(end - 1 - n)];
            }

            if ((spare -= Math.Min(early, late)) < 0)
            {
                break;
            }

            (first, end) = early < late ? (first + WideComplex.Count, end) : (first, end - WideComplex.Count);
        }

        return (first, end - first);
    }

    /// <summary>Copies a run of delays out of the transform's rows, or back into them.</summary>
    private void CopyTaps(SplitSpan rows, int firstDelay, int width, SplitSpan taps, bool isToRows)
    {
        int bins = _transform.Bins;
        for (int done = 0, count; done < width; done += count)
        {
            int bin = _transform.BinOf(firstDelay + done);
            count = Math.Min(width - done, bins - bin);
            ReadOnlySpan<float> signs = _signs.AsSpan(bin & 1, count);
            for (int slot = 0; slot < rows.Length / bins; slot++)
            {
                SplitSpan inRows = rows.Slice((slot * bins) + bin, count), inTaps = taps.Slice((slot * width) + done, count);
                SplitMath.Weight(isToRows ? inTaps : inRows, signs, isToRows ? inRows : inTaps);
            }
        }
    }

    private void Convolve(SplitSpan samples, SplitSpan knots, int width, int firstDelay, SplitSpan heard)
    {
        int hop = _entry.Lattice.SlotSamples, reach = _response.Reach;
        int start = _margin + _response.CentreSample - (reach * hop), count = ((knots.Length / width) - 1 + (2 * reach)) * hop;
        _scratch.Convolver.Apply(
            samples.Slice(start - firstDelay - width + 1), knots, width, -reach, hop, heard.Slice(start, count));
    }

    /// <summary>Replaces u, which <paramref name="clean"/> holds times the pair's own gain, by y - u + d·â.</summary>
    private void Subtract(LatticeGrid received, SoftGrid sent, SplitBuffer ownGains, int antenna, LatticeGrid clean)
    {
        WideComplex minusInverseGain = new(-1 / _response.Gain);
        for (int slot = sent.Shape.FirstSlot; slot < sent.Shape.EndSlot; slot++)
        {
            SplitSpan y = received.Points(antenna, slot), means = sent.Means(slot), u = clean.Points(antenna, slot);
            SplitSpan gains = ownGains.Slice(sent.Shape.IndexOf(0, slot) + _entry.FirstColumn, y.Length);
            for (int point = 0; point < y.Length; point += WideComplex.Count)
            {
                WideComplex own = WideComplex.Load(gains, point) * WideComplex.Load(means, point);
                (WideComplex.Load(y, point) + own + (WideComplex.Load(u, point) * minusInverseGain)).Store(u, point);
            }
        }
    }
}
