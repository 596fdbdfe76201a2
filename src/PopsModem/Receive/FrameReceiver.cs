using PopsModem.AirFormat;
using PopsModem.Receive.Acquisition;
using PopsModem.Receive.Analysis;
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
    // How far before a candidate, or before the samples that it needs next, the receiver may yet want to read.
    private const int LookBackSamples = 256;

    private readonly AirVersion _air = AirVersion.One;
    private readonly Action<ReceivedFrame> _onFrame;
    private readonly IqSample[] _waiting = new IqSample[InterferenceSuppressor.BlockSamples];
    private readonly InterferenceSuppressor _frontEnd;
    private readonly IChannelMemory _memory;
    private readonly SampleHistory _history = new();
    private readonly PreambleDetector _detector;
    private readonly FrameReader _reader;
    private readonly LatticeGrid _headerGrid = new();
    private int _waitingCount;
    private long _busyUntil;
    private bool _hasHeard;

    /// <param name="codebooks">A frame of any other codebook is reported with its header and control bytes alone.</param>
    /// <param name="onFrame">Called for each frame whose header decodes, in order.</param>
    public FrameReceiver(
        IReadOnlyList<Codebook> codebooks, IChannelMemory memory, Action<ReceivedFrame> onFrame, ReceiverTuning? tuning = null)
    {
        _onFrame = onFrame;
        _memory = memory;
        double narrowestShare = codebooks.SelectMany(codebook => codebook.Entries).Append(_air.Header.Entry)
            .Min(entry => (double)entry.Carriers / entry.Lattice.Subcarriers);
        _frontEnd = new InterferenceSuppressor(_history.Damage, narrowestShare);
        _detector = new PreambleDetector(_history, _air.Preamble);
        _reader = new FrameReader(_air, codebooks, antennas: 1, memory, tuning ?? ReceiverTuning.Fitted);
    }

    /// <summary>The samples given or skipped so far.</summary>
    public long SamplesSeen => _history.End + _frontEnd.HeldSamples + _waitingCount;

    /// <summary>True from a header until its frame is reported.</summary>
    public bool IsReceiving => _reader.Progress != FrameProgress.Searching;

    /// <summary>The CFO of the frame being received, in cycles a sample.</summary>
    public double ReceivingCarrierOffset => _reader.CarrierOffset;

    /// <summary>
    /// What the front end has met lately. It allocates, so it is for a status or a summary, not for each frame.
    /// </summary>
    public InterferenceReport Interference() => _frontEnd.Report(_hasHeard ? _memory.NoisePower : null);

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
        _frontEnd.Restart(_history.End);
        _busyUntil = 0;
    }

    private void Take(ReadOnlySpan<IqSample> samples, bool isLast)
    {
        for (; !samples.IsEmpty || (isLast && _frontEnd.HeldSamples > 0); samples = [])
        {
            SplitSpan clean = _frontEnd.Clean(samples);
            clean.CopyTo(_history.Append(clean.Length));
            _detector.Update();
        }

        long limit = _history.End - (isLast ? 0 : _reader.ReachSamples);
        FoundHeader? found;
        do
        {
            Report(_reader.Advance([_history], cutAt: null));
            found = FindHeader(limit, _headerGrid);
            if (found is not null || isLast)
            {
                Report(_reader.Advance([_history], cutAt: Math.Min(_detector.Position, _history.End)));
            }

            if (found is { } header)
            {
                BeginFrame(header, _headerGrid);
            }
        }
        while (found is not null);

        _history.ReleaseBefore(Math.Min(_reader.NeededFrom, _detector.Position) - LookBackSamples);
    }

    /// <summary>The next header that starts before <paramref name="limit"/>, if any.</summary>
    private FoundHeader? FindHeader(long limit, LatticeGrid grid)
    {
        long busyUntil = Math.Min(limit, _busyUntil);
        while (_detector.TryFind(busyUntil, PreambleDetector.InterruptThreshold, out PreambleCandidate candidate)
            || _detector.TryFind(limit, PreambleDetector.SearchThreshold, out candidate))
        {
            if (_reader.FindHeader([_history], _history, candidate, grid) is { } found)
            {
                return found;
            }
        }

        return null;
    }

    private void BeginFrame(in FoundHeader found, LatticeGrid grid)
    {
        _reader.Begin([_history], found, grid);
        _detector.SkipTo(_reader.Extent.Start + _air.Preamble.Samples);
        _busyUntil = _reader.BusyUntil;
    }

    private void Report(ReceivedFrame? frame)
    {
        if (frame is not null)
        {
            _hasHeard = true;
            double power = frame.SignalPower / (1 + Decibels.ToPower(-frame.SnrDb));
            _frontEnd.NoteFrame(frame.SampleCount, power, frame.CarrierOffset);
            _onFrame(frame);
        }
    }
}
