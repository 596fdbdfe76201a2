using PopsModem.AirFormat;
using PopsModem.Receive;
using PopsModem.Receive.Acquisition;
using PopsModem.Receive.FrontEnd;
using PopsModem.Signals;
using PopsModem.Simulation;
using PopsModem.Sounding;
using PopsModem.Transmit;
using PopsModem.Waveforms;

namespace PopsModem.Tests.Receive;

/// <summary>The receiver is told nothing: the faults that users of other modems meet in finding frames.</summary>
public sealed class AcquisitionTests
{
    private static readonly Burst Ten = new(Burst.Usual(), frames: 10, gapSamples: 3000);

    [Theory]
    [InlineData(0.4 / 128)]
    [InlineData(1.0 / 128)]
    [InlineData(2.5 / 128)]
    [InlineData(0.5 / 32)]
    [InlineData(0.1)]
    public void A_carrier_offset_of_either_sign_is_found_and_reported(double offset) => Assert.All([offset, -offset], signed =>
        Assert.All(
            Ten.AssertArrives(Burst.Channel(10, carrierOffset: signed).Pass(Ten.Samples)),
            frame => Assert.Equal(signed, frame.CarrierOffset, 2e-5)));

    [Theory]
    [InlineData(40)]
    [InlineData(-40)]
    public void Crystals_40_ppm_apart_at_915_MHz_need_no_calibration(double ppm)
    {
        Burst burst = new(Burst.Usual("16qam-1/2", 1500), frames: 20);

        burst.AssertArrives(Burst.Channel(25, ReferenceChannels.Named("paper"), 915 * ppm * 1e-6, ppm).Pass(burst.Samples));
    }

    [Theory]
    [InlineData(100)]
    [InlineData(-100)]
    public void The_longest_block_at_the_slowest_rate_does_as_well_as_a_short_one_under_a_clock_error(double ppm)
    {
        Burst longest = new(Burst.Usual("bpsk-1/2", 8191));
        Burst brief = new(Burst.Usual("bpsk-1/2", 100), frames: 10);

        brief.AssertArrives(Burst.Channel(0, carrierOffset: 0.01, clockPpm: ppm).Pass(brief.Samples));
        List<HeardFrame> heard =
            longest.AssertArrives(Burst.Channel(0, carrierOffset: 0.01, clockPpm: ppm).Pass(longest.Samples));
        Assert.Equal(ppm, heard[0].ClockPpm, tolerance: 2);
    }

    [Fact]
    public void A_frame_of_63_blocks_is_followed_through_a_clock_error_of_many_symbols()
    {
        Burst burst = new(Burst.Usual("bpsk-1/2", 1500) with { BlockCount = 63 });
        int blocksOk = 0;
        FrameReceiver receiver = new(BuiltInCodebooks.Released, new ChannelMemory(), frame => blocksOk += frame.BlocksOk);

        receiver.Process(Burst.Channel(3, clockPpm: 100).Pass(burst.Samples));
        receiver.Flush();

        Assert.Equal(63, blocksOk);
    }

    [Theory]
    [InlineData(0)]
    [InlineData(0.1234)]
    [InlineData(-1.0 / 32)]
    public void DC_or_a_tone_20_dB_above_the_noise_hides_no_frame_and_fakes_none(double frequency)
    {
        IqSample[] noisy = Burst.Channel(10).Pass([.. new IqSample[100_000], .. Ten.Samples, .. new IqSample[100_000]]);

        Ten.AssertArrives(WithTone(noisy, Math.Sqrt(10 * FrameTransmitter.MeanPower), frequency));
    }

    /// <summary>Candidates are what costs time in an idle receiver, and a tone repeats just as a sync burst does.</summary>
    [Theory]
    [InlineData(0)]
    [InlineData(0.1234)]
    public void DC_or_a_tone_gives_no_more_candidates_than_plain_noise(double frequency)
    {
        IqSample[] noise = Burst.Channel(0).Pass(new IqSample[1 << 20]);

        int candidates = CountCandidates(WithTone(noise, Math.Sqrt(100 * FrameTransmitter.MeanPower), frequency));

        Assert.InRange(candidates, 0, CountCandidates(noise) + 3);
    }

    [Theory]
    [InlineData(1)]
    [InlineData(7)]
    [InlineData(357)]
    [InlineData(131072)]
    public void The_frames_do_not_depend_on_how_the_stream_is_cut(int blockSamples)
    {
        IqSample[] samples = Burst.Channel(8, carrierOffset: 0.02).Pass(Ten.Samples);

        Assert.Equivalent(Ten.AssertArrives(samples), Burst.Receive(samples, blockSamples), strict: true);
    }

