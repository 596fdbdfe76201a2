using System.Runtime.InteropServices;
using PopsModem.Receive;
using PopsModem.Service.Diagnosis;
using PopsModem.Signals;
using PopsModem.Sounding;
using PopsModem.Waveforms;

namespace PopsModem.Lab.Inspection;

/// <summary>Pairs a stream's I and Q values up again where one channel is late, or where values have been lost.</summary>
/// <remarks>
/// The I and Q of a centred signal are independent, so no statistic tells how they pair up. Instead a receiver reads the headers
/// in each <see cref="IqAlignment"/>, and the cleanest one prevails. Samples are held back from one header to the next, so that
/// a value that was lost inside a frame can be looked for, and the frame saved.
/// </remarks>
internal sealed class IqAligner
{
    public const int BlockSamples = 16384;

    // In the link's samples: the longest from a frame's start until its header is reported; how far apart two readings of one
    // header can put its start; and what a receiver needs of the time before a preamble.
    private const int HeaderDelay = 1 << 15;
    private const int SameHeaderWithin = 256;
    private const int Margin = 256;

    private const int MostHeld = 1 << 21;

    // The search for lost values may decode this many samples, and earns more as the stream passes, which bounds its work.
    private const long SearchSamples = 1 << 23;
    private const int SearchSamplesEarned = 8;
    private const int MostTrials = 512;

    // These trials come within 1/32 of a frame of any position, which mends most of what a value lost there has spoilt.
    private const int CoarseTrials = 15;

    // A change must improve a header by this much, or noise would cause changes where they hardly matter.
    private const double HysteresisDb = 1;

    private readonly Tuning _tuning;
    private readonly IReadOnlyList<Codebook> _codebooks;
    private readonly EvmMeter _evm = new();
    private readonly Probe[] _probes;
    private readonly List<Sighting> _sightings = [];
    private readonly List<IqSample> _held = [];
    private readonly List<IqSample> _output = [];
    private readonly Scratch<IqSample> _realigned = new();
    private IqSample _beforeHeld;
    private IqSample _newest;
    private long _heldStart;
    private long _searchAllowance = SearchSamples;
    private IqAlignment _alignment;

    public IqAligner(Tuning tuning, IReadOnlyList<Codebook> codebooks)
    {
        _tuning = tuning;
        _codebooks = codebooks;

        // With no codebook, a receiver reports each header at once and spends nothing on payloads.
        _probes = [.. Enum.GetValues<IqAlignment>().Select(alignment => new Probe(
            alignment,
            new Retuner(tuning),
            new FrameReceiver([], new ChannelMemory(), frame => Sight(frame, alignment))))];
    }

    /// <summary>The alignment of the first header; null until there is one.</summary>
    public IqAlignment? First { get; private set; }

    /// <summary>How often the alignment has changed since.</summary>
    public int Changes { get; private set; }

    /// <summary>Takes more of the stream, and returns what is settled. The result is valid until the next call.</summary>
    public ReadOnlySpan<IqSample> Process(ReadOnlySpan<IqSample> samples)
    {
        _output.Clear();
        Span<IqSample> realigned = _realigned.Take(samples.Length);
        foreach (Probe probe in _probes)
        {
            probe.Alignment.Undo(_newest, samples, realigned);
            probe.Receiver.Process(probe.Retuner.Process(realigned));
        }

        _newest = samples.IsEmpty ? _newest : samples[^1];
        _held.AddRange(samples);
        _searchAllowance = Math.Min(SearchSamples, _searchAllowance + ((long)SearchSamplesEarned * samples.Length));
        SettleHeadersBefore(_heldStart + _held.Count - Math.Min(ToInput(HeaderDelay), MostHeld / 2));
        if (_held.Count > MostHeld)
        {
            Release(MostHeld / 4);
        }

        return CollectionsMarshal.AsSpan(_output);
    }

    /// <summary>Ends the stream, and returns the rest.</summary>
    /// <param name="searchesLastFrame">False to spare a search that is in vain where frames fail for other reasons.</param>
    public ReadOnlySpan<IqSample> Flush(bool searchesLastFrame = true)
    {
        _output.Clear();
        Array.ForEach(_probes, probe => probe.Receiver.Flush());
        SettleHeadersBefore(long.MaxValue);

        // No later header tells of a value that was lost in the last frame. One that is cut short would fail anyway.
        IqAlignment other = _alignment == IqAlignment.Slipped ? IqAlignment.Aligned : IqAlignment.Slipped;
        if (searchesLastFrame && First is not null && Decode(0, _held.Count) is { Good: 0, Headers: > 0 } last
            && last.FirstFrameEnd <= _held.Count + ToInput(Margin)
            && FindChange(0, (int)Math.Min(last.FirstFrameEnd, _held.Count), other, last.MeanEvmDb) is { } position)
        {
            Change(position, other);
        }

        Release(_held.Count);
        return CollectionsMarshal.AsSpan(_output);
    }

    /// <summary>A whole stream at once.</summary>
    public IqSample[] Align(IqSample[] samples, bool searchesLastFrame)
    {
        List<IqSample> aligned = new(samples.Length);
        foreach (IqSample[] block in samples.Chunk(BlockSamples))
        {
            aligned.AddRange(Process(block));
        }

        aligned.AddRange(Flush(searchesLastFrame));
        return [.. aligned];
    }

