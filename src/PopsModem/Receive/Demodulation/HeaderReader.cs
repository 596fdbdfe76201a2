using PopsModem.AirFormat;
using PopsModem.Coding;
using PopsModem.Receive.Acquisition;
using PopsModem.Receive.Analysis;
using PopsModem.Receive.Estimation;
using PopsModem.Signals;

namespace PopsModem.Receive.Demodulation;

/// <summary>A header that has decoded, and how its frame lies.</summary>
/// <param name="WindowStartSamples">The earliest delay at which to expect a path, against the alignment.</param>
internal readonly record struct FoundHeader(
    FrameHeader Header, UInt128 Bits, FrameAlignment Alignment, double WindowStartSamples)
{
    /// <summary>The <see cref="DurationWord"/>, in a version that has one.</summary>
    public UInt128? DurationBits { get; init; }

    /// <summary>That of its pilots on the first antenna, as a ratio.</summary>
    public double Sinr { get; init; }
}

/// <summary>Runs the stages from a preamble's candidate to a decoded header, and over the control bytes that follow it.</summary>
internal sealed class HeaderReader
{
    // The dense pilots come every 160 samples, so they alias a Doppler of 3.1e-3 cycles a sample; their few rows fail sooner.
    private const double MostDopplerOfDensePilots = 2e-3;

    // Where the dense pilots have failed, the fading is taken to be as fast as they could ever follow.
    private const double FastDoppler = 3e-3;

    // Headers and control bytes decode at an SINR of about 3 dB or less, even in fading; this leaves them 13 dB.
    private const double BearableError = 0.05;

    // One dense row in four is first tried for control bytes, where the header had the SINR to spare, and the channel turns by
    // at most this many cycles from one of those rows to the next.
    private const int RowsThinned = 4;
    private const double MostTurnBetweenThinRows = 0.05;

    private readonly AirVersion _air;
    private readonly ReceiverTuning _tuning;
    private readonly HeaderAligner _aligner;
    private readonly SlotAnalyser _analyser = new();
    private readonly ChannelEstimator _channelEstimator;
    private readonly NoiseEstimator _noiseEstimator;
    private readonly NearestPilotEstimator _roughEstimator = new();
    private readonly HeaderCode _code = new();
    private readonly BlockDecoder _controlDecoder = new();
    private readonly LatticeGrid _controlGrid = new();
    private readonly ChannelFit[] _fits;
    private readonly ChannelEstimate _channel = new();
    private readonly NoiseGrid _noise = new();
    private readonly SymbolQueue _symbols = new();
    private readonly SplitBuffer _combined = new();
    private readonly Scratch<float> _combinedSnr = new();

    public HeaderReader(AirVersion air, int antennas, ReceiverTuning tuning)
    {
        _air = air;
        _tuning = tuning;
        _aligner = new HeaderAligner(air, tuning, _analyser);
        _channelEstimator = new ChannelEstimator(tuning, BearableError);
        _noiseEstimator = new NoiseEstimator(tuning);
        _fits = [.. Enumerable.Range(0, antennas).Select(_ => new ChannelFit())];
        ReachSamples = air.Header.ReceivedSamples(0, air.Header.Slots).End + _aligner.MostShiftSamples;
    }

    /// <summary>How far past a candidate's start <see cref="Read"/> may look.</summary>
    public int ReachSamples { get; }

    /// <summary>The header at a candidate, if there is one.</summary>
    /// <param name="heardOn">The samples in which the candidate was found.</param>
    /// <param name="grid">Gets the header's slots.</param>
    public FoundHeader? Read(
        ReadOnlySpan<SampleHistory> antennas,
        SampleHistory heardOn,
        PreambleCandidate candidate,
        IChannelMemory memory,
        LatticeGrid grid)
    {
        // In fast fading the preamble's own frequency wanders far from the carrier's, so what earlier frames showed leads.
        double usual = memory.SteadyOffsetNear(candidate.CarrierOffset, modulo: 1.0 / Preamble.PeriodSamples);
        double designedFor = _air.Header.Entry.DesignedFor.Doppler;
        FrameAlignment coarse = new(candidate.Start, candidate.CarrierOffset, 1 / Math.Sqrt(candidate.Power));
        return ReadAt(antennas, heardOn, coarse with { CarrierOffset = usual }, memory.Doppler ?? designedFor, grid)
            ?? (usual == candidate.CarrierOffset ? null : ReadAt(antennas, heardOn, coarse, designedFor, grid));
    }

    /// <param name="doppler">The largest Doppler shift to expect, in cycles a sample; null if it is unknown.</param>
    public bool TryReadControl(ReadOnlySpan<SampleHistory> antennas, in FoundHeader found, double? doppler, Span<byte> control)
    {
        Segment segment = _air.WithControl(control.Length);
        if (IsClear(found.Sinr))
        {
            _analyser.Analyse(antennas, segment, (_air.Header.Slots, segment.Slots), found.Alignment, _controlGrid);
            EqualiseRoughly(_controlGrid, found.Sinr, _symbols);
            if (TryDecodeControl(_symbols, DecodingEffort.Brief, control))
            {
                return true;
            }
        }

        _analyser.Analyse(antennas, segment, (0, segment.Slots), found.Alignment, _controlGrid);
        ChannelPrior prior = new(found.WindowStartSamples, doppler ?? segment.Entry.DesignedFor.Doppler);
        PilotComb thin = _air.DensePilots with { SlotSpacing = RowsThinned * _air.DensePilots.SlotSpacing };
        bool isEasy = found.Sinr > 1 / BearableError
            && prior.Doppler * thin.SlotSpacing * segment.Entry.Lattice.SlotSamples < MostTurnBetweenThinRows;
        ReadOnlySpan<PilotComb> combs = isEasy ? [thin, _air.DensePilots, _air.FrequentPilots]
            : prior.Doppler > MostDopplerOfDensePilots ? [_air.FrequentPilots, _air.DensePilots]
            : [_air.DensePilots, _air.FrequentPilots];
        foreach (PilotComb comb in combs)
        {
            Equalise(_controlGrid, comb, prior, (_air.Header.Slots, segment.Slots), _symbols);
            if (TryDecodeControl(_symbols, DecodingEffort.Full, control))
            {
                return true;
            }
        }

        return false;
    }

