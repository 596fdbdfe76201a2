using System.Numerics.Tensors;
using System.Runtime.InteropServices;
using PopsModem.Signals;

namespace PopsModem.Hardware.Radios;

/// <summary>
/// The receiving thread's work: moves samples from the driver to the ring, marks the gaps, and steers the gain.
/// </summary>
internal sealed class StreamReceiver(RadioSession session, RadioContext context, SampleRing ring)
{
    public const int MaxReadSamples = 16384;

    // Timestamps are rounded to nanoseconds, and some drivers derive them through a double.
    private const double TimestampSlackSamples = 2;
    private const double LevelSeconds = 0.25;

    private readonly RadioPort _port = session.Receiver!;
    private readonly StallWatch _stalls = new(context.Clock, session.PatienceSeconds, "delivered");
    private readonly IqSample[] _block = new IqSample[Math.Min(MaxReadSamples, session.Receiver!.Stream.BufferSamples)];
    private long? _markNs;
    private long _samplesSinceMark;
    private bool _lostSamples;
    private long _deafSamples;
    private long _echoSamples;
    private (double Energy, long Samples) _level;

    /// <summary>Makes one read. Throws <see cref="RadioException"/> if the radio is dead.</summary>
    public void Step(CancellationToken stop)
    {
        StreamResult outcome = Read();
        NoteOwnBursts();
        switch (outcome.Error)
        {
            case StreamError.None when outcome.Count > 0:
                _stalls.Moved();
                Deliver(_block.AsSpan(0, outcome.Count), outcome.TimeNs);
                break;
            case StreamError.None or StreamError.Timeout:
                _stalls.Stalled(stop);
                break;
            case StreamError.Overflow or StreamError.Corruption or StreamError.TimeError or StreamError.Underflow:
                _lostSamples = true;
                _stalls.Stalled(stop);
                break;
            default:
                throw outcome.ToException("receiving");
        }
    }

    private StreamResult Read()
    {
        if (!session.IsHalfDuplex)
        {
            return _port.Stream.Read(_block, RadioContext.CallTimeoutSeconds);
        }

        lock (session.Turn)
        {
            return _port.Stream.Read(_block, RadioContext.CallTimeoutSeconds);
        }
    }

    private void NoteOwnBursts()
    {
        if (session.TakeSent() is not (> 0 and long sent))
        {
            return;
        }

        _stalls.Moved();
        if (session.IsHalfDuplex)
        {
            _deafSamples += sent;
        }
        else if (!context.Settings.IsFullDuplex)
        {
            // The radio hears its own burst, far louder than the other end: the gain control must not.
            double delaySeconds = context.Settings.LatencySeconds + (2 * _port.BufferSeconds);
            _echoSamples = Math.Max(_echoSamples, (long)(delaySeconds * _port.Tuning.Rate)) + sent;
        }
    }

    private void Deliver(ReadOnlySpan<IqSample> samples, long? timeNs)
    {
        RadioStatus status = context.Status;
        long gap = TimestampGap(timeNs, samples.Length);
        if (_deafSamples > 0)
        {
            gap = Math.Max(gap, _deafSamples);
        }
        else if (gap > 0 || _lostSamples)
        {
            // Without timestamps the length is unknown; drivers lose whole buffers.
            gap = gap > 0 ? gap : _port.Stream.BufferSamples;
            status.Overflows++;
            context.Warn("The radio lost samples before they reached pops (an overflow). Try a lower rate, or another USB port.");
        }

        _lostSamples = false;
        _deafSamples = 0;
        status.SamplesReceived += samples.Length;
        if (ring.Write(samples, gap) is > 0 and long dropped)
        {
            status.SamplesDropped += dropped;
            context.Warn(
                "The CPU is too slow for this sample rate, and samples are being dropped. 'pops bench' says what it sustains.");
        }

        if (_echoSamples <= 0)
        {
            Measure(samples);
        }

        _echoSamples = Math.Max(0, _echoSamples - samples.Length);
    }

    private long TimestampGap(long? timeNs, int count)
    {
        double rate = _port.Tuning.NominalRate;
        double lateSamples = timeNs - _markNs is { } elapsedNs ? (elapsedNs * 1e-9 * rate) - _samplesSinceMark : 0;

        // Some drivers stamp every part of a buffer with the time of its start, which is no reason to lose count.
        bool isStale = lateSamples < -TimestampSlackSamples && lateSamples >= -_port.Stream.BufferSamples;
        if (timeNs is not null && !isStale)
        {
            _markNs = timeNs;
            _samplesSinceMark = 0;
        }

        _samplesSinceMark += count;

        // A clock that someone has set must not pass for hours of silence.
        return lateSamples > TimestampSlackSamples ? (long)Math.Round(Math.Min(lateSamples, session.PatienceSeconds * rate)) : 0;
    }

    private void Measure(ReadOnlySpan<IqSample> samples)
    {
        _level.Energy += TensorPrimitives.SumOfSquares(MemoryMarshal.Cast<IqSample, float>(samples));
        _level.Samples += samples.Length;
        if (_level.Samples >= LevelSeconds * _port.Tuning.Rate)
        {
            context.Status.LevelDbfs = Decibels.FromPower(_level.Energy / _level.Samples);
            _level = default;
        }

        if (session.Agc is { } control && control.Observe(samples))
        {
            context.Status.ReceiveGainDb = session.Device.Adjust(Direction.Receive, Knob.Gain, control.GainDb);
        }
    }
}
