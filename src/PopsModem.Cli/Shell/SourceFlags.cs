using System.Collections;
using System.CommandLine;
using PopsModem.Hardware.Radios;
using PopsModem.IO.Recordings;
using PopsModem.IO.Settings;
using PopsModem.Lab.Inspection;
using PopsModem.Signals;
using PopsModem.Waveforms;

namespace PopsModem.Cli.Shell;

/// <summary>The options that say where <c>rx</c> and <c>inspect</c> take their samples from.</summary>
internal sealed class SourceFlags : IEnumerable<Symbol>
{
    private readonly RecordingFlags _recording = new(combinesTracks: true);
    private readonly RadioFlags _radio = new(RadioUse.Receive);
    private readonly Option<double?> _sampleRate =
        Flags.SampleRate("--sample-rate", "The recording's, if its metadata and name do not tell; with --radio, the link's.");

    private readonly Option<double?> _linkRate =
        Flags.SampleRate("--link-rate", "The transmitter's sample rate, if the recording was made at another.");

    private readonly Option<double?> _offset =
        Flags.Quantity("--offset", Unit.Hertz, "How far above the recording's centre the link lies (negative: below).");

    private readonly Option<bool> _swap = Flags.Switch("--swap-iq", "The samples have Q before I, so the spectrum is mirrored.");
    private readonly Option<bool> _align =
        Flags.Switch("--align-iq", "Pair I and Q up again where one is a sample late, or where bytes were lost.");

    public SampleInput Open(ParseResult given, Terminal terminal, IReadOnlyList<Codebook> codebooks)
    {
        Symbol[] fileOnly = [.. _recording.FileOnly(given), _linkRate, _offset, _align];
        if (_radio.Settings(given, given.GetValue(_sampleRate), fileOnly) is { } settings)
        {
            settings = settings with { SwapsIq = settings.SwapsIq || given.GetValue(_swap) };
            settings = _recording.WantsAllTracks(given) && settings.Antennas == 1
                ? settings with { ReceiveChannels = [0, 1] }
                : settings;
            Radio radio = Radio.Open(settings, RadioUse.Receive, terminal.Log);
            return new SampleInput(new RadioSource(radio, terminal.Cancellation), radio.Settings.SampleRate)
            {
                IsSwappedByRadio = settings.SwapsIq,
            };
        }

        BadInputException.ThrowUnless(
            !given.GetValue(_align) || !_recording.WantsAllTracks(given), "--align-iq works on one track, not with --track all.");
        RecordingReader reader = _recording.Open(given, terminal, terminal.Cancellation);
        SampleInput input = new(reader, given.GetValue(_sampleRate) ?? reader.SampleRate, given.GetValue(_linkRate))
        {
            OffsetHz = given.GetValue(_offset) ?? 0,
            IsSwapped = given.GetValue(_swap),
            Format = reader.Format,
            IsRaw = reader.IsRaw,
        };
        if (Fault(input) is { } fault)
        {
            input.Dispose();
            throw new BadInputException(fault);
        }

        if (reader.SampleRate is { } stated && stated != input.SampleRate && input.LinkRate is null)
        {
            terminal.Warn(
                $"{reader.Name} states {Quantity.Format(stated, Unit.Hertz, 7)}, and --sample-rate overrides that. "
                + "If you meant the transmitter's rate, give it as --link-rate.");
        }

        return given.GetValue(_align)
            ? input with { Source = new AlignedSource(reader, new IqAligner(Tuning.Of(input), codebooks)) }
            : input;
    }

    public IEnumerator<Symbol> GetEnumerator() =>
        _recording.Concat([_sampleRate, _linkRate, _offset, _align, _swap, .. _radio]).GetEnumerator();

    IEnumerator IEnumerable.GetEnumerator() => GetEnumerator();

    private static string? Fault(SampleInput input) =>
        input is { SampleRate: null, LinkRate: not null }
            ? $"--link-rate needs the recording's own rate, which {input.Source.Name} does not tell. Give --sample-rate."
        : Math.Abs(input.OffsetHz) > input.AssumedRate / 2
            ? $"--offset must be within half the recording's sample rate, {Quantity.Format(input.AssumedRate / 2, Unit.Hertz)}."
        : input.AssumedLinkRate / input.AssumedRate is > 2 or < 1 / Resampler.MaxRatio
            ? $"--link-rate must be from 1/{Resampler.MaxRatio} of the recording's rate to twice that rate."
        : null;
}
