using System.Collections;
using System.CommandLine;
using PopsModem.Channels;
using PopsModem.Coding;
using PopsModem.IO.Scenarios;
using PopsModem.IO.Settings;
using PopsModem.Lab.Simulations;
using PopsModem.Link;
using PopsModem.Simulation;
using PopsModem.Waveforms;

namespace PopsModem.Cli.Shell;

/// <summary>The arguments that say what to simulate: a file or a channel, and options that prevail over the file.</summary>
internal sealed class ScenarioFlags : IEnumerable<Symbol>
{
    private const double DefaultSeconds = 5;

    private readonly Argument<string?> _file =
        Flags.OptionalFile("SCENARIO.toml", "A channel that changes over time, and its traffic.");
    private readonly ChannelFlags _channel = new();
    private readonly Option<double?> _snr = ChannelFlags.Snr();
    private readonly Option<double?> _seconds =
        Flags.Quantity("--seconds", Unit.Seconds, $"How long to run a channel (default {DefaultSeconds}).", 1e-3, 1e8);
    private readonly Option<string?> _waveform = Flags.Waveform("Keep to this codebook entry.");
    private readonly Option<Mcs?> _mcs = Flags.Mcs("Keep to this MCS, such as 16qam-1/2.");
    private readonly Option<string?> _codebook =
        Flags.Text("--codebook", "FILE", "Another codebook than the built-in one; ofdm for the CP-OFDM baseline.");
    private readonly ImpairmentFlags _impairments = new();
    private readonly Option<int?> _antennas = ChannelFlags.Antennas();
    private readonly Option<int?> _seed = Flags.Seed();

    public SimulationRequest Read(ParseResult given, Terminal terminal)
    {
        Codebook? codebook = given.GetValue(_codebook) is { } name ? WaveformFiles.ReadCodebook(name, terminal) : null;
        string? path = given.GetValue(_file);
        bool hasChannel = _channel.IsGiven(given)
            || _impairments.IsGiven(given)
            || given.GetValue(_seconds) is not null
            || given.GetValue(_channel.SampleRateOption) is not null;
        BadInputException.ThrowUnless(
            path is null || !hasChannel,
            "A scenario file sets the channel, the sample rate and the seconds itself. Give the file, or those options.");
        Scenario scenario = path is null ? OneLeg(given, codebook) : ScenarioFile.Load(path, codebook);
        LinkSettings link = scenario.Link with
        {
            Waveform = given.GetValue(_waveform) ?? scenario.Link.Waveform,
            Mcs = given.GetValue(_mcs) ?? scenario.Link.Mcs,
            Antennas = given.GetValue(_antennas) ?? scenario.Link.Antennas,
        };
        scenario = scenario with { Link = link, Seed = given.GetValue(_seed) ?? scenario.Seed };
        return new SimulationRequest(scenario, path is null ? _channel.Describe(given) : null, given.GetValue(_snr));
    }

    /// <summary>Warns of the options whose values a sweep replaces.</summary>
    public void WarnOfSwept(ParseResult given, Terminal terminal, IEnumerable<string> sweptNames)
    {
        foreach (Option option in this.OfType<Option>().IntersectBy(sweptNames, option => option.Name.TrimStart('-')))
        {
            terminal.Ignored(given, option, "beside a sweep of the same");
        }
    }

    public IEnumerator<Symbol> GetEnumerator()
    {
        List<Symbol> all = [_file, .. _channel, _snr, _seconds, _waveform, _mcs, _codebook, .. _impairments, _antennas, _seed];
        return all.GetEnumerator();
    }

    IEnumerator IEnumerable.GetEnumerator() => GetEnumerator();

    private Scenario OneLeg(ParseResult given, Codebook? codebook)
    {
        LinkSettings link = LinkSettings.Simulated(_channel.SampleRate(given), codebook);
        long samples = link.ToSamples(given.GetValue(_seconds) ?? DefaultSeconds);
        string name = _channel.Describe(given).Profile ?? "channel";
        ChannelLeg leg =
            new(name, samples, ScatteringFunction.Ideal, 0) { Impairments = _impairments.Read(given, link.SampleRate) };
        return new Scenario { Link = link, Legs = [leg] };
    }
}
