using System.Numerics.Tensors;
using System.Runtime.InteropServices;
using PopsModem.Signals;

namespace PopsModem.Hardware.Radios;

/// <summary>
/// The receiving thread's work: moves samples from the driver to the ring, at a lower rate; marks the gaps; and runs the AGC.
/// </summary>
internal sealed class StreamReceiver(RadioSession session, RadioContext context, Downconverter downconverter, SampleRing ring)
{
    public const int MaxReadSamples = 16384;

    private const double LevelSeconds = 0.25;

    private readonly RadioPort _port = session.Receiver!;
    private readonly StallWatch _stalls = new(context.Clock, session.PatienceSeconds, "delivered");
    private readonly TimestampWatch _timestamps =
        new(session.Receiver!.Tuning.NominalRate, session.Receiver.Stream.BufferSamples);
    private readonly IqSample[][] _blocks = AntennaSamples.NewBuffers(
        context.Settings.Antennas, Math.Min(MaxReadSamples, session.Receiver.Stream.BufferSamples));
    private readonly double[] _energies = new double[context.Settings.Antennas];
    private readonly double _narrowing = downconverter.NarrowRate / session.Receiver.Tuning.Rate;
    private readonly long _longestGapSamples = (long)(session.PatienceSeconds * session.Receiver.Tuning.Rate);
    private long _levelSamples;
    private bool _lostSamples;
    private long _deafSamples;
    private long _echoSamples;

    /// <summary>Makes one read. Throws <see cref="RadioException"/> if the radio is dead.</summary>
    public void Step(CancellationToken stop)
    {
        StreamResult outcome = Read();
        NoteOwnBursts();
        switch (outcome.Error)
        {
            case StreamError.None when outcome.Count > 0:
                _stalls.Moved();
                Deliver(outcome.Count, outcome.TimeNs);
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

    private static void SwapParts(Span<IqSample> samples)
    {
        Span<ulong> pairs = MemoryMarshal.Cast<IqSample, ulong>(samples);
        TensorPrimitives.RotateLeft(pairs, 32, pairs);
    }

    private StreamResult Read()
    {
        Span<IqSample> second = _blocks.Length > 1 ? _blocks[1] : [];
        if (!session.IsHalfDuplex)
        {
            return _port.Stream.Read(_blocks[0], second, RadioContext.CallTimeoutSeconds);
        }

        lock (session.Turn)
        {
            return _port.Stream.Read(_blocks[0], second, RadioContext.CallTimeoutSeconds);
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
            // The radio hears its own burst, far louder than the other end: the AGC must not.
            double delaySeconds = context.Settings.Latency.Seconds + (2 * _port.BufferSeconds);
            _echoSamples = Math.Max(_echoSamples, (long)(delaySeconds * _port.Tuning.Rate)) + sent;
        }
    }

    private void Deliver(int count, long? timeNs)
    {
        for (int antenna = 0; context.Settings.SwapsIq && antenna < _blocks.Length; antenna++)
        {
            SwapParts(_blocks[antenna].AsSpan(0, count));
        }

        AntennaSamples samples = AntennaSamples.Of(_blocks, count);
        if (_echoSamples <= 0)
        {
            Measure(samples);
        }

        _echoSamples = Math.Max(0, _echoSamples - count);
        context.Status.SamplesReceived += count;
        long gap = (long)Math.Round(GapBefore(count, timeNs) * _narrowing, MidpointRounding.ToPositiveInfinity);
        if (ring.Write(downconverter.Narrow(samples), gap) is > 0 and long dropped)
        {
            context.Status.SamplesDropped += (long)Math.Round(dropped / _narrowing);
            context.Warn(
                "The CPU is too slow for this sample rate, and samples are being dropped. 'pops bench' says what it sustains.");
        }
    }

    private long GapBefore(int count, long? timeNs)
    {
        // A clock that someone has set must not pass for hours of silence.
        long gap = Math.Min(_timestamps.GapBefore(count, timeNs), _longestGapSamples);
        if (_deafSamples > 0)
        {
            gap = Math.Max(gap, _deafSamples);
        }
        else if (gap > 0 || _lostSamples)
        {
            // Without timestamps the length is unknown; drivers lose whole buffers.
            gap = gap > 0 ? gap : _port.Stream.BufferSamples;
            context.Status.Overflows++;
            context.Warn("The radio lost samples before they reached pops (an overflow). Try a lower rate, or another USB port.");
        }

        _lostSamples = false;
        _deafSamples = 0;
        return gap;
    }

    private void Measure(AntennaSamples samples)
    {
        for (int antenna = 0; antenna < _energies.Length; antenna++)
        {
            _energies[antenna] += SplitMath.Energy(samples[antenna]);
        }

        _levelSamples += samples.Length;
        if (_levelSamples >= LevelSeconds * _port.Tuning.Rate)
        {
            context.Status.LevelDbfs = Decibels.FromPower(_energies[0] / _levelSamples);
            context.Status.SecondLevelDbfs = _energies is [_, double second] ? Decibels.FromPower(second / _levelSamples) : null;
            _levelSamples = 0;
            Array.Clear(_energies);
        }

        if (session.Agc is { } agc && agc.Observe(samples))
        {
            context.Status.ReceiveGainDb = session.Device.Adjust(Direction.Receive, Knob.Gain, agc.GainDb);
        }
    }
}
