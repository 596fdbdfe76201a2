using System.Numerics.Tensors;
using System.Runtime.InteropServices;
using PopsModem.Service.Diagnosis;

namespace PopsModem.Lab.Inspection;

/// <summary>Up to a million samples of a stream, kept for a second look, and the frames that were found in them.</summary>
internal sealed class Excerpt
{
    public const int MostSamples = 1 << 20;

    private const double ExplainedByGoodFrames = 0.99;

    private readonly List<IqSample> _samples = [];
    private readonly List<(FrameSpan Span, bool IsGood)> _frames = [];
    private long _start;
    private double _energy;

    public ReadOnlySpan<IqSample> Samples => CollectionsMarshal.AsSpan(_samples);

    /// <summary>Counted from the excerpt's start. The first and the last may reach beyond it.</summary>
    public IReadOnlyList<(FrameSpan Span, bool IsGood)> Frames => _frames;

    /// <summary>
    /// Its energy, less nearly all of the share that good frames fill: among good excerpts, the fullest prevails.
    /// </summary>
    public double UnexplainedEnergy
    {
        get
        {
            double goodShare = _frames.Sum(frame => frame.IsGood ? frame.Span.Length : 0.0) / Math.Max(1, _samples.Count);
            return _energy * (1 - (ExplainedByGoodFrames * Math.Min(1, goodShare)));
        }
    }

    public void Restart(long start)
    {
        _start = start;
        _energy = 0;
        _samples.Clear();
        _frames.Clear();
    }

    public void Add(ReadOnlySpan<IqSample> samples)
    {
        _samples.AddRange(samples);
        _energy += TensorPrimitives.SumOfSquares<float>(MemoryMarshal.Cast<IqSample, float>(samples));
    }

    /// <param name="span">Counted from the stream's start. One that lies elsewhere is passed over.</param>
    public void AddFrame(FrameSpan span, bool isGood)
    {
        if (span.Touches(_start, _samples.Count))
        {
            _frames.Add((span with { Start = span.Start - _start, End = span.End - _start }, isGood));
        }
    }

    /// <summary>
    /// The spectrogram of what lies between the frames. If there are frames, a frame's length is left out at each end, where one
    /// may have been cut.
    /// </summary>
    /// <param name="withBadFrames">True to leave out only the good frames.</param>
    public Spectrogram Gaps(bool withBadFrames = false)
    {
        Spectrogram gaps = new(maxRows: MostSamples / Spectrogram.Bins);
        long edge = _frames.Select(frame => frame.Span.Length).DefaultIfEmpty().Max();
        long start = edge;
        foreach ((FrameSpan frame, _) in _frames.Where(frame => frame.IsGood || !withBadFrames))
        {
            AddWholeBlocks(gaps, start, frame.Start - frame.Margin);
            start = Math.Max(start, frame.End + frame.Margin);
        }

        AddWholeBlocks(gaps, start, _samples.Count - edge);
        return gaps;
    }

    /// <summary>Adds a stretch, cut to whole blocks so that none spans a join.</summary>
    public void AddWholeBlocks(Spectrogram spectrogram, long start, long end)
    {
        start = Math.Max(0, start);
        long length = Math.Min(end, _samples.Count) - start;
        if (length > 0)
        {
            spectrogram.Add(Samples.Slice((int)start, (int)(length - (length % Spectrogram.Bins))));
        }
    }
}
