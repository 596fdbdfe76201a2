using System.Collections;
using System.CommandLine;
using PopsModem.Channels;
using PopsModem.Design.Optimiser;
using PopsModem.IO.Settings;
using PopsModem.Waveforms;

namespace PopsModem.Cli.Shell;

/// <summary>The options that state what a pair is to be designed for.</summary>
internal sealed class DesignFlags : IEnumerable<Option>
{
    private const double DefaultDensity = 0.8;
    private const double DefaultPulseSymbols = 3;

    private readonly ChannelFlags _channel = new();
    private readonly Option<double?> _esN0 = EsN0();
    private readonly RemovalFlags _removal = new();
    private readonly Option<LatticeKind?> _lattice =
        Flags.Choice<LatticeKind>("--lattice", "Where symbols sit (default quincunx).");
    private readonly Option<int?> _subcarriers = Flags.Integer(
        "--subcarriers",
        "Q",
        "An even number. Without it, the best balance of time and frequency is searched for.",
        2,
        Lattice.MaxSubcarriers);

    private readonly Option<int?> _symbolSamples = Flags.Integer(
        "--symbol-samples",
        "N",
        "Samples between two symbols of a subcarrier: more than Q, and even on the quincunx lattice.",
        1,
        int.MaxValue);

    private readonly Option<double?> _density =
        Flags.Quantity("--density", Unit.None, $"Q/N, in place of N or of both (default {DefaultDensity}).", 0.25, 0.999);

    private readonly Option<double?> _pulseSymbols = Flags.Quantity(
        "--pulse-symbols",
        Unit.None,
        $"D: the pulses' length in symbols, whole or not (default {DefaultPulseSymbols}).",
        0.1,
        DesignProblem.MaxPulseSymbols);

    private readonly Option<double?> _rxPulseSymbols = Flags.Quantity(
        "--rx-pulse-symbols", Unit.None, "The receive pulse's length, if it is to differ.", 0.1, DesignProblem.MaxPulseSymbols);

    private readonly Option<double?> _leakage =
        Flags.Quantity("--leakage", Unit.Decibels, "The most transmit energy beyond the guard, such as -80.");

    private readonly Option<double?> _guard =
        Flags.Quantity("--guard", Unit.None, "With --leakage: the subcarriers on either side within which energy is free.", 0);

    private readonly Option<double?> _cfoRange =
        Flags.Quantity("--cfo-range", Unit.Hertz, "Design for any carrier error within ± this.", 0);

    private readonly Option<double?> _timingRange = Flags.Quantity(
        "--timing-range",
        Unit.None,
        "Design for any timing error within ± this many samples.",
        0,
        SyncErrors.MaxTimingRangeSamples);

    public static Option<double?> EsN0() => Flags.Quantity(
        "--es-n0",
        Unit.Decibels,
        "The paper's SNR: a symbol's energy over the noise density. Without it there is no noise.",
        -50,
        300);

    /// <param name="sinrDb">Rates a problem, when the number of subcarriers has to be searched for.</param>
    public DesignProblem Build(ParseResult given, Func<DesignProblem, double> sinrDb)
    {
        double? leakage = given.GetValue(_leakage);
        double? guard = given.GetValue(_guard);
        BadInputException.ThrowUnless(
            leakage is null == guard is null, "--leakage and --guard go together, as in --leakage -80 --guard 4.");
        double txSymbols = given.GetValue(_pulseSymbols) ?? DefaultPulseSymbols;
        double rxSymbols = given.GetValue(_rxPulseSymbols) ?? txSymbols;
        ScatteringFunction channel = _channel.Build(given);
        DesignProblem On(Lattice lattice) => new(lattice, Samples(txSymbols, lattice), Samples(rxSymbols, lattice), channel)
        {
            EsN0Db = given.GetValue(_esN0) ?? double.PositiveInfinity,
            Leakage = leakage is null ? null : new LeakageLimit(leakage.Value, guard!.Value),
            Removed = _removal.Build(given, lattice.Kind),
            Errors = new SyncErrors(
                CarrierRange: (given.GetValue(_cfoRange) ?? 0) / _channel.SampleRate(given),
                TimingRangeSamples: given.GetValue(_timingRange) ?? 0),
        };

        LatticeKind kind = given.GetValue(_lattice) ?? LatticeKind.Quincunx;
        return (given.GetValue(_subcarriers), given.GetValue(_symbolSamples), given.GetValue(_density)) switch
        {
            (int subcarriers, int symbolSamples, null) => On(new Lattice(kind, subcarriers, symbolSamples)),
            (int subcarriers, null, var density) => On(LatticeBalance.Nearest(kind, subcarriers, density ?? DefaultDensity)),
            (null, null, var density) => LatticeBalance.Best(kind, density ?? DefaultDensity, On, sinrDb),
            _ => throw new BadInputException("--symbol-samples needs --subcarriers, and cannot go with --density."),
        };
    }

    public IEnumerator<Option> GetEnumerator() => _channel
        .Concat([_esN0, _lattice, _subcarriers, _symbolSamples, _density, _pulseSymbols, _rxPulseSymbols])
        .Concat([_leakage, _guard, _cfoRange, _timingRange])
        .Concat(_removal)
        .GetEnumerator();

    IEnumerator IEnumerable.GetEnumerator() => GetEnumerator();

    private static int Samples(double symbols, Lattice lattice) => (int)Math.Round(symbols * lattice.SymbolSamples);
}