    [Theory]
    [InlineData(0)]
    [InlineData(1)]
    [InlineData(2)]
    public void Frames_may_touch_and_the_last_may_end_with_the_file(int gapSamples) => Assert.All(
        Enumerable.Range(0, BuiltInCodebooks.Default.Entries.Count),
        entry =>
        {
            Burst burst = new(Burst.Usual("16qam-3/4", 200, entry), frames: 4, gapSamples);
            burst.AssertArrives(burst.Samples);
        });

    [Fact]
    public void A_frame_is_found_at_every_offset_up_to_two_symbols()
    {
        Burst burst = new(Burst.Usual(bytes: 50));
        for (int lead = 0; lead <= 320; lead++)
        {
            List<HeardFrame> heard =
                burst.AssertArrives(Burst.Channel(10, seed: lead).Pass([.. new IqSample[lead], .. burst.Samples]));
            Assert.InRange(heard[0].Start, lead - 1, lead + 1);
        }
    }

    [Theory]
    [InlineData(7 * Preamble.PeriodSamples, 0)]
    [InlineData(7 * Preamble.PeriodSamples, 100)]
    [InlineData(600, 0)]
    [InlineData(1200, 0)]
    [InlineData(5000, 700)]
    public void A_frame_that_is_cut_short_does_not_hide_the_next(int keptSamples, int gapSamples)
    {
        Burst cut = new(Burst.Usual("bpsk-1/2", 8191));
        Burst good = new(Burst.Usual());
        IqSample[] samples = [.. cut.Samples[..keptSamples], .. new IqSample[gapSamples], .. good.Samples, .. new IqSample[5000]];

        Assert.Equal(good.Sent, Burst.Receive(Burst.Channel(15).Pass(samples)).Select(frame => frame.Bytes).OfType<byte[]>());
    }

    [Theory]
    [InlineData(-80)]
    [InlineData(-50)]
    [InlineData(0)]
    public void Any_level_decodes_between_long_runs_of_exact_zeros(double levelDbfs)
    {
        Burst burst = new(Burst.Usual("256qam-3/4"), frames: 3, gapSamples: 100_000);
        float gain = (float)Math.Pow(10, (levelDbfs + 14) / 20);

        burst.AssertArrives(
            [.. new IqSample[50_000], .. burst.Samples.Select(sample => new IqSample(gain * sample.I, gain * sample.Q))]);
    }

    [Theory]
    [InlineData(float.NaN)]
    [InlineData(float.PositiveInfinity)]
    [InlineData(1e30f)]
    [InlineData(1e9f)]
    public void Damaged_samples_cost_only_the_frame_that_they_touch(float damage)
    {
        IqSample[] samples = Burst.Channel(20).Pass(Ten.Samples);
        samples.AsSpan((4 * (Ten.Format.SampleCount + 3000)) + 1500, 50).Fill(new IqSample(damage, -damage));

        byte[]?[] heard = [.. Burst.Receive(samples).Select(frame => frame.Bytes)];
        Assert.Equal([.. Ten.Sent[..4], .. Ten.Sent[5..]], [.. heard[..4], .. heard[^5..]]);
    }

    [Fact]
    public void Noise_alone_gives_no_frame() => Assert.Empty(Burst.Receive(Burst.Channel(0).Pass(new IqSample[4_000_000])));

    private static IqSample[] WithTone(IqSample[] samples, double amplitude, double frequency) =>
    [
        .. samples.Select((sample, n) => new IqSample(
            sample.I + (float)(amplitude * double.CosPi(2 * frequency * n)),
            sample.Q + (float)(amplitude * double.SinPi(2 * frequency * n)))),
    ];

    private static int CountCandidates(IqSample[] samples)
    {
        int count = 0;
        SampleHistory history = new();
        InterferenceSuppressor frontEnd = new(history.Damage);
        PreambleDetector detector = new(history);
        foreach (IqSample[] block in samples.Chunk(InterferenceSuppressor.BlockSamples))
        {
            SplitSpan clean = frontEnd.Clean(block);
            clean.CopyTo(history.Append(clean.Length));
            detector.Update();
            while (detector.TryFind(history.End - 1000, PreambleDetector.SearchThreshold, out _))
            {
                count++;
            }

            history.ReleaseBefore(detector.Position - 256);
        }

        return count;
    }
}
