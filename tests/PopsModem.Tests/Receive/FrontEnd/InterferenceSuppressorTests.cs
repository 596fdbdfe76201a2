using System.Numerics;
using PopsModem.Channels;
using PopsModem.Receive.FrontEnd;
using PopsModem.Signals;
using PopsModem.Simulation;
using static PopsModem.Tests.Receive.FrontEnd.Streams;

namespace PopsModem.Tests.Receive.FrontEnd;

/// <summary>The front end alone: samples in, samples out, against the stream as it would have been.</summary>
public sealed class InterferenceSuppressorTests
{
    private static readonly Burst Frames = new(Burst.Usual("16qam-1/2", 1500), frames: 12, gapSamples: 2000);

    [Theory]
    [InlineData(0)]
    [InlineData(301)]
    [InlineData(511)]
    [InlineData(512)]
    [InlineData(513)]
    [InlineData(1024)]
    [InlineData(100_003)]
    public void Noise_of_any_length_comes_out_as_it_went_in_stretch_after_stretch(int length)
    {
        IqSample[] noise = Noise(length);
        InterferenceSuppressor suppressor = new(new DamageRecord());

        Assert.Equal(noise, noise.Through(suppressor));
        suppressor.Restart(length + 777);
        Assert.Equal(noise, noise.Through(suppressor));
    }

    [Fact]
    public void The_output_is_one_block_behind_whatever_is_being_removed()
    {
        InterferenceSuppressor suppressor = new(new DamageRecord());

        Assert.All(Noise(20_480).With(Fsk(20, 0.1), Spurs(0, 3)).Chunk(InterferenceSuppressor.BlockSamples), block =>
        {
            suppressor.Clean(block);
            Assert.Equal(InterferenceSuppressor.BlockSamples, suppressor.HeldSamples);
        });
    }

    [Theory]
    [InlineData(0)]
    [InlineData(25)]
    [InlineData(60)]
    [InlineData(300)]
    public void Our_own_frames_are_not_touched_however_far_over_the_noise(double snrDb)
    {
        IqSample[] samples = Burst.Channel(snrDb, carrierOffset: 0.03).Pass([.. new IqSample[3000], .. Frames.Samples]);

        Assert.Equal(samples, samples.Through(new(new DamageRecord())));
    }

    [Theory]
    [InlineData(0, 0)]
    [InlineData(0, 16)]
    [InlineData(700, 8)]
    [InlineData(3000, 16)]
    public void The_long_preamble_is_not_taken_for_spurs_even_behind_an_echo(int leadSamples, int echoSamples)
    {
        IqSample[] sent = [.. new IqSample[leadSamples], .. new Burst(Burst.Usual("bpsk-1/6", 10), frames: 12, 500).Samples];
        IqSample[] echo = [.. new IqSample[echoSamples], .. sent];
        IqSample[] samples = Burst.Channel(40).Pass([.. sent.Zip(echo, (a, b) => new IqSample(a.I + b.I, a.Q + b.Q))]);

        Assert.InRange(ErrorDb(samples, samples.Through(new(new DamageRecord()))), double.NegativeInfinity, -25);
    }

    [Fact]
    public void The_peaks_of_selective_and_fast_fading_are_left_alone() => Assert.All(ReferenceChannels.All, reference =>
    {
        IqSample[] samples =
        [
            .. Enumerable.Range(1, 4).SelectMany(seed => Burst.Channel(30, reference.Channel, seed: seed).Pass(Frames.Samples)),
        ];

        Assert.InRange(ErrorDb(samples, samples.Through(new(new DamageRecord()))), double.NegativeInfinity, -25);
    });

    [Fact]
    public void A_waveform_of_few_carriers_is_left_alone_if_it_is_expected()
    {
        IqSample[] narrow = Noise(50_000, -30).With(new InterfererModel(InterfererKind.Noise, 0, 0, 0.2));

        Assert.Equal(narrow, narrow.Through(new InterferenceSuppressor(new DamageRecord(), narrowestShare: 0.2)));
        Assert.InRange(ErrorDb(narrow, narrow.Through(new(new DamageRecord()))), -1, 1);
    }

