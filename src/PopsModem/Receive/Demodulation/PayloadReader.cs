using PopsModem.AirFormat;
using PopsModem.Coding;
using PopsModem.Receive.Analysis;
using PopsModem.Receive.Estimation;
using PopsModem.Receive.Iteration;
using PopsModem.Signals;

namespace PopsModem.Receive.Demodulation;

/// <summary>
/// Runs the stages over a frame's blocks as their samples arrive, a section at a time. Each section corrects the timing and the
/// CFO for the next, so neither the memory nor the effect of a clock error grows with the frame.
/// </summary>
internal sealed class PayloadReader(int antennaCount, ReceiverTuning tuning)
{
    /// <summary>The samples that a pass over a whole section reads.</summary>
    public const int UsualWindowSamples = SectionSamples + (2 * MarginSamples);

    /// <summary>At 100 ppm a section drifts by less than two samples.</summary>
    public const int SectionSamples = 16384;

    // As many as the fading model is fitted to.
    private const int LeastRowsInSection = 8;

    // Pilots further outside a section than this are worth less than the time that they take.
    private const int MarginSamples = 3000;

    // The CFO is the mean of all sections at first, and later follows a slow drift with this time constant.
    private const int SectionsAveraged = 4;

    // Four times the drift over a section, so that noise cannot throw the timing far.
    private const double MostTimingStepSamples = 8;

    // A block's samples are kept until it has been decoded, so the length of one that gets further passes is bounded.
    // Longer blocks, like repeated ones, are of low MCSs, which noise limits and not their own interference.
    public const int LongestIteratedBlockSamples = 4 * SectionSamples;

    private readonly BlockIterator _iterator = new(antennaCount, tuning);
    private readonly SlotAnalyser _analyser = new();
    private readonly ChannelEstimator _channelEstimator = new(tuning);
    private readonly NoiseEstimator _noiseEstimator = new(tuning);
    private readonly BlockDecoder _decoder = new();
    private readonly FirstPassRecord _firstPasses = new();
    private readonly ErrorMeter _meter = new();
    private readonly CircularityMeter _circularity = new();
    private readonly LatticeGrid _grid = new();
    private readonly ChannelFit[] _fits = [.. Enumerable.Range(0, antennaCount).Select(_ => new ChannelFit())];
    private readonly ChannelEstimate _channel = new();
    private readonly NoiseGrid _noise = new();
    private readonly SymbolQueue _symbols = new();
    private FrameFormat _format;
    private Segment _segment;
    private FrameAlignment _alignment;
    private ChannelPrior _prior;
    private int _maxPasses;
    private int _sectionSlots;
    private int _marginSlots;
    private int _nextSlot;
    private int _nextBlock;
    private int _sectionsRead;
    private (double Sum, int Count) _clock;

    /// <summary>The samples of all further passes so far, in all frames.</summary>
    public long IteratedSamples { get; private set; }

    /// <summary>True if <see cref="RunPass"/> must be called before the next section is read.</summary>
    public bool HasPassLeft => _iterator.HasPassLeft;

    public bool HasSectionLeft => _nextSlot < _segment.Slots;

    public bool IsDone => !HasSectionLeft && !HasPassLeft;

    /// <summary>The samples that the next section needs.</summary>
    public (long Start, long End) Needed
    {
        get
        {
            (int start, int end) = _segment.ReceivedSamples(Analysed.First, Analysed.End);
            return (_alignment.Start + start, _alignment.Start + end);
        }
    }

    /// <summary>
    /// The first sample that may yet be read, by the next section or by a further pass over an unfinished block.
    /// </summary>
    public long KeptFrom { get; private set; }

    private (int First, int End) Analysed =>
        (Math.Max(0, _nextSlot - _marginSlots), Math.Min(_segment.Slots, _nextSlot + _sectionSlots + _marginSlots));

    private double WindowSamples => ChannelEstimator.WindowSamples(_segment.Entry.Lattice, _segment.Pilots);

