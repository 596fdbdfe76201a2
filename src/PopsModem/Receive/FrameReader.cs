using PopsModem.AirFormat;
using PopsModem.Receive.Acquisition;
using PopsModem.Receive.Analysis;
using PopsModem.Receive.Demodulation;
using PopsModem.Receive.Estimation;
using PopsModem.Signals;
using PopsModem.Waveforms;

namespace PopsModem.Receive;

/// <summary>What a frame waits for next.</summary>
internal enum FrameProgress
{
    /// <summary>There is no frame.</summary>
    Searching,
    Control,
    Payload,

    /// <summary>Nothing: it is ready to be reported.</summary>
    Complete,
}

/// <summary>Reads one frame at a time, from its header to its end, as its samples arrive.</summary>
internal sealed class FrameReader
{
    // The range of the SNR that a frame reports: -20 to 90 dB.
    private const double LeastSnr = 0.01;
    private const double MostSnr = 1e9;

    // Allows for clocks that differ by 240 ppm.
    private const int SamplesPerSampleOfDrift = 4096;

    private readonly AirVersion _air;
    private readonly Codebook[] _codebooks;
    private readonly IChannelMemory _memory;
    private readonly HeaderReader _headerReader;
    private readonly HeaderSounder _sounder;
    private readonly PayloadReader _payloadReader;
    private readonly LatticeGrid _headerGrid = new();
    private readonly DelayProfile _headerProfile;
    private readonly ReceivedFrame _frame;
    private readonly LeadAntenna _lead;

    // The frame's, with the lead antenna's first.
    private readonly SampleHistory[] _streams;
    private FoundHeader _found;
    private double _headerCarrierOffset;
    private double _headerEnergy;
    private bool _hasPayload;

    public FrameReader(
        AirVersion air,
        IReadOnlyList<Codebook> codebooks,
        int antennas,
        IChannelMemory memory,
        LeadAntenna lead,
        ReceiverTuning tuning)
    {
        _air = air;
        _codebooks = [.. codebooks];
        _memory = memory;
        _lead = lead;
        _streams = new SampleHistory[antennas];
        _headerReader = new HeaderReader(air, antennas, tuning);
        _sounder = new HeaderSounder(air, tuning);
        _payloadReader = new PayloadReader(antennas, tuning);
        _headerProfile = _sounder.NewProfile();
        _frame = new ReceivedFrame(_sounder.NewObservation(), antennas);
    }

    public FrameProgress Progress { get; private set; }

    /// <inheritdoc cref="HeaderReader.ReachSamples"/>
    public int ReachSamples => _headerReader.ReachSamples;

    /// <inheritdoc cref="FrameReceiver.IteratedSamples"/>
    public long IteratedSamples => _payloadReader.IteratedSamples;

    /// <summary>The CFO of the latest frame, as tracked so far, in cycles a sample.</summary>
    public double CarrierOffset => _frame.Payload.CarrierOffset ?? _headerCarrierOffset;

    /// <summary>Where the latest frame starts, and how long it lasts.</summary>
    public (long Start, int Samples) Extent => (_frame.StartSample, _frame.SampleCount);

    /// <summary>The earliest start of a next frame that does not interrupt the latest, and is found early.</summary>
    public long BusyUntil =>
        _frame.StartSample + _frame.SampleCount - _air.Preamble.Samples - (_frame.SampleCount / SamplesPerSampleOfDrift);

    /// <summary>The first sample that is still to be read.</summary>
    public long NeededFrom => Progress switch
    {
        FrameProgress.Control => Math.Min(_frame.StartSample, _hasPayload ? _payloadReader.KeptFrom : long.MaxValue),
        FrameProgress.Payload => _payloadReader.KeptFrom,
        _ => long.MaxValue,
    };

    /// <inheritdoc cref="FrameReceiver.Reserve"/>
    public void Reserve(int frameSamples) =>
        Rehearsal.Run(_payloadReader, _codebooks[0], frameSamples, _streams.Length, _headerProfile, _sounder.NewObservation());

    /// <summary>True if there is a section to read, or a pass to run, without waiting for another sample.</summary>
    public bool HasWorkLeft => Progress == FrameProgress.Payload && (_payloadReader.HasPassLeft || NextSectionEnd <= Arrived);

