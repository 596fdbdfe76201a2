using System.Numerics;
using System.Runtime.InteropServices;
using PopsModem.Signals;

namespace PopsModem.Hardware.Radios;

/// <summary>
/// Turns a burst into what a driver is given, buffer by buffer: at the radio's rate, between zeros, within full scale.
/// </summary>
internal sealed class BurstShaper
{
    /// <summary>Drivers convert to integers without clamping, and 1.0 itself wraps round on a 12-bit radio.</summary>
    public const float FullScale = 0.99f;

    // For a radio that holds its last sample, and to push the burst through the radio's own filters.
    private const int ClosingZeros = 64;

    private readonly Resampler? _resampler;
    private readonly FrequencyShifter _shifter;
    private readonly int _bufferSamples;
    private readonly int _leadSamples;
    private readonly int _tailSamples;
    private readonly bool _pads;
    private readonly IqSample[] _shaped;
    private int _held;
    private int _taken;
    private long _position;
    private long _length;

    public BurstShaper(RadioSettings settings, RadioTuning tuning, int bufferSamples)
    {
        _resampler = Tuner.ResamplerFor(settings.SampleRate, tuning.Rate);
        _shifter = new FrequencyShifter(tuning.CentreHz / tuning.Rate);
        _bufferSamples = bufferSamples;
        _pads = settings.PadBursts;
        _leadSamples = (int)(settings.LeadIn.Seconds * tuning.Rate);
        _tailSamples = (int)(settings.Tail.Seconds * tuning.Rate) + ClosingZeros;
        _shaped = new IqSample[bufferSamples + (_resampler?.MaxOutput(1) ?? 0)];
    }

    public bool IsDone => _position == _length;

    private double Ratio => _resampler?.Ratio ?? 1;

    /// <summary>Starts a burst of that many samples at the link's rate, and returns its whole length at the radio's.</summary>
    public long Start(int burstSamples)
    {
        _resampler?.Reset();
        _held = 0;
        _taken = 0;
        _position = 0;
        _length = _leadSamples + (long)Math.Ceiling(burstSamples * Ratio) + _tailSamples;
        _length += _pads ? (_bufferSamples - (_length % _bufferSamples)) % _bufferSamples : 0;
        return _length;
    }

    /// <summary>The next buffer, which is full unless it is the last. Pass the same burst each time.</summary>
    public ReadOnlySpan<IqSample> Next(ReadOnlySpan<IqSample> burst)
    {
        if (_position > 0)
        {
            _held -= _bufferSamples;
            _shaped.AsSpan(_bufferSamples, _held).CopyTo(_shaped);
        }

        int count = (int)Math.Min(_bufferSamples, _length - _position);
        while (_held < count)
        {
            _held += Produce(burst, _shaped.AsSpan(_held), count - _held);
        }

        _position += count;
        Span<IqSample> buffer = _shaped.AsSpan(0, count);
        if (_shifter.CyclesPerSample != 0)
        {
            _shifter.Apply(buffer, buffer);
        }

        Clamp(MemoryMarshal.Cast<IqSample, float>(buffer));
        return buffer;
    }

    /// <summary>NaN becomes zero.</summary>
    private static void Clamp(Span<float> parts)
    {
        Vector<float> highest = new(FullScale);
        foreach (ref Vector<float> lanes in MemoryMarshal.Cast<float, Vector<float>>(parts))
        {
            lanes = Vector.ClampNative(lanes & ~Vector.IsNaN(lanes), -highest, highest);
        }

        foreach (ref float part in parts[^(parts.Length % Vector<float>.Count)..])
        {
            part = float.IsNaN(part) ? 0 : Math.Clamp(part, -FullScale, FullScale);
        }
    }

    private int Produce(ReadOnlySpan<IqSample> burst, Span<IqSample> room, int wanted)
    {
        long leadLeft = _leadSamples - _position - _held;
        if (leadLeft > 0 || _taken > burst.Length)
        {
            int zeros = leadLeft > 0 ? (int)Math.Min(leadLeft, wanted) : wanted;
            room[..zeros].Clear();
            return zeros;
        }

        if (_taken == burst.Length)
        {
            _taken++;
            return _resampler?.Flush(room) ?? 0;
        }

        ReadOnlySpan<IqSample> part = burst.Slice(_taken, Math.Clamp((int)(wanted / Ratio), 1, burst.Length - _taken));
        _taken += part.Length;
        if (_resampler is not null)
        {
            return _resampler.Process(part, room);
        }

        part.CopyTo(room);
        return part.Length;
    }
}
