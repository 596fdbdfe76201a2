using System.Numerics;
using PopsModem.Channels;
using PopsModem.Link;
using PopsModem.Receive;
using PopsModem.Signals;
using PopsModem.Simulation;
using PopsModem.Sounding;
using PopsModem.Waveforms;
using static PopsModem.Tests.Receive.FrontEnd.Streams;

namespace PopsModem.Tests.Receive.FrontEnd;

/// <summary>The whole receiver beside each kind of other signal.</summary>
public sealed class InterferenceTests
{
    private const int FlatStill = 1;

    private static readonly Dictionary<string, InterfererModel[]> Kinds = new()
    {
        ["a neighbour"] = [Fsk(30, 0.46)],
        ["FSK in band"] = [Fsk(10, 0.13)],
        ["FSK too weak to excise"] = [Fsk(-6, 0.13)],
        ["FSK on our centre"] = [Fsk(20, 0)],
        ["a chirp"] = [Chirp(10)],
        ["a weak chirp"] = [Chirp(-3)],
        ["a band of noise"] = [new(InterfererKind.Noise, -10, 0.2, 0.12)],
        ["bursts"] = [Fsk(20, -0.1) with { Bursts = new Bursts(3000, 1e-4) }],
        ["a hopper"] = [Fsk(10, 0) with { Hops = new Hops(0.9, 1500) }],
        ["short impulses"] = [Impulses(30, 1e-3, 3)],
        ["long impulses"] = [Impulses(20, 1e-4, 100)],
        ["a crowd of impulses"] = [Impulses(44, 6e-3, 5)],
        ["seven spurs"] = [Spurs(0, 7)],
        ["forty spurs"] = [Spurs(-5, 40)],
        ["all at once"] = [Fsk(30, 0.46), Fsk(5, 0.1), Spurs(-5, 3), Tone(0, 0), Impulses(25, 3e-4, 5)],
    };

    public static TheoryData<string> Names => [.. Kinds.Keys];

    public static TheoryData<string> PlainNames => ["a neighbour", "FSK in band", "a chirp", "short impulses", "seven spurs"];

    [Theory]
    [MemberData(nameof(Names))]
    public void Frames_arrive_with_gaps_between_them(string kind) => AssertMostArrive(kind, 2000, Burst.Channel(25));

    [Theory]
    [MemberData(nameof(Names))]
    public void Frames_arrive_with_no_gaps_and_no_noise_and_the_carrier_far_off(string kind) =>
        AssertMostArrive(kind, 0, Burst.Channel(300, carrierOffset: -0.08));

    [Theory]
    [MemberData(nameof(Names))]
    public void Frames_arrive_through_fading(string kind) =>
        AssertMostArrive(kind, 2000, Burst.Channel(25, ReferenceChannels.Named("mid")), mostLost: 2);

    [Theory]
    [InlineData(0, 0)]
    [InlineData(0, 2000)]
    [InlineData(0.1234, 0)]
    [InlineData(0.1234, 2000)]
    public void DC_or_a_tone_as_strong_as_we_are_costs_256_QAM_no_frame(double frequency, int gapSamples)
    {
        Burst burst = new(Burst.Usual("256qam-5/6", 1500, FlatStill), frames: 20, gapSamples);

        burst.AssertArrives(Burst.Channel(33).Pass([.. new IqSample[3000], .. burst.Samples]).With(Tone(0, frequency)));
    }

    [Fact]
    public void Strong_spurs_that_wander_cost_only_the_points_under_them()
    {
        Burst burst = new(Burst.Usual("64qam-3/4", 1500), frames: 20, gapSamples: 2000);
        IqSample[] samples = Burst.Channel(25).Pass([.. new IqSample[3000], .. burst.Samples]);
        IqSample[] spurs = new IqSample[samples.Length].With(Spurs(10, 5));
        new ReceiverImpairments(new Impairments { PhaseNoiseDegrees = 4, PhaseNoiseCorner = 3e-5 }, Power, seed: 1).Apply(spurs);

        burst.AssertArrives([.. samples.Zip(spurs, (ours, theirs) => new IqSample(ours.I + theirs.I, ours.Q + theirs.Q))]);
    }

