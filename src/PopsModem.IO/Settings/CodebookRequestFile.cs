using PopsModem.Channels;
using PopsModem.Design.Codebooks;
using PopsModem.Receive;
using PopsModem.Waveforms;

namespace PopsModem.IO.Settings;

/// <summary>Reads the TOML file that describes a codebook to build.</summary>
internal static class CodebookRequestFile
{
    private const double MaxDelaySpreadSamples = ExpectedChannels.MaxDelaySpreadSamples;
    private const double MaxDoppler = ExpectedChannels.MaxDoppler;

    /// <summary>The preamble and the header of every codebook reach this far.</summary>
    private const double LeastMaskEdge = 0.42;

    public static (CodebookRequest Request, double SampleRate) Parse(string text, string source)
    {
        BadInputException.ThrowUnless(
            text.Length <= TomlFile.MaxBytes, $"{source} is larger than the limit of {TomlFile.MaxBytes >> 10} kB.");
        (CodebookRequest Request, double SampleRate) read =
            TomlFile.Parse(text, source, root => Read(root, Path.GetFileNameWithoutExtension(source)));

        // Checked last, so that a misspelt table is reported as such.
        BadInputException.ThrowUnless(
            read.Request.Channels.Count <= CodebookRequest.MaxChannelBoxes
                && read.Request.Channels.Count + read.Request.Pinned.Count > 0,
            $"{source} must have 1 to {CodebookRequest.MaxChannelBoxes} [[channel]] tables, each with delay_spread, "
                + "doppler and snr.");
        return read;
    }

    private static (CodebookRequest, double) Read(TomlSection root, string defaultName)
    {
        double rate = root.Quantity("sample_rate", Unit.Hertz, 1, InputLimits.MaxSampleRate) ?? Defaults.SampleRate;
        string name = root.Text("name") ?? defaultName[..Math.Min(defaultName.Length, InputLimits.MaxNameLength)];
        root.Checked("name", () => new Codebook(name, [CodebookRequest.AllRound]));
        CodebookRequest request =
            new(name, [.. root.Sections("channel").Select((table, index) => ReadChannels(table, index, rate))]);
        TomlSection mask = root.Section("mask");
        IReadOnlyList<CodebookEntry> inherited =
            root.Text("extends") is { } older ? root.Checked("extends", () => ParseBase(older)).Entries : [];
        PinnedEntry[] pinned = [.. root.Sections("entry").Select(table => ReadEntry(table, rate))];
        CodebookEntry[] given = [.. inherited, .. pinned.Select(Outline)];
        if (pinned.Length > 0)
        {
            root.Checked("entry", () => new Codebook(name, given));
        }

        request = request with
        {
            Inherited = inherited,
            Pinned = pinned,
            Entries = root.Integer("entries", Math.Max(1, given.Length), Codebook.MaxEntries)
                ?? Math.Max(given.Length, inherited.Count + request.Entries),
            Passes = root.Integer("passes", 1, FrameReceiver.MostPasses) ?? request.Passes,
            RemovedShare = root.Quantity("remove_share", Unit.None, 0, 1) ?? request.RemovedShare,
            LongestPulseSamples = root.Integer("longest_pulse", CodebookRequest.MinPulseLimit, CodebookRequest.MaxPulseLimit)
                ?? request.LongestPulseSamples,
            TimingMarginSamples = root.Quantity("timing_range", Unit.None, 0, 64) ?? request.TimingMarginSamples,
            CarrierMargin = root.Quantity("cfo_range", Unit.Hertz, 0, MaxDoppler * rate / 4) / rate ?? request.CarrierMargin,
            MaskDb = mask.Quantity("level", Unit.Decibels, -100, -20) ?? request.MaskDb,
            MaskEdge = mask.Quantity("edge", Unit.None, LeastMaskEdge, 0.495) ?? request.MaskEdge,
        };
        return (request, rate);
    }

    private static Codebook ParseBase(string name) =>
        Spelling.Choose(name, [BuiltInCodebooks.Default.Name, BuiltInCodebooks.SecondName]) == BuiltInCodebooks.SecondName
            ? BuiltInCodebooks.Second
            : BuiltInCodebooks.Default;

    private static PinnedEntry ReadEntry(TomlSection table, double rate)
    {
        int Whole(string key, int most) => table.Integer(key, 1, most) ?? throw table.Missing(key);
        double Number(string key, Unit unit, double min, double max) =>
            table.Quantity(key, unit, min, max) ?? throw table.Missing(key);

        int subcarriers = Whole("subcarriers", Lattice.MaxSubcarriers);
        int symbolSamples = Whole("symbol_samples", int.MaxValue);
        PinnedEntry entry = new(
            table.Text("name") ?? throw table.Missing("name"),
            table.Checked(null, () => new Lattice(LatticeKind.Quincunx, subcarriers, symbolSamples)),
            Whole("pulse_samples", CodebookRequest.MaxPulseLimit),
            new PilotPattern(
                Whole("pilot_slot_spacing", PilotPattern.MaxSpacing), Whole("pilot_point_spacing", PilotPattern.MaxSpacing)),
            new ChannelStatistics(
                Number("snr", Unit.Decibels, InputLimits.MinDesignSnrDb, InputLimits.MaxDesignSnrDb),
                Number("delay_spread", Unit.Seconds, 0, MaxDelaySpreadSamples / rate) * rate,
                Number("doppler", Unit.Hertz, 0, MaxDoppler * rate) / rate));
        table.Checked(null, () => Outline(entry));
        return entry;
    }

    /// <summary>The entry with any pulses, so that its faults are reported at their line, before the work starts.</summary>
    private static CodebookEntry Outline(PinnedEntry entry) => entry.With(new PulsePair(entry.Lattice, [1.0], [1.0], 0));

    private static ExpectedChannels ReadChannels(TomlSection table, int index, double rate)
    {
        ExpectedChannels box = new(
            table.Text("name") ?? $"channel {index + 1}",
            ReadInterval(table, "delay_spread", Unit.Seconds, 0, MaxDelaySpreadSamples / rate, rate),
            ReadInterval(table, "doppler", Unit.Hertz, 0, MaxDoppler * rate, 1 / rate),
            ReadInterval(table, "snr", Unit.Decibels, InputLimits.MinDesignSnrDb, InputLimits.MaxDesignSnrDb, 1),
            table.Quantity("weight", Unit.None, 1e-6, 1e6) ?? 1)
        {
            MaxSpread = table.Quantity("max_spread", Unit.None, 1e-12) ?? double.PositiveInfinity,
            LineOfSightShare = table.Quantity("line_of_sight", Unit.None, 0, 1) ?? 0,
        };
        return box.LeastSpread <= box.MaxSpread
            ? box
            : throw table.Error(
                "max_spread", $"it leaves no channel: the least 2 · doppler · delay_spread here is {box.LeastSpread:G3}.");
    }

    private static Interval ReadInterval(TomlSection table, string key, Unit unit, double min, double max, double scale) =>
        table.Quantities(key, unit, min, max) switch
        {
            null => throw table.Missing(key, "Give one value, or a range as [least, most]."),
            { Count: 1 or 2 } ends => new Interval(ends.Min() * scale, ends.Max() * scale),
            _ => throw table.Error(
                key, "it takes one value, or a range as [least, most]. For more, write further [[channel]] tables."),
        };
}
