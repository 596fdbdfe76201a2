using System.CommandLine;
using PopsModem.Channels;
using PopsModem.Cli.Shell;
using PopsModem.IO.Scenarios;
using PopsModem.IO.Settings;
using PopsModem.Lab.VirtualAir;
using PopsModem.Simulation;

namespace PopsModem.Cli.Commands;

/// <summary><c>pops air</c>: the channel between virtual radios.</summary>
internal sealed class AirCommand : PopsCommand
{
    private const double DefaultSnrDb = 30;

    private readonly Option<string?> _socket = Flags.Text("--socket", "PATH", "Where to listen; radios name it as air=PATH.");
    private readonly ChannelFlags _channel = new();
    private readonly ImpairmentFlags _impairments = new();
    private readonly Option<double?> _snr = ChannelFlags.Snr();
    private readonly Option<string?> _scenario =
        Flags.Text("--scenario", "FILE", "In place of a channel: a scenario of 'pops simulate', repeated for ever.");

    private readonly Option<double?> _speed =
        Flags.Quantity("--speed", Unit.None, "The most seconds of air time in a real second (default 1).", 0.01, 1000);

    private readonly Option<int?> _seed = Flags.Seed();

    public AirCommand()
        : base(
            "air",
            $"Join virtual radios through a fading channel, until Ctrl-C. The SNR is {DefaultSnrDb} dB unless it is given.",
            "pops air --socket air.sock --profile eva --doppler 100 --snr 25",
            "pops air --socket air.sock --amplifier-backoff 6 --interferer fsk,sir=-10,offset=130k,width=25k") =>
        this.AddAll([_socket, .. _channel, _snr, .. _impairments, _scenario, _speed, _seed]);

    public override ExitStatus Run(ParseResult given, Terminal terminal)
    {
        string path = given.GetValue(_socket)
            ?? throw new BadInputException("--socket is missing: name the socket to listen at.");
        Air air = Build(given, given.GetValue(_seed) ?? 1);
        using AirServer server = new(air, path);
        terminal.Line($"Radios can join with driver=popsvirtual,air={path}");
        server.Run(given.GetValue(_speed) ?? 1, terminal.Cancellation);
        terminal.Json(new() { ["seconds"] = air.Ticks * AirTick.Seconds });
        return ExitStatus.Done;
    }

    private Air Build(ParseResult given, int seed)
    {
        double? snrDb = given.GetValue(_snr);
        if (given.GetValue(_scenario) is not { } file)
        {
            double sampleRate = _channel.SampleRate(given);
            ChannelLeg endless = new("", long.MaxValue, _channel.Build(given), snrDb ?? DefaultSnrDb);
            return new Air([endless with { Impairments = _impairments.Read(given, sampleRate) }], sampleRate, seed);
        }

        BadInputException.ThrowUnless(
            !_channel.IsGiven(given) && !_impairments.IsGiven(given) && given.GetValue(_channel.SampleRateOption) is null,
            "--scenario has its own channels, impairments and sample rate, so give no others beside it.");
        Scenario scenario = ScenarioFile.Load(file).WithLegs(leg => leg with { SnrDb = snrDb ?? leg.SnrDb });
        return new Air(scenario.Legs, scenario.SampleRate, seed, scenario.BackLegs);
    }
}