    [Theory]
    [InlineData(30, -27)]
    [InlineData(50, -22)]
    public void A_neighbour_outside_our_band_goes_down_to_the_noise_or_nearly(double levelDb, double mostErrorDb)
    {
        IqSample[] samples = Burst.Channel(30).Pass(Frames.Samples);

        IqSample[] clean = samples.With(Fsk(levelDb, 0.46, 0.015)).Through(new(new DamageRecord()));

        Assert.InRange(ErrorDb(samples[1000..^1000], clean[1000..^1000]), -50, mostErrorDb);
    }

    [Theory]
    [InlineData(1, -33)]
    [InlineData(7, -26)]
    [InlineData(40, -18)]
    public void Any_number_of_lines_is_subtracted_and_costs_no_band(int count, double mostErrorDb)
    {
        IqSample[] samples = Burst.Channel(30).Pass(Frames.Samples);
        InterferenceSuppressor suppressor = new(new DamageRecord());

        IqSample[] clean = samples.With(Spurs(0, count)).Through(suppressor);

        Assert.InRange(ErrorDb(samples[30_000..], clean[30_000..]), -60, mostErrorDb);
        Assert.InRange(suppressor.Report(null).LostShare, 0, 0.002);
    }

    [Fact]
    public void A_line_is_taken_up_again_in_the_first_block_after_a_gap()
    {
        IqSample[] noise = Noise(40_000, -30), samples = noise.With(Tone(0, 0.1234));
        InterferenceSuppressor suppressor = new(new DamageRecord());
        samples[..20_000].Through(suppressor);
        suppressor.Restart(31_111);

        Assert.InRange(ErrorDb(noise[31_111..32_000], samples[31_111..].Through(suppressor)), -100, -45);
    }

    [Theory]
    [InlineData(1)]
    [InlineData(3)]
    [InlineData(100)]
    [InlineData(170)]
    public void An_impulse_is_blanked_and_recorded_wherever_it_falls_in_a_block(int length)
    {
        IqSample[] noise = Noise(4096), spark = Noise(200, 30)[^length..];
        float[] wholeStream = [.. Enumerable.Range(0, noise.Length + 1).Select(n => (float)n)];
        for (int start = 1500; start < 1500 + InterferenceSuppressor.BlockSamples; start += 7)
        {
            IqSample[] samples = [.. noise];
            spark.CopyTo(samples, start);
            InterferenceSuppressor suppressor = new(new DamageRecord());

            IqSample[] clean = samples.Through(suppressor);

            suppressor.Damage.Weigh(0, wholeStream, new float[DamageRecord.Bins], out float blanked);
            Assert.Equal(clean.Count(sample => sample.ToComplex() == 0), blanked);
            Assert.InRange(blanked, length - 2, length + 8);
            Assert.InRange(clean.Max(sample => sample.ToComplex().Power()), 0, 14 * Power);
        }
    }

    [Fact]
    public void Excision_is_the_plain_sum_over_the_cells_that_stand_out()
    {
        const int Size = ExcisionMask.Bins, Hop = Size / 2;
        IqSample[] samples = Noise(2 * Size).With(Fsk(20, -0.31));
        Complex[] expected = [.. samples.Select(sample => sample.ToComplex())];
        float[] window = Windows.Hann(Size);
        ExcisionMask mask = new(SpectralFloor.UsualShare);
        SplitSpan column = new SplitBuffer(Size).Span, actual = new SplitBuffer(samples.Length).Span;
        for (int start = 0; start + Size <= samples.Length; start += Hop)
        {
            for (int bin = 0; bin < Size; bin++)
            {
                column[bin] = Enumerable.Range(0, Size).Aggregate(
                    Complex.Zero,
                    (sum, n) => sum + (samples[start + n].ToComplex() * window[n] * SplitMath.Turn(-bin * n / (double)Size)));
            }

            Assert.Equal(Finding.Certain, mask.Judge(column));
            for (int cell = 0; cell < Size * Size; cell++)
            {
                (int bin, int n) = Math.DivRem(cell, Size);
                double dual = window[n] / (Math.Pow(window[n], 2) + Math.Pow(window[(n + Hop) % Size], 2));
                expected[start + n] -= mask.Taken[bin] * column[bin] * SplitMath.Turn(bin * n / (double)Size) * dual / Size;
            }
        }

        SplitMath.Split(samples, float.MaxValue, actual);
        new Exciser(SpectralFloor.UsualShare, new DamageRecord(), new InterferenceCensus()).Excise(actual, 0);

        for (int n = 0; n < samples.Length - Hop; n++)
        {
            Assert.InRange((actual[n] - expected[n]).Magnitude, 0, 1e-4);
        }
    }

