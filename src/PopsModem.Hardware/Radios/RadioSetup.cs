using Microsoft.Extensions.Logging;
using PopsModem.IO.Settings;
using PopsModem.Signals;
using PopsModem.Waveforms;

namespace PopsModem.Hardware.Radios;

/// <summary>What a radio really does in one direction, as read back and corrected for its crystal.</summary>
/// <param name="Rate">Its true sample rate.</param>
/// <param name="NominalRate">Its rate by its own clock, which its timestamps follow.</param>
/// <param name="CentreHz">Where the link's carrier lies in its baseband.</param>
/// <param name="SearchHz">How far either side of that the other end's carrier can be looked for.</param>
internal sealed record RadioTuning(double Rate, double NominalRate, double CentreHz, double SearchHz);

/// <summary>
/// Chooses a radio's rate, frequency, filter and gain for a link, sets them, and checks what the radio made of them.
/// </summary>
internal sealed class RadioSetup(ISdrDevice device, RadioSettings settings, ILogger log)
{
    /// <summary>
    /// The CFO, as a share of the link's rate, that leaves all of a signal in the resampler's flat band.
    /// </summary>
    public const double HarmlessOffset = Resampler.FlatBand - HalfOccupancy;

    /// <summary>A search that falls short by less than this factor is as good as whole, its range being a guess.</summary>
    public const double SearchSlack = 1.01;

    private const double HalfOccupancy = CodebookEntry.MaxOccupancy / 2;

    // The share of a radio's rate, each side of zero, that its own filters are trusted to pass.
    private const double UsableBand = 0.45;

    // Shares of the link's rate. The DC spike falls just past the resampler's transition, which ends at 0.53.
    private const double ClearOfDc = 0.55;

    // A radio may round the link's rate down a little: the signal fills only 80% of it.
    private const double SlowestRate = 0.99;

    private double Crystal => 1 + (settings.Ppm * 1e-6);

    private double SearchHz => settings.SearchPpm * 1e-6 * settings.FrequencyHz!.Value;

    private double HalfSignalHz => HalfOccupancy * settings.SampleRate;

    /// <summary>One rate serves both directions, since many radios have one clock for the two.</summary>
    public double ChooseRate(RadioUse use)
    {
        double slackHz = use == RadioUse.Transmit ? 0 : SearchHz + Math.Abs(settings.TuneOffsetHz ?? 0);
        double wanted = slackHz <= HarmlessOffset * settings.SampleRate
            ? settings.SampleRate
            : settings.SampleRate * Math.Ceiling((HalfSignalHz + slackHz) / UsableBand / settings.SampleRate);
        Direction direction = use == RadioUse.Transmit ? Direction.Transmit : Direction.Receive;
        return settings.WantedRate ?? LowestFrom(wanted, device.Ranges(direction, Knob.SampleRate));
    }

    public RadioTuning Tune(Direction direction, double askedRate)
    {
        double nominalRate = device.Adjust(direction, Knob.SampleRate, askedRate);
        double rate = nominalRate * Crystal;
        Require(
            rate >= SlowestRate * settings.SampleRate && rate <= Resampler.MaxRatio * settings.SampleRate,
            $"asked for {Hertz(askedRate)}, it samples at {Hertz(nominalRate)}, "
                + $"which cannot carry a link of {Hertz(settings.SampleRate)}.");

        SelectAntenna(direction);
        double centreHz = SetFrequency(direction, rate);
        double roomHz = Math.Max(0, (Resampler.FlatBand * rate) - HalfSignalHz - Math.Abs(centreHz));
        if (direction == Direction.Receive && roomHz < SearchHz / SearchSlack)
        {
            log.Warning(
                $"At {Hertz(nominalRate)} the carrier search covers ±{Hertz(roomHz, 3)} of the ±{Hertz(SearchHz, 3)} wanted. "
                + "Raise radio_rate, or set ppm and lower search_ppm.");
        }

        SetBandwidth(direction, askedRate, 2 * (HalfSignalHz + Math.Abs(centreHz)));
        return new RadioTuning(rate, nominalRate, centreHz, direction == Direction.Receive ? Math.Min(SearchHz, roomHz) : 0);
    }

    /// <summary>Returns the gain read back.</summary>
    public double SetGain(Direction direction, double gainDb)
    {
        SettingRange range = device.Ranges(direction, Knob.Gain)[0];
        Require(
            gainDb >= range.Minimum && gainDb <= range.Maximum,
            $"its {Name(direction)} gain goes from {range.Minimum:0.#} to {range.Maximum:0.#} dB, "
                + $"so it cannot be {gainDb:0.#} dB.");
        return device.Adjust(direction, Knob.Gain, gainDb);
    }

