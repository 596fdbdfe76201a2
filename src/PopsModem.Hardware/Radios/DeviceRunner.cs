using static PopsModem.Hardware.Radios.RadioContext;

namespace PopsModem.Hardware.Radios;

/// <summary>Runs a device's receiving and transmitting threads, and reopens the device whenever it dies.</summary>
internal sealed class DeviceRunner : IDisposable
{
    private static readonly TimeSpan ReopenInterval = TimeSpan.FromSeconds(0.5);

    // Pluto's driver ignores timeouts. A thread that is stuck in a driver is left behind, and its device with it.
    private static readonly TimeSpan LongestJoin = TimeSpan.FromSeconds(1.5);

    private readonly Func<RadioSession> _reopen;
    private readonly RadioContext _context;
    private readonly SampleRing _received;
    private readonly BurstQueue _bursts;
    private readonly CancellationTokenSource _stop = new();

    /// <param name="first">Is closed by this runner, like every later session.</param>
    public DeviceRunner(
        RadioSession first, Func<RadioSession> reopen, RadioContext context, SampleRing received, BurstQueue bursts)
    {
        _reopen = reopen;
        _context = context;
        _received = received;
        _bursts = bursts;
        context.Status.IsOpen = true;
        Completion = NamedThread.Start("radio", () => Supervise(first));
    }

    /// <summary>Ends after <see cref="Dispose"/>, or with an error that reopening would not cure.</summary>
    public Task Completion { get; }

    public void Dispose()
    {
        if (_stop.IsCancellationRequested)
        {
            return;
        }

        _stop.Cancel();
        if (Task.WaitAny([Completion], 2 * LongestJoin) == 0)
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
        Task ended = threads[Task.WaitAny(threads)];
        _context.Status.IsOpen = false;
        end.Cancel();
        if (Task.WaitAny([Task.WhenAll(threads)], LongestJoin) == 0)
        {
            session.Dispose();
        }

        if (ended.Exception?.InnerException is RadioException failure)
        {
            _context.Log.Error($"The radio has stopped: {failure.Message.TrimEnd('.')}. Reopening it.");
        }
        else
        {
            ended.GetAwaiter().GetResult();
        }
    }

    private void Receive(RadioSession session, CancellationToken stop)
    {
        StreamReceiver receiver = new(session, _context, _received);
        while (!stop.IsCancellationRequested)
        {
            // A source that waits is read no faster than the modem and the transmitter keep up, so a busy CPU only slows time.
            bool isInStep = !session.WaitsForReader || (_received.WaitUntilEmpty(Moment) && _bursts.WaitUntilStarted(Moment));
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
            _received.Write([], (long)((now - since) * (first.Receiver?.Tuning.Rate ?? 0)));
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
}