    /// <param name="alignment">On the mean delay of <paramref name="profile"/>.</param>
    /// <param name="profile">The header's.</param>
    /// <param name="doppler">The largest Doppler shift to expect, in cycles a sample; null if it is unknown.</param>
    public void Start(in FrameFormat format, FrameAlignment alignment, DelayProfile profile, double? doppler, int maxPasses)
    {
        _format = format;
        _segment = format.Payload;
        _alignment = alignment;
        double windowStart = profile.BestStartFor(WindowSamples) - Math.Round(profile.MeanDelaySamples);
        _prior = new ChannelPrior(windowStart, doppler ?? format.Entry.DesignedFor.Doppler);
        _nextSlot = _nextBlock = _sectionsRead = 0;
        _clock = default;
        _symbols.Clear();

        int hop = format.Entry.Lattice.SlotSamples, spacing = _segment.Pilots.SlotSpacing;
        bool isShortEnough = (long)_segment.Slots * hop / format.BlockCount <= LongestIteratedBlockSamples;
        _maxPasses = isShortEnough && !format.Mcs.IsRepeated ? maxPasses : 1;
        int longest = Math.Max(SectionSamples / hop, LeastRowsInSection * spacing);
        int sections = (_segment.Slots + longest - 1) / longest;
        _sectionSlots = (_segment.Slots + sections - 1) / sections;
        _marginSlots = Math.Clamp(MarginSamples / hop, 2 * spacing, TimeInterpolator.MostRows / 2 * spacing);
        KeptFrom = Needed.Start;
    }

    /// <param name="antennas">The lead antenna first: the level and the statistics are its.</param>
    /// <param name="observation">Gets the section's share of the channel's change in time, and of the blocks' errors.</param>
    public void ReadSection(ReadOnlySpan<SampleHistory> antennas, PayloadResult result, ChannelObservation observation)
    {
        int endSlot = Math.Min(_segment.Slots, _nextSlot + _sectionSlots);
        int firstBlock = _nextBlock;
        Fit(antennas, Analysed, _grid, _fits);
        ChannelFit fit = _fits[_fits[^1].Sinr > _fits[0].Sinr ? ^1 : 0];
        if (IsMisaligned(fit))
        {
            Track(fit, carrierGain: 1);
            Fit(antennas, Analysed, _grid, _fits);
        }

        _channelEstimator.Interpolate(_grid, _segment.Pilots, _fits, (_nextSlot, endSlot), _channel);
        _noiseEstimator.Measure(_grid, _fits, _channel, _noise);
        Equaliser.Equalise(_grid, _channel, _noise, _symbols);

        int hop = _format.Entry.Lattice.SlotSamples, samples = (endSlot - _nextSlot) * hop;
        long start = _alignment.Start + _format.Fixed.End + ((long)_nextSlot * hop);
        double energy = antennas[0].Energy(start, samples);
        _circularity.Measure(antennas[0], start, samples, _alignment.Gain, observation);
        _meter.StartSection(_format, start, energy / samples, _alignment.CarrierOffset + fit.CarrierOffset);
        DecodeBlocks(_symbols, result, observation);
        result.Energy += energy;
        result.Samples += samples;
        _fits[0].Tally(observation, WindowSamples, _alignment.CarrierOffset);
        _clock = fit.ClockError is { } error ? (_clock.Sum + error, _clock.Count + 1) : _clock;
        StartPasses(antennas, (firstBlock, _nextBlock), result);
        Track(fit, carrierGain: 1.0 / Math.Min(++_sectionsRead, SectionsAveraged));
        result.CarrierOffset = _alignment.CarrierOffset;
        result.ClockPpm = _clock.Count == 0 ? 0 : 1e6 * _clock.Sum / _clock.Count;
        _nextSlot = endSlot;
        int keptSlot = Math.Min(Analysed.First, _maxPasses == 1 ? int.MaxValue : SlotsAround(_nextBlock, _nextBlock + 1).First);
        KeptFrom = _alignment.Start + _segment.ReceivedSamples(keptSlot, keptSlot + 1).Start;
    }

    /// <summary>Gives the latest section's failed blocks their next pass.</summary>
    public void RunPass(PayloadResult result)
    {
        _iterator.RunPass(result);
        IteratedSamples += (long)(_iterator.Slots.End - _iterator.Slots.First) * _format.Entry.Lattice.SlotSamples;
    }

