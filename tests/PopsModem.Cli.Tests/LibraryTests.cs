using System.Collections.Concurrent;
using PopsModem.Design;
using PopsModem.Hardware;
using PopsModem.Hardware.Radios;
using PopsModem.IO;
using PopsModem.Tests;

namespace PopsModem.Cli.Tests;

/// <summary>The public types, against theory and against the commands. CI also runs examples/library on the packages.</summary>
public sealed class LibraryTests : IDisposable
{
    private static readonly ChannelRange Fast =
        new() { DelaySpreadSamples = (1, 1), DopplerCyclesPerSample = (2e-3, 2e-3), SnrDb = (20, 20) };

    private readonly ScratchFolder _folder = new();

    public void Dispose() => _folder.Dispose();

    [Fact]
    public void Each_packet_comes_with_its_own_place_SNR_offset_and_mode()
    {
        (string Waveform, string Mcs, double SnrDb, double Offset)[] sent =
            [("all-round", "qpsk-1/2", 8, 0.03), ("flat-still", "64qam-2/3", 24, -0.05)];
        List<PacketInfo> heard = [];
        List<long> starts = [0];
        Receiver receiver = Receiver.Create((_, info) => heard.Add(info));
        foreach ((string waveform, string mcs, double snrDb, double offset) in sent)
        {
            Transmitter transmitter = new();
            transmitter.SetMode(WaveformCodebook.BuiltIn[waveform], ModulationAndCoding.Parse(mcs));
            IqSample[] frame = new IqSample[transmitter.CountSamples(1500) + 3000];
            transmitter.Modulate(new byte[1500], frame);
            ChannelSimulator channel = new(ChannelModel.Ideal, new() { SnrDb = 30, CarrierOffsetCyclesPerSample = offset });
            float gain = (float)Math.Pow(10, (snrDb - 30) / 20);
            receiver.Process(channel.Pass([.. frame.Select(sample => new IqSample(gain * sample.I, gain * sample.Q))]));
            starts.Add(starts[^1] + frame.Length);
        }

        receiver.Flush();

        Assert.Equal(sent.Select(mode => (mode.Waveform, mode.Mcs)), heard.Select(info => (info.Waveform, info.Mcs.Name)));
        Assert.All(heard, (info, n) =>
        {
            Assert.Equal(starts[n], info.StartSample, 2.0);
            Assert.Equal(sent[n].SnrDb, info.SnrDb, 2.0);
            Assert.Equal(sent[n].Offset, info.CarrierOffsetCyclesPerSample, 1e-4);
        });
    }

    [Fact]
    public void CP_OFDM_under_a_carrier_offset_scores_as_theory_says()
    {
        PulseShapes ofdm = WaveformCodebook.CpOfdm["ofdm-64+16-p2x2"].Pulses;
        const double Spacings = 0.1;
        double useful = Math.Pow(double.SinPi(Spacings) / (64 * double.SinPi(Spacings / 64)), 2);

        double sinrDb = ofdm.SinrDb(ChannelModel.FromPaths([(0, 0, Spacings / 64)]));

        Assert.Equal(10 * Math.Log10(useful / (1 - useful)), sinrDb, 0.01);
    }

    [Fact]
    public void The_simulators_noise_and_interferers_have_the_powers_asked_for()
    {
        static double PowerDb(ChannelSimulatorOptions options) => 10 * Math.Log10(
            new ChannelSimulator(ChannelModel.Ideal, options).Pass(new IqSample[50_000]).Average(x => (x.I * x.I) + (x.Q * x.Q)));

        Assert.Equal(-24, PowerDb(new() { SnrDb = 10 }), 0.1);
        Assert.All(
            [
                SimulatedInterferer.Tone(-5, 0.1),
                SimulatedInterferer.Fsk(-5, 0.1, 0.05),
                SimulatedInterferer.Chirp(-5, 0, 0.2),
                SimulatedInterferer.Noise(-5, -0.2, 0.3),
                SimulatedInterferer.Recording(-5, 0.2, [.. Enumerable.Repeat(new IqSample(3, 0), 999)]),
            ],
            interferer => Assert.Equal(5, PowerDb(new() { SignalPowerDbfs = 0, Interferers = [interferer] }), 0.3));
    }

    [Fact]
    public void A_designed_pair_is_the_commands_own()
    {
        ChannelModel channel = ChannelModel.Exponential(1, 3e-3);
        Steps progress = new();

        PulseShapes pulses = WaveformDesigner.DesignPulses(new(channel, 16, 20) { EsN0Db = 30 }, progress, Canceller);

        PopsResult command = Pops.Run(
        [
            "design", "-o", _folder["pair.json"], "--json",
            .. "--profile exponential --delay-spread 1us --doppler 3k --subcarriers 16 --symbol-samples 20 --es-n0 30".Split(' '),
        ]);
        Assert.Equal(command.Number("sinr_db"), PulseShapes.Parse(pulses.ToJson()).SinrDb(channel, 30), 0.01);
        Assert.Equal(1, progress.Max());
    }

