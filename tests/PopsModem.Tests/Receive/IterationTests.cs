using System.Numerics;
using PopsModem.Adaptation;
using PopsModem.AirFormat;
using PopsModem.Channels;
using PopsModem.Coding;
using PopsModem.FilterBank;
using PopsModem.Receive;
using PopsModem.Receive.Analysis;
using PopsModem.Receive.Demodulation;
using PopsModem.Receive.Estimation;
using PopsModem.Receive.Iteration;
using PopsModem.Signals;
using PopsModem.Simulation;
using PopsModem.Sounding;
using PopsModem.Tests.FilterBank;
using PopsModem.Waveforms;

namespace PopsModem.Tests.Receive;

/// <summary>The passes after the first: each stage against the truth, and then what they buy.</summary>
public sealed class IterationTests
{
    private static readonly ScatteringFunction Paper = ReferenceChannels.Named("paper");

    [Theory]
    [InlineData("bpsk-1/2", 40, 30, true)]
    [InlineData("16qam-5/6", 700, 30, true)]
    [InlineData("256qam-2/3", 1501, 30, true)]
    [InlineData("bpsk-1/2", 40, 50, false)]
    [InlineData("64qam-3/4", 701, 50, false)]
    [InlineData("256qam-2/3", 1501, 50, false)]
    public void The_soft_symbols_of_a_block_that_passes_are_those_sent(string name, int length, double snrDb, bool isDecoded)
    {
        (SplitBuffer sent, SoftBlock soft) = SoftlyDecoded(Mcs.Parse(name), length, snrDb, isDecoded);

        Assert.True(soft.IsOk);
        Assert.InRange(TestSignals.ErrorDb(soft.Means, sent.Span), double.NegativeInfinity, -100);
        Assert.InRange(soft.Variances.Max(), 0, 1e-5);
    }

    [Fact]
    public void Undecoded_QPSK_has_the_variance_of_its_true_error_which_is_the_MMSE()
    {
        (SplitBuffer sent, SoftBlock soft) = SoftlyDecoded(Mcs.Default, 2000, snrDb: 0, isDecoded: false);

        // 1 - E[tanh(γ + √γ·n)] is 0.450 at γ = 1.
        Assert.Equal(0.450, soft.Means.Select((mean, n) => (mean - sent.Span[n]).Power()).Average(), 0.02);
        Assert.Equal(0.450, soft.Variances.Average(), 0.03);
    }

    [Theory]
    [InlineData(false, 0)]
    [InlineData(false, 7)]
    [InlineData(true, 0)]
    public void The_canceller_removes_the_ISI_and_ICI_of_known_symbols(bool isOfdm, int index)
    {
        CodebookEntry entry = (isOfdm ? BuiltInCodebooks.OfdmBaseline : BuiltInCodebooks.Default).Entries[index];
        double doppler = 0.08 / entry.Lattice.SymbolSamples;
        int late = entry.Lattice.Subcarriers / 10;
        (int Delay, double Shift)[] paths = [(-late / 2, doppler), (0, -doppler), (late, doppler / 2)];
        Segment segment = Segment.ForPayload(entry, 40 * entry.UsedPoints, 2000);
        Random random = new(1);
        Complex[] symbols = [.. Enumerable.Range(0, 40 * entry.UsedPoints).Select(_ => SplitMath.Turn(random.Next(4) / 4.0))];
        SoftGrid sent = new();
        sent.Fill(segment, (0, segment.Slots), new SoftSymbols(TestSignals.Split(symbols), new float[symbols.Length]));
        LatticeGrid received = Heard(segment, sent, paths), clean = new();
        ChannelEstimate truth = TrueGains(segment, received.Width, paths);

        new InterferenceCanceller(entry, ReceiverTuning.Fitted, new PassScratch()).Cancel(received, sent, truth, clean);

        double InterferenceDb(LatticeGrid grid) => Decibels.FromPower(Enumerable.Range(0, segment.Slots).Average(slot =>
            Enumerable.Range(0, entry.UsedPoints).Average(point =>
                (grid.Points(0, slot)[point] - (truth.Gains(0, slot)[point] * sent.Means(slot)[point])).Power())));
        Assert.InRange(InterferenceDb(received) - InterferenceDb(clean), 11, 60);
    }

