namespace PopsModem.Hardware.Radios;

/// <summary>The transmitting thread's work: keys the transmitter and hands bursts from the queue to the driver.</summary>
internal sealed class StreamTransmitter(RadioSession session, RadioContext context, BurstQueue queue)
{
    // Pluto's driver answers a failed write with 3, which looks like three samples taken.
    private const int FailedPushCount = 3;
    private const int FailedPushesInARow = 4;
    private const int MaxEventsAtOnce = 16;
    private const double MaxScheduleSeconds = 0.3;

    private readonly RadioPort _port = session.Transmitter!;
    private readonly BurstShaper _shaper =
        new(context.Settings, session.Transmitter!.Tuning, session.Transmitter.Stream.BufferSamples);
    private readonly StallWatch _stalls = new(context.Clock, session.PatienceSeconds, "taken");
    private double _scheduleSeconds = Math.Max(0.001, context.Settings.LatencySeconds);
    private bool _isTimed = context.Settings.TimedBursts;
    private bool _hasStatus = true;
    private int _failedPushes;
    private long _written;
    private bool _isOffered;
    private double _emptyAtSeconds;

    private double DelaySeconds => _isTimed ? _scheduleSeconds : context.Settings.LatencySeconds;

    /// <summary>Sends the next burst, if one comes soon. Throws <see cref="RadioException"/> if the radio is dead.</summary>
    public void Step(TimeSpan wait, CancellationToken stop)
    {
        ReadOnlySpan<IqSample> burst = queue.Peek(wait);
        if (!burst.IsEmpty)
        {
            Send(burst, stop);
        }

        // Not within a burst: on a bladeRF each poll is two round trips over USB.
        ReadEvents();
    }

    private void Send(ReadOnlySpan<IqSample> burst, CancellationToken stop)
    {
        bool isSent = false;
        try
        {
            isSent = session.IsHalfDuplex ? SendInTurn(burst, stop) : SendKeyed(burst, stop);
        }
        finally
        {
            context.Status.BurstsRefused += isSent ? 0 : 1;
            queue.Finish();
        }
    }

    private bool SendInTurn(ReadOnlySpan<IqSample> burst, CancellationToken stop)
    {
        lock (session.Turn)
        {
            return SendKeyed(burst, stop);
        }
    }

    private bool SendKeyed(ReadOnlySpan<IqSample> burst, CancellationToken stop)
    {
        double seconds = _shaper.Start(burst.Length) / _port.Tuning.Rate;
        if (context.Keyer?.TryKey(TimeSpan.FromSeconds(seconds + DelaySeconds)) == false)
        {
            return false;
        }

        try
        {
            _written = 0;
            _isOffered = false;
            _stalls.Moved();
            while (!_shaper.IsDone)
            {
                if (stop.IsCancellationRequested || context.Keyer is { IsKeyed: false } || !Write(_shaper.Next(burst), stop))
                {
                    CutShort();
                    return false;
                }
            }

            return true;
        }
        finally
        {
            context.Keyer?.Release(context.StillQueued);
        }
    }

    private bool Write(ReadOnlySpan<IqSample> samples, CancellationToken stop)
    {
        while (!samples.IsEmpty && !stop.IsCancellationRequested)
        {
            // The first offer does not wait, because the receiving thread may be waiting for it.
            long? startNs = _written == 0 && _isTimed ? session.Device.ReadTimeNs() + (long)(_scheduleSeconds * 1e9) : null;
            double timeout = _isOffered || !session.WaitsForReader ? RadioContext.CallTimeoutSeconds : 0;
            StreamResult outcome = _port.Stream.Write(samples, _shaper.IsDone, startNs, timeout);
            if (!_isOffered)
            {
                _isOffered = true;
                queue.MarkStarted();
            }

            switch (outcome.Error)
            {
                case StreamError.None when outcome.Count > 0:
                    NoteWritten(outcome.Count);
                    samples = samples[outcome.Count..];
                    continue;
                case StreamError.TimeError:
                    NoteLate();
                    return false;
                case StreamError.NotSupported when startNs is not null:
                    _isTimed = false;
                    context.Warn("The radio cannot time its bursts, so they are sent at once.");
                    continue;

                // Before a burst's first sample, the transmitter is meant to be empty.
                case StreamError.Underflow or StreamError.Corruption when _written > 0:
                    NoteUnderflow();
                    break;
                case StreamError.None or StreamError.Timeout or StreamError.Underflow or StreamError.Corruption:
                    break;
                default:
                    throw outcome.ToException("transmitting");
            }

            _stalls.Stalled(stop);
        }

        return samples.IsEmpty;
    }

    /// <summary>Ends an unfinished burst on zeros, or some radios would hold its last sample as a carrier.</summary>
    private void CutShort()
    {
        if (_written > 0)
        {
            _port.Stream.Write(stackalloc IqSample[16], endsBurst: true, null, RadioContext.CallTimeoutSeconds);
        }
    }

    private void NoteWritten(int count)
    {
        _failedPushes = count == FailedPushCount ? _failedPushes + 1 : 0;
        if (_failedPushes == FailedPushesInARow)
        {
            throw new RadioException("transmitting failed: the driver cannot pass its buffer on");
        }

        _stalls.Moved();
        _written += count;
        _emptyAtSeconds = Math.Max(_emptyAtSeconds, context.Clock.Seconds) + (count / _port.Tuning.Rate);
        context.SilentAtSeconds = _emptyAtSeconds + DelaySeconds;
        context.Status.SamplesSent += count;
        session.AddSent(count);
    }

    private void ReadEvents()
    {
        for (int events = 0; _hasStatus && events < MaxEventsAtOnce; events++)
        {
            switch (_port.Stream.ReadStatus())
            {
                case StreamError.Timeout:
                    return;
                case StreamError.NotSupported:
                    _hasStatus = false;
                    break;
                case StreamError.TimeError:
                    NoteLate();
                    break;

                // A radio that ignores the end of a burst runs dry after each one. Its writes report the underflows that matter.
                case StreamError.Underflow when context.Settings.PadBursts:
                case StreamError.None:
                    break;
                default:
                    NoteUnderflow();
                    break;
            }
        }
    }

    private void NoteUnderflow()
    {
        context.Status.Underflows++;
        context.Warn("The radio ran out of samples within a burst (an underflow). Try a lower rate or larger buffers.");
    }

    private void NoteLate()
    {
        context.Status.LateBursts++;
        _scheduleSeconds = Math.Min(MaxScheduleSeconds, 2 * _scheduleSeconds);
        context.Warn(
            "A timed burst reached the radio too late. Bursts are now scheduled further ahead; raise latency to start so.");
    }
}