    /// <summary>The lowest value on offer that is not under the one wanted; failing that, the highest.</summary>
    private static double LowestFrom(double wanted, IReadOnlyList<SettingRange> ranges) => ranges.Count == 0 ? wanted : ranges
        .Where(range => range.Maximum >= wanted)
        .Select(range => wanted <= range.Minimum ? range.Minimum
            : range.Step <= 0 ? wanted
            : Math.Min(range.Maximum, range.Minimum + (Math.Ceiling((wanted - range.Minimum) / range.Step) * range.Step)))
        .DefaultIfEmpty(ranges.Max(range => range.Maximum))
        .Min();

    private double SetFrequency(Direction direction, double rate)
    {
        double carrierHz = (direction == Direction.Transmit ? settings.TransmitFrequencyHz : null) ?? settings.FrequencyHz!.Value;
        if (device.Ranges(direction, Knob.Frequency) is { Count: > 0 } ranges)
        {
            string bands = string.Join(" and ", ranges.Select(range => $"from {Hertz(range.Minimum)} to {Hertz(range.Maximum)}"));
            Require(
                ranges.Any(range => carrierHz >= range.Minimum && carrierHz <= range.Maximum),
                $"it cannot {Name(direction)} at {Hertz(carrierHz)}. It tunes {bands}.");
        }

        // A transmitter stays centred: tuned aside, it would leak its oscillator into the next channel.
        double offsetHz = direction == Direction.Receive ? settings.TuneOffsetHz ?? OffsetClearOfDc(rate) : 0;
        double tunedHz = device.Adjust(direction, Knob.Frequency, (carrierHz + offsetHz) / Crystal) * Crystal;
        Require(
            Math.Abs(carrierHz - tunedHz) + HalfSignalHz <= Resampler.FlatBand * rate,
            $"it is tuned to {Hertz(tunedHz)}, too far from {Hertz(carrierHz)} for a rate of {Hertz(rate)}."
                + (settings.TuneOffsetHz is null or 0 ? "" : " Lower tune_offset or raise radio_rate."));
        return carrierHz - tunedHz;
    }

    private double OffsetClearOfDc(double rate)
    {
        // A sender mirrors about the carrier, and a receiver about its tuning. If the two coincide, a swap undoes either.
        if (settings.SwapsIq)
        {
            return 0;
        }

        double offsetHz = (ClearOfDc * settings.SampleRate) + SearchHz;
        return offsetHz + SearchHz + HalfSignalHz <= UsableBand * rate ? offsetHz : 0;
    }

    private void SetBandwidth(Direction direction, double rate, double neededHz)
    {
        IReadOnlyList<SettingRange> ranges = device.Ranges(direction, Knob.Bandwidth);
        if (settings.BandwidthHz is null && ranges.Count == 0)
        {
            return;
        }

        // A driver with no filter to set reads back zero.
        double bandwidthHz = device.Adjust(direction, Knob.Bandwidth, settings.BandwidthHz ?? LowestFrom(rate, ranges));
        if (bandwidthHz > 0 && bandwidthHz < neededHz)
        {
            log.Warning(
                $"The radio's {Name(direction)} filter is {Hertz(bandwidthHz, 3)} wide; the signal needs {Hertz(neededHz, 3)}.");
        }
    }

    private void SelectAntenna(Direction direction)
    {
        if ((direction == Direction.Receive ? settings.ReceiveAntenna : settings.TransmitAntenna) is { } wanted)
        {
            IReadOnlyList<string> antennas = device.Antennas(direction);
            string antenna = antennas.FirstOrDefault(name => name.Equals(wanted, StringComparison.OrdinalIgnoreCase))
                ?? throw new RadioException(
                    $"it has no {Name(direction)} antenna {Spelling.Quote(wanted)}, only {string.Join(", ", antennas)}.");
            device.SelectAntenna(direction, antenna);
        }
    }

    private static void Require(bool condition, string otherwise)
    {
        if (!condition)
        {
            throw new RadioException(otherwise);
        }
    }

    private static string Name(Direction direction) => Spelling.NameOf(direction);

    private static string Hertz(double value, int digits = 9) => Quantity.Format(value, Unit.Hertz, digits);
}
