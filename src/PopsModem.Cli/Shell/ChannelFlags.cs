using System.Collections;
using System.CommandLine;
using PopsModem.Channels;
using PopsModem.IO.Settings;

namespace PopsModem.Cli.Shell;

/// <summary>The options that describe a channel, the same in every command that takes one.</summary>
internal sealed class ChannelFlags : IEnumerable<Option>
{
    private readonly Option<double?> _doppler = Flags.Quantity("--doppler", Unit.Hertz, "The largest Doppler shift.", 0);
    private readonly Option<int?> _taps =
        Flags.Integer("--taps", "K", "A channel of K fading taps, one sample apart.", 1, ScatteringFunction.MaxPaths);

    private readonly Option<double?> _decay =
        Flags.Quantity("--decay", Unit.None, "With --taps: tap k has power X^k (default 1).", 0);
    private readonly Option<string?> _profile = Flags.Parsed<string?>(
        "--profile",
        "NAME",
        $"A standard channel: {string.Join(", ", ChannelDescription.Profiles)}.",
        name => Spelling.Choose(name, ChannelDescription.Profiles)).Offering(ChannelDescription.Profiles);

    private readonly Option<double?> _delaySpread =
        Flags.Quantity(
            "--delay-spread", Unit.Seconds, "The rms delay spread of an exponential or TDL profile, such as 300ns.", 0);

    private readonly Option<string?> _paths =
        Flags.Text("--paths", "FILE", "A channel from a CSV file of paths: delay (s), power (dB), Doppler shift (Hz).");

    public Option<double?> SampleRateOption { get; } = Flags.SampleRate("--sample-rate", "Samples a second (default 1M).");

    public static Option<double?> Snr() => Flags.Quantity(
        "--snr",
        Unit.Decibels,
        "A burst's mean power over the noise power in the whole sampled band.",
        InputLimits.MinSnrDb,
        InputLimits.MaxSnrDb);

    public static Option<int?> Antennas() =>
        Flags.Integer("--antennas", "N", "1 or 2 receive antennas, each with fading and noise of its own.", 1, 2);

    public double SampleRate(ParseResult given) => given.GetValue(SampleRateOption) ?? Defaults.SampleRate;

    /// <summary>Whether any option but the sample rate was given.</summary>
    public bool IsGiven(ParseResult given) => Describe(given).IsGiven;

    /// <summary>The channel in samples and cycles a sample; the ideal one if none was described.</summary>
    public ScatteringFunction Build(ParseResult given, double? sampleRate = null) =>
        Describe(given).Build(sampleRate ?? SampleRate(given), name => $"--{name}");

    public IEnumerator<Option> GetEnumerator() =>
        new List<Option> { SampleRateOption, _doppler, _taps, _decay, _profile, _delaySpread, _paths }.GetEnumerator();

    IEnumerator IEnumerable.GetEnumerator() => GetEnumerator();

    public ChannelDescription Describe(ParseResult given) => new(
        given.GetValue(_doppler),
        given.GetValue(_taps),
        given.GetValue(_decay),
        given.GetValue(_profile),
        given.GetValue(_delaySpread),
        given.GetValue(_paths));
}
