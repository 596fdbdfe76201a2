using System.Runtime.InteropServices;
using PopsModem.Channels;
using PopsModem.IO.Scenarios;
using PopsModem.Simulation;

namespace PopsModem.Cli.Tests;

public sealed class ImpairmentTests : IDisposable
{
    private readonly TransferBench _bench = new();

    [Fact]
    public void Options_and_a_scenarios_keys_mean_the_same()
    {
        IqSample[] sent = _bench.Send();
        _bench.Save(sent[..5000], "other, older.sigmf-meta", sampleRate: 250e3);
        _bench.Folder.Write("dirty.toml", """
            [[leg]]
            seconds = 1
            snr = 300
            amplifier_backoff = "4 dB"
            phase_noise = "3°"
            phase_noise_corner = "2kHz"
            iq_gain = 0.5
            iq_phase = -2
            interferer = [
              { kind = "fsk", sir = -10, offset = "130k", width = "25k", hop_span = "100k", dwell = "2ms" },
              { kind = "recording", sir = 3, file = "other, older.sigmf-meta", duration = "5ms", rate = 50 },
            ]
            """);
        Impairments read = ScenarioFile.Load(_bench.Folder["dirty.toml"]).BackLegs![0].Impairments;
        Assert.Equal(
            new InterfererModel(InterfererKind.Fsk, -10, 0.13, 0.025) { Hops = new Hops(0.1, 2000) }, read.Interferers[0]);
        Assert.Equal((4, new Bursts(5000, 5e-5)), (read.Interferers[1].Capture!.RateRatio, read.Interferers[1].Bursts));

        _bench.Save(sent, "sent.cf32");
        PopsResult result = Pops.Run(
        [
            "channel", _bench.Folder["sent.cf32"], "-o", "-", "--signal-power", "0", "--amplifier-backoff", "4",
            "--phase-noise", "3", "--phase-noise-corner", "2k", "--iq-gain", "0.5", "--iq-phase", "-2", "--seed", "5",
            "--interferer", "FSK, sir=-10,offset=130k,width=25k,hop-span=100k,dwell=2ms",
            "--interferer", $"recording,file={_bench.Folder["other, older.sigmf-meta"]},sir=3,duration=5ms,rate=50",
        ]).AssertStatus(0);
        IqSample[] heard = MemoryMarshal.Cast<byte, IqSample>(result.OutputBytes).ToArray();
        IqSample[] expected = new ImpairedChannel(ScatteringFunction.Ideal, read, signalPower: 1, seed: 5).Pass(sent);
        Assert.Equal(expected.Length, heard.Length);
        Assert.InRange(heard.Zip(expected, (a, b) => Math.Abs(a.I - b.I) + Math.Abs(a.Q - b.Q)).Max(), 0, 1e-4);
    }

    [Fact]
    public void A_simulated_link_meets_its_legs_interferer()
    {
        _bench.Folder.Write("jammed.toml", """
            [[leg]]
            seconds = 0.5
            snr = 25
            [[leg]]
            seconds = 0.3
            snr = 25
            interferer = { kind = "noise", sir = -20 }
            """);
        SimulationResult result = LinkSimulation.Run(ScenarioFile.Load(_bench.Folder["jammed.toml"]));
        Assert.InRange(result.Legs[1].DeliveredBytes, 0, result.Legs[0].DeliveredBytes / 4);
        Assert.True(result.Legs[0].DeliveredBytes > 0);
    }

    [Theory]
    [InlineData("--interferer wifi,sir=0", "--interferer: kind: 'wifi' is not one of tone, fsk")]
    [InlineData("--interferer fsk,width=25k", "sir is missing")]
    [InlineData("--interferer fsk,sir=0,widht=25k", "Is 'widht' meant to be 'width'")]
    [InlineData("--interferer fsk,sir=1,5,width=25k", "decimals with a point")]
    [InlineData("--interferer fsk,sir=0,width=25k,count=3", "unknown key 'count'")]
    [InlineData("--interferer tone,sir=0,offset=600k", "from -500 kHz to 500 kHz")]
    [InlineData("--interferer tone,sir=0,sir=3", "given twice")]
    [InlineData("--interferer tone,sir=0,dwell=1ms", "hop_span is missing")]
    [InlineData("--interferer impulses,sir=0,rate=100,duration=3", "do not fit in a second")]
    [InlineData("--interferer recording,sir=0,file=absent.cf32", "absent.cf32")]
    [InlineData("--phase-noise-corner 1k", "--phase-noise-corner: it needs a phase noise")]
    [InlineData("--amplifier-backoff much", "--amplifier-backoff: 'much' is not a level")]
    public void A_bad_description_is_refused_by_name(string options, string words) =>
        _bench.Run($"channel {_bench.Save(new IqSample[100])} -o @out.cf32 {options}").AssertRefused(words);

    [Fact]
    public void An_interferers_recording_is_not_written_over()
    {
        string other = _bench.Folder[_bench.Save(_bench.Send(), "other.cf32")[1..]];
        _bench.Run($"channel {_bench.Save(_bench.Send())} -o @other.cf32 --interferer recording,sir=0,file={other}")
            .AssertRefused("other.cf32");
    }

    public void Dispose() => _bench.Dispose();
}