    private long ToInput(long linkSamples) => (long)(linkSamples / _tuning.Ratio);

    private void Sight(ReceivedFrame frame, IqAlignment alignment) =>
        _sightings.Add(new Sighting(ToInput(frame.StartSample), alignment, _evm.MeasureDb(frame)));

    private void SettleHeadersBefore(long limit)
    {
        while (_sightings.Count > 0 && _sightings.Min(sighting => sighting.Start) is var start && start < limit)
        {
            bool IsThisHeader(Sighting sighting) => sighting.Start <= start + ToInput(SameHeaderWithin);
            IqAlignment best = _sightings.Where(IsThisHeader)
                .MinBy(sighting => sighting.EvmDb - (sighting.Alignment == _alignment ? HysteresisDb : 0)).Alignment;
            _sightings.RemoveAll(IsThisHeader);
            if (First is null)
            {
                First = _alignment = best;
            }
            else if (best != _alignment)
            {
                Change(LocateChange((int)Math.Clamp(start - _heldStart, 0, _held.Count), best), best);
            }

            Release((int)Math.Clamp(start - ToInput(Margin) - _heldStart, 0, _held.Count));
        }
    }

    /// <summary>It lies in the frame that starts the held samples if that fails, or else in what follows it.</summary>
    private int LocateChange(int nextHeader, IqAlignment next)
    {
        Decoding unchanged = Decode(0, nextHeader);
        int frameEnd = (int)Math.Min(unchanged.FirstFrameEnd, nextHeader);
        return (unchanged.Good == 0 ? FindChange(0, frameEnd, next) : null) ?? FindChange(frameEnd, nextHeader, next) ?? frameEnd;
    }

    /// <summary>
    /// Tries ever finer positions for a change, until a frame decodes. The code mends the few samples left wrong.
    /// </summary>
    /// <param name="unchangedEvmDb">Given if there may be no change: the search ends unless a coarse trial lowers it.</param>
    private int? FindChange(int from, int to, IqAlignment next, double? unchangedEvmDb = null)
    {
        int length = to - from;

        // A channel's lateness does not come and go, so any other change is a header that was misjudged.
        bool isLostValue =
            (_alignment, next) is (IqAlignment.Aligned, IqAlignment.Slipped) or (IqAlignment.Slipped, IqAlignment.Aligned);
        int trials = isLostValue && length >= ToInput(Margin) ? MostTrials : 0;
        bool isLikely = unchangedEvmDb is null;
        for (int trial = 1; trial <= trials && (isLikely || trial <= CoarseTrials) && _searchAllowance >= length; trial++)
        {
            _searchAllowance -= length;

            // 1/2, 1/4, 3/4, 1/8 and so on.
            long parts = 2L << int.Log2(trial);
            int position = from + (int)(length * ((2L * trial) + 1 - parts) / parts);
            Decoding changed = Decode(from, to, (position, next));
            if (changed.Good > 0)
            {
                return position;
            }

            isLikely |= changed.MeanEvmDb < unchangedEvmDb - HysteresisDb;
        }

        return null;
    }

    private Decoding Decode(int from, int to, (int Position, IqAlignment Next)? change = null)
    {
        int start = (int)Math.Max(0, from - (from == 0 ? 0 : ToInput(Margin)));
        int end = (int)Math.Min(_held.Count, to + ToInput(Margin));
        List<IqSample> samples = new(end - start + 1);
        Realign(start, change?.Position ?? end, _alignment, samples);
        if (change is var (position, next))
        {
            Bridge(_alignment, samples);
            Realign(position, end, next, samples);
        }

        return Decoding.Of(CollectionsMarshal.AsSpan(samples), _tuning, _codebooks);
    }

    private void Change(int position, IqAlignment next)
    {
        Release(position);
        Bridge(_alignment, _output);
        _alignment = next;
        Changes++;
    }

    /// <summary>The value that ends a slip is the second one lost. A sample in their place keeps the timing.</summary>
    private static void Bridge(IqAlignment ending, List<IqSample> output)
    {
        if (ending == IqAlignment.Slipped)
        {
            output.Add(default);
        }
    }

    private void Release(int count)
    {
        Realign(0, count, _alignment, _output);
        _beforeHeld = count > 0 ? _held[count - 1] : _beforeHeld;
        _held.RemoveRange(0, count);
        _heldStart += count;
    }

    /// <summary>Appends some of the held samples, realigned.</summary>
    private void Realign(int from, int to, IqAlignment alignment, List<IqSample> output)
    {
        int start = output.Count;
        CollectionsMarshal.SetCount(output, start + to - from);
        alignment.Undo(
            from == 0 ? _beforeHeld : _held[from - 1],
            CollectionsMarshal.AsSpan(_held)[from..to],
            CollectionsMarshal.AsSpan(output)[start..]);
    }

    private sealed record Probe(IqAlignment Alignment, Retuner Retuner, FrameReceiver Receiver);

    /// <summary>A header that decoded in one alignment.</summary>
    /// <param name="Start">In the input's samples.</param>
    private readonly record struct Sighting(long Start, IqAlignment Alignment, double EvmDb);
}