    [Fact]
    public void The_refiner_brings_the_estimate_nearer_the_true_channel_and_finds_the_noise()
    {
        const double Noise = 0.01;
        KnownGrid known = new(KnownGrid.Paths((-2, 1.4e-3), (0, -1.5e-3), (5, 2e-4), (13, -7e-4)), [Noise]);
        ChannelEstimate channel = known.Estimate(1.5e-3);
        NoiseGrid first = new(), noise = new();
        new NoiseEstimator(ReceiverTuning.Fitted).Measure(known.Grid, known.Fits, channel, first);
        SoftGrid sent = new();
        sent.Fill(known.Segment, (0, known.Segment.Slots), new(TestSignals.Split(known.Sent), new float[known.Sent.Length]));
        double before = known.ErrorOf(channel);

        new ChannelRefiner(known.Segment.Entry, ReceiverTuning.Fitted with { ResidueWeight = 1 }, new PassScratch())
            .Refine(known.Grid, sent, new ChannelState(channel, first, 1.5e-3), new ChannelEstimate(), noise);

        Assert.InRange(known.ErrorOf(channel) / before, 0, 0.7);
        Assert.InRange(known.MeanOver((slot, point) => noise.Powers(0, slot)[point]) / Noise, 0.9, 1.3);
    }

    [Theory]
    [InlineData(1500, 1, 20)]
    [InlineData(300, 40, 3)]
    [InlineData(5000, 3, 3)]
    public void Four_passes_decode_256_QAM_on_the_papers_channel_where_one_hardly_does(int bytes, int blocks, int frames)
    {
        Burst burst = new(Burst.Usual("256qam-2/3", bytes) with { BlockCount = blocks }, frames);
        IqSample[] heard = Burst.Channel(25, Paper, carrierOffset: 0.02, clockPpm: 20).Pass(burst.Samples);

        Assert.InRange(Receive(heard, maxPasses: 1).Good, 0, 0.1 * blocks * frames);
        Assert.InRange(Receive(heard, maxPasses: 4).Good, 0.9 * blocks * frames, blocks * frames);
    }

    [Fact]
    public void CP_OFDM_gains_too()
    {
        Codebook ofdm = BuiltInCodebooks.OfdmBaseline;
        int entry = new ModeChooser(ofdm).Choose(ChannelStatistics.Of(Paper, 25), FrameShape.Usual).Mode.EntryIndex;
        IqSample[] heard =
            Burst.Channel(25, Paper).Pass(new Burst(new FrameFormat(ofdm, entry, Mcs.Parse("64qam-3/4"), 1500), 20).Samples);

        Assert.InRange(Receive(heard, maxPasses: 1).Good, 0, 4);
        Assert.InRange(Receive(heard, maxPasses: 6).Good, 17, 20);
    }

    [Theory]
    [InlineData("qpsk-1/2", 1, 1)]
    [InlineData("256qam-5/6", 4, 8)]
    public void A_block_that_passes_at_once_gets_no_more_passes_and_a_hopeless_one_few(string mcs, int least, int most)
    {
        IqSample[] heard = Burst.Channel(12, Paper).Pass(new Burst(Burst.Usual(mcs, 1500), frames: 10).Samples);

        Assert.InRange(Receive(heard, FrameReceiver.MostPasses).MeanPasses, least, most);
    }

