using System.Numerics.Tensors;
using PopsModem.AirFormat;
using PopsModem.Coding;
using PopsModem.Receive.Analysis;
using PopsModem.Receive.Estimation;
using PopsModem.Receive.Iteration;
using PopsModem.Signals;
using PopsModem.Waveforms;

namespace PopsModem.Receive.Demodulation;

/// <summary>What the first pass made of a stretch of slots.</summary>
internal readonly record struct FirstPass(LatticeGrid Grid, ChannelEstimator Estimator, ChannelPrior Prior, ChannelState State);

/// <summary>
/// Runs further passes over blocks that failed: soft symbols from the decoder, their interference subtracted, the channel
/// estimated again, and the decoder once more. Only the CRC accepts a block.
/// </summary>
/// <remarks>
/// The second pass estimates from the pilots alone, now rid of their neighbours: the first soft symbols mostly echo the first
/// estimate, and would hold the channel there. From the third on, every symbol is a pilot.
/// </remarks>
internal sealed class BlockIterator(int antennas, ReceiverTuning tuning)
{
    // Until then each pass measures its noise in another way, so its soft symbols cannot be compared with the last one's.
    private const int FirstComparablePass = 4;

    private readonly Dictionary<CodebookEntry, (InterferenceCanceller, ChannelRefiner)> _stages = [];
    private readonly PassScratch _scratch = new();
    private readonly NoiseEstimator _noiseEstimator = new(tuning);
    private readonly BlockDecoder _decoder = new();
    private readonly BlockEncoder _encoder = new();
    private readonly ChannelFit[] _fits = [.. Enumerable.Range(0, antennas).Select(_ => new ChannelFit())];
    private readonly SplitBuffer _encoded = new();
    private readonly SplitBuffer _means = new();
    private readonly Scratch<float> _variances = new();
    private readonly SoftGrid _sent = new();
    private readonly LatticeGrid _clean = new();
    private readonly ChannelEstimate _extrinsic = new();
    private readonly NoiseGrid _noise = new();
    private readonly SymbolQueue _equalised = new();

    /// <summary>Stops when the blocks have passed, or stop improving, or have had all their passes.</summary>
    /// <param name="first">Its state, which is improved in place, covers the blocks' slots and some neighbours.</param>
    /// <returns>The passes that were run, the first included.</returns>
    public int Run(in FrameFormat format, FirstPass first, (int First, int End) blocks, int maxPasses, PayloadResult result)
    {
        Segment segment = first.Grid.Segment;
        if (!_stages.TryGetValue(format.Entry, out (InterferenceCanceller Canceller, ChannelRefiner Refiner) stages))
        {
            _stages[format.Entry] = stages = (new(format.Entry, tuning, _scratch), new(format.Entry, tuning, _scratch));
        }

        (ChannelEstimate channel, NoiseGrid noise, _) = first.State;
        (int First, int End) slots = (channel.Shape.FirstSlot, channel.Shape.EndSlot);
        int firstSymbol = segment.SymbolsBefore(slots.First);
        int count = Math.Min(segment.SymbolsBefore(slots.End), format.BlockCount * format.BlockSymbols) - firstSymbol;
        Stretch stretch = new(format, blocks, firstSymbol, new SoftSymbols(_means.Take(count), _variances.Take(count)));
        Equalise(first.Grid, channel, noise, _equalised);
        BelieveFirstPass(stretch, _equalised, result);
        double doubt = double.PositiveInfinity;
        int pass = 1;
        for (bool isImproving = true; isImproving && pass < maxPasses;)
        {
            _sent.Fill(segment, slots, stretch.Believed);
            stages.Canceller.Cancel(first.Grid, _sent, channel, _clean);
            if (++pass == 2)
            {
                first.Estimator.Fit(_clean, segment.Pilots, first.Prior, _fits);
                first.Estimator.Interpolate(_clean, segment.Pilots, _fits, slots, channel);
                _noiseEstimator.Measure(_clean, _fits, channel, noise);
                Equalise(_clean, channel, noise, _equalised);
                TensorPrimitives.Divide(_equalised.Snr, (float)tuning.CleanNoiseShare, _equalised.Snr);
            }
            else
            {
                stages.Refiner.Refine(_clean, _sent, first.State, _extrinsic, _noise);
                Equalise(_clean, _extrinsic, _noise, _equalised);
            }

            double before = doubt;
            doubt = Decode(stretch, _equalised, result);
            isImproving = doubt > 0 && (pass < FirstComparablePass || doubt < (1 - tuning.LeastImprovement) * before);
        }

        return pass;
    }