    [Theory]
    [InlineData(0)]
    [InlineData(3)]
    [InlineData(13)]
    public void The_floor_is_the_mean_of_the_bands_that_do_not_stand_out(int outliers)
    {
        Random random = new(outliers);
        float[] quiet = [.. Enumerable.Range(outliers, 32 - outliers).Select(_ => 0.5f + random.NextSingle())];
        float[] bands = [.. quiet, .. Enumerable.Range(0, outliers).Select(k => MathF.Pow(10, 2 + (k / 2f)))];

        Assert.Equal(quiet.Average(), SpectralFloor.Of(bands, narrowing: 1), 1e-5f);
    }

    [Fact]
    public void The_report_says_where_how_wide_how_strong_and_how_often()
    {
        InterferenceSuppressor suppressor = new(new DamageRecord());
        suppressor.NoteFrame(8000, Power, 0);
        InterfererModel bursty = Fsk(20, 0.13) with { Bursts = new Bursts(3000, 1e-4) };

        Noise(600_000).With(bursty, Chirp(10), Tone(3, 0.31), Impulses(30, 2e-4, 20)).Through(suppressor);

        InterferenceReport report = suppressor.Report(noisePower: Power / 100);
        Assert.Collection(
            report.Interferers,
            fsk => AssertIs(fsk, 0.13, 0.025, 20, 0.26),
            chirp => AssertIs(chirp, -0.2, 0.125, 10, 1),
            tone => AssertIs(tone, 0.31, 0, 3, 1));
        ImpulseNoise impulses = Assert.NotNull(report.Impulses);
        Assert.Equal(2e-4, impulses.Rate, 1e-4);
        Assert.Equal(30, impulses.OverSignalDb!.Value, 3.0);
        Assert.InRange(report.LostShare, 0.04, 0.1);

        static void AssertIs(Interferer found, double centre, double width, double levelDb, double duty)
        {
            Assert.Equal(centre, found.Centre, 0.004);
            Assert.Equal(width, found.Width, 0.02);
            Assert.Equal(levelDb, found.OverSignalDb!.Value, 1.5);
            Assert.Equal(levelDb + 20, found.OverNoiseDb, 1.5);
            Assert.Equal(duty, found.Duty, 0.1);
        }
    }

    [Fact]
    public void Taking_turns_beside_a_neighbour_is_not_reported_as_impulses()
    {
        InterferenceSuppressor suppressor = new(new DamageRecord());
        IqSample[][] turns = [.. Noise(100_000).With(Fsk(30, 0.46)).Chunk(5003)];
        for (int turn = 0; turn < turns.Length; turn += 2)
        {
            suppressor.Restart(turn * 5003);
            turns[turn].Through(suppressor);
        }

        Assert.Null(suppressor.Report(null).Impulses);
    }

    [Fact]
    public void A_signal_that_has_left_is_soon_out_of_the_report()
    {
        InterferenceSuppressor suppressor = new(new DamageRecord());
        IqSample[] noise = Noise(100_000);
        noise.With(Fsk(10, 0.2), Tone(0, -0.1)).Through(suppressor);
        Assert.Equal(2, suppressor.Report(null).Interferers.Count);

        for (int stretch = 1; stretch <= 22; stretch++)
        {
            suppressor.Restart(stretch * noise.Length);
            noise.Through(suppressor);
        }

        Assert.Empty(suppressor.Report(null).Interferers);
    }
}
