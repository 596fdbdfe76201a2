using System.Numerics.Tensors;
using System.Runtime.InteropServices;
using PopsModem.IO.Recordings;

namespace PopsModem.Lab.Inspection;

/// <summary>Passes a source's samples on, and measures them on the way. A pipe or a radio cannot be read a second time.</summary>
/// <param name="mostSamples">Where to end, if the source has not by then.</param>
internal sealed class SignalSurvey(ISampleSource source, long mostSamples) : ISampleSource
{
    private const int ExcerptSamples = 1 << 20;

    private IqSample[] _recent = new IqSample[ExcerptSamples];
    private IqSample[] _loudest = new IqSample[ExcerptSamples];
    private (int Count, double Energy) _recentLevel;
    private (int Count, double Energy) _loudestLevel = (0, -1);

    public LevelMeter Levels { get; } = new();

    public Spectrogram Spectrogram { get; } = new();

    /// <summary>The million samples that held the most energy, for a second look.</summary>
    public ReadOnlyMemory<IqSample> Excerpt =>
        _recentLevel.Energy > _loudestLevel.Energy
            ? _recent.AsMemory(0, _recentLevel.Count)
            : _loudest.AsMemory(0, _loudestLevel.Count);

    public string Name => source.Name;

    public string Description => source.Description;

    public double? SampleRate => source.SampleRate;

    public double? Frequency => source.Frequency;

    public double? Progress =>
        mostSamples == long.MaxValue ? source.Progress : Math.Max(source.Progress ?? 0, (double)Levels.Samples / mostSamples);

    public bool IsLive => source.IsLive;

    public double TuningErrorHz => source.TuningErrorHz;

    public IReadOnlyList<string> Warnings => source.Warnings;

    public int Read(Span<IqSample> samples)
    {
        int wanted = (int)Math.Min(Math.Min(samples.Length, ExcerptSamples - _recentLevel.Count), mostSamples - Levels.Samples);
        samples = samples[..(wanted == 0 ? 0 : source.Read(samples[..wanted]))];
        Levels.Add(samples);
        Spectrogram.Add(samples);
        samples.CopyTo(_recent.AsSpan(_recentLevel.Count));
        float energy = TensorPrimitives.SumOfSquares<float>(MemoryMarshal.Cast<IqSample, float>(samples));
        _recentLevel = (_recentLevel.Count + samples.Length, _recentLevel.Energy + energy);
        if (_recentLevel.Count == ExcerptSamples)
        {
            if (_recentLevel.Energy > _loudestLevel.Energy)
            {
                (_loudest, _recent, _loudestLevel) = (_recent, _loudest, _recentLevel);
            }

            _recentLevel = default;
        }

        return samples.Length;
    }

    public void Dispose() => source.Dispose();
}