    /// <summary>The samples that must yet arrive before the next section can be read, or the frame be reported.</summary>
    public int MissingSamples => Progress == FrameProgress.Searching || HasWorkLeft
        ? 0
        : (int)Math.Max(0, (_hasPayload ? NextSectionEnd : ControlEnd) - Arrived);

    /// <summary>The header at a candidate, if there is one. The frame in progress is not disturbed.</summary>
    /// <param name="grid">Gets the header's slots.</param>
    public FoundHeader? FindHeader(
        ReadOnlySpan<SampleHistory> antennas, SampleHistory heardOn, PreambleCandidate candidate, LatticeGrid grid) =>
        _headerReader.Read(antennas, heardOn, candidate, _memory, grid);

    /// <summary>Starts on a frame, with what <see cref="FindHeader"/> gave.</summary>
    public void Begin(ReadOnlySpan<SampleHistory> antennas, in FoundHeader found, LatticeGrid grid, int maxPasses)
    {
        int lead = ChooseLead(found, grid, _frame);
        for (int place = 0; place < _streams.Length; place++)
        {
            _streams[place] = antennas[(lead + place) % _streams.Length];
        }

        _headerCarrierOffset = _sounder.Sound(found, grid, (lead, antennas[lead]), _headerProfile, _frame.Observation);
        int shift = (int)Math.Round(_headerProfile.MeanDelaySamples);
        FrameAlignment alignment = found.Alignment with
        {
            Start = found.Alignment.Start + shift,
            CarrierOffset = _memory.SteadyOffsetNear(_headerCarrierOffset),
        };
        _found = found with { Alignment = alignment, WindowStartSamples = _headerProfile.StartSamples - shift };
        _headerEnergy = antennas[lead].Energy(alignment.Start, (int)_air.Header.End);

        FrameFormat? format = FormatOf(found.Header);
        int stated = found.DurationBits is { } word ? DurationWord.Unpack(word) ?? 0 : 0;
        int samples = format?.SampleCount
            ?? Math.Max(stated, _air.CountSamples(_air.Header.Entry, symbols: 0, found.Header.ControlBytes));
        _frame.Begin(found.Header, format?.Entry, alignment.Start, samples);
        _hasPayload = format?.BlockCount > 0;
        if (format is { BlockCount: > 0 } known)
        {
            _payloadReader.Start(known, alignment, _headerProfile, _memory.Doppler, maxPasses);
        }

        Progress = found.Header.ControlBytes > 0 ? FrameProgress.Control : AfterControl;
    }

    /// <summary>Reads what has arrived, and returns the frame if that completes it.</summary>
    /// <param name="cutAt">Where the frame's samples end, if no more of them will come. It is then always completed.</param>
    /// <param name="steps">
    /// How many more sections may be read, or passes run. It is overdrawn rather than let the reading fall a section behind.
    /// </param>
    public ReceivedFrame? Advance(long? cutAt, ref int steps)
    {
        while (true)
        {
            switch (Progress)
            {
                case FrameProgress.Control when cutAt is not null || ControlEnd <= Arrived:
                    _frame.IsControlOk = TryReadControl();
                    Progress = AfterControl;
                    break;
                case FrameProgress.Payload when cutAt is null && steps <= 0 && !IsFarBehind:
                    return null;
                case FrameProgress.Payload when HasWorkLeft || (cutAt is not null && _payloadReader.Needed.Start <= Arrived):
                    steps--;
                    StepPayload();
                    break;
                case FrameProgress.Payload when cutAt is not null:
                case FrameProgress.Complete:
                    Progress = FrameProgress.Searching;
                    return Finish(isCutShort: cutAt < BusyUntil);
                default:
                    return null;
            }
        }
    }

    private FrameProgress AfterControl => _hasPayload ? FrameProgress.Payload : FrameProgress.Complete;

    private long Arrived => Math.Min(_streams[0].End, _streams[^1].End);