    [Theory]
    [InlineData(2000, 1)]
    [InlineData(200_000, 100)]
    public void A_paced_receiver_decodes_the_same_a_pass_at_a_time_unless_it_falls_behind(int batch, int mostPassesInCall)
    {
        Burst burst = new(Burst.Usual("256qam-2/3", 1500) with { BlockCount = 8 }, frames: 3);
        IqSample[] heard = Burst.Channel(25, Paper).Pass(burst.Samples);
        int good = 0;
        FrameReceiver receiver =
            new(BuiltInCodebooks.Released, new ChannelMemory(), frame => good += frame.BlocksOk) { IsPaced = true };
        List<long> iteratedByCall = [];
        void Process(ReadOnlySpan<IqSample> samples)
        {
            long before = receiver.IteratedSamples;
            receiver.Process(samples);
            iteratedByCall.Add(receiver.IteratedSamples - before);
        }

        foreach (IqSample[] samples in heard.Chunk(batch))
        {
            Process(samples);
            while (receiver.HasWorkLeft)
            {
                Process([]);
            }
        }

        receiver.Flush();
        Assert.Equal(Receive(heard, FrameReceiver.MostPasses).Good, good);
        Assert.InRange(good, 12, 24);
        double passes = (double)iteratedByCall.Max() / PayloadReader.UsualWindowSamples;
        Assert.InRange(passes, mostPassesInCall == 1 ? 0.5 : 3, 1.3 * mostPassesInCall);
    }

    [Fact]
    public void Iterating_allocates_nothing_once_running()
    {
        IqSample[] heard = Burst.Channel(24, Paper).Pass(new Burst(Burst.Usual("256qam-3/4", 1500), frames: 6).Samples);
        FrameReceiver receiver = new(BuiltInCodebooks.Released, new ChannelMemory(), _ => { });
        receiver.Process(heard);
        receiver.Process(heard);
        long bytes = GC.GetAllocatedBytesForCurrentThread();
        long iterated = receiver.IteratedSamples;

        receiver.Process(heard);

        Assert.Equal(bytes, GC.GetAllocatedBytesForCurrentThread());
        Assert.InRange(receiver.IteratedSamples - iterated, heard.Length, long.MaxValue);
    }

    [Fact]
    public void A_receiver_that_has_reserved_its_storage_takes_only_tables_for_each_new_waveform()
    {
        Codebook codebook = BuiltInCodebooks.Second;
        FrameReceiver receiver = new([codebook], new ChannelMemory(), _ => { }) { MaxPasses = 1 };
        receiver.Reserve(50_000);

        // The front end and the header's stages take their storage with the first frame.
        receiver.Process(Burst.Channel(5, Paper).Pass(new Burst(Burst.Usual("qpsk-1/2", 3200), frames: 1).Samples));
        receiver.Flush();
        receiver.MaxPasses = 3;
        foreach (string waveform in new[] { "flat-still", "short-brisk", "v2-short-fast-2", "v2-mid-fast-4" })
        {
            FrameFormat format = new(codebook, codebook.IndexOf(waveform), Mcs.Parse("16qam-1/2"), 3200);
            IqSample[] heard = Burst.Channel(5, Paper).Pass(new Burst(format, frames: 1).Samples);
            _ = format.Entry.Response;
            long bytes = GC.GetAllocatedBytesForCurrentThread();
            long iterated = receiver.IteratedSamples;

            receiver.Process(heard);
            receiver.Flush();

            Assert.InRange(receiver.IteratedSamples - iterated, format.SampleCount, long.MaxValue);
            Assert.InRange(GC.GetAllocatedBytesForCurrentThread() - bytes, 0, 800_000);
        }
    }

    private static (int Good, double MeanPasses) Receive(IqSample[] samples, int maxPasses)
    {
        List<(int Good, int Passes)> frames = [];
        FrameReceiver receiver =
            new(BuiltInCodebooks.Released, new ChannelMemory(), frame => frames.Add((frame.BlocksOk, frame.Payload.Passes)))
            {
                MaxPasses = maxPasses,
            };
        receiver.Process(samples);
        receiver.Flush();
        Assert.InRange(frames.Max(frame => frame.Passes), 1, maxPasses);
        return (frames.Sum(frame => frame.Good), frames.Average(frame => frame.Passes));
    }

