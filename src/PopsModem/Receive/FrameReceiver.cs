using PopsModem.AirFormat;
using PopsModem.Receive.Acquisition;
using PopsModem.Receive.Analysis;
using PopsModem.Receive.Demodulation;
using PopsModem.Receive.Estimation;
using PopsModem.Receive.FrontEnd;
using PopsModem.Signals;
using PopsModem.Waveforms;

namespace PopsModem.Receive;

/// <summary>Finds and decodes frames in the endless streams of one or two antennas, knowing nothing but the codebooks.</summary>
/// <remarks>
/// A stream is cut into blocks of one size whatever the sizes that it comes in, so the result does not depend on those. The
/// search never stops: a header that decodes inside another frame ends that one, which must have been cut short or drowned.
/// </remarks>
internal sealed class FrameReceiver
{
    /// <summary>Blocks stop improving long before this.</summary>
    public const int MostPasses = 16;

    /// <summary>These give nearly all that passes can.</summary>
    public const int UsualPasses = 4;

    private const int BlockSamples = InterferenceSuppressor.BlockSamples;

    // Inside a frame there is no hurry to find one that interrupts it, and half of a search's cost is for each call.
    private const int BlocksSearchedTogether = 4;

    private readonly Action<ReceivedFrame> _onFrame;
    private readonly IChannelMemory _memory;
    private readonly AntennaArray _array;
    private readonly FrameReader _readerOne;
    private readonly FrameReader _readerTwo;
    private readonly LatticeGrid _headerGrid = new();

    // The one that has the latest frame.
    private FrameReader _reader;
    private int _stepsLeft;
    private int _waitingCount;
    private int _blocksUnsearched;
    private long _busyUntil;
    private bool _hasHeard;

    /// <param name="codebooks">A frame of any other codebook is reported with its header and control bytes alone.</param>
    /// <param name="onFrame">Called for each frame whose header decodes, in order.</param>
    /// <param name="antennas">1, or 2 that share one sample clock and one oscillator.</param>
    public FrameReceiver(
        IReadOnlyList<Codebook> codebooks,
        IChannelMemory memory,
        Action<ReceivedFrame> onFrame,
        ReceiverTuning? tuning = null,
        int antennas = 1)
    {
        _onFrame = onFrame;
        _memory = memory;
        double narrowestShare = codebooks.SelectMany(codebook => codebook.Entries).Append(AirVersion.One.Header.Entry)
            .Min(entry => (double)entry.Carriers / entry.Lattice.Subcarriers);
        _array = new AntennaArray(antennas, narrowestShare);
        LeadAntenna lead = new();
        _readerOne = _reader = ReaderOf(AirVersion.One);
        _readerTwo = ReaderOf(AirVersion.Two);

        FrameReader ReaderOf(AirVersion air) => new(air, codebooks, antennas, memory, lead, tuning ?? ReceiverTuning.Fitted);
    }

    public int Antennas => _array.Antennas.Length;

    /// <summary>The most passes for a block, from the next frame on. With 1, a block that fails is not looked at again.</summary>
    public int MaxPasses
    {
        get;
        set => field = Math.Clamp(value, 1, MostPasses);
    } = MostPasses;

    /// <summary>
    /// If true, a call of <see cref="Process"/> reads one section or runs one pass, and leaves the rest to the next calls, so
    /// that a live caller's thread is never held for long. It must then call again at once while <see cref="HasWorkLeft"/>.
    /// </summary>
    public bool IsPaced { get; set; }

    /// <inheritdoc cref="FrameReader.HasWorkLeft"/>
    public bool HasWorkLeft => _reader.HasWorkLeft;

    /// <summary>The samples that have had a pass beyond their first so far, each counted once for each such pass.</summary>
    public long IteratedSamples => _readerOne.IteratedSamples + _readerTwo.IteratedSamples;

    /// <summary>The samples given or skipped so far.</summary>
    public long SamplesSeen => _array.End + _array.Antennas[0].FrontEnd.HeldSamples + _waitingCount;

    /// <summary>
    /// How many more samples it takes until the frame being received ends, or a section of it can be read; none if there is no
    /// such frame. A caller that waits for no more than these decodes a little at a time, while the frame is on the air.
    /// </summary>
    public long UnhurriedSamples => Math.Max(0, Simd.RoundUp(_reader.MissingSamples, BlockSamples) - _waitingCount);

    /// <summary>True from a header until its frame is reported.</summary>
    public bool IsReceiving => _reader.Progress != FrameProgress.Searching;

    /// <inheritdoc cref="AntennaArray.IsAcquiring"/>
    public bool IsAcquiring => _array.IsAcquiring;

    /// <summary>The CFO of the frame being received, in cycles a sample.</summary>
    public double ReceivingCarrierOffset => _reader.CarrierOffset;

    /// <summary>
    /// What an antenna's front end has met lately. It allocates, so it is for a status or a summary, not for each frame.
    /// </summary>
    public InterferenceReport Interference(int antenna = 0) =>
        _array.Antennas[antenna].FrontEnd.Report(_hasHeard ? _memory.NoisePower : null);

    /// <summary>Takes now the working storage for frames of up to this length. Call it before the first samples.</summary>
    public void Reserve(int frameSamples) => _readerOne.Reserve(frameSamples);