    /// <summary>Prepares further passes for those of some blocks that failed.</summary>
    private void StartPasses(ReadOnlySpan<SampleHistory> antennas, (int First, int End) blocks, PayloadResult result)
    {
        blocks = result.FailedAmong(blocks);
        if (_maxPasses == 1 || blocks.First == blocks.End)
        {
            return;
        }

        (int First, int End) slots = SlotsAround(blocks.First, blocks.End);
        slots.End = Math.Min(slots.End, Analysed.End);
        if (slots.First < Analysed.First)
        {
            Fit(antennas, slots, _grid, _fits);
        }

        if (slots != (_channel.Shape.FirstSlot, _channel.Shape.EndSlot))
        {
            _channelEstimator.Interpolate(_grid, _segment.Pilots, _fits, slots, _channel);
            _noiseEstimator.Measure(_grid, _fits, _channel, _noise);
        }

        double doppler = 0;
        foreach (ChannelFit fit in _fits)
        {
            double spread = Math.Max(_prior.Doppler, fit.Fading.HalfWidth / fit.Rows.RowSamples);
            doppler = Math.Max(doppler, spread + Math.Abs(fit.CarrierOffset));
        }

        FirstPass first = new(_grid, _channelEstimator, _prior, new ChannelState(_channel, _noise, doppler));
        _iterator.Start(_format, first, blocks, _maxPasses, result);
    }

    /// <summary>The slots of some blocks, and their neighbours.</summary>
    private (int First, int End) SlotsAround(int firstBlock, int endBlock)
    {
        int each = _format.BlockSymbols;
        int first = _segment.SlotOfSymbol(firstBlock * each), last = _segment.SlotOfSymbol((endBlock * each) - 1);
        return (Math.Max(0, first - _marginSlots), Math.Min(_segment.Slots, last + 1 + _marginSlots));
    }

    private void Fit(
        ReadOnlySpan<SampleHistory> antennas, (int First, int End) slots, LatticeGrid grid, ReadOnlySpan<ChannelFit> fits)
    {
        _analyser.Analyse(antennas, _segment, slots, _alignment, grid);
        _channelEstimator.Fit(grid, _segment.Pilots, _prior, fits);
    }

    /// <summary>
    /// Off by that much, the pulses have ISI and ICI that no equaliser of one tap undoes. A pulse bears a timing error of about
    /// 1% of its period; the header, a mere glimpse of the channel, may be further off.
    /// </summary>
    private bool IsMisaligned(ChannelFit fit)
    {
        int subcarriers = _format.Entry.Lattice.Subcarriers;
        bool isLate = Math.Abs(fit.MeanDelaySamples) > tuning.TimingSlackSamples + (subcarriers / 128.0);
        return Math.Abs(fit.CarrierOffset) * subcarriers > tuning.CfoSlack || (isLate && fit.SignalPower > fit.NoisePower);
    }

    /// <summary>The window of delays stays put, so it follows the mean delay: that is how it keeps up with the clock.</summary>
    private void Track(ChannelFit fit, double carrierGain)
    {
        if (fit.SignalPower > tuning.LeastTrackingSnr * fit.NoisePower)
        {
            double most = Math.Min(MostTimingStepSamples, WindowSamples / 4);
            _alignment = _alignment with
            {
                Start = _alignment.Start + (int)Math.Round(Math.Clamp(fit.MeanDelaySamples, -most, most)),
                CarrierOffset = _alignment.CarrierOffset + (carrierGain * fit.CarrierOffset),
            };
        }
    }

    /// <summary>Decodes the blocks that are whole, and takes their symbols from the queue.</summary>
    private void DecodeBlocks(SymbolQueue queue, PayloadResult result, ChannelObservation observation)
    {
        int each = _format.BlockSymbols, used = 0;
        for (; _nextBlock < _format.BlockCount && used + each <= queue.Count; _nextBlock++, used += each)
        {
            SplitSpan symbols = queue.Symbols.Slice(used, each);
            ReadOnlySpan<float> snr = queue.Snr.Slice(used, each);
            if (_nextBlock == 0)
            {
                result.KeepConstellation(symbols, snr);
            }

            bool hasPassed = false;
            if (_firstPasses.NextEffort(_format.Mcs, isOnlyPass: _maxPasses == 1) is { } effort)
            {
                hasPassed = _decoder.Decode(symbols, snr, _format.Mcs, effort, result.Block(_nextBlock)).Ok;
                _firstPasses.Note(hasPassed);
            }

            if (hasPassed)
            {
                result.Accept(_nextBlock);
                _meter.Measure(_nextBlock, result.Block(_nextBlock), symbols, snr, queue.Snr, observation);
            }
            else
            {
                _meter.NoteFailure();
            }
        }

        queue.Remove(used);
    }
}
