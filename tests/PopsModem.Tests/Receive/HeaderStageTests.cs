using System.Numerics;
using PopsModem.AirFormat;
using PopsModem.Channels;
using PopsModem.Receive;
using PopsModem.Receive.Acquisition;
using PopsModem.Receive.Analysis;
using PopsModem.Receive.Demodulation;
using PopsModem.Receive.Estimation;
using PopsModem.Signals;
using PopsModem.Sounding;
using PopsModem.Tests.FilterBank;
using PopsModem.Waveforms;

namespace PopsModem.Tests.Receive;

/// <summary>The stages from samples to a sounded header, each against the truth or a plain sum.</summary>
public sealed class HeaderStageTests
{
    private const int Start = 1000;

    private static readonly AirVersion Air = AirVersion.One;

    [Fact]
    public void Analysis_is_the_inner_product_with_each_receive_pulse_on_each_antenna()
    {
        SampleHistory[] antennas = [Heard(0.02, seed: 1), Heard(0.02, seed: 2)];
        FrameAlignment alignment = new(Start, CarrierOffset: 0.02, Gain: 3);
        PulsePair pair = Air.Header.Entry.Pair;
        Lattice lattice = Air.Header.Entry.Lattice;
        LatticeGrid grid = new();

        new SlotAnalyser().Analyse(antennas, Air.Header, (2, 62), alignment, grid);

        foreach ((int antenna, int slot) in new[] { (0, 2), (1, 3), (1, 4), (0, 60) })
        {
            Complex Plain(int point) => Enumerable.Range(0, pair.Rx.Length).Select(n =>
            {
                // The CFO's phase counts from the first sample that is read.
                int time = (slot * lattice.SlotSamples) + pair.RxOffset + n, read = ((slot - 2) * lattice.SlotSamples) + n;
                double carrier = (double)lattice.CarrierAt(slot, Air.Header.Entry.FirstColumn + point) / lattice.Subcarriers;
                return 3 * antennas[antenna].Slice(Start + Air.Header.Origin + time, 1)[0] * Complex.Conjugate(pair.Rx[n])
                    * SplitMath.Turn(-(carrier * time) - (0.02 * read));
            }).Aggregate(Complex.Add);
            Complex[] expected = [.. Enumerable.Range(0, Air.Header.Entry.UsedPoints).Select(Plain)];
            Assert.InRange(TestSignals.ErrorDb(expected, grid.Points(antenna, slot).Slice(0, expected.Length)), -200, -90);
        }
    }

    [Theory]
    [InlineData(0.004)]
    [InlineData(-0.0912)]
    public void The_detector_gives_the_start_and_the_fractional_CFO(double cfo)
    {
        SampleHistory samples = Heard(cfo);
        PreambleDetector detector = new(samples);
        detector.Update();

        Assert.True(detector.TryFind(2 * Start, PreambleDetector.InterruptThreshold, out PreambleCandidate candidate));

        Assert.InRange(candidate.Start, Start - 24, Start + 24);
        Assert.Equal(Math.IEEERemainder(cfo, 1.0 / Preamble.PeriodSamples), candidate.CarrierOffset, 1e-4);
    }

    [Theory]
    [InlineData(Start, -4, -4)]
    [InlineData(Start + 20, 3, 3)]
    [InlineData(0, 0, null)]
    public void The_integer_CFO_is_found_in_a_header_and_not_in_noise(int start, int spacings, int? expected)
    {
        LatticeGrid grid = new();
        SampleHistory samples = Heard((double)spacings / Preamble.PeriodSamples);
        new SlotAnalyser().Analyse([samples], Air.Header, (0, Air.Header.Slots), new FrameAlignment(start, 0, 1), grid);

        Assert.Equal(expected, new IntegerCfoSearch(Air).Find(grid, antenna: 0));
    }

    [Fact]
    public void The_integer_CFO_of_one_frame_does_not_mislead_the_search_for_the_next()
    {
        IntegerCfoSearch search = new(Air);
        foreach (int spacings in (int[])[3, 3, -4, 4, 0])
        {
            LatticeGrid grid = new();
            SampleHistory samples = Heard((double)spacings / Preamble.PeriodSamples);
            new SlotAnalyser().Analyse([samples], Air.Header, (0, Air.Header.Slots), new FrameAlignment(Start, 0, 1), grid);

            Assert.Equal(spacings, search.Find(grid, antenna: 0));
        }
    }

    [Theory]
    [InlineData(-45)]
    [InlineData(7)]
    [InlineData(50)]
    public void The_aligner_comes_between_two_paths_from_tens_of_samples_away(int error)
    {
        SampleHistory samples = Heard(0, echoSamples: 10);
        HeaderAligner aligner = new(Air, ReceiverTuning.Fitted, new SlotAnalyser());

        HeaderGuess guess = aligner.Guess(samples, new FrameAlignment(Start + error, 0, 1))!.Value.Likelier;

        Assert.InRange(aligner.Clearest(samples, guess.Alignment).Start, Start + 1, Start + 9);
    }