    [Fact]
    public void A_switching_supplys_comb_is_followed_as_the_mains_swings_it()
    {
        // Fifteen harmonics of 56 kHz, each at +5 dB. A swing of 60 Hz, at 100 Hz, turns the outermost by a radian a block.
        static IqSample WithComb(IqSample ours, int n)
        {
            double turns = (0.056 * n) + (0.6 / Math.Tau * Math.Sin(Math.Tau * 1e-4 * n));
            Complex sum = ours.ToComplex();
            for (int harmonic = -7; harmonic <= 7; harmonic++)
            {
                sum += Math.Sqrt(3 * Power) * SplitMath.Turn((harmonic * turns) + (0.013 * n) + (0.1 * harmonic * harmonic));
            }

            return new IqSample((float)sum.Real, (float)sum.Imaginary);
        }

        Burst burst = new(Burst.Usual("16qam-1/2", 1500), frames: 12);

        burst.AssertArrives([.. Burst.Channel(25).Pass([.. new IqSample[30_000], .. burst.Samples]).Select(WithComb)]);
    }

    [Fact]
    public void Weak_spurs_are_subtracted_beside_a_neighbour_that_is_40_dB_stronger_than_they()
    {
        Burst burst = new(Burst.Usual("64qam-2/3", 1500), frames: 12);
        IqSample[] samples = Burst.Channel(25).Pass([.. new IqSample[30_000], .. burst.Samples]);

        burst.AssertArrives(samples.With(Fsk(30, 0.46), Spurs(-10, 16)));
    }

    [Fact]
    public void Pulses_that_barely_stand_out_are_blanked_since_they_keep_coming()
    {
        // A radar's: 13 samples in every 295, each a chirp over most of the band, at +10 dB.
        static IqSample WithPulses(IqSample ours, int n)
        {
            double time = (n % 295) - 6;
            Complex sum = ours.ToComplex() + (time <= 6 ? Math.Sqrt(10 * Power) * SplitMath.Turn(0.03 * time * time) : 0);
            return new IqSample((float)sum.Real, (float)sum.Imaginary);
        }

        Burst burst = new(Burst.Usual("16qam-1/2", 1500), frames: 12, gapSamples: 2000);

        burst.AssertArrives([.. Burst.Channel(25).Pass([.. new IqSample[3000], .. burst.Samples]).Select(WithPulses)]);
    }

    [Fact]
    public void An_impulse_of_100_samples_may_fall_anywhere_on_the_preamble_or_the_header()
    {
        const int Frames = 100, Gap = 1003;
        Burst burst = new(Burst.Usual(bytes: 100), Frames, Gap);
        IqSample[] samples = Burst.Channel(25).Pass([.. new IqSample[Gap], .. burst.Samples]), sparks = Noise(100 * Frames, 20);
        for (int frame = 0; frame < Frames; frame++)
        {
            int start = Gap + (frame * (burst.Format.SampleCount + Gap)) - 100 + (9 * frame);
            sparks.AsSpan(100 * frame, 100).CopyTo(samples.AsSpan(start));
        }

        burst.AssertArrives(samples);
    }

    [Fact]
    public void A_wideband_burst_too_long_to_blank_costs_only_the_slots_under_it()
    {
        Burst burst = new(Burst.Usual("16qam-1/2", 1500), frames: 10);
        IqSample[] samples = Burst.Channel(25).Pass(burst.Samples);
        for (int frame = 0; frame < 10; frame++)
        {
            Noise(400, 20).CopyTo(samples, (frame * burst.Format.SampleCount) + 2000 + (333 * frame));
        }

        burst.AssertArrives(samples);
    }

    [Theory]
    [MemberData(nameof(PlainNames))]
    public void Weak_signal_frames_arrive_under_the_noise(string kind)
    {
        Burst burst = new(Burst.Usual("bpsk-1/6", 40), frames: 5, gapSamples: 2000);

        burst.AssertArrives(Burst.Channel(-2).Pass([.. new IqSample[5000], .. burst.Samples]).With(Kinds[kind]));
    }

    [Fact]
    public void Only_what_was_hit_is_lost_so_256_QAM_works_beside_FSK()
    {
        Burst burst = new(Burst.Usual("256qam-2/3", 1500, FlatStill), frames: 20, gapSamples: 2000);

        burst.AssertArrives(Burst.Channel(30).Pass(burst.Samples).With(Fsk(0, 0.13)));
    }

