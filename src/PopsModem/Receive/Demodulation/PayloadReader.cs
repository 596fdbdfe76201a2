using PopsModem.AirFormat;
using PopsModem.Coding;
using PopsModem.Receive.Estimation;
using PopsModem.Signals;

namespace PopsModem.Receive.Demodulation;

/// <summary>
/// Decodes a frame's blocks as their samples arrive, a section at a time. Each section corrects the timing and the carrier for
/// the next, so neither the memory nor the effect of a clock error grows with the frame.
/// </summary>
internal sealed class PayloadReader(SampleHistory history, SlotDemodulator demodulator)
{
    // At 100 ppm a section drifts by less than two samples.
    private const int SectionSamples = 16384;
    private const int LeastRowsInSection = 8;
    private const int MarginSamples = 3000;

    private readonly BlockDecoder _decoder = new();
    private readonly SymbolQueue _symbols = new();
    private FrameFormat _format;
    private Segment _segment;
    private FrameAlignment _alignment;
    private double _windowStartSamples;
    private double _expectedDoppler;
    private (int Slots, int MarginSlots) _section;
    private int _nextSlot;
    private int _nextBlock;
    private int _sectionsRead;
    private (double Sum, int Count) _clock;

    public bool IsDone => _nextSlot >= _segment.Slots;

    /// <summary>The samples that the next section needs.</summary>
    public (long Start, long End) Needed
    {
        get
        {
            (int start, int end) = SlotDemodulator.SamplesOf(_segment, FirstAnalysed, EndAnalysed);
            return (_alignment.Start + start, _alignment.Start + end);
        }
    }

    private int FirstAnalysed => Math.Max(0, _nextSlot - _section.MarginSlots);

    private int EndAnalysed => Math.Min(_segment.Slots, _nextSlot + _section.Slots + _section.MarginSlots);

    /// <param name="alignment">On the mean delay of <paramref name="profile"/>.</param>
    /// <param name="profile">The header's.</param>
    public void Start(in FrameFormat format, FrameAlignment alignment, DelayProfile profile, double expectedDoppler)
    {
        (_format, _segment, _expectedDoppler) = (format, format.Payload, expectedDoppler);
        (_nextSlot, _nextBlock, _sectionsRead, _clock) = (0, 0, 0, default);
        _symbols.Clear();

        double window = demodulator.InterpolatorFor(format.Entry, _segment.Pilots).Profile.WindowSamples;
        (_alignment, _windowStartSamples) = (alignment, profile.BestStartFor(window) - Math.Round(profile.MeanDelaySamples));

        (int hop, int spacing) = (format.Entry.Lattice.SlotSamples, _segment.Pilots.SlotSpacing);
        int longest = Math.Max(SectionSamples / hop, LeastRowsInSection * spacing);
        int sections = (_segment.Slots + longest - 1) / longest;
        int margin = Math.Clamp(MarginSamples / hop, 2 * spacing, TimeInterpolator.MostRows / 2 * spacing);
        _section = ((_segment.Slots + sections - 1) / sections, margin);
    }

    public void ReadSection(ReceivedFrame frame)
    {
        int endSlot = Math.Min(_segment.Slots, _nextSlot + _section.Slots);
        ChannelInterpolator channel = Estimate();
        if (Math.Abs(channel.CarrierOffset) * _format.Entry.Lattice.Subcarriers > 0.03
            || Math.Abs(channel.Profile.MeanDelaySamples) > Slack(channel))
        {
            // Off by that much, the pulses interfere with their neighbours, which no equaliser of one tap undoes.
            Correct(channel, carrierGain: 1);
            channel = Estimate();
        }

        demodulator.Equalise(channel, _nextSlot, endSlot, _symbols);
        DecodeBlocks(frame);

        int hop = _format.Entry.Lattice.SlotSamples, samples = (endSlot - _nextSlot) * hop;
        long start = _alignment.Start + _format.Fixed.End + ((long)_nextSlot * hop);
        frame.AddEnergy(history.Energy(start, samples), samples);
        channel.Tally(frame.Observation.Payload, _alignment.CarrierOffset);
        _clock = channel.ClockError is { } error ? (_clock.Sum + error, _clock.Count + 1) : _clock;

        // The offset is the mean of all sections at first, and later follows a slow drift.
        Correct(channel, carrierGain: 1.0 / Math.Min(++_sectionsRead, 4));
        frame.Observation.CarrierOffset = _alignment.CarrierOffset;
        frame.ClockPpm = _clock.Count == 0 ? 0 : 1e6 * _clock.Sum / _clock.Count;
        _nextSlot = endSlot;
    }

    /// <summary>
    /// A pulse bears a timing error of about 1% of its period; the header, a mere glimpse of the channel, may be further off.
    /// </summary>
    private double Slack(ChannelInterpolator channel) =>
        channel.Profile.SignalPower > channel.Profile.NoisePower
            ? 0.75 + (_format.Entry.Lattice.Subcarriers / 128.0)
            : double.MaxValue;

    private ChannelInterpolator Estimate()
    {
        demodulator.Analyse(_segment, FirstAnalysed, EndAnalysed, _alignment);
        return demodulator.Estimate(_segment.Pilots, _windowStartSamples, _expectedDoppler);
    }

    /// <summary>The window of delays stays put, so it follows the mean delay: that is how it keeps up with the clock.</summary>
    private void Correct(ChannelInterpolator channel, double carrierGain)
    {
        // In a deep fade or a gap the profile is noise, and its mean would throw the timing off.
        if (channel.Profile.SignalPower > 0.25 * channel.Profile.NoisePower)
        {
            double most = Math.Min(8, channel.Profile.WindowSamples / 4);
            _alignment = _alignment with
            {
                Start = _alignment.Start + (int)Math.Round(Math.Clamp(channel.Profile.MeanDelaySamples, -most, most)),
                CarrierOffset = _alignment.CarrierOffset + (carrierGain * channel.CarrierOffset),
            };
        }
    }

    private void DecodeBlocks(ReceivedFrame frame)
    {
        int each = _format.BlockSymbols, used = 0;
        for (; _nextBlock < _format.BlockCount && used + each <= _symbols.Count; _nextBlock++, used += each)
        {
            frame.DecodeBlock(_decoder, _nextBlock, _symbols.Symbols.Slice(used, each), _symbols.Snr.Slice(used, each));
        }

        _symbols.Remove(used);
    }
}
