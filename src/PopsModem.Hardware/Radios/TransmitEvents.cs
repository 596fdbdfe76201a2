namespace PopsModem.Hardware.Radios;

/// <summary>
/// Reads a transmit stream's status, and counts an underflow only if it fell within a burst. Between bursts the transmitter
/// is meant to be empty, yet SoapyHackRF and LimeSuite report that too.
/// </summary>
internal sealed class TransmitEvents(RadioSession session, RadioContext context)
{
    private const int MaxEventsAtOnce = 16;

    // For a burst that is late however far ahead it is timed: any longer, and a link's answers would be given up for lost.
    private const double MaxScheduleSeconds = 0.3;

    private bool _hasStatus = true;

    /// <summary>Whether some of a burst has been going out since the status was last read.</summary>
    public bool IsWithinBurst { get; private set; }

    /// <summary>How far ahead of the radio's clock a burst is timed.</summary>
    public double ScheduleSeconds { get; private set; } = Math.Max(0.001, context.Settings.Latency.Seconds);

    /// <summary>
    /// A radio that needs its bursts padded knows nothing of their ends. It runs dry after each one, so its status means
    /// something only while one is being written. No other is asked then: on a bladeRF that is two round trips over USB.
    /// </summary>
    public void AfterWrite(bool endsBurst)
    {
        if (context.Settings.PadBursts)
        {
            Read();
        }

        IsWithinBurst = !(context.Settings.PadBursts && endsBurst);
    }

    public void BetweenBursts()
    {
        Read();

        // A radio that waits for its reader does not keep to the host's clock.
        IsWithinBurst &= _hasStatus && !context.Settings.PadBursts
            && (session.WaitsForReader || context.StillQueued > TimeSpan.Zero);
    }

    public void NoteUnderflow()
    {
        context.Status.Underflows++;
        context.Warn("The radio ran out of samples within a burst (an underflow). Try a lower rate or larger buffers.");
    }

    public void NoteLate()
    {
        context.Status.LateBursts++;
        ScheduleSeconds = Math.Min(MaxScheduleSeconds, 2 * ScheduleSeconds);
        context.Warn(
            "A timed burst reached the radio too late. Bursts are now scheduled further ahead; raise latency to start so.");
    }

    private void Read()
    {
        for (int events = 0; _hasStatus && events < MaxEventsAtOnce; events++)
        {
            switch (session.Transmitter!.Stream.ReadStatus())
            {
                case StreamError.Timeout:
                    return;
                case StreamError.NotSupported:
                    _hasStatus = false;
                    break;
                case StreamError.TimeError:
                    NoteLate();
                    break;
                case not StreamError.None when IsWithinBurst:
                    NoteUnderflow();
                    break;
            }
        }
    }
}
