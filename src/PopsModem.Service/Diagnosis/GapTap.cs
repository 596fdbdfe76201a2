using PopsModem.Receive;

namespace PopsModem.Service.Diagnosis;

/// <summary>
/// Keeps a few recent blocks of what a link hears between frames, where signals that are not its own stand out.
/// </summary>
/// <remarks>The modem's thread only copies, never allocates, and skips its turn if the blocks are being read.</remarks>
internal sealed class GapTap
{
    private const int Blocks = 32;
    private const int LeastBlocks = 8;
    private const double MemorySeconds = 2;

    // As the start of a block: too long ago to count.
    private const long Unused = long.MinValue / 2;

    // Frames are reported in order and soon after they end, so a block this old that none has claimed lies in none.
    private const double LongestReportSeconds = 0.05;

    private readonly Lock _lock = new();
    private readonly Spectrogram _spectrogram = new(maxRows: Blocks);
    private readonly IqSample[] _samples = new IqSample[Blocks * Spectrogram.Bins];
    private readonly long[] _starts = [.. Enumerable.Repeat(Unused, Blocks)];
    private readonly long _intervalSamples;
    private readonly long _longestFrameSamples;
    private readonly long _memorySamples;
    private int _next;
    private int _filled;
    private long _fillingFrom;
    private long _now;
    private long _lastFrameEnd;
    private double _signalPower;

    public GapTap(double sampleRate, long longestFrameSamples)
    {
        _longestFrameSamples = longestFrameSamples + (long)(LongestReportSeconds * sampleRate);
        _memorySamples = (long)(MemorySeconds * sampleRate) + (2 * _longestFrameSamples) + _samples.Length;
        _intervalSamples = _memorySamples / Blocks;
    }

    /// <summary>The mean power of the latest frames; null if none has been heard lately.</summary>
    public double? SignalPower => _signalPower > 0 && _now - _lastFrameEnd < 2 * _memorySamples ? _signalPower : null;

    /// <param name="start">The receiver's count of samples at the first of these.</param>
    public void AddSamples(ReadOnlySpan<IqSample> samples, long start)
    {
        // A block with a gap in it would have a click.
        _filled = start == _now ? _filled : 0;
        _now = start + samples.Length;
        if (_now <= _fillingFrom || !_lock.TryEnter())
        {
            _filled = 0;
            return;
        }

        int skipped = _filled > 0 ? 0 : (int)Math.Max(0, _fillingFrom - start);
        _fillingFrom = _filled > 0 ? _fillingFrom : start + skipped;
        int count = Math.Min(samples.Length - skipped, Spectrogram.Bins - _filled);
        samples.Slice(skipped, count).CopyTo(Block(_next)[_filled..]);
        _filled = (_filled + count) % Spectrogram.Bins;
        _starts[_next] = _filled == 0 ? _fillingFrom : Unused;
        if (_filled == 0)
        {
            _next = (_next + 1) % Blocks;
            _fillingFrom += _intervalSamples;
        }

        _lock.Exit();
    }

    /// <summary>Keeps no block that starts before a sample.</summary>
    public void IgnoreUntil(long end)
    {
        _filled = end > _fillingFrom ? 0 : _filled;
        _fillingFrom = Math.Max(_fillingFrom, end);
    }

    /// <summary>Any frame whose header decoded, the peer's or not.</summary>
    public void AddFrame(ReceivedFrame frame, bool isFromPeer)
    {
        FrameSpan span = FrameSpan.Of(frame);
        for (int block = 0; block < Blocks; block++)
        {
            _starts[block] = span.Touches(_starts[block], Spectrogram.Bins) ? Unused : _starts[block];
        }

        if (isFromPeer)
        {
            _signalPower = SignalPower is { } mean ? double.Lerp(mean, span.Power, 1.0 / LeastBlocks) : span.Power;
            _lastFrameEnd = span.End;
        }
    }

    /// <summary>For one thread, which need not be the modem's. Empty if frames leave too few gaps.</summary>
    public List<OccupiedBand> FindBands()
    {
        _spectrogram.Clear();
        lock (_lock)
        {
            for (int block = 0; block < Blocks; block++)
            {
                if (_now - _starts[block] is var age && age > _longestFrameSamples && age < _memorySamples)
                {
                    _spectrogram.Add(Block(block));
                }
            }
        }

        return _spectrogram.Rows < LeastBlocks ? [] : OccupiedBand.Find(_spectrogram);
    }

    private Span<IqSample> Block(int index) => _samples.AsSpan(index * Spectrogram.Bins, Spectrogram.Bins);
}
