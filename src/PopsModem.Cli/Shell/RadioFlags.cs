using System.Collections;
using System.CommandLine;
using PopsModem.Hardware.Radios;
using PopsModem.IO.Settings;
using PopsModem.Transmit;

namespace PopsModem.Cli.Shell;

/// <summary>The options that put a radio in place of a file.</summary>
internal sealed class RadioFlags(RadioUse use) : IEnumerable<Option>
{
    private readonly Option<string?> _radio = Flags.Text(
        "--radio",
        "SOAPY_ARGS",
        "A radio in place of a file: SoapySDR's arguments, such as driver=rtlsdr, or a profile's name or file.");

    private readonly Option<double?> _frequency = Flags.Quantity(
        "--frequency",
        Unit.Hertz,
        "With --radio: the carrier. There is no default.",
        RadioSettings.MinFrequencyHz,
        RadioSettings.MaxFrequencyHz);

    private readonly Option<double?> _gain = Flags.Quantity(
        "--gain",
        Unit.Decibels,
        $"With --radio: its gain (default: {(use == RadioUse.Transmit ? "the lowest" : "automatic")}).",
        -RadioSettings.MaxGainDb,
        RadioSettings.MaxGainDb);

    private readonly Option<double?> _rate = Flags.Quantity(
        "--radio-rate",
        Unit.Hertz,
        "With --radio: its own rate (default: the lowest that fits).",
        RadioSettings.MinSampleRate,
        RadioSettings.MaxSampleRate);

    private readonly Option<double?> _ppm = Flags.Quantity(
        "--ppm", Unit.Ppm, "With --radio: how fast its crystal runs.", -RadioSettings.MaxPpm, RadioSettings.MaxPpm);

    /// <summary>Null if no radio was named.</summary>
    /// <param name="fileOptions">What applies only to a file, and is refused beside a radio.</param>
    public RadioSettings? Settings(ParseResult given, double? sampleRate, params IEnumerable<Symbol> fileOptions)
    {
        if (given.GetValue(_radio) is not { } name)
        {
            return this.FirstOrDefault(option => WasGiven(given, option)) is { } stray
                ? throw new BadInputException($"{stray.Name} goes only with --radio.")
                : null;
        }

        return fileOptions.FirstOrDefault(symbol => WasGiven(given, symbol)) is { } unwanted
            ? throw new BadInputException($"{unwanted.Name} is for a recording, so it cannot go with --radio.")
            : Override(given, RadioProfile.Of(name).Radio, sampleRate);
    }

    /// <summary>The level that the named radio's profile asks for; null if no radio was named.</summary>
    public TransmitLevel? Level(ParseResult given) =>
        given.GetValue(_radio) is { } name ? RadioProfile.Of(name).Radio.TransmitLevel : null;

    public IEnumerator<Option> GetEnumerator() => new List<Option> { _radio, _frequency, _gain, _rate, _ppm }.GetEnumerator();

    IEnumerator IEnumerable.GetEnumerator() => GetEnumerator();

    private static bool WasGiven(ParseResult given, Symbol symbol) => given.GetResult(symbol) is { Tokens.Count: > 0 };

    private RadioSettings Override(ParseResult given, RadioSettings profile, double? sampleRate)
    {
        BadInputException.ThrowUnless(
            sampleRate is null or (>= RadioSettings.MinSampleRate and <= RadioSettings.MaxSampleRate),
            "--sample-rate must be from 1k to 1G on a radio.");
        return profile with
        {
            FrequencyHz = given.GetValue(_frequency) ?? profile.FrequencyHz
                ?? throw new BadInputException("--radio needs --frequency. There is no default: choose one that you may use."),
            TransmitFrequencyHz = given.GetValue(_frequency) is null ? profile.TransmitFrequencyHz : null,
            SampleRate = sampleRate ?? profile.SampleRate,
            RadioRate = given.GetValue(_rate) ?? profile.RadioRate,
            ReceiveGainDb = given.GetValue(_gain) ?? profile.ReceiveGainDb,
            TransmitGainDb = given.GetValue(_gain) ?? profile.TransmitGainDb,
            Ppm = given.GetValue(_ppm) ?? profile.Ppm,
        };
    }
}
