using PopsModem.Signals;

namespace PopsModem.IO.Recordings;

/// <summary>Brings a link that lies off centre, or was recorded at another rate, to zero frequency and its own rate.</summary>
internal sealed class TunedSource : SourceFilter
{
    private const int BlockSamples = 8192;

    private readonly double _offsetHz;
    private readonly Track[] _tracks;
    private int _outputStart;
    private int _outputEnd;
    private bool _hasEnded;

    /// <param name="offsetHz">How far above the recording's centre the link's centre lies.</param>
    /// <param name="isSwapped">True if the recording has Q first. They are put right before the offset is taken out.</param>
    public TunedSource(ISampleSource recording, double recordingRate, double linkRate, double offsetHz, bool isSwapped = false)
        : base(recording)
    {
        _offsetHz = offsetHz;
        SampleRate = linkRate;
        _tracks = [.. Enumerable.Range(0, Tracks)
            .Select(_ => new Track(linkRate / recordingRate, offsetHz / recordingRate, isSwapped))];
    }

    public override double? SampleRate { get; }

    public override double? Frequency => Inner.Frequency + _offsetHz;

    public override int Read(Span<IqSample> samples, Span<IqSample> second)
    {
        while (_outputStart == _outputEnd && !_hasEnded)
        {
            int read = Inner.Read(_tracks[0].Input, Tracks > 1 ? _tracks[1].Input : []);
            _hasEnded = read == 0;
            _outputStart = 0;
            foreach (Track track in _tracks)
            {
                _outputEnd = track.Tune(read);
            }
        }

        int count = Math.Min(samples.Length, _outputEnd - _outputStart);
        _tracks[0].Output.AsSpan(_outputStart, count).CopyTo(samples);
        if (Tracks > 1 && !second.IsEmpty)
        {
            _tracks[1].Output.AsSpan(_outputStart, count).CopyTo(second);
        }

        _outputStart += count;
        return count;
    }

    private sealed class Track
    {
        private readonly bool _isSwapped;
        private readonly FrequencyShifter? _shifter;
        private readonly Resampler? _resampler;

        /// <param name="offset">In cycles of the recording's samples.</param>
        public Track(double ratio, double offset, bool isSwapped)
        {
            _isSwapped = isSwapped;
            _shifter = offset == 0 ? null : new FrequencyShifter(-offset);
            _resampler = ratio == 1 ? null : new Resampler(ratio);
            Output = _resampler is null ? Input : new IqSample[_resampler.MaxOutput(BlockSamples)];
        }

        public IqSample[] Input { get; } = new IqSample[BlockSamples];

        public IqSample[] Output { get; }

        /// <summary>Takes so many samples of the input, or with none ends the stream, and returns how many are output.</summary>
        public int Tune(int count)
        {
            Span<IqSample> block = Input.AsSpan(0, count);
            for (int n = 0; _isSwapped && n < block.Length; n++)
            {
                block[n] = new IqSample(block[n].Q, block[n].I);
            }

            _shifter?.Apply(block, block);
            return _resampler is null ? count : count == 0 ? _resampler.Flush(Output) : _resampler.Process(block, Output);
        }
    }
}
