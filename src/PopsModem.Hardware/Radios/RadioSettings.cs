using PopsModem.IO.Settings;
using PopsModem.Signals;
using PopsModem.Transmit;

namespace PopsModem.Hardware.Radios;

/// <summary>How to use one radio. Link configurations, radio profiles and bench files share its TOML keys.</summary>
internal sealed record RadioSettings
{
    public const double MinSampleRate = 1e3;
    public const double MaxSampleRate = 1e9;
    public const double MinFrequencyHz = 1e3;
    public const double MaxFrequencyHz = 3e11;
    public const double MaxPpm = 500;
    public const double MaxGainDb = 150;

    private const int HighestChannel = 63;

    /// <summary>SoapySDR's arguments, such as <c>driver=plutosdr</c>.</summary>
    public string Device { get; init; } = "";

    public double? FrequencyHz { get; init; }

    /// <summary>A frequency of its own for sending, which makes a link full duplex.</summary>
    public double? TransmitFrequencyHz { get; init; }

    /// <summary>The link's rate, which sets the width of the signal.</summary>
    public double SampleRate { get; init; } = 1e6;

    /// <summary>The radio's rate. By default, the lowest that it has with room for the link and the carrier search.</summary>
    public double? RadioRate { get; init; }

    /// <summary>The rate in its driver's profile, which serves in place of <see cref="RadioRate"/> if the link fits it.</summary>
    public double? UsualRate { get; init; }

    public double? BandwidthHz { get; init; }

    /// <summary>How far above the signal the receiver is tuned. By default, clear of it if the radio's rate has room.</summary>
    public double? TuneOffsetHz { get; init; }

    /// <summary>A fixed gain, in place of the slow gain control.</summary>
    public double? ReceiveGainDb { get; init; }

    public double? MaxReceiveGainDb { get; init; }

    /// <summary>By default, the radio's lowest.</summary>
    public double? TransmitGainDb { get; init; }

    /// <summary>For whoever makes this radio's frames.</summary>
    public TransmitLevel TransmitLevel { get; init; }

    public string? ReceiveAntenna { get; init; }

    public string? TransmitAntenna { get; init; }

    public int Channel { get; init; }

    /// <summary>The channels to receive on, if not <see cref="Channel"/> alone. Two are combined.</summary>
    public IReadOnlyList<int>? ReceiveChannels { get; init; }

    /// <summary>Whether what is received has Q before I.</summary>
    public bool SwapsIq { get; init; }

    public string StreamArguments { get; init; } = "";

    /// <summary>How fast the radio's crystal is known to run.</summary>
    public double Ppm { get; init; }

    /// <summary>How far the other end's carrier may lie from ours.</summary>
    public double SearchPpm { get; init; } = 50;

    /// <summary>Zeros before each burst, for a radio that cuts its start.</summary>
    public DriverTime LeadIn { get; init; }

    /// <summary>Zeros after each burst, for a radio that cuts its end.</summary>
    public DriverTime Tail { get; init; }

    /// <summary>How many of its buffers the driver is known to drop when it turns round, whatever the tail.</summary>
    public double BuffersDropped { get; init; }

    /// <summary>Fills a burst's last buffer with zeros, for a radio that sends only full ones.</summary>
    public bool PadBursts { get; init; }

    /// <summary>Starts each burst at a time on the radio's clock, <see cref="Latency"/> ahead.</summary>
    public bool TimedBursts { get; init; }

    /// <summary>The longest time from handing a sample to the driver until it leaves the antenna.</summary>
    public DriverTime Latency { get; init; } = new(0.005);

    public bool IsFullDuplex => TransmitFrequencyHz is { } own && own != FrequencyHz;

    public int Antennas => ReceiveChannels?.Count ?? 1;

    /// <summary>Null if the radio's rate is left to be chosen from those that it offers.</summary>
    public double? WantedRate =>
        RadioRate ?? (UsualRate >= SampleRate && UsualRate < Resampler.MaxRatio * SampleRate ? UsualRate : null);

