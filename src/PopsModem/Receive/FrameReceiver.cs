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
    /// <summary>Blocks stop improving long before this.</summary>
    public const int MostPasses = 16;

    // How far before a candidate, or before the samples that it needs next, the receiver may yet want to read.
    private const int LookBackSamples = 256;

    private readonly Action<ReceivedFrame> _onFrame;
    private readonly IqSample[] _waiting = new IqSample[InterferenceSuppressor.BlockSamples];
    private readonly InterferenceSuppressor _frontEnd;
    private readonly IChannelMemory _memory;
    private readonly SampleHistory _history = new();
    private readonly PreambleDetector _detector;
    private readonly FrameReader _readerOne;
    private readonly FrameReader _readerTwo;
    private readonly LatticeGrid _headerGrid = new();

    // The one that has the latest frame.
    private FrameReader _reader;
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
        double narrowestShare = codebooks.SelectMany(codebook => codebook.Entries).Append(AirVersion.One.Header.Entry)
            .Min(entry => (double)entry.Carriers / entry.Lattice.Subcarriers);
        _frontEnd = new InterferenceSuppressor(_history.Damage, narrowestShare);
        _detector = new PreambleDetector(_history);
        _readerOne = _reader = ReaderOf(AirVersion.One);
        _readerTwo = ReaderOf(AirVersion.Two);

        FrameReader ReaderOf(AirVersion air) => new(air, codebooks, antennas: 1, memory, tuning ?? ReceiverTuning.Fitted);
    }

    /// <summary>The most passes for a block, from the next frame on. With 1, a block that fails is not looked at again.</summary>
    public int MaxPasses
    {
        get;
        set => field = Math.Clamp(value, 1, MostPasses);
    } = MostPasses;

    /// <summary>The samples that have had a pass beyond their first so far, each counted once for each such pass.</summary>
    public long IteratedSamples => _readerOne.IteratedSamples + _readerTwo.IteratedSamples;

    /// <summary>The samples given or skipped so far.</summary>
    public long SamplesSeen => _history.End + _frontEnd.HeldSamples + _waitingCount;

    /// <summary>True from a header until its frame is reported.</summary>
    public bool IsReceiving => _reader.Progress != FrameProgress.Searching;

    /// <summary>True from a likely preamble of air format 2 until the end of its long header.</summary>
    public bool IsAcquiring => _detector.LongPreambles.IsWaiting;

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

        FoundHeader? found;
        do
        {
            Report(_reader.Advance([_history], cutAt: null));
            found = FindHeader(isLast, _headerGrid);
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

        _history.ReleaseBefore(Math.Min(_reader.NeededFrom, _detector.NeededFrom) - LookBackSamples);
    }

    /// <summary>The next header that has wholly arrived, if any; at the stream's end, the next that has begun.</summary>
    private FoundHeader? FindHeader(bool isLast, LatticeGrid grid)
    {
        LongPreambleDetector longPreambles = _detector.LongPreambles;
        long limit = _history.End - (isLast ? 0 : _readerOne.ReachSamples), busyUntil = Math.Min(limit, _busyUntil);
        long longLimit = _history.End - (isLast ? 0 : _readerTwo.ReachSamples);
        while (true)
        {
            // Candidates are taken in the order of their starts, so a long one only if no short one can come before it.
            FoundHeader? found;
            if (longPreambles.TryFind(Math.Min(longLimit, _detector.Position), _busyUntil, out PreambleCandidate candidate))
            {
                found = _readerTwo.FindHeader([_history], _history, candidate, grid);
            }
            else if (_detector.TryFind(busyUntil, PreambleDetector.InterruptThreshold, out candidate)
                || _detector.TryFind(limit, PreambleDetector.SearchThreshold, out candidate))
            {
                found = _readerOne.FindHeader([_history], _history, candidate, grid);

                // A strong frame with a long header starts as one with a short header does. It is read when the rest has come.
                bool isLong = found?.Header.Version == AirVersion.Two.Number
                    || (found?.Header.Version > AirVersion.Two.Number && longPreambles.IsSure);
                found = isLong ? null : found;
            }
            else
            {
                return null;
            }

            if (found is not null)
            {
                return found;
            }
        }
    }

    private void BeginFrame(in FoundHeader found, LatticeGrid grid)
    {
        _reader = found.DurationBits is null ? _readerOne : _readerTwo;
        _reader.Begin([_history], found, grid, MaxPasses);
        _detector.SkipTo(_reader.Extent.Start + Preamble.BurstSamples);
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