    [Fact]
    public void Building_stops_when_it_is_cancelled_midway()
    {
        using CancellationTokenSource stop = new();
        Steps progress = new() { OnStep = stop.Cancel };

        Assert.Throws<OperationCanceledException>(() => WaveformDesigner.BuildCodebook(new("a", [Fast]), progress, stop.Token));
        Assert.InRange(progress.Max(), 0, 0.5);
    }

    [Fact]
    public void A_recording_exists_only_once_it_is_committed()
    {
        IqSample[] samples = [new(0.5f, -0.25f), new(0, 1)], read = new IqSample[5];
        using (IqWriter writer = IqWriter.Create(_folder["a.sigmf"], 2e6, 868e6))
        {
            writer.Write(samples);
            Assert.False(File.Exists(_folder["a.sigmf"]));
            writer.Commit();
        }

        using IqReader reader = IqReader.Open(_folder["a.sigmf"]);

        Assert.Equal(samples, read[..reader.Read(read)]);
        Assert.Equal((2e6, 868e6), (reader.SampleRate, reader.FrequencyHz));
    }

    [Theory]
    [InlineData(false, false)]
    [InlineData(true, true)]
    [InlineData(true, false)]
    public void Ends_link_if_they_agree_on_encryption_though_told_of_a_gap_of_nothing_after_each_block(bool first, bool second)
    {
        string key = PacketLink.GenerateKey();
        PacketLink[] ends =
            [new(new(1e6, key) { IsEncrypted = first }, _ => { }), new(new(1e6, key) { IsEncrypted = second }, _ => { })];
        Queue<IqSample>[] air = [new(), new()];
        for (int step = 0; step < 4000 && !(ends[0].IsUp && ends[1].IsUp); step++)
        {
            PacketLink end = ends[step % 2];
            Queue<IqSample> heard = air[step % 2];
            end.Process([.. Enumerable.Range(0, 1000).Select(_ => heard.TryDequeue(out IqSample sample) ? sample : default)]);
            end.Skip(0);
            Array.ForEach(end.TakeBurst().ToArray(), air[1 - (step % 2)].Enqueue);
        }

        Assert.All(ends, end => Assert.Equal(first == second, end.IsUp));
    }

    [Fact]
    public void A_full_queue_refuses_a_packet_and_keeps_those_that_it_took()
    {
        PacketLink link = new(new(1e6, PacketLink.GenerateKey()), _ => { });

        int taken = Enumerable.Range(0, 300).Count(_ => link.TrySend(new byte[1000]));

        Assert.Equal(256 * 1024 / 1000, taken);
        Assert.Equal((1000 * taken, 300L - taken), (link.QueuedBytes, link.PacketsDropped));
    }

    [Fact]
    public void A_radio_gets_its_drivers_profile_and_no_transmit_gain_unasked()
    {
        RadioSettings settings = new SoapyRadioOptions("driver=hackrf,serial=7", 433e6, 1e6).ToSettings();

        Assert.Equal(("driver=hackrf,serial=7", true, null), (settings.Device, settings.PadBursts, settings.TransmitGainDb));
    }

    [Fact]
    public void Bad_arguments_are_refused_at_once() => Assert.All<Func<object>>(
        [
            () => ModulationAndCoding.Parse("8psk"),
            () => WaveformCodebook.Parse("{}"),
            () => ChannelModel.Lte("rural", 1e6, 0),
            () => ChannelModel.Exponential(double.NaN, 0),
            () => ChannelModel.Tdl("tdl-a", 1, double.NaN),
            () => ChannelModel.FromPaths([]),
            () => SimulatedInterferer.Impulses(0, lengthSamples: 100, burstsPerSample: 0.1),
            () => SimulatedInterferer.Recording(0, 0, new IqSample[10]),
            () => new ChannelSimulator(ChannelModel.Ideal, new() { SnrDb = double.NaN }),
            () => new ChannelSimulator(ChannelModel.Ideal).Process(new IqSample[10], new IqSample[9]),
            () => new PacketLink(new(1e6, "secret"), _ => { }),
            () => new PacketLink(new(1e6, PacketLink.GenerateKey()), _ => { }).TrySend([]),
            () => WaveformDesigner.DesignPulses(new(ChannelModel.Ideal, 16, 21), null, Canceller),
            () => WaveformDesigner.BuildCodebook(new("", [Fast]), null, Canceller),
            () => WaveformDesigner.BuildCodebook(new("a", []), null, Canceller),
            () => IqReader.Open(_folder["absent.cf32"]),
            () => SoapyRadio.Open(new("driver=x", 915e6, 1e6) { Receives = false }),
            () => SoapyRadio.Open(new("serial=1", 915e6, 1e6)),
            () => SoapyRadio.Open(new("hackfr", 915e6, 1e6)),
        ],
        call => Assert.ThrowsAny<ArgumentException>(call));

    private static CancellationToken Canceller => TestContext.Current.CancellationToken;

    /// <summary>The framework's own reporter would answer later, on another thread.</summary>
    private sealed class Steps : ConcurrentQueue<double>, IProgress<double>
    {
        public Action? OnStep { get; init; }

        public void Report(double value)
        {
            Enqueue(value);
            OnStep?.Invoke();
        }
    }
}