    private static (SplitBuffer Sent, SoftBlock Soft) SoftlyDecoded(Mcs mcs, int length, double snrDb, bool isDecoded)
    {
        byte[] bytes = Seeded.Bytes(length, seed: 1);
        int count = BlockLayout.SymbolCount(mcs, length);
        SplitBuffer sent = new(count), means = new(count);
        new BlockEncoder().Encode(bytes, mcs, sent.Span);
        IqSample[] noise = new IqSample[count];
        new NoiseSource(1).Add(noise, Decibels.ToPower(-snrDb));
        SplitSpan heard = TestSignals.Split([.. noise.Select((value, n) => sent.Span[n] + new Complex(value.I, value.Q))]);
        float[] snr = [.. Enumerable.Repeat((float)Decibels.ToPower(snrDb), count)], variances = new float[count];
        BlockDecoder decoder = new();
        bool isOk = decoder.Decode(heard, snr, mcs, DecodingEffort.Soft, bytes).Ok;
        if (isDecoded)
        {
            decoder.BelieveDecoder(new(mcs, length), llrWeight: 1, new(means.Span, variances));
        }
        else
        {
            decoder.BelieveChannel(new(mcs, length), heard, snr, llrWeight: 1, new(means.Span, variances));
        }

        return (sent, new SoftBlock(isOk, [.. Enumerable.Range(0, count).Select(n => means.Span[n])], variances));
    }

    /// <summary>Through the plain sum over paths, each delayed and shifted.</summary>
    private static LatticeGrid Heard(Segment segment, SoftGrid sent, (int Delay, double Shift)[] paths)
    {
        SplitBuffer samples = new((int)segment.End + 4000);
        new SynthesisBank(segment.Entry.Pair).Add(sent.Plane, 0, samples.Span.Slice(segment.Origin));
        SampleHistory history = new();
        SplitSpan heard = history.Append(samples.Span.Length);
        for (int t = 500; t < heard.Length - 500; t++)
        {
            foreach ((int delay, double shift) in paths)
            {
                heard[t] += samples.Span[t - delay] * SplitMath.Turn(shift * (t - segment.Origin));
            }
        }

        LatticeGrid grid = new();
        new SlotAnalyser().Analyse([history], segment, (0, segment.Slots), new FrameAlignment(0, 0, 1), grid);
        return grid;
    }

    /// <summary>What each path gives a symbol: the pulses' ambiguity function there, with the point's phase.</summary>
    private static ChannelEstimate TrueGains(Segment segment, int width, (int Delay, double Shift)[] paths)
    {
        PulsePair pair = segment.Entry.Pair;
        Lattice lattice = segment.Entry.Lattice;
        ChannelEstimate truth = new();
        truth.Reshape(new GridShape(1, 0, segment.Slots, width));
        foreach ((int delay, double shift) in paths)
        {
            Complex ambiguity = 0;
            int end = Math.Min(pair.RxOffset + pair.Rx.Length, delay + pair.Tx.Length);
            for (int t = Math.Max(pair.RxOffset, delay); t < end; t++)
            {
                ambiguity += pair.Tx[t - delay] * Complex.Conjugate(pair.Rx[t - pair.RxOffset]) * SplitMath.Turn(shift * t);
            }

            for (int slot = 0; slot < segment.Slots; slot++)
            {
                SplitSpan gains = truth.Gains(0, slot);
                for (int point = 0; point < segment.Entry.UsedPoints; point++)
                {
                    double frequency = (double)lattice.CarrierAt(slot, segment.Entry.FirstColumn + point) / lattice.Subcarriers;
                    gains[point] += ambiguity * SplitMath.Turn((shift * slot * lattice.SlotSamples) - (frequency * delay));
                }
            }
        }

        return truth;
    }

    private sealed record SoftBlock(bool IsOk, Complex[] Means, float[] Variances);
}