    /// <param name="second">The second antenna's samples of the same instants; empty if there is only one.</param>
    public void Process(ReadOnlySpan<IqSample> samples, ReadOnlySpan<IqSample> second = default)
    {
        ArgumentOutOfRangeException.ThrowIfNotEqual(second.Length, (Antennas - 1) * samples.Length);
        _stepsLeft = IsPaced ? 1 : int.MaxValue;
        if (HasWorkLeft)
        {
            ReadFrames(isLast: false);
        }

        while (!samples.IsEmpty)
        {
            int count = Math.Min(samples.Length, BlockSamples - _waitingCount), secondCount = Math.Min(second.Length, count);
            Simd.Prefetch(samples[count..Math.Min(samples.Length, count + BlockSamples)]);
            if (count == BlockSamples)
            {
                Take(samples[..count], second[..secondCount], isLast: false);
            }
            else
            {
                samples[..count].CopyTo(_array.Antennas[0].Waiting.AsSpan(_waitingCount));
                second[..secondCount].CopyTo(_array.Antennas[^1].Waiting.AsSpan(_waitingCount));
                _waitingCount += count;
                if (_waitingCount == BlockSamples)
                {
                    TakeWaiting(isLast: false);
                }
            }

            samples = samples[count..];
            second = second[secondCount..];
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
        _stepsLeft = int.MaxValue;
        if (SamplesSeen > _array.End)
        {
            TakeWaiting(isLast: true);
        }

        _array.Restart(_array.End + samples);
        _busyUntil = 0;
    }

    private void TakeWaiting(bool isLast)
    {
        int count = _waitingCount;
        _waitingCount = 0;
        Take(_array.Antennas[0].Waiting.AsSpan(0, count), _array.Antennas[^1].Waiting.AsSpan(0, count), isLast);
    }

    private void Take(ReadOnlySpan<IqSample> first, ReadOnlySpan<IqSample> second, bool isLast)
    {
        _array.Take(first, second, isLast, isFrozen: IsReceiving || IsAcquiring);
        bool isDeepInFrame = IsReceiving && !isLast && _array.End < _busyUntil && !HasWorkLeft;
        if (isDeepInFrame && ++_blocksUnsearched < BlocksSearchedTogether)
        {
            return;
        }

        _blocksUnsearched = 0;
        _array.Measure();
        ReadFrames(isLast);
    }

    private void ReadFrames(bool isLast)
    {
        (FoundHeader Header, PreambleSearch Search)? found;
        do
        {
            Report(_reader.Advance(cutAt: null, ref _stepsLeft));

            // A header would end the frame before it, and force all of that one's work at once.
            found = HasWorkLeft ? null : FindHeader(isLast, _headerGrid);
            if (found is not null || isLast)
            {
                PreambleSearch search = found?.Search ?? _array.Antennas[0].Search;
                Report(_reader.Advance(cutAt: Math.Min(search.Detector.Position, _array.End), ref _stepsLeft));
            }

            if (found is { } next)
            {
                BeginFrame(next.Header, next.Search, _headerGrid);
            }
        }
        while (found is not null);

        _array.ReleaseBefore(_reader.NeededFrom);
    }

    /// <summary>The next header that has wholly arrived, if any; at the stream's end, the next that has begun.</summary>
    private (FoundHeader Header, PreambleSearch Search)? FindHeader(bool isLast, LatticeGrid grid)
    {
        HeaderReach reach = isLast ? default : new(_readerOne.ReachSamples, _readerTwo.ReachSamples);
        while (_array.NextSighting(reach, _busyUntil) is ({ } search, var sighting))
        {
            FrameReader reader = sighting.IsLong ? _readerTwo : _readerOne;
            if (reader.FindHeader(_array.StreamsFor(search), search.Samples, sighting.Candidate, grid) is not { } found)
            {
                continue;
            }

            // A strong frame with a long header starts as one with a short header does. It is read when the rest has come.
            bool startsLongHeader = found.Header.Version == AirVersion.Two.Number
                || (found.Header.Version > AirVersion.Two.Number && search.Detector.LongPreambles.IsSure);
            if (sighting.IsLong || !startsLongHeader)
            {
                return (found, search);
            }
        }

        return null;
    }

    private void BeginFrame(in FoundHeader found, PreambleSearch search, LatticeGrid grid)
    {
        _reader = found.DurationBits is null ? _readerOne : _readerTwo;
        _reader.Begin(_array.StreamsFor(search), found, grid, MaxPasses);
        (long start, int samples) = _reader.Extent;
        _array.NoteFrame(search, searchFrom: start + Preamble.BurstSamples, end: start + samples);
        _busyUntil = _reader.BusyUntil;
    }

    private void Report(ReceivedFrame? frame)
    {
        if (frame is null)
        {
            return;
        }

        _hasHeard = true;
        double leadPower = frame.SignalPower / (1 + Decibels.ToPower(-frame.SnrDb));
        for (int antenna = 0; antenna < Antennas; antenna++)
        {
            double power = leadPower * frame.Antennas[antenna].RelativePower;
            _array.Antennas[antenna].FrontEnd.NoteFrame(frame.SampleCount, power, frame.CarrierOffset);
        }

        _onFrame(frame);
    }
}