    /// <summary>Reads a table's radio keys. Those that are absent keep their value in <paramref name="defaults"/>.</summary>
    public static RadioSettings Read(TomlSection table, RadioSettings? defaults = null)
    {
        RadioSettings old = defaults ?? new();
        return old with
        {
            Device = table.Text("device") ?? old.Device,
            FrequencyHz = Frequency("frequency") ?? old.FrequencyHz,
            TransmitFrequencyHz = Frequency("tx_frequency") ?? old.TransmitFrequencyHz,
            SampleRate = Rate("sample_rate") ?? old.SampleRate,
            RadioRate = Rate("radio_rate") ?? old.RadioRate,
            BandwidthHz = Rate("bandwidth") ?? old.BandwidthHz,
            TuneOffsetHz = table.Quantity("tune_offset", Unit.Hertz, -MaxSampleRate, MaxSampleRate) ?? old.TuneOffsetHz,
            ReceiveGainDb = Gain("rx_gain") ?? old.ReceiveGainDb,
            MaxReceiveGainDb = Gain("max_rx_gain") ?? old.MaxReceiveGainDb,
            TransmitGainDb = Gain("tx_gain") ?? old.TransmitGainDb,
            TransmitLevel = table.Choice<TransmitLevel>("tx_level") ?? old.TransmitLevel,
            ReceiveAntenna = table.Text("rx_antenna") ?? old.ReceiveAntenna,
            TransmitAntenna = table.Text("tx_antenna") ?? old.TransmitAntenna,
            Channel = table.Integer("channel", 0, HighestChannel) ?? old.Channel,
            ReceiveChannels = ReadReceiveChannels(table) ?? old.ReceiveChannels,
            SwapsIq = table.Boolean("swap_iq") ?? old.SwapsIq,
            StreamArguments = table.Text("stream_args") ?? old.StreamArguments,
            Ppm = table.Quantity("ppm", Unit.Ppm, -MaxPpm, MaxPpm) ?? old.Ppm,
            SearchPpm = table.Quantity("search_ppm", Unit.Ppm, 0, MaxPpm) ?? old.SearchPpm,
            LeadIn = Time("lead_in") ?? old.LeadIn,
            Tail = Time("tail") ?? old.Tail,
            PadBursts = table.Boolean("pad_bursts") ?? old.PadBursts,
            TimedBursts = table.Boolean("timed_bursts") ?? old.TimedBursts,
            Latency = Time("latency") ?? old.Latency,
        };

        double? Frequency(string key) => table.Quantity(key, Unit.Hertz, MinFrequencyHz, MaxFrequencyHz);
        double? Rate(string key) => table.Quantity(key, Unit.Hertz, MinSampleRate, MaxSampleRate);
        double? Gain(string key) => table.Quantity(key, Unit.Decibels, -MaxGainDb, MaxGainDb);
        DriverTime? Time(string key) => table.Parsed(key, DriverTime.Parse);
    }

    /// <summary>The same with every time in seconds, now that the length of the driver's transmit buffers is known.</summary>
    public RadioSettings WithBuffersOf(double seconds) =>
        this with { LeadIn = LeadIn.With(seconds), Tail = Tail.With(seconds), Latency = Latency.With(seconds) };

    /// <summary>Refuses settings that a radio cannot be opened with. A profile alone need not pass.</summary>
    public void Validate()
    {
        // With no driver named, SoapySDR would ask every driver, and some of them search the network.
        BadInputException.ThrowUnless(
            DeviceArguments.ValueOf(Device, "driver") is not null,
            "The radio's device must name its driver, as in \"driver=plutosdr\". 'pops radios' lists what is connected.");
        BadInputException.ThrowUnless(
            FrequencyHz is not null, "The radio needs a frequency. There is no default: choose one that you may use.");
        BadInputException.ThrowUnless(
            !(RadioRate < SampleRate), "radio_rate cannot be lower than sample_rate, the rate of the link.");
        BadInputException.ThrowUnless(
            !IsFullDuplex || Math.Abs(TransmitFrequencyHz!.Value - FrequencyHz.Value) >= SampleRate,
            "tx_frequency must lie at least sample_rate away from frequency, or the two signals overlap.");
    }

    private static int[]? ReadReceiveChannels(TomlSection table)
    {
        const string Key = "rx_channels";
        int[]? channels = table.Checked(
            Key, () => table.Texts(Key)?.Select(text => (int)Quantity.ParseWhole(text, 0, HighestChannel)).ToArray());
        return channels is null or [_] || (channels is [int first, int second] && first != second)
            ? channels
            : throw table.Error(Key, "it takes one channel, or two different ones, such as [0, 1].");
    }
}
