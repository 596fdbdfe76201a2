using PopsModem.AirFormat;
using PopsModem.Receive.Estimation;

namespace PopsModem.Sounding;

/// <summary>The true errors of decoded blocks, for each of the last few waveforms.</summary>
internal sealed class ErrorTally
{
    private const int Waveforms = 6;

    /// <summary>A waveform's errors are dropped once they weigh less than this many blocks.</summary>
    private const double LeastBlocks = 0.1;

    private readonly (Segment Payload, BlockErrors Errors)[] _tallies = new (Segment, BlockErrors)[Waveforms];
    private int _count;

    /// <summary>Each waveform's errors, with the last payload that they were measured on. The latest comes first.</summary>
    public ReadOnlySpan<(Segment Payload, BlockErrors Errors)> ByWaveform => _tallies.AsSpan(0, _count);

    public void Clear() => _count = 0;

    /// <param name="kept">The share of the earlier frames' weight that stays.</param>
    public void Add(ChannelObservation observation, double kept)
    {
        int left = 0;
        for (int index = 0; index < _count; index++)
        {
            _tallies[index].Errors.Add(default, kept, weight: 0);
            _tallies[left] = _tallies[index];
            left += _tallies[index].Errors.Blocks >= LeastBlocks ? 1 : 0;
        }

        _count = left;
        if (observation.Errors.Blocks > 0)
        {
            BlockErrors errors = TakeOut(observation.MeasuredPayload);
            errors.Add(observation.Errors, kept: 1, observation.Scale);
            _tallies[0] = (observation.MeasuredPayload, errors);
        }
    }

    /// <summary>Returns a waveform's errors so far, and frees the first place.</summary>
    private BlockErrors TakeOut(in Segment payload)
    {
        int index = 0;
        while (index < _count && _tallies[index].Payload.Entry != payload.Entry)
        {
            index++;
        }

        BlockErrors errors = index < _count ? _tallies[index].Errors : default;
        _count = Math.Min(Waveforms, Math.Max(_count, index + 1));
        Array.Copy(_tallies, 0, _tallies, 1, Math.Min(index, Waveforms - 1));
        return errors;
    }
}
