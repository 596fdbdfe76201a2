using PopsModem.Channels;
using PopsModem.IO.Recordings;
using PopsModem.IO.Settings;
using PopsModem.Signals;
using PopsModem.Waveforms;

namespace PopsModem.IO.Scenarios;

/// <summary>
/// Reads impairments as a user describes them, in hertz, seconds and dB. A command's options come here as a table too, so that
/// all have one vocabulary. docs/simulation.md lists the keys.
/// </summary>
internal sealed class ImpairmentReader(double sampleRate)
{
    public const string Backoff = "amplifier_backoff";
    public const string PhaseNoise = "phase_noise";
    public const string PhaseNoiseCorner = "phase_noise_corner";
    public const string IqGain = "iq_gain";
    public const string IqPhase = "iq_phase";
    public const string Interferer = "interferer";

    public const int MaxAntennas = 2;

    private const int MaxInterferers = 16;
    private const int MaxTones = 256;
    private const int MaxCaptureSamples = 1 << 23;
    private const int MaxCaptures = 4;
    private const double MaxSeconds = 3600;

    // A comb with no width spreads over the band that the link's carriers fill.
    private const double LinkWidth = CodebookEntry.MaxOccupancy;

    // Many legs may name one recording.
    private readonly Dictionary<(string Path, SampleFormat? Format), (Capture Capture, double? Rate)> _captures = [];

    public Impairments Read(TomlSection table)
    {
        double? phaseNoise = Degrees(table, PhaseNoise, 0, 180);
        double? corner = table.Quantity(PhaseNoiseCorner, Unit.Hertz, sampleRate * 1e-7, sampleRate / 2);
        if (corner is not null && phaseNoise is null)
        {
            throw table.Error(PhaseNoiseCorner, "it needs a phase noise, in degrees.");
        }

        IReadOnlyList<TomlSection> interferers = table.Sections(Interferer);
        return new Impairments
        {
            AmplifierBackoffDb = table.Quantity(Backoff, Unit.Decibels, InputLimits.MinBackoffDb, InputLimits.MaxBackoffDb),
            PhaseNoiseDegrees = phaseNoise ?? 0,
            PhaseNoiseCorner = corner / sampleRate ?? Impairments.None.PhaseNoiseCorner,
            IqGainDb = table.Quantity(IqGain, Unit.Decibels, -InputLimits.MaxIqGainDb, InputLimits.MaxIqGainDb) ?? 0,
            IqPhaseDegrees = Degrees(table, IqPhase, -90, 90) ?? 0,
            Interferers = interferers.Count <= MaxInterferers
                ? [.. interferers.Select(ReadInterferer)]
                : throw table.Error(Interferer, $"there may be {MaxInterferers} at most."),
        };
    }

    private static double? Degrees(TomlSection table, string key, double min, double max) => table.Parsed(key, text =>
    {
        string? unit =
            Array.Find(["°", "deg", "degrees"], unit => text.Trim().EndsWith(unit, StringComparison.OrdinalIgnoreCase));
        return Quantity.Parse(text.Trim()[..^(unit?.Length ?? 0)], Unit.None, min, max);
    });

    private InterfererModel ReadInterferer(TomlSection table)
    {
        InterfererKind kind = table.Choice<InterfererKind>("kind")
            ?? throw table.Missing("kind", "It is tone, fsk, chirp, noise, impulses or recording.");
        double sirDb = table.Quantity("sir", Unit.Decibels, InputLimits.MinSirDb, InputLimits.MaxSirDb)
            ?? throw table.Missing("sir", "It is our power over the interferer's, in dB: -10 is ten times as strong as we are.");
        InterfererModel model = new(kind, sirDb)
        {
            Bursts = ReadBursts(table, isNeeded: kind == InterfererKind.Impulses),
            Antenna = table.Integer("antenna", 0, MaxAntennas - 1),
        };
        if (kind == InterfererKind.Impulses)
        {
            return model;
        }

        model = model with { Centre = Cycles(table, "offset", -0.5, 0.5) ?? 0, Hops = ReadHops(table) };
        double? Width() => Cycles(table, "width", 1 / Resampler.MaxRatio, 1);
        double NeededWidth() => Width() ?? throw table.Missing("width", "Give it in hertz, such as 25k.");
        return kind switch
        {
            InterfererKind.Tone => model with { Count = table.Integer("count", 1, MaxTones) ?? 1, Width = Width() ?? LinkWidth },
            InterfererKind.Fsk => model with { Width = NeededWidth() },
            InterfererKind.Chirp => model with
            {
                SpreadingFactor = table.Integer("spreading_factor", 5, 12) ?? model.SpreadingFactor,
                Width = NeededWidth(),
            },
            InterfererKind.Noise => model with { Width = Width() ?? 1 },
            _ => model with { Capture = ReadCapture(table) },
        };
    }