    [Fact]
    public void The_nearest_pilots_equalise_a_header_that_is_a_few_samples_off()
    {
        LatticeGrid grid = new();
        new SlotAnalyser().Analyse([Heard(0)], Air.Header, (0, Air.Header.Slots), new FrameAlignment(Start + 2, 0, 1), grid);
        ChannelEstimate channel = new();
        NoiseGrid noise = new();
        SymbolQueue symbols = new();

        new NearestPilotEstimator().Estimate(grid, Air.DensePilots, sinr: 100, channel, noise);
        Equaliser.Equalise(grid, channel, noise, symbols);

        SplitSpan sent = new SplitBuffer(Air.HeaderSymbols).Span;
        Air.EncodeHeader([Burst.Usual(bytes: 1500).Header.Pack()], sent);
        Complex[] expected = new Complex[sent.Length];
        for (int n = 0; n < expected.Length; n++)
        {
            expected[n] = sent[n];
        }

        // The noise at 25 dB, half as much again from the pilots, and the pulses' own interference.
        Assert.InRange(TestSignals.ErrorDb(expected, symbols.Symbols.Slice(0, sent.Length)), -27, -21);
    }

    [Theory]
    [InlineData(300)]
    [InlineData(8000)]
    public void A_frame_is_reported_on_the_very_sample_that_the_receiver_asks_for(int bytes)
    {
        IqSample[] heard = Burst.Channel(25).Pass([.. new Burst(Burst.Usual(bytes: bytes)).Samples, .. new IqSample[2000]]);
        int good = 0, given = 0;
        FrameReceiver receiver = new(BuiltInCodebooks.Released, new ChannelMemory(), frame => good += frame.BlocksOk);
        while (!receiver.IsReceiving)
        {
            receiver.Process(heard.AsSpan(given++, 1));
        }

        while (receiver.UnhurriedSamples is > 0 and long wanted)
        {
            receiver.Process(heard.AsSpan(given, (int)wanted - 1));
            Assert.Equal(1, receiver.UnhurriedSamples);
            given += (int)wanted;
            receiver.Process(heard.AsSpan(given - 1, 1));
        }

        Assert.Equal(1, good);
    }

    [Fact]
    public void The_sounder_gives_the_true_paths_and_the_fine_CFO()
    {
        SampleHistory samples = Heard(3e-4, echoSamples: 10);
        FrameHeader header = Burst.Usual(bytes: 1500).Header;
        FoundHeader found = new(header, header.Pack(), new FrameAlignment(Start + 5, 0, 1), WindowStartSamples: -20);
        LatticeGrid grid = new();
        new SlotAnalyser().Analyse([samples], Air.Header, (0, Air.Header.Slots), found.Alignment, grid);
        HeaderSounder sounder = new(Air, ReceiverTuning.Fitted);
        DelayProfile profile = sounder.NewProfile();

        double cfo = sounder.Sound(found, grid, (0, samples), profile, sounder.NewObservation());

        double ShareNear(double delay) => Enumerable.Range(0, profile.Bins)
            .Where(bin => Math.Abs(profile.DelayOf(bin) - delay) <= DelayProfile.BlurSamples)
            .Sum(bin => profile[bin]) / profile.SignalPower;
        Assert.Equal(3e-4, cfo, 1e-5);
        Assert.Equal(0.5, ShareNear(-5), 0.03);
        Assert.Equal(0.5, ShareNear(5), 0.03);
    }

    [Fact]
    public void The_EVM_in_white_noise_is_the_inverse_of_Es_over_N0()
    {
        Burst burst = new(Burst.Usual(bytes: 1500));
        List<double> evmDb = [];
        FrameReceiver receiver =
            new(BuiltInCodebooks.Released, new ChannelMemory(), frame => evmDb.Add(new EvmMeter().MeasureDb(frame)));

        receiver.Process(Burst.Channel(10).Pass(burst.Samples));
        receiver.Flush();

        Segment payload = burst.Format.Payload;
        double esOverN0 = 10 * payload.Entry.Lattice.SlotSamples / (payload.Entry.UsedPoints * payload.MeanPointPower);
        Assert.Equal(-Decibels.FromPower(esOverN0), Assert.Single(evmDb), 0.6);
    }

    [Fact]
    public void A_frame_too_long_to_count_is_not_taken_for_a_short_one()
    {
        Lattice lattice = new(LatticeKind.Rectangular, 1024, 4096);
        Complex[] pulse = [.. Enumerable.Repeat(Complex.One, 1024)];
        CodebookEntry sparse = new("sparse", new PulsePair(lattice, pulse, pulse, 0), 8, new PilotPattern(2, 1), new(10, 0, 0));

        Assert.Equal(int.MaxValue, Air.CountSamples(sparse, symbols: 8_000_000, controlBytes: 0));
    }

    private static SampleHistory Heard(double cfo, int echoSamples = 0, int seed = 1)
    {
        ScatteringFunction paths = new([new(0, 1, Fades: false), new(echoSamples, echoSamples == 0 ? 1e-9 : 1, Fades: false)]);
        IqSample[] sent = [.. new IqSample[Start], .. new Burst(Burst.Usual(bytes: 1500)).Samples];
        IqSample[] heard = Burst.Channel(25, paths, cfo, seed: seed).Pass(sent);
        SampleHistory history = new();
        SplitMath.Split(heard, float.MaxValue, history.Append(heard.Length));
        return history;
    }
}
