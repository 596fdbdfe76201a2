using PopsModem.AirFormat;
using PopsModem.Receive.Acquisition;
using PopsModem.Receive.Demodulation;
using PopsModem.Receive.Estimation;
using PopsModem.Receive.FrontEnd;
using PopsModem.Signals;
using PopsModem.Waveforms;

namespace PopsModem.Receive;

/// <summary>Finds and decodes frames in an endless stream, knowing nothing but the codebooks.</summary>
/// <remarks>
/// The stream is cut into blocks of one size whatever the sizes that it comes in, so the result does not depend on those. The
/// search never stops: a header that decodes inside another frame ends that one, which must have been cut short or drowned.
/// </remarks>
internal sealed class FrameReceiver
{
    // Larger values are damage, not signal, and their squares would overflow.
    private const float LargestSample = 1e12f;

    // How far before a candidate, or before the samples that it needs next, the receiver may yet want to read.
    private const int LookBackSamples = 256;

    private readonly Codebook[] _codebooks;
    private readonly Action<ReceivedFrame> _onFrame;
    private readonly IqSample[] _waiting = new IqSample[ToneCanceller.BlockSamples];
    private readonly ToneCanceller _canceller = new();
    private readonly SampleHistory _history = new();
    private readonly IChannelMemory _memory;
    private readonly ReceivedFrame _frame = new();
    private readonly PreambleDetector _detector;
    private readonly FixedPartReader _fixedPart;
    private readonly HeaderSounder _sounder;
    private readonly PayloadReader _payload;
    private int _waitingCount;
    private FoundHeader _found;
    private (double CarrierOffset, double Power) _headerAlone;
    private bool _awaitsControl;
    private bool _awaitsPayload;
    private long _busyUntil;

    /// <param name="codebooks">A frame of any other codebook is reported with its header and control bytes alone.</param>
    /// <param name="onFrame">Called for each frame whose header decodes, in order.</param>
    public FrameReceiver(IReadOnlyList<Codebook> codebooks, IChannelMemory memory, Action<ReceivedFrame> onFrame)
    {
        _memory = memory;
        (_codebooks, _onFrame) = ([.. codebooks], onFrame);
        SlotDemodulator demodulator = new(_history);
        _detector = new PreambleDetector(_history);
        _fixedPart = new FixedPartReader(demodulator);
        _sounder = new HeaderSounder(_history, demodulator);
        _payload = new PayloadReader(_history, demodulator);
    }

    /// <summary>The samples given or skipped so far.</summary>
    public long SamplesSeen => _history.End + _waitingCount;

    /// <summary>True from a header until its frame is reported.</summary>
    public bool IsReceiving { get; private set; }

    /// <summary>The carrier offset of the frame being received, in cycles a sample.</summary>
    public double ReceivingCarrierOffset => _frame.CarrierOffset;

    public void Process(ReadOnlySpan<IqSample> samples)
    {
        while (!samples.IsEmpty)
        {
            int count = Math.Min(samples.Length, _waiting.Length - _waitingCount);
            if (count == _waiting.Length)
            {
                Take(samples[..count], isLast: false);
            }
            else
            {
                samples[..count].CopyTo(_waiting.AsSpan(_waitingCount));
                _waitingCount = (_waitingCount + count) % _waiting.Length;
                if (_waitingCount == 0)
                {
                    Take(_waiting, isLast: false);
                }
            }

            samples = samples[count..];
        }
    }

    /// <summary>
    /// Reports every frame that has begun, as if silence followed. Later samples start a new stretch of the stream.
    /// </summary>
    public void Flush() => Skip(0);

    /// <summary>Flushes, and counts samples that were lost or never listened to.</summary>
    public void Skip(long samples)
    {
        ArgumentOutOfRangeException.ThrowIfNegative(samples);
        int count = _waitingCount;
        _waitingCount = 0;
        Take(_waiting.AsSpan(0, count), isLast: true);
        _history.Restart(_history.End + samples);
        _detector.Restart(_history.End);
        _busyUntil = 0;
        if (samples > 0)
        {
            _canceller.NoteGap();
        }
    }

