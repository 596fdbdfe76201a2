using static PopsModem.Hardware.Radios.RadioContext;

namespace PopsModem.Hardware.Radios;

/// <summary>Runs a device's receiving and transmitting threads, and reopens the device whenever it dies.</summary>
internal sealed class DeviceRunner : IDisposable
{
    /// <summary>
    /// Long enough for a radio to be replugged and boot. Some faults last as long as the process, such as a driver's memory
    /// of an old USB address, so after this only a new process can help.
    /// </summary>
    public const double GiveUpSeconds = 15;

    // Beyond a stream's patience. libiio, which ignores the timeout that it is given, has its own of 5 s.
    private const double StuckSeconds = 6;

    private static readonly TimeSpan ReopenInterval = TimeSpan.FromSeconds(0.5);

    // On stopping, a thread that is stuck in a driver is left behind, and its device with it.
    private static readonly TimeSpan LongestJoin = TimeSpan.FromSeconds(1.5);

    private readonly Func<RadioSession> _reopen;
    private readonly RadioContext _context;
    private readonly Downconverter? _downconverter;
    private readonly SampleRing _received;
    private readonly BurstQueue _bursts;
    private readonly CancellationTokenSource _stop = new();
    private readonly Task _completion;
    private volatile Outage? _outage;

    /// <param name="first">Is closed by this runner, like every later session.</param>
    public DeviceRunner(
        RadioSession first,
        Func<RadioSession> reopen,
        RadioContext context,
        Downconverter? downconverter,
        SampleRing received,
        BurstQueue bursts)
    {
        _reopen = reopen;
        _context = context;
        _downconverter = downconverter;
        _received = received;
        _bursts = bursts;
        context.Status.IsOpen = true;
        _completion = NamedThread.Start("radio", () => Supervise(first));
    }

    private long SamplesMoved => _context.Status.SamplesReceived + _context.Status.SamplesSent;

    /// <summary>
    /// Throws any error that reopening would not cure, or that the radio has been away too long. The caller's thread judges
    /// that, since any of the runner's may be stuck in the driver.
    /// </summary>
    public void ThrowIfFailed()
    {
        if (_completion.IsFaulted)
        {
            _completion.GetAwaiter().GetResult();
        }

        if (!_context.Status.IsOpen && _outage is { } outage && outage.SamplesMoved == SamplesMoved
            && _context.Clock.Seconds - outage.SinceSeconds > GiveUpSeconds)
        {
            throw new RadioException(
                $"The radio has not come back in {GiveUpSeconds} s. Stopping, since some drivers find it only in a new process.");
        }
    }

    public void Dispose()
    {
        if (_stop.IsCancellationRequested)
        {
            return;
        }

        _stop.Cancel();
        if (Task.WaitAny([_completion], LongestJoin + Moment) == 0)
        {
            _stop.Dispose();
        }
    }

    private void Supervise(RadioSession first)
    {
        for (RadioSession? session = first; session is not null; session = Reopen(first))
        {
            Run(session);
        }
    }

    private void Run(RadioSession session)
    {
        using CancellationTokenSource end = CancellationTokenSource.CreateLinkedTokenSource(_stop.Token);
        CancellationToken token = end.Token;
        Task[] threads =
        [
            .. session.Receiver is null ? [] : new[] { NamedThread.Start("radio rx", () => Receive(session, token)) },
            .. session.Transmitter is null ? [] : new[] { NamedThread.Start("radio tx", () => Transmit(session, token)) },
        ];
        Task ended = WaitForEnd(session, threads);
        _context.Status.IsOpen = false;
        end.Cancel();
        RadioException? failure = ended.Exception?.InnerException as RadioException;
        if (failure is not null)
        {
            _context.Log.Error($"The radio has stopped: {failure.Message.TrimEnd('.')}. Reopening it.");
            NoteOutage();
        }

        // SoapySDR would hand the same dead device back, until it has been closed.
        Task.WaitAny(Task.WhenAll(threads));
        session.Dispose();
        if (failure is null)
        {
            ended.GetAwaiter().GetResult();
        }
        else
        {
            NoteOutage();
        }
    }

    /// <summary>A radio that opens again and moves no samples has not come back.</summary>
    private void NoteOutage() =>
        _outage = _outage?.SamplesMoved == SamplesMoved ? _outage : new Outage(_context.Clock.Seconds, SamplesMoved);

    /// <summary>Time is counted in waits, so that a process that was frozen does not blame its driver.</summary>
    private static Task WaitForEnd(RadioSession session, Task[] threads)
    {
        RadioPort[] ports = [.. new[] { session.Receiver, session.Transmitter }.OfType<RadioPort>()];
        TimeSpan interval = TimeSpan.FromSeconds(1);
        int ended;
        while ((ended = Task.WaitAny(threads, interval)) < 0)
        {
            foreach (RadioPort port in ports)
            {
                if (port.CountSilence() * interval.TotalSeconds > session.PatienceSeconds + StuckSeconds)
                {
                    return Task.FromException(new RadioException("a call to its driver has not returned"));
                }
            }
        }

        return threads[ended];
    }

    private void Receive(RadioSession session, CancellationToken stop)
    {
        StreamReceiver receiver = new(session, _context, _downconverter!, _received);
        while (!stop.IsCancellationRequested)
        {
            session.Receiver!.NoteAlive();

            // A source that waits is read no faster than the modem and the transmitter keep up, so a busy CPU only slows time.
            bool isInStep = !session.WaitsForReader || (_received.WaitUntilTaken(Moment) && _bursts.WaitUntilStarted(Moment));
            if (isInStep && (!session.IsHalfDuplex || _bursts.WaitUntilEmpty(Moment)))
            {
                receiver.Step(stop);
            }
        }
    }

    private void Transmit(RadioSession session, CancellationToken stop)
    {
        StreamTransmitter transmitter = new(session, _context, _bursts);
        while (!stop.IsCancellationRequested)
        {
            session.NoteTransmitterAlive();
            transmitter.Step(Moment, stop);
        }
    }

    /// <summary>Tries until it succeeds; null once stopped. Time goes on meanwhile, as a gap in what is received.</summary>
    private RadioSession? Reopen(RadioSession first)
    {
        for (double since = _context.Clock.Seconds; !_stop.IsCancellationRequested;)
        {
            _context.Clock.Sleep(ReopenInterval, _stop.Token);
            RadioSession? session = _stop.IsCancellationRequested ? null : TryOpenLike(first);
            double now = _context.Clock.Seconds;
            _received.Write(default, (long)((now - since) * (_downconverter?.NarrowRate ?? 0)));
            since = now;
            if (session is not null)
            {
                _context.Status.Reopens++;
                _context.Status.IsOpen = true;
                _context.Log.Info("The radio is back.");
                return session;
            }
        }

        return null;
    }

    private RadioSession? TryOpenLike(RadioSession first)
    {
        try
        {
            RadioSession session = _reopen();
            if (session.Receiver?.Tuning == first.Receiver?.Tuning)
            {
                return session;
            }

            session.Dispose();
            _context.Warn("The radio that answers now has another rate or tuning than before. Restart pops to use it.");
        }
        catch (RadioException error)
        {
            _context.Warn($"The radio cannot be reopened yet: {error.Message}");
        }

        return null;
    }

    /// <param name="SamplesMoved">The count of samples when it began.</param>
    private sealed record Outage(double SinceSeconds, long SamplesMoved);
}
