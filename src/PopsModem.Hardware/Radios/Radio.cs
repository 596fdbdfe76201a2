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

    // The modem is woken no oftener than this, which is short beside a burst and the turn-round of any USB radio.
    private const double ShortestBatchSeconds = 0.002;

    // It is given this many more than it asked for, and no more, which bounds the time that a step takes when it is behind.
    private const int SpareSamples = StreamReceiver.MaxReadSamples;
    private const int LongestBatchSamples = 2 * SpareSamples;

    private readonly RadioContext _context;
    private readonly SampleRing _received;
    private readonly BurstQueue _bursts = new();
    private readonly Downconverter? _downconverter;
    private readonly DeviceRunner _runner;

    /// <param name="openDevice">Called again each time the device has died.</param>
    public Radio(RadioContext context, RadioUse use, Func<ISdrDevice> openDevice)
    {
        _context = context;
        RadioSession session = new(openDevice(), use, context);
        try
        {
            _downconverter = session.Receiver is { Tuning: var tuning }
                ? new Downconverter(tuning, Settings.SampleRate, Settings.Antennas)
                : null;
        }
        catch (BadInputException)
        {
            session.Dispose();
            throw;
        }

        IsHalfDuplex = session.IsHalfDuplex;
        TransmitBufferSeconds = session.Transmitter?.BufferSeconds ?? 0;
        _received = session.Receiver is { } port ? NewRing(port, _downconverter!.NarrowRate, Settings.Antennas) : new(1, 1);
        _runner = new DeviceRunner(
            session, () => new RadioSession(openDevice(), use, context), context, _downconverter, _received, _bursts);
    }

    public RadioSettings Settings => _context.Settings;

    public bool IsHalfDuplex { get; }

    public double TransmitBufferSeconds { get; }

    /// <summary>
    /// Set this while the right station is heard: the carrier search then rests, and no other can pull the tuning away.
    /// </summary>
    public bool HoldsTuning { get; set; }

    /// <summary>Whether the last <see cref="Receive"/> left samples waiting.</summary>
    public bool IsBehind => _received.WasCutShort;

    /// <summary>Whether <see cref="TrySend"/> would take a burst.</summary>
    public bool CanSend => _context.Status.IsOpen && _bursts.HasRoom;

    /// <summary>The longest burst, in the link's samples, that the keyer's limits allow now.</summary>
    public long AllowedSamples => SamplesIn(_context.Keyer?.Allowance);

    /// <summary>The same after a long rest.</summary>
    public long LongestBurstSamples => SamplesIn(_context.Keyer?.LongestBurst);

    /// <summary>Opens a radio through SoapySDR, or throws a <see cref="BadInputException"/> that says why it cannot be.</summary>
    public static Radio Open(RadioSettings settings, RadioUse use, ILogger? log = null, Keyer? keyer = null)
    {
        settings.Validate();
        SoapyLibrary library = SoapyLibrary.Load(log);
        RadioContext context = new(settings, log ?? NullLogger.Instance, TimeProvider.System, keyer);
        try
        {
            return new Radio(context, use, () => library.Open(settings));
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
    /// <param name="unhurriedSamples">How many may as well come together, since the caller would not act on fewer.</param>
    public AntennaSamples Receive(out long gapAfter, long unhurriedSamples = 0)
    {
        ThrowIfStopped(CancellationToken.None);
        int batch = Batch(unhurriedSamples / Settings.SampleRate, _downconverter!.NarrowRate);
        AntennaSamples narrow = _received.Read(batch, (IsBehind ? 0 : batch) + SpareSamples, Moment, out long narrowGap);
        return _downconverter.Finish(narrow, narrowGap, HoldsTuning, out gapAfter);
    }

    /// <summary>Makes <see cref="Receive"/> return now. Any thread may call it.</summary>
    public void Wake() => _received.Wake();

    /// <inheritdoc cref="BurstQueue.NextStorage"/>
    public IqSample[] NextBurstStorage(int samples) => _bursts.NextStorage(samples);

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

    /// <summary>Waits until everything queued has left the antenna, and the key is up.</summary>
    public void Drain(CancellationToken cancellation)
    {
        while (!_bursts.WaitUntilEmpty(Moment))
        {
            ThrowIfStopped(cancellation);
        }

        _context.Clock.Sleep(_context.StillQueued + TimeSpan.FromSeconds(TransmitBufferSeconds), cancellation);
        while (_context.Keyer?.Update() is { } keyed && !cancellation.IsCancellationRequested)
        {
            _context.Clock.Sleep(keyed, cancellation);
        }

        ThrowIfStopped(CancellationToken.None);
    }

    public void Dispose() => _runner.Dispose();

    private static SampleRing NewRing(RadioPort port, double rate, int antennas)
    {
        double bufferSamples = Math.Max(port.Stream.BufferSamples, StreamReceiver.MaxReadSamples) * rate / port.Tuning.Rate;
        double capacity = Math.Max(Math.Min(MaxBacklogSamples, BacklogSeconds * rate), 2 * bufferSamples);
        const int Lent = LongestBatchSamples + SpareSamples;
        return new SampleRing((int)capacity + Lent, longestBatch: Lent, antennas, Batch(ShortestBatchSeconds, rate));
    }

    private static int Batch(double seconds, double rate) => (int)Math.Clamp(Math.Round(seconds * rate), 1, LongestBatchSamples);

    private long SamplesIn(TimeSpan? keyed)
    {
        double overhead = Settings.LeadIn.Seconds + Settings.Tail.Seconds + Settings.Latency.Seconds + TransmitBufferSeconds;
        return keyed is { } time ? (long)(Math.Max(0, time.TotalSeconds - overhead) * Settings.SampleRate) : long.MaxValue;
    }

    private void ThrowIfStopped(CancellationToken cancellation)
    {
        cancellation.ThrowIfCancellationRequested();
        _runner.ThrowIfFailed();
        if (_context.Refusal is { } refusal)
        {
            throw new BadInputException(refusal);
        }
    }
}
