using Microsoft.Extensions.Logging;
using PopsModem.Channels;
using PopsModem.Link;
using PopsModem.Link.Node;
using PopsModem.Service.Diagnosis;
using PopsModem.Transmit;

namespace PopsModem.Host.Tests.Service;

/// <summary>Two nodes joined by a channel, with the taps that a running link has.</summary>
public sealed class LiveDiagnosisTests
{
    private const double Rate = 250e3;
    private const int StepSamples = 500;

    [Fact]
    public void Plain_fading_shows_no_other_signal() => Assert.Empty(Listen(snrDb: 25).OtherSignals);

    [Fact]
    public void A_strong_neighbour_is_named_though_the_link_is_up()
    {
        AirDiagnosis air = Listen(snrDb: 25, new InterfererModel(InterfererKind.Fsk, SirDb: -10, Centre: 0.44, Width: 0.025));
        Cause cause = air.Causes()[0];
        Assert.Equal((Cause.Interference, true), (cause.Code, cause.IsSerious));
        Assert.Matches(
            @"^Another signal is on the air: \S+ kHz wide, 1(09|10|11) kHz above .* dB stronger than the link", cause.Finding);
    }

    [Theory]
    [InlineData(-20)]
    [InlineData(8)]
    public void A_signal_too_wide_for_the_front_end_is_named_whether_frames_cross_or_not(double sirDb)
    {
        OtherSignal found = Listen(snrDb: 35, new InterfererModel(InterfererKind.Noise, sirDb, 0.15, 0.55)).OtherSignals[0];
        Assert.Equal(0.15, found.OffsetHz / Rate, 0.03);
        Assert.Equal(0.55, found.WidthHz / Rate, 0.05);
        Assert.Equal(35 - sirDb, found.OverNoiseDb, 2.0);
    }

    [Theory]
    [InlineData("aligned", null)]
    [InlineData("swapped", "I and Q are swapped")]
    [InlineData("Q late", "Q is one sample late")]
    [InlineData("I late", "I is one sample late")]
    [InlineData("slipped", "each Q is paired with the next I")]
    [InlineData("unsigned", "Wrong format")]
    public void Samples_that_are_read_wrongly_are_named_until_they_are_read_rightly(string fault, string? words)
    {
        LinkNode caller = new(LinkSettings.Simulated(Rate), _ => { }, seed: 1);
        IqSample[] hello = [];
        while (hello.Length == 0)
        {
            caller.Receive(new IqSample[StepSamples]);
            hello = caller.TakeBurst().ToArray();
        }

        IqSample[] heard = [.. new IqSample[5300], .. hello, .. new IqSample[4000]];
        ChannelLeg leg = new("", 1, ScatteringFunction.FromTaps(3, 0.5, doppler: 2e-4), 20);
        new ChangingChannel([leg], FrameTransmitter.MeanPower, 1).Process(heard, heard);
        static float Unsigned(float value) => value - MathF.CopySign(1, value);
        IqSample Misread(int n) => fault switch
        {
            "swapped" => new(heard[n].Q, heard[n].I),
            "Q late" => new(heard[n].I, heard[n - 1].Q),
            "I late" => new(heard[n - 1].I, heard[n].Q),
            "slipped" => new(heard[n - 1].Q, heard[n].I),
            "unsigned" => new(Unsigned(heard[n].I), Unsigned(heard[n].Q)),
            _ => heard[n],
        };
        OnsetTap tap = new();
        ReadingCheck check = new();

        Array.ForEach([.. Enumerable.Range(1, heard.Length - 1).Select(Misread).Chunk(777)], chunk => tap.AddSamples(chunk));
        Cause? found = check.Check(tap.Take());
        Assert.Equal(words is null, found is null);
        Assert.Contains(words ?? "", found?.Finding ?? "");

        tap.AddSamples(heard);
        Assert.Null(check.Check(tap.Take()));
    }

    [Fact]
    public void The_log_has_a_lasting_cause_once_and_a_passing_one_never()
    {
        Lines log = [];
        CauseLog causes = new(log);
        for (int second = 0; second < 60; second++)
        {
            Cause lasting = new("phase_noise", $"It costs {second} dB.", "Mend it."), passing = new("impulses", "A click.", "");
            Cause mild = new("noise", "Noise.", "", IsSerious: false);
            causes.Update(TimeSpan.FromSeconds(second), second % 10 == 9 ? [passing] : second < 20 ? [lasting, mild] : []);
        }

        Assert.Equal(["It costs 3 dB. Mend it.", "No more phase noise has been seen for 30 s."], log);
    }

    /// <summary>What the second of two idle nodes makes of the air, after some seconds.</summary>
    private static AirDiagnosis Listen(double snrDb, params InterfererModel[] interferers)
    {
        LinkSettings settings = LinkSettings.Simulated(Rate) with { FullDuplex = true };
        LinkNode[] nodes = [new(settings, _ => { }, seed: 1), new(settings, _ => { }, seed: 2)];
        ChannelLeg clean = new("", 1, ScatteringFunction.FromTaps(6, 0.7, doppler: 2e-4), snrDb);
        ChannelLeg[] legs = [clean, clean with { Impairments = new Impairments { Interferers = interferers } }];
        ChangingChannel[] channels =
            [.. legs.Select((leg, seed) => new ChangingChannel([leg], FrameTransmitter.MeanPower, seed))];
        Queue<IqSample>[] inFlight = [[], []];
        GapTap gaps = new(Rate, settings.MaxFrameSamples);
        nodes[1].FrameReceived += gaps.AddFrame;
        IqSample[] block = new IqSample[StepSamples];
        for (int step = 0; step < 4 * Rate / StepSamples; step++)
        {
            for (int to = 0; to < nodes.Length; to++)
            {
                Array.ForEach(nodes[1 - to].TakeBurst().ToArray(), inFlight[to].Enqueue);
                for (int n = 0; n < block.Length; n++)
                {
                    inFlight[to].TryDequeue(out block[n]);
                }

                channels[to].Process(block, block);
                if (to == 1)
                {
                    gaps.AddSamples(block, nodes[to].Now);
                }

                nodes[to].Receive(block);
            }
        }

        return AirDiagnosis.Of(nodes[1].Interference(), gaps.FindBands(), gaps.SignalPower, nodes[1].GetStatus().Budget, Rate);
    }

    private sealed class Lines : List<string>, ILogger
    {
        public void Log<TState>(
            LogLevel level, EventId id, TState state, Exception? error, Func<TState, Exception?, string> format) =>
            Add(format(state, error));

        public bool IsEnabled(LogLevel level) => true;

        public IDisposable? BeginScope<TState>(TState state)
            where TState : notnull => null;
    }
}
