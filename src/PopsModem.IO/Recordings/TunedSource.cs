using PopsModem.Signals;

namespace PopsModem.IO.Recordings;

/// <summary>Brings a link that lies off centre, or was recorded at another rate, to zero frequency and its own rate.</summary>
internal sealed class TunedSource : ISampleSource
{
    private const int BlockSamples = 8192;

    private readonly ISampleSource _recording;
    private readonly double _offsetHz;
    private readonly bool _isSwapped;
    private readonly FrequencyShifter? _shifter;
    private readonly Resampler? _resampler;
    private readonly IqSample[] _input;
    private readonly IqSample[] _output;
    private int _outputStart;
    private int _outputEnd;
    private bool _hasEnded;

    /// <param name="offsetHz">How far above the recording's centre the link's centre lies.</param>
    /// <param name="isSwapped">True if the recording has Q first. They are put right before the offset is taken out.</param>
    public TunedSource(ISampleSource recording, double recordingRate, double linkRate, double offsetHz, bool isSwapped = false)
    {
        (_recording, SampleRate, _offsetHz, _isSwapped) = (recording, linkRate, offsetHz, isSwapped);
        _shifter = offsetHz == 0 ? null : new FrequencyShifter(-offsetHz / recordingRate);
        _resampler = linkRate == recordingRate ? null : new Resampler(linkRate / recordingRate);
        _input = new IqSample[BlockSamples];
        _output = _resampler is null ? _input : new IqSample[_resampler.MaxOutput(BlockSamples)];
    }

    public string Name => _recording.Name;

    public string Description => _recording.Description;

    public double? SampleRate { get; }

    public double? Frequency => _recording.Frequency + _offsetHz;

    public double? Progress => _recording.Progress;

    public bool IsLive => _recording.IsLive;

    public IReadOnlyList<string> Warnings => _recording.Warnings;

    public int Read(Span<IqSample> samples)
    {
        while (_outputStart == _outputEnd && !_hasEnded)
        {
            Span<IqSample> block = _input.AsSpan(0, _recording.Read(_input));
            for (int n = 0; _isSwapped && n < block.Length; n++)
            {
                block[n] = new IqSample(block[n].Q, block[n].I);
            }

            _shifter?.Apply(block, block);
            (_outputStart, _hasEnded) = (0, block.IsEmpty);
            _outputEnd = _resampler is null
                ? block.Length
                : _hasEnded ? _resampler.Flush(_output) : _resampler.Process(block, _output);
        }

        int count = Math.Min(samples.Length, _outputEnd - _outputStart);
        _output.AsSpan(_outputStart, count).CopyTo(samples);
        _outputStart += count;
        return count;
    }

    public void Dispose() => _recording.Dispose();
}
