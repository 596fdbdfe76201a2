using Microsoft.Extensions.Logging;
using Microsoft.Extensions.Logging.Abstractions;
using PopsModem.Hardware.Board;
using PopsModem.Hardware.Radios.Soapy;
using PopsModem.IO.Settings;
using static PopsModem.Hardware.Radios.RadioContext;

namespace PopsModem.Hardware.Radios;

/// <summary>
/// A radio as the modem wants it: samples at the link's rate and centre, whole bursts to send, and no faults but counted gaps.
/// One thread may receive, and one may send.
/// </summary>
internal sealed class Radio : IDisposable
{
    private const double BacklogSeconds = 0.3;
    private const int MaxBacklogSamples = 1 << 23;

    private readonly RadioContext _context;
    private readonly SampleRing _received;
    private readonly BurstQueue _bursts = new();
    private readonly Downconverter? _downconverter;
    private readonly DeviceRunner _runner;
    private readonly IqSample[] _block = new IqSample[StreamReceiver.MaxReadSamples];

    /// <param name="openDevice">Called again each time the device has died.</param>
    public Radio(RadioContext context, RadioUse use, Func<ISdrDevice> openDevice)
    {
        _context = context;
        RadioSession session = new(openDevice(), use, context);
        try
        {
            _downconverter = session.Receiver is { } receiver ? new Downconverter(receiver.Tuning, Settings.SampleRate) : null;
        }
        catch (BadInputException)
        {
            session.Dispose();
            throw;
        }

        IsHalfDuplex = session.IsHalfDuplex;
        TransmitBufferSeconds = session.Transmitter?.BufferSeconds ?? 0;
        _received = new SampleRing(session.Receiver is { } port ? BacklogSamples(port) : 1);
        _runner = new DeviceRunner(session, () => new RadioSession(openDevice(), use, context), context, _received, _bursts);
    }

    public RadioSettings Settings => _context.Settings;

    public bool IsHalfDuplex { get; }

    public double TransmitBufferSeconds { get; }

    /// <summary>
    /// Set this while the right station is heard: the carrier search then rests, and no other can pull the tuning away.
    /// </summary>
    public bool HoldsTuning { get; set; }

    /// <summary>Whether the last <see cref="Receive"/> left samples waiting.</summary>
    public bool IsBehind { get; private set; }

    /// <summary>Whether <see cref="TrySend"/> would take a burst.</summary>
    public bool CanSend => _context.Status.IsOpen && _bursts.HasRoom;

    /// <summary>The longest burst, in the link's samples, that the keyer's limits allow now.</summary>
    public long AllowedSamples
    {
        get
        {
            double overhead = Settings.LeadInSeconds + Settings.TailSeconds + Settings.LatencySeconds + TransmitBufferSeconds;
            return _context.Keyer is { } keyer
                ? (long)(Math.Max(0, keyer.Allowance.TotalSeconds - overhead) * Settings.SampleRate)
                : long.MaxValue;
        }
    }

    /// <summary>Opens a radio through SoapySDR, or throws a <see cref="BadInputException"/> that says why it cannot be.</summary>
    public static Radio Open(RadioSettings settings, RadioUse use, ILogger? log = null, Keyer? keyer = null)
    {
        settings.Validate();
        SoapyLibrary library = SoapyLibrary.Load(log);
        RadioContext context = new(settings, log ?? NullLogger.Instance, TimeProvider.System, keyer);
        try
        {
            return new Radio(context, use, () => library.Open(settings.Device, settings.Channel));
        }
        catch (RadioException error)
        {
            throw new BadInputException($"Cannot use the radio {Spelling.Quote(settings.Device)}: {error.Message}", error);
        }
    }

    public RadioStatus Status() => _context.Status with { TuningErrorHz = _downconverter?.TuningErrorHz ?? 0 };

    /// <summary>
    /// The next samples, valid until the next call; none if a moment passes without any, or after <see cref="Wake"/>.
    /// </summary>
    /// <param name="gapAfter">How many samples are missing after these.</param>
    public ReadOnlySpan<IqSample> Receive(out long gapAfter)
    {
        ThrowIfStopped(CancellationToken.None);
        int count = _received.Read(_block, Moment, out long radioGap);
        IsBehind = count == _block.Length && !_received.WaitUntilEmpty(TimeSpan.Zero);
        return _downconverter!.Process(_block.AsSpan(0, count), radioGap, HoldsTuning, out gapAfter);
    }

    /// <summary>Makes <see cref="Receive"/> return now. Any thread may call it.</summary>
    public void Wake() => _received.Wake();

    /// <summary>Queues a copy of a burst, if there is room for one.</summary>
    public bool TrySend(ReadOnlySpan<IqSample> burst) => burst.IsEmpty || (CanSend && _bursts.TryAdd(burst));

    /// <summary>Queues a copy of a burst, waiting for room and for a radio that is being reopened.</summary>
    public void Send(ReadOnlySpan<IqSample> burst, CancellationToken cancellation)
    {
        while (!burst.IsEmpty && !_bursts.TryAdd(burst))
        {
            ThrowIfStopped(cancellation);
            _bursts.WaitForRoom(Moment);
        }
    }

    /// <summary>Waits until the driver has been offered the start of the oldest burst.</summary>
    public void WaitUntilSending(CancellationToken cancellation)
    {
        while (_context.Status.IsOpen && !_bursts.WaitUntilStarted(Moment))
        {
            ThrowIfStopped(cancellation);
        }
    }

    /// <summary>Waits until everything queued has left the antenna.</summary>
    public void Drain(CancellationToken cancellation)
    {
        while (!_bursts.WaitUntilEmpty(Moment))
        {
            ThrowIfStopped(cancellation);
        }

        _context.Clock.Sleep(_context.StillQueued + TimeSpan.FromSeconds(TransmitBufferSeconds), cancellation);
    }

    public void Dispose() => _runner.Dispose();

    private static int BacklogSamples(RadioPort port) => (int)Math.Max(
        Math.Min(MaxBacklogSamples, BacklogSeconds * port.Tuning.Rate),
        2 * Math.Max(port.Stream.BufferSamples, StreamReceiver.MaxReadSamples));

    private void ThrowIfStopped(CancellationToken cancellation)
    {
        cancellation.ThrowIfCancellationRequested();
        if (_runner.Completion.IsFaulted)
        {
            _runner.Completion.GetAwaiter().GetResult();
        }
    }
}