    private static void Equalise(LatticeGrid grid, ChannelEstimate channel, NoiseGrid noise, SymbolQueue symbols)
    {
        symbols.Clear();
        Equaliser.Equalise(grid, channel, noise, symbols);
    }

    /// <summary>
    /// Blocks that passed are sure. Of the others only the equaliser knows anything, since a decoder that has just failed on
    /// these very LLRs adds next to nothing to them. A neighbour that lies partly outside the stretch is taken as Gaussian: at
    /// an SNR γ, a symbol equalised to z has the linear MMSE estimate z·γ/(1 + γ), and the variance 1/(1 + γ).
    /// </summary>
    private void BelieveFirstPass(in Stretch stretch, SymbolQueue equalised, PayloadResult result)
    {
        int each = stretch.Format.BlockSymbols;
        for (int block = stretch.FirstSymbol / each; block * each < stretch.FirstSymbol + stretch.Believed.Length; block++)
        {
            (int start, int count) = stretch.PartOf(block);
            SoftSymbols part = stretch.Believed.Slice(start, count);
            SplitSpan symbols = equalised.Symbols.Slice(start, count);
            ReadOnlySpan<float> snr = equalised.Snr.Slice(start, count);
            if (result.IsBlockOk(block))
            {
                BelieveDecoded(stretch, block, result);
            }
            else if (block >= stretch.Blocks.First && block < stretch.Blocks.End)
            {
                _decoder.BelieveChannel(stretch.Layout, symbols, snr, (float)tuning.PosteriorWeight, part);
            }
            else
            {
                TensorPrimitives.Add(snr, 1, part.Variances);
                TensorPrimitives.Reciprocal<float>(part.Variances, part.Variances);
                SplitMath.Weight(symbols, snr, part.Means);
                SplitMath.Weight(part.Means, part.Variances, part.Means);
            }
        }
    }

    private void BelieveDecoded(in Stretch stretch, int block, PayloadResult result)
    {
        int each = stretch.Format.BlockSymbols;
        (int start, int count) = stretch.PartOf(block);
        SoftSymbols part = stretch.Believed.Slice(start, count);
        SplitSpan encoded = _encoded.Take(each);
        _encoder.Encode(result.Block(block), stretch.Format.Mcs, encoded);
        encoded.Slice(stretch.FirstSymbol + start - (block * each), count).CopyTo(part.Means);
        part.Variances.Clear();
    }

    /// <summary>Decodes the blocks that have not passed. Returns the sum of the variances of those that still fail.</summary>
    private double Decode(in Stretch stretch, SymbolQueue equalised, PayloadResult result)
    {
        double doubt = 0;
        for (int block = stretch.Blocks.First; block < stretch.Blocks.End; block++)
        {
            if (result.IsBlockOk(block))
            {
                continue;
            }

            (int start, int count) = stretch.PartOf(block);
            SplitSpan symbols = equalised.Symbols.Slice(start, count);
            ReadOnlySpan<float> snr = equalised.Snr.Slice(start, count);
            if (!_decoder.Decode(symbols, snr, stretch.Format.Mcs, DecodingEffort.Soft, result.Block(block)).Ok)
            {
                SoftSymbols believed = stretch.Believed.Slice(start, count);
                _decoder.BelieveDecoder(stretch.Layout, (float)tuning.PosteriorWeight, believed);
                doubt += TensorPrimitives.Sum<float>(believed.Variances);
                continue;
            }

            result.Accept(block);
            if (result.FailedAmong(stretch.Blocks) is var (first, end) && first < end)
            {
                BelieveDecoded(stretch, block, result);
            }
        }

        return doubt;
    }

    /// <summary>The data symbols of a stretch of slots, and the run of blocks among them that is being decoded.</summary>
    private readonly ref struct Stretch(FrameFormat format, (int First, int End) blocks, int firstSymbol, SoftSymbols believed)
    {
        public FrameFormat Format { get; } = format;

        public (int First, int End) Blocks { get; } = blocks;

        /// <summary>The place of the stretch's first symbol in the payload.</summary>
        public int FirstSymbol { get; } = firstSymbol;

        public SoftSymbols Believed { get; } = believed;

        public BlockLayout Layout => new(Format.Mcs, Format.BlockBytes);

        /// <summary>Where those of a block's symbols that are in the stretch lie in it.</summary>
        public (int Start, int Count) PartOf(int block)
        {
            int start = Math.Max(0, (block * Format.BlockSymbols) - FirstSymbol);
            return (start, Math.Min(Believed.Length, ((block + 1) * Format.BlockSymbols) - FirstSymbol) - start);
        }
    }
}