    private Bursts? ReadBursts(TomlSection table, bool isNeeded)
    {
        double? seconds = table.Quantity("duration", Unit.Seconds, 0.5 / sampleRate, MaxSeconds);
        double? perSecond = table.Quantity("rate", Unit.Hertz, 1 / MaxSeconds, sampleRate);
        return (seconds, perSecond) switch
        {
            (null, null) when !isNeeded => null,
            (null, _) => throw table.Missing("duration", "It is how long each burst lasts, such as 3us."),
            (_, null) => throw table.Missing("rate", "It is how many bursts there are a second, on average."),
            ({ } length, { } rate) => length * rate <= 1
                ? new Bursts(length * sampleRate, rate / sampleRate)
                : throw table.Error(
                    "rate", "so many bursts of that duration do not fit in a second. A bare duration is in seconds."),
        };
    }

    private Hops? ReadHops(TomlSection table)
    {
        double? span = Cycles(table, "hop_span", 0, 1);
        double? seconds = table.Quantity("dwell", Unit.Seconds, 32 / sampleRate, MaxSeconds);
        return (span, seconds) switch
        {
            (null, null) => null,
            (null, _) => throw table.Missing("hop_span", "It is the width of the range that it hops in."),
            (_, null) => throw table.Missing("dwell", "It is how long it keeps each frequency, such as 10ms."),
            ({ } cycles, { } dwell) => new Hops(cycles, dwell * sampleRate),
        };
    }

    private Capture ReadCapture(TomlSection table)
    {
        string path = table.FilePath("file") ?? throw table.Missing("file", "Name the recording.");
        SampleFormat? format = table.Parsed("format", SampleFormat.Parse);
        double? givenRate = table.Quantity("sample_rate", Unit.Hertz, 1, InputLimits.MaxSampleRate);
        if (!_captures.TryGetValue((path, format), out (Capture Capture, double? Rate) loaded))
        {
            loaded = _captures[(path, format)] = _captures.Count < MaxCaptures
                ? table.Checked("file", () => Load(path, format))
                : throw table.Error("file", $"there may be {MaxCaptures} different recordings at most.");
        }

        double ratio = sampleRate / (givenRate ?? loaded.Rate ?? sampleRate);
        return ratio is >= 1 / Resampler.MaxRatio and <= Resampler.MaxRatio
            ? loaded.Capture with { RateRatio = ratio }
            : throw table.Error("file", $"its sample rate must be within a factor of {Resampler.MaxRatio} of the link's.");
    }

    private static (Capture Capture, double? Rate) Load(string path, SampleFormat? format)
    {
        using RecordingReader reader = RecordingReader.Open(path, format);
        List<IqSample> samples = [];
        IqSample[] block = new IqSample[1 << 14];
        while (samples.Count < MaxCaptureSamples && reader.Read(block) is > 0 and int count)
        {
            samples.AddRange(block.AsSpan(0, Math.Min(count, MaxCaptureSamples - samples.Count)));
        }

        Capture capture = new([.. samples]);
        return capture.OnPower > 0 ? (capture, reader.SampleRate) : throw new BadInputException($"{reader.Name} is silent.");
    }

    /// <summary>A frequency in cycles a sample.</summary>
    private double? Cycles(TomlSection table, string key, double min, double max) =>
        table.Quantity(key, Unit.Hertz, min * sampleRate, max * sampleRate) / sampleRate;
}