    private void Take(ReadOnlySpan<IqSample> samples, bool isLast)
    {
        if (!samples.IsEmpty)
        {
            SplitSpan block = _history.Append(samples.Length);
            SplitMath.Split(samples, LargestSample, block);
            _canceller.Clean(block);
            _detector.Update();
        }

        long limit = _history.End - (isLast ? 0 : FixedPartReader.ReachSamples);
        ContinueFrame(isCut: false);
        while (TryFindCandidate(limit, out PreambleCandidate candidate))
        {
            if (_fixedPart.TryRead(candidate, _memory, out FoundHeader found))
            {
                if (IsReceiving)
                {
                    // Ending the earlier frame uses the demodulator, which must then hold this header again.
                    ContinueFrame(isCut: true);
                    _fixedPart.Reanalyse(found);
                }

                BeginFrame(found);
                ContinueFrame(isCut: false);
            }
        }

        ContinueFrame(isCut: isLast);
        long needed =
            Math.Min(_awaitsControl ? _frame.StartSample : long.MaxValue, _awaitsPayload ? _payload.Needed.Start : long.MaxValue);
        _history.ReleaseBefore(Math.Min(needed, _detector.Position) - LookBackSamples);
    }

    private bool TryFindCandidate(long limit, out PreambleCandidate candidate) =>
        _detector.TryFind(Math.Min(limit, _busyUntil), PreambleDetector.InterruptThreshold, out candidate)
        || _detector.TryFind(limit, PreambleDetector.SearchThreshold, out candidate);

    private void BeginFrame(in FoundHeader found)
    {
        double offset = _memory.SteadyOffsetNear(_sounder.Sound(found, _frame.Observation));
        int shift = (int)Math.Round(_sounder.Profile.MeanDelaySamples);
        (FrameHeader header, long start) = (found.Header, found.Alignment.Start + shift);
        FrameFormat? format = FormatOf(header);
        Segment fixedPart = FixedPart.WithControl(header.ControlBytes);
        _frame.Begin(header, format?.Entry, start, format?.SampleCount ?? (fixedPart.End + Preamble.FadeSamples));
        _frame.AddEnergy(_history.Energy(start, FixedPart.Header.End), FixedPart.Header.End);
        _headerAlone = (_frame.Observation.CarrierOffset, _frame.Observation.Power);
        FrameAlignment alignment = found.Alignment with { Start = start, CarrierOffset = offset };
        _found = found with { Alignment = alignment, WindowStartSamples = _sounder.Profile.StartSamples - shift };
        (IsReceiving, _awaitsControl, _awaitsPayload) = (true, header.ControlBytes > 0, format?.BlockCount > 0);
        if (_awaitsPayload && format is { } known)
        {
            _payload.Start(known, alignment, _sounder.Profile, _memory.Doppler ?? known.Entry.DesignedFor.Doppler);
        }

        _canceller.NoteFrame(_frame.SampleCount);
        _detector.SkipTo(start + Preamble.Samples);

        // The margin allows for the drift of the clock, and for a next frame that is found early.
        _busyUntil = start + _frame.SampleCount - Preamble.Samples - (_frame.SampleCount / 4096);
    }

    private FrameFormat? FormatOf(FrameHeader header)
    {
        foreach (Codebook codebook in _codebooks)
        {
            FrameFormat format =
                new(codebook, header.EntryIndex, header.Mcs, header.BlockBytes, header.BlockCount, header.ControlBytes);
            if (format.Header == header && format.Fault is null)
            {
                return format;
            }
        }

        return null;
    }

    /// <param name="isCut">True if no more of the frame will come, so that it must be reported now.</param>
    private void ContinueFrame(bool isCut)
    {
        if (_awaitsControl)
        {
            Segment fixedPart = FixedPart.WithControl(_frame.Header.ControlBytes);
            if (!isCut && _frame.StartSample + SlotDemodulator.SamplesOf(fixedPart, 0, fixedPart.Slots).End > _history.End)
            {
                return;
            }

            _frame.IsControlOk =
                _fixedPart.TryReadControl(_found, _memory.Doppler ?? FixedPart.Entry.DesignedFor.Doppler, _frame.Control);
            _awaitsControl = false;
        }

        while (_awaitsPayload && (isCut ? _payload.Needed.Start : _payload.Needed.End) <= _history.End)
        {
            _payload.ReadSection(_frame);
            _awaitsPayload = !_payload.IsDone;
        }

        if (IsReceiving && (isCut || !_awaitsPayload))
        {
            if (isCut && _busyUntil > Math.Min(_detector.Position, _history.End))
            {
                // What was taken for the payload is partly silence or another frame, and says nothing of the channel.
                _frame.Observation.Payload.Clear();
                _frame.Observation.Power = _headerAlone.Power;
            }

            // Pilots too sparse for the fading give an alias of the offset.
            _frame.Observation.CarrierOffset = _frame.BlocksOk > 0 ? _frame.CarrierOffset : _headerAlone.CarrierOffset;

            (IsReceiving, _awaitsPayload) = (false, false);
            _memory.Add(_frame.Observation);
            _frame.SnrDb = Decibels.FromPower(Math.Clamp((_frame.SignalPower / _memory.NoisePower) - 1, 0.01, 1e9));
            _onFrame(_frame);
        }
    }
}