    /// <summary>Whether a rough estimate is worth a try. Two antennas always get the full one, which steers their null.</summary>
    private bool IsClear(double sinr) => _fits.Length == 1 && sinr > 1 / BearableError;

    private bool TryDecodeControl(SymbolQueue symbols, DecodingEffort effort, Span<byte> control)
    {
        int count = _air.ControlSymbols(control.Length);
        return _controlDecoder.Decode(symbols.Symbols.Slice(0, count), symbols.Snr[..count], _air.ControlMcs, effort, control).Ok;
    }

    private FoundHeader? ReadAt(
        ReadOnlySpan<SampleHistory> antennas, SampleHistory heardOn, FrameAlignment coarse, double doppler, LatticeGrid grid)
    {
        if (_aligner.Guess(heardOn, coarse) is not var (likelier, other))
        {
            return null;
        }

        foreach (HeaderGuess guess in (ReadOnlySpan<HeaderGuess>)[likelier, other])
        {
            FrameAlignment alignment = guess.IsSure ? guess.Alignment : _aligner.Clearest(heardOn, guess.Alignment);
            _analyser.Analyse(antennas, _air.Header, (0, _air.Header.Slots), alignment, grid);
            ChannelPrior prior = new(guess.WindowStartSamples, doppler);
            if ((DecodeRoughly(grid, guess, prior) ?? Decode(grid, prior)) is { } found)
            {
                return found;
            }
        }

        return null;
    }

    private FoundHeader? DecodeRoughly(LatticeGrid grid, HeaderGuess guess, ChannelPrior prior)
    {
        if (!guess.IsSure || !IsClear(guess.Sinr))
        {
            return null;
        }

        EqualiseRoughly(grid, guess.Sinr, _symbols);
        FoundHeader? header = DecodeWords(_symbols.Symbols, _symbols.Snr, grid.Alignment, prior);
        return header is { } found ? found with { Sinr = guess.Sinr } : null;
    }

    private FoundHeader? Decode(LatticeGrid grid, ChannelPrior prior)
    {
        foreach (PilotComb comb in (ReadOnlySpan<PilotComb>)[_air.DensePilots, _air.FrequentPilots])
        {
            Equalise(grid, comb, prior, (0, _air.Header.Slots), _symbols);
            if (DecodeWords(_symbols.Symbols, _symbols.Snr, grid.Alignment, prior) is { } found)
            {
                return found with { Sinr = _fits[0].Sinr };
            }
        }

        return null;
    }

    private FoundHeader? DecodeWords(SplitSpan symbols, ReadOnlySpan<float> snr, FrameAlignment alignment, ChannelPrior prior)
    {
        int once = _air.HeaderWords * HeaderCode.Symbols;
        if (_air.HeaderSymbols > once)
        {
            SplitSpan combined = _combined.Take(once);
            Span<float> combinedSnr = _combinedSnr.Take(once);
            Repetition.Combine(symbols.Re, snr, combined.Re, combinedSnr);
            Repetition.Combine(symbols.Im, snr, combined.Im, combinedSnr);
            symbols = combined;
            snr = combinedSnr;
        }

        UInt128 bits = _code.Decode(symbols, snr);
        if (!FrameHeader.TryUnpack(bits, out FrameHeader header) || header.Version < _air.Number)
        {
            return null;
        }

        FoundHeader found = new(header, bits, alignment, prior.WindowStartSamples);
        if (_air.HeaderWords == 1)
        {
            return found;
        }

        UInt128 duration = _code.Decode(symbols.Slice(HeaderCode.Symbols), snr[HeaderCode.Symbols..]);
        return DurationWord.Unpack(duration) is null ? null : found with { DurationBits = duration };
    }

    private void EqualiseRoughly(LatticeGrid grid, double sinr, SymbolQueue symbols)
    {
        _roughEstimator.Estimate(grid, _air.DensePilots, sinr, _channel, _noise);
        symbols.Clear();
        Equaliser.Equalise(grid, _channel, _noise, symbols);
    }

    private void Equalise(LatticeGrid grid, PilotComb comb, ChannelPrior prior, (int First, int End) slots, SymbolQueue symbols)
    {
        if (comb == _air.FrequentPilots)
        {
            // Fading that fast comes only with short echoes, which the frequent pilots' quarter of the window holds.
            double window = ChannelEstimator.WindowSamples(grid.Segment.Entry.Lattice, comb);
            prior = new ChannelPrior(-_tuning.EarlyWindowShare * window, FastDoppler);
        }

        _channelEstimator.Fit(grid, comb, prior, _fits);
        _channelEstimator.Interpolate(grid, comb, _fits, slots, _channel);
        _noiseEstimator.Measure(grid, _fits, _channel, _noise);
        symbols.Clear();
        Equaliser.Equalise(grid, _channel, _noise, symbols);
    }
}
