using System.Text;
using PopsModem.AirFormat;
using PopsModem.Channels;
using PopsModem.Coding;
using PopsModem.Receive;
using PopsModem.Simulation;
using PopsModem.Sounding;
using PopsModem.Transmit;
using PopsModem.Waveforms;

namespace PopsModem.Tests.Receive;

/// <summary>What gets through, once a frame has been found.</summary>
public sealed class FrameReceiverTests
{
    private static readonly ScatteringFunction Paper = ReferenceChannels.Named("paper");

    [Fact]
    public void Every_rate_decodes_on_every_entry() => Assert.All(
        from entry in Enumerable.Range(0, BuiltInCodebooks.Default.Entries.Count)
        from mcs in Mcs.All
        select new Burst(new FrameFormat(BuiltInCodebooks.Default, entry, mcs, 1 + (7 * entry * mcs.Index))),
        burst => burst.AssertArrives(burst.Samples));

    [Fact]
    public void Every_OFDM_entry_decodes() => Assert.All(BuiltInCodebooks.OfdmBaseline.Entries, (_, entry) =>
    {
        Burst burst = new(new FrameFormat(BuiltInCodebooks.OfdmBaseline, entry, Mcs.Parse("64qam-3/4"), 500), frames: 2);
        burst.AssertArrives(Burst.Channel(30, carrierOffset: 0.003).Pass(burst.Samples));
    });

    [Fact]
    public void The_default_mode_loses_nothing_on_the_papers_channel_at_20_dB() =>
        Assert.Equal(0, new Burst(Burst.Usual(bytes: 1500), frames: 100).LossOn(Paper, 20, passes: 3));

    [Fact]
    public void QPSK_at_half_rate_loses_under_a_tenth_of_its_frames_at_1_dB() =>
        Assert.InRange(new Burst(Burst.Usual(bytes: 1500), frames: 50).LossOn(ScatteringFunction.Ideal, 1), 0, 0.1);

    [Fact]
    public void Headers_decode_on_all_five_reference_channels() => Assert.All(ReferenceChannels.All, known =>
    {
        Burst burst = new(Burst.Usual("256qam-5/6"), frames: 2);
        int headers = Enumerable.Range(1, 50).Sum(
            seed => Burst.Receive(Burst.Channel(25, known.Channel, seed: seed).Pass(burst.Samples)).Count);
        Assert.InRange(headers, 97, 100);
    });

    [Theory]
    [InlineData("calm", 2.25)]
    [InlineData("mid", 2.1)]
    [InlineData("fast", 1.8)]
    [InlineData("long", 1.85)]
    [InlineData("paper", 1.66)]
    public void The_mode_chosen_for_a_reference_channel_carries_nearly_its_published_goodput(string name, double bitsPerSample)
    {
        ScatteringFunction channel = ReferenceChannels.All.Single(known => known.Name == name).Channel;
        Burst burst = new(Burst.ChosenFor(channel, 25), frames: 2);

        Assert.InRange(burst.GoodputOn(channel, 25, passes: 40), bitsPerSample, 8);
    }

    [Theory]
    [InlineData("tdl-d", 1, 1e-3)]
    [InlineData("tdl-e", 2, 5e-4)]
    [InlineData("tdl-c", 3, 5e-4)]
    public void The_chosen_mode_works_beside_a_line_of_sight_and_under_a_long_tail(
        string name, double spreadSamples, double doppler)
    {
        ScatteringFunction channel = StandardProfiles.Tdl(name, spreadSamples, doppler);
        Burst burst = new(Burst.ChosenFor(channel, 25), frames: 2);

        Assert.InRange(burst.GoodputOn(channel, 25, passes: 20), 1.7, 8);
    }

    [Theory]
    [InlineData(5.5)]
    [InlineData(11)]
    [InlineData(16)]
    [InlineData(21)]
    [InlineData(24)]
    public void An_echo_as_strong_as_the_first_path_does_no_harm(double delaySamples)
    {
        ScatteringFunction twoPaths = new([new(0, 1, Fades: false), new(delaySamples, 1, DopplerShift: 2e-4, Fades: false)]);

        Assert.Equal(0, new Burst(Burst.Usual(), frames: 30).LossOn(twoPaths, 20));
    }

    [Fact]
    public void Control_bytes_arrive_though_the_payloads_codebook_is_unknown()
    {
        FrameFormat format = new(new Codebook("other", BuiltInCodebooks.Default.Entries.Skip(1)), 0, Mcs.Default, 100, 1, 8);
        IqSample[] samples = new IqSample[format.SampleCount];
        new FrameTransmitter().Write(format, "control!"u8, new byte[100], samples);
        List<(FrameHeader, CodebookEntry?, string)> heard = [];
        FrameReceiver receiver = new(
            BuiltInCodebooks.Released, new ChannelMemory(), frame =>
                heard.Add((frame.Header, frame.Entry, Encoding.UTF8.GetString(frame.Control))));

        receiver.Process(Burst.Channel(15, Paper).Pass(samples));
        receiver.Flush();

        Assert.Equal([(format.Header, null, "control!")], heard);
    }

    [Fact]
    public void Neither_end_allocates_once_running()
    {
        Burst burst = new(Burst.Usual("16qam-1/2", 1500), frames: 40, gapSamples: 300);
        IqSample[] faded = Burst.Channel(22, Paper, carrierOffset: 0.01).Pass(burst.Samples);
        FrameTransmitter transmitter = new();
        int good = 0;
        FrameReceiver receiver = new(BuiltInCodebooks.Released, new ChannelMemory(), frame => good += frame.BlocksOk);
        long AllocatedByOnePass()
        {
            long before = GC.GetAllocatedBytesForCurrentThread();
            transmitter.Write(burst.Format, [], burst.Sent[0], burst.Samples);
            receiver.Process(faded);
            return GC.GetAllocatedBytesForCurrentThread() - before;
        }

        AllocatedByOnePass();

        Assert.Equal(0, AllocatedByOnePass());
        Assert.InRange(good, 78, 80);
    }
}