    [Fact]
    public void A_second_sender_30_dB_stronger_is_heard_and_so_is_the_first_after_it()
    {
        Burst weak = new(Burst.Usual("16qam-1/2", 1500), frames: 4), strong = new(Burst.Usual(bytes: 20), seed: 2);
        IqSample[] samples = Burst.Channel(20).Pass(weak.Samples);
        int start = weak.Format.SampleCount + 3000;
        for (int n = 0; n < strong.Samples.Length; n++)
        {
            IqSample under = samples[start + n], over = strong.Samples[n];
            samples[start + n] = new IqSample(under.I + (32 * over.I), under.Q + (32 * over.Q));
        }

        Assert.Equal(
            [weak.Sent[0], strong.Sent[0], weak.Sent[2], weak.Sent[3]],
            Burst.Receive(samples).Select(frame => frame.Bytes).OfType<byte[]>());
    }

    [Theory]
    [MemberData(nameof(PlainNames))]
    public void What_was_removed_is_not_measured_as_noise_or_as_echoes(string kind)
    {
        Burst burst = new(Burst.Usual(), frames: 50, gapSamples: 2000);
        ChannelStatisticsEstimator estimator = new(200);

        Burst.Receive(Burst.Channel(25).Pass(burst.Samples).With(Kinds[kind]), estimator: estimator);

        Assert.Equal(25, estimator.Estimate().SnrDb, 1.5);
        Assert.InRange(estimator.Estimate().DelaySpreadSamples, 0, 0.5);
    }

    [Theory]
    [InlineData(20, 0.46, 0.9)]
    [InlineData(0, 0.13, 0.65)]
    public void A_link_keeps_most_of_its_goodput_beside_FSK(double levelDb, double centre, double leastShare)
    {
        ChannelLeg clean = new("awgn", 1_000_000, ScatteringFunction.Ideal, 25);
        ChannelLeg beside = clean with { Impairments = new Impairments { Interferers = [Fsk(levelDb, centre)] } };
        static double Goodput(ChannelLeg leg) =>
            LinkSimulation.Run(new Scenario { Link = LinkSettings.Simulated(1e6), Legs = [leg] }).Goodput;

        Assert.InRange(Goodput(beside) / Goodput(clean), leastShare, 1.1);
    }

    [Theory]
    [MemberData(nameof(Names))]
    public void Interference_alone_gives_no_frame_and_takes_no_memory(string kind) =>
        AssertHearsNothing(Noise(150_000, -25).With(Kinds[kind]));

    [Theory]
    [InlineData(float.NaN)]
    [InlineData(float.NegativeInfinity)]
    [InlineData(1e12f)]
    [InlineData(1e-40f)]
    public void A_stream_of_one_bad_value_gives_no_frame_and_takes_no_memory(float value) =>
        AssertHearsNothing([.. Enumerable.Repeat(new IqSample(value, value), 150_000)]);

    private static void AssertMostArrive(string kind, int gapSamples, FadingChannel channel, int mostLost = 1)
    {
        Burst burst = new(Burst.Usual("16qam-1/2", 1500), frames: 20, gapSamples);

        byte[][] heard =
            [.. Burst.Receive(channel.Pass(burst.Samples).With(Kinds[kind])).Select(frame => frame.Bytes).OfType<byte[]>()];

        Assert.All(heard, bytes => Assert.Contains(bytes, burst.Sent));
        Assert.InRange(heard.Length, burst.Sent.Count - mostLost, burst.Sent.Count);
    }

    private static void AssertHearsNothing(IqSample[] samples)
    {
        int frames = 0;
        FrameReceiver receiver = new(BuiltInCodebooks.Released, new ChannelMemory(), _ => frames++);
        receiver.Process(samples);
        receiver.Process(samples);
        receiver.Flush();
        long before = GC.GetAllocatedBytesForCurrentThread();

        receiver.Process(samples);
        receiver.Flush();

        Assert.Equal(0, GC.GetAllocatedBytesForCurrentThread() - before);
        Assert.Equal(0, frames);
        Assert.All(receiver.Interference().Interferers, found => Assert.True(double.IsFinite(found.OverNoiseDb)));
    }
}
