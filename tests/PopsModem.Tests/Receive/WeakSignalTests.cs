using System.Numerics;
using PopsModem.AirFormat;
using PopsModem.Channels;
using PopsModem.Coding;
using PopsModem.Receive;
using PopsModem.Receive.Acquisition;
using PopsModem.Signals;
using PopsModem.Simulation;
using PopsModem.Sounding;
using PopsModem.Tests.Transmit;
using PopsModem.Waveforms;

namespace PopsModem.Tests.Receive;

/// <summary>Air format 2, from its preamble to its bytes.</summary>
public sealed class WeakSignalTests
{
    [Theory]
    [InlineData(-0.1, 0, 0)]
    [InlineData(1.0 / 64, 40, 700)]
    [InlineData(0.1, -100, 5001)]
    public void Frames_arrive_at_minus_9_dB_with_the_carrier_and_the_clock_off(double offset, double clockPpm, int gap)
    {
        Burst burst = new(Burst.Usual("bpsk-1/16", 100), frames: 6, gap);

        List<HeardFrame> heard = burst.AssertArrives(Burst.Channel(-9, null, offset, clockPpm).Pass(burst.Samples));

        Assert.All(heard, frame => Assert.Equal(offset, frame.CarrierOffset, 5e-5));
    }

    [Fact]
    public void Frames_arrive_on_the_papers_channel_at_minus_5_dB()
    {
        Burst burst = new(Burst.Usual("bpsk-1/12", 100), frames: 10);

        Assert.InRange(burst.LossOn(ReferenceChannels.Named("paper"), -5), 0, 0.1);
    }

    [Theory]
    [InlineData(-1, 4096)]
    [InlineData(10, 333)]
    [InlineData(200, 1 << 20)]
    public void The_two_formats_may_follow_each_other_with_no_gap(double snrDb, int blockSamples)
    {
        FrameFormat one = Burst.Usual("bpsk-1/2", 20), two = Burst.Usual("bpsk-1/4", 20);
        FrameFormat bare = two with { BlockCount = 0, BlockBytes = 0 };
        FrameFormat[] formats = [two, one, one, bare, one, two, one with { Air = two.Air }];
        IqSample[] samples = [.. formats.SelectMany(format => new Burst(format).Samples)];

        List<HeardFrame> heard = Burst.Receive(Burst.Channel(snrDb, carrierOffset: 0.03).Pass(samples), blockSamples);

        Assert.Equal(formats.Select(format => format.Header), heard.Select(frame => frame.Header));
        Assert.Equal(formats.Select(format => format.BlockCount > 0), heard.Select(frame => frame.Bytes is not null));
    }

    [Fact]
    public void A_frame_that_is_cut_short_does_not_hide_the_next()
    {
        Burst weak = new(Burst.Usual("bpsk-1/8", 200)), usual = new(Burst.Usual());
        IqSample[] samples =
            [.. weak.Samples[..3000], .. usual.Samples, .. weak.Samples[..15_000], .. weak.Samples, .. weak.Samples[700..]];

        List<HeardFrame> heard = Burst.Receive(Burst.Channel(10).Pass(samples));

        Assert.Equal([usual.Sent[0], null, weak.Sent[0], weak.Sent[0]], heard.Select(frame => frame.Bytes));
    }

    [Theory]
    [InlineData(2, -8)]
    [InlineData(2, 30)]
    [InlineData(3, -8)]
    [InlineData(3, 30)]
    public void A_frame_of_another_codebook_or_version_is_reported_with_its_duration(int version, double snrDb)
    {
        Complex[] sent = PlainFrame.Samples(
            BuiltInCodebooks.Default, 1, Mcs.Parse("bpsk-1/6"), [], [new byte[50]], version, spare: 0x1234_5678);
        List<(int, int)> heard = [];
        FrameReceiver receiver = new(
            [BuiltInCodebooks.OfdmBaseline], new ChannelMemory(), frame => heard.Add((frame.Header.Version, frame.SampleCount)));

        receiver.Process(Burst.Channel(snrDb).Pass([.. sent.Select(x => new IqSample((float)x.Real, (float)x.Imaginary))]));
        receiver.Flush();

        Assert.Equal([(version, sent.Length)], heard);
    }

    [Fact]
    public void The_receiver_says_that_a_frame_is_coming_long_before_its_header_ends_and_reads_its_control_bytes()
    {
        Burst burst = new(Burst.Usual("bpsk-1/8", 20) with { ControlBytes = 32 });
        IqSample[] samples = Burst.Channel(-7.5).Pass([.. new IqSample[5000], .. burst.Samples, .. new IqSample[2000]]);
        bool? isControlOk = null;
        FrameReceiver receiver = new(BuiltInCodebooks.Released, new ChannelMemory(), frame => isControlOk = frame.IsControlOk);
        foreach (IqSample[] block in samples.Chunk(500))
        {
            receiver.Process(block);
            long intoFrame = receiver.SamplesSeen - 5000;
            if (intoFrame < 0 || (intoFrame >= 3000 && intoFrame < burst.Format.SampleCount))
            {
                Assert.Equal(intoFrame > 0, receiver.IsAcquiring || receiver.IsReceiving);
            }
        }

        Assert.True(isControlOk);
    }

    /// <summary>A tone that is 10 dB under the noise repeats as well as a preamble at -13 dB, and for ever.</summary>
    [Theory]
    [InlineData(0)]
    [InlineData(0.1)]
    [InlineData(100)]
    public void Noise_and_steady_tones_seldom_pass_for_a_long_preamble(double tonePower)
    {
        SampleHistory history = new();
        PreambleDetector detector = new(history);
        NoiseSource noise = new(1);
        IqSample[] block = new IqSample[1024];
        int candidates = 0;
        while (history.End < 2_000_000)
        {
            for (int n = 0; n < block.Length; n++)
            {
                Complex tone = Math.Sqrt(tonePower) * SplitMath.Turn(n * 77.0 / block.Length);
                block[n] = new IqSample((float)tone.Real, (float)tone.Imaginary);
            }

            noise.Add(block, 1);
            SplitMath.Split(block, 1e6f, history.Append(block.Length));
            detector.Update();
            while (detector.LongPreambles.TryFind(history.End - 4000, 0, out PreambleCandidate candidate))
            {
                // The tone's own start is not steady.
                candidates += candidate.Start > 0 ? 1 : 0;
            }
        }

        Assert.InRange(candidates, 0, 2);
    }
}
