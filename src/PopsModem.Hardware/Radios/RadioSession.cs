namespace PopsModem.Hardware.Radios;

[Flags]
internal enum RadioUse
{
    Receive = 1,
    Transmit = 2,
    Both = Receive | Transmit,
}

/// <summary>An active stream, and what the radio does with its samples.</summary>
internal sealed record RadioPort(ISdrStream Stream, RadioTuning Tuning)
{
    private int _silence;

    public double BufferSeconds => Stream.BufferSamples / Tuning.Rate;

    /// <summary>Says that the port's thread is not stuck in the driver.</summary>
    public void NoteAlive() => Volatile.Write(ref _silence, 0);

    /// <summary>Returns how often this has been called since <see cref="NoteAlive"/>.</summary>
    public int CountSilence() => Interlocked.Increment(ref _silence);
}

/// <summary>One life of a device: set up and streaming, until it is closed or dies.</summary>
internal sealed class RadioSession : IDisposable
{
    private long _sentSamples;

    /// <summary>Takes the device over, and closes it if it cannot be set up.</summary>
    public RadioSession(ISdrDevice device, RadioUse use, RadioContext context)
    {
        Device = device;
        try
        {
            CheckAbilities(use, context.Settings);
            WaitsForReader = device.WaitsForReader;
            IsHalfDuplex = use == RadioUse.Both && !device.IsFullDuplex;
            RadioSetup setup = new(device, context.Settings, context.Log);
            double rate = setup.ChooseRate(use);
            RadioTuning? sending = use.HasFlag(RadioUse.Transmit) ? SetUpTransmitter(setup, rate, context) : null;
            RadioTuning? receiving = use.HasFlag(RadioUse.Receive) ? setup.Tune(Direction.Receive, rate) : null;
            Agc = receiving is null ? null : SetReceiveGain(setup, receiving, context);

            // The receiver starts last, which leaves a half-duplex radio listening.
            string arguments = context.Settings.StreamArguments;
            Transmitter = sending is null ? null : new RadioPort(device.OpenStream(Direction.Transmit, arguments), sending);
            Receiver = receiving is null ? null : new RadioPort(device.OpenStream(Direction.Receive, arguments), receiving);
            context.Settings = context.Settings.WithBuffersOf(Transmitter?.BufferSeconds ?? 0);
            context.Status.Driver = device.Driver;
            context.Status.RadioRate = (receiving ?? sending)!.NominalRate;
        }
        catch
        {
            Dispose();
            throw;
        }
    }

    public ISdrDevice Device { get; }

    public RadioPort? Receiver { get; }

    public RadioPort? Transmitter { get; }

    /// <summary>Null if the gain is fixed.</summary>
    public Agc? Agc { get; }

    public bool WaitsForReader { get; }

    public bool IsHalfDuplex { get; }

    /// <summary>
    /// On a half-duplex radio, held for each read and for each whole burst: a read would switch the transmitter off.
    /// </summary>
    public Lock Turn { get; } = new();

    /// <summary>How long a stream may move nothing before the radio counts as dead.</summary>
    public double PatienceSeconds => (WaitsForReader ? 20 : 2) + (4 * (Receiver ?? Transmitter)!.BufferSeconds);

    /// <summary>On a half-duplex radio, the receiving thread may rightly be waiting for the transmitting one.</summary>
    public void NoteTransmitterAlive()
    {
        Transmitter!.NoteAlive();
        (IsHalfDuplex ? Receiver : null)?.NoteAlive();
    }

    /// <summary>Tells the receiving thread that samples have been handed to the transmitter.</summary>
    public void AddSent(int samples) => Interlocked.Add(ref _sentSamples, samples);

    /// <summary>The samples sent since the last call.</summary>
    public long TakeSent() => Interlocked.Exchange(ref _sentSamples, 0);

    /// <summary>Only once no thread uses a stream.</summary>
    public void Dispose()
    {
        Transmitter?.Stream.Dispose();
        Receiver?.Stream.Dispose();
        Device.Dispose();
    }

    private void CheckAbilities(RadioUse use, RadioSettings settings)
    {
        string where = settings.Channel == 0 ? "" : $" on channel {settings.Channel}";
        int receivers = use.HasFlag(RadioUse.Receive) ? Device.Channels(Direction.Receive) : int.MaxValue;
        int transmitters = use.HasFlag(RadioUse.Transmit) ? Device.Channels(Direction.Transmit) : int.MaxValue;
        string? lack = settings.ReceiveChannels is { } wanted && wanted.Max() >= receivers
                ? $"it has {receivers} receive channel(s), so rx_channels cannot be [{string.Join(", ", wanted)}]."
            : settings.ReceiveChannels is null && settings.Channel >= receivers ? $"it cannot receive{where}."
            : settings.Channel >= transmitters ? $"it cannot transmit{where}."
            : use == RadioUse.Both && settings.IsFullDuplex && !Device.IsFullDuplex
                ? "it is half duplex, so leave tx_frequency out."
            : null;
        if (lack is not null)
        {
            throw new RadioException(lack);
        }
    }

    private RadioTuning SetUpTransmitter(RadioSetup setup, double rate, RadioContext context)
    {
        // The gain comes first, so that the oscillator never leaks at whatever gain the last program left.
        double gainDb = context.Settings.TransmitGainDb ?? Device.Ranges(Direction.Transmit, Knob.Gain)[0].Minimum;
        setup.SetGain(Direction.Transmit, gainDb);
        RadioTuning tuning = setup.Tune(Direction.Transmit, rate);

        // Some radios have another gain table for each band.
        context.Status.TransmitGainDb = setup.SetGain(Direction.Transmit, gainDb);
        return tuning;
    }

    private Agc? SetReceiveGain(RadioSetup setup, RadioTuning tuning, RadioContext context)
    {
        Device.StopAutomaticGain();
        SettingRange range = Device.Ranges(Direction.Receive, Knob.Gain)[0];
        double highestDb = Math.Max(range.Minimum, Math.Min(range.Maximum, context.Settings.MaxReceiveGainDb ?? range.Maximum));
        double gainDb = context.Settings.ReceiveGainDb ?? Math.Min(highestDb, Math.Ceiling((range.Minimum + range.Maximum) / 2));
        context.Status.ReceiveGainDb = setup.SetGain(Direction.Receive, gainDb);
        return context.Settings.ReceiveGainDb is null ? new Agc(tuning.Rate, range.Minimum, highestDb, gainDb) : null;
    }
}