    /// <summary>The end of the samples that the payload's next section needs; the frame's end if there is none.</summary>
    private long NextSectionEnd =>
        _payloadReader.HasSectionLeft ? _payloadReader.Needed.End : _frame.StartSample + _frame.SampleCount;

    private bool IsFarBehind => Arrived - NextSectionEnd > PayloadReader.SectionSamples;

    private long ControlEnd
    {
        get
        {
            Segment segment = _air.WithControl(_frame.Header.ControlBytes);
            return _frame.StartSample + segment.ReceivedSamples(0, segment.Slots).End;
        }
    }

    /// <summary>
    /// The CFO that is expected may be out of date, so the header's own is tried too. A link learns only from frames whose
    /// control bytes decode, and could otherwise never correct it.
    /// </summary>
    private bool TryReadControl()
    {
        FoundHeader asMeasured = _found with { Alignment = _found.Alignment with { CarrierOffset = _headerCarrierOffset } };
        return _headerReader.TryReadControl(_streams, _found, _memory.Doppler, _frame.Control)
            || (asMeasured != _found && _headerReader.TryReadControl(_streams, asMeasured, doppler: null, _frame.Control));
    }

    private void StepPayload()
    {
        if (_payloadReader.HasPassLeft)
        {
            _payloadReader.RunPass(_frame.Payload);
        }
        else
        {
            _payloadReader.ReadSection(_streams, _frame.Payload, _frame.Observation);
        }

        Progress = _payloadReader.IsDone ? FrameProgress.Complete : FrameProgress.Payload;
    }

    /// <summary>Measures the header on each antenna, notes that in the frame, and returns the one that is to lead.</summary>
    private int ChooseLead(in FoundHeader found, LatticeGrid grid, ReceivedFrame frame)
    {
        Span<double> signal = stackalloc double[_streams.Length], sinr = stackalloc double[_streams.Length];
        for (int antenna = 0; antenna < _streams.Length && _streams.Length > 1; antenna++)
        {
            (signal[antenna], double noise) = _sounder.MeasureSymbol(found, grid, antenna, _headerProfile);
            sinr[antenna] = signal[antenna] / (noise + NoiseEstimator.LeastNoisePower);
        }

        int lead = frame.LeadAntenna = _streams.Length == 1 ? 0 : _lead.Choose(sinr);
        double others = 0;
        for (int antenna = 0; antenna < _streams.Length; antenna++)
        {
            bool isOther = antenna != lead && signal[lead] > 0;
            frame.Antennas[antenna] = new AntennaReading(sinr[antenna], isOther ? signal[antenna] / signal[lead] : 1);
            others += isOther ? sinr[antenna] : 0;
        }

        frame.Observation.AntennaSinr = (sinr[lead], others);
        return lead;
    }

    private FrameFormat? FormatOf(FrameHeader header)
    {
        foreach (Codebook codebook in _codebooks)
        {
            FrameFormat format =
                new(codebook, header.EntryIndex, header.Mcs, header.BlockBytes, header.BlockCount, header.ControlBytes)
                {
                    Air = _air,
                };

            // A sender that read codebook 2 from a file gives that codebook's own id with every entry.
            if ((format.Header == header || format.Header with { CodebookId = codebook.Id } == header) && format.Fault is null)
            {
                return format;
            }
        }

        return null;
    }

    private ReceivedFrame Finish(bool isCutShort)
    {
        ChannelObservation observation = _frame.Observation;
        _frame.SignalPower = (_headerEnergy + _frame.Payload.Energy) / (_air.Header.End + _frame.Payload.Samples);

        // What was taken for the payload of a frame cut short is partly silence or another frame, so is no measure.
        observation.Power = (isCutShort ? _headerEnergy / _air.Header.End : _frame.SignalPower) / observation.Scale;
        if (isCutShort)
        {
            observation.ClearPayload();
        }

        // Pilots too sparse for the fading give an alias of the CFO.
        observation.CarrierOffset = _frame.BlocksOk > 0 ? CarrierOffset : _headerCarrierOffset;
        _memory.Add(observation);
        _frame.SnrDb = Decibels.FromPower(Math.Clamp((_frame.SignalPower / _memory.NoisePower) - 1, LeastSnr, MostSnr));
        return _frame;
    }
}
