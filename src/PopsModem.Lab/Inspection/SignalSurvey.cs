using PopsModem.IO.Recordings;
using PopsModem.Service.Diagnosis;

namespace PopsModem.Lab.Inspection;

/// <summary>Passes a source's samples on, and measures them on the way. A pipe or a radio cannot be read a second time.</summary>
/// <param name="mostSamples">Where to end, if the source has not by then.</param>
internal sealed class SignalSurvey(ISampleSource source, long mostSamples) : SourceFilter(source)
{
    private Excerpt _recent = new();
    private Excerpt _suspect = new();
    private Excerpt? _heard;

    public LevelMeter Levels { get; } = new();

    public Spectrogram Spectrogram { get; } = new();

    /// <summary>The stretch that held the most energy that no good frame explains.</summary>
    public Excerpt Suspect => _recent.UnexplainedEnergy > _suspect.UnexplainedEnergy ? _recent : _suspect;

    /// <summary>The first stretch that held a frame, if any did.</summary>
    public Excerpt Heard => _heard ?? _recent;

    /// <summary>True if it was a recording, and was read to its end.</summary>
    public bool IsWhole { get; private set; }

    public override double? Progress =>
        mostSamples == long.MaxValue ? Inner.Progress : Math.Max(Inner.Progress ?? 0, (double)Levels.Samples / mostSamples);

    /// <summary>It is the first track that is measured.</summary>
    public override int Read(Span<IqSample> samples, Span<IqSample> second)
    {
        if (_recent.Samples.Length == Excerpt.MostSamples)
        {
            StartExcerpt();
        }

        long room = Math.Min(Excerpt.MostSamples - _recent.Samples.Length, mostSamples - Levels.Samples);
        int wanted = (int)Math.Min(samples.Length, room);
        samples = samples[..(wanted == 0 ? 0 : Inner.Read(samples[..wanted], second[..Math.Min(wanted, second.Length)]))];
        IsWhole = wanted > 0 && samples.IsEmpty && !Inner.IsLive;
        Levels.Add(samples);
        Spectrogram.Add(samples);
        _recent.Add(samples);
        return samples.Length;
    }

    /// <summary>A frame that the receiver has found in these samples.</summary>
    public void AddFrame(FrameSpan span, bool isGood)
    {
        _recent.AddFrame(span, isGood);
        _suspect.AddFrame(span, isGood);
    }

    private void StartExcerpt()
    {
        _heard ??= _recent.Frames.Count > 0 ? _recent : null;
        Excerpt suspect = Suspect, spare = suspect == _recent ? _suspect : _recent;
        _suspect = suspect;
        _recent = spare == _heard ? new Excerpt() : spare;
        _recent.Restart(Levels.Samples);
    }
}
