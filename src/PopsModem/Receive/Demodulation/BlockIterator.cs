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

    private readonly ReferenceCache<CodebookEntry, Stages> _stages = StagesSharing(new PassScratch(), tuning);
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
    private FrameFormat _format;
    private FirstPass _first;
    private (int First, int End) _blocks;
    private int _maxPasses;
    private int _pass;
    private double _doubt;

    /// <summary>False once the blocks have passed, or stopped improving, or had all their passes.</summary>
    public bool HasPassLeft { get; private set; }

    /// <summary>The slots that each pass goes over.</summary>
    public (int First, int End) Slots => (_first.State.Channel.Shape.FirstSlot, _first.State.Channel.Shape.EndSlot);

    /// <param name="first">
    /// Its state, which is improved in place, covers the blocks' slots and some neighbours. It is in use until the last pass.
    /// </param>
    /// <param name="maxPasses">At least 2: the first is counted.</param>
    public void Start(in FrameFormat format, FirstPass first, (int First, int End) blocks, int maxPasses, PayloadResult result)
    {
        _format = format;
        _first = first;
        _blocks = blocks;
        _maxPasses = maxPasses;
        _pass = 1;
        _doubt = double.PositiveInfinity;
        HasPassLeft = true;
        Equalise(first.Grid, first.State.Channel, first.State.Noise, _equalised);
        BelieveFirstPass(TakeStretch(), _equalised, result);
    }

    public void RunPass(PayloadResult result)
    {
        Stages stages = _stages[_format.Entry];
        Segment segment = _first.Grid.Segment;
        Stretch stretch = TakeStretch();
        (ChannelEstimate channel, NoiseGrid noise, _) = _first.State;
        _sent.Fill(segment, Slots, stretch.Believed);
        stages.Canceller.Cancel(_first.Grid, _sent, channel, _clean);
        if (++_pass == 2)
        {
            _first.Estimator.Fit(_clean, segment.Pilots, _first.Prior, _fits);
            _first.Estimator.Interpolate(_clean, segment.Pilots, _fits, Slots, channel);
            _noiseEstimator.Measure(_clean, _fits, channel, noise);
            Equalise(_clean, channel, noise, _equalised);
            TensorPrimitives.Divide(_equalised.Snr, (float)tuning.CleanNoiseShare, _equalised.Snr);
        }
        else
        {
            stages.Refiner.Refine(_clean, _sent, _first.State, _extrinsic, _noise);
            Equalise(_clean, _extrinsic, _noise, _equalised);
        }

        double before = _doubt;
        _doubt = Decode(stretch, _equalised, result);
        bool isImproving = _pass < FirstComparablePass || _doubt < (1 - tuning.LeastImprovement) * before;
        HasPassLeft = _doubt > 0 && isImproving && _pass < _maxPasses;
        result.Passes = Math.Max(result.Passes, _pass);
    }

    private static ReferenceCache<CodebookEntry, Stages> StagesSharing(PassScratch scratch, ReceiverTuning tuning) =>
        new(entry => new Stages(new(entry, tuning, scratch), new(entry, tuning, scratch)));

    private static void Equalise(LatticeGrid grid, ChannelEstimate channel, NoiseGrid noise, SymbolQueue symbols)
    {
        symbols.Clear();
        Equaliser.Equalise(grid, channel, noise, symbols);
    }

    private Stretch TakeStretch()
    {
        Segment segment = _first.Grid.Segment;
        int firstSymbol = segment.SymbolsBefore(Slots.First);
        int count = Math.Min(segment.SymbolsBefore(Slots.End), _format.BlockCount * _format.BlockSymbols) - firstSymbol;
        return new(_format, _blocks, firstSymbol, new SoftSymbols(_means.Take(count), _variances.Take(count)));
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

    private sealed record Stages(InterferenceCanceller Canceller, ChannelRefiner Refiner);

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
