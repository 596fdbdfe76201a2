using PopsModem.AirFormat;
using PopsModem.Coding;
using PopsModem.Hardware;
using PopsModem.Hardware.Board;
using PopsModem.Hardware.Radios;
using PopsModem.Tests;
using PopsModem.Transmit;
using PopsModem.Waveforms;

namespace PopsModem.Host.Tests.Hardware.Radios;

public class StreamTransmitterTests
{
    private static readonly IqSample[] Burst = [.. Enumerable.Range(1, 2500).Select(n => new IqSample(n * 1e-4f, -0.1f))];

    [Fact]
    public void Partial_and_refused_writes_lose_nothing_and_the_end_is_flagged_until_it_is_taken()
    {
        using RadioRig rig = new();
        FakeStream stream = rig.Device.Transmitter;
        stream.Script(
            new(0, StreamError.Underflow), new(7), new(0), new(0, StreamError.Timeout), new(993), new(1000), new(3), new(100));
        Send(rig, Burst);
        Assert.Equal([.. Burst, .. new IqSample[64]], stream.Written);
        Assert.Equal(
            [false, false, false, false, false, false, true, true, true], stream.Writes.Select(write => write.EndsBurst));
        Assert.Equal((2564, 0), (rig.Context.Status.SamplesSent, rig.Context.Status.Underflows));
    }

    [Fact]
    public void Nothing_at_or_past_full_scale_reaches_the_driver()
    {
        using RadioRig rig = new();
        Send(rig, [new IqSample(1, -1), new IqSample(7, 0.5f), new IqSample(float.NaN, float.NegativeInfinity)]);
        Assert.All(
            rig.Device.Transmitter.Written, sample => Assert.InRange(Math.Max(Math.Abs(sample.I), Math.Abs(sample.Q)), 0, 0.995));
        Assert.Equal(0.5f, rig.Device.Transmitter.Written[1].Q);
    }

    [Theory]
    [InlineData("qpsk-1/2", 2.5e6)]
    [InlineData("16qam-1/2", 2.083333e6)]
    [InlineData("256qam-5/6", 8e6)]
    public void A_frame_at_peak_level_is_resampled_without_meeting_the_clamp(string mcs, double rate)
    {
        FrameFormat format = new(BuiltInCodebooks.Default, 0, Mcs.Parse(mcs), BlockBytes: 4000);
        byte[] payload = Seeded.Bytes(format.BlockBytes, seed: 1);
        IqSample[] frame = new IqSample[format.SampleCount];
        new FrameTransmitter(TransmitLevel.Peak).Write(format, [], payload, frame);
        using RadioRig rig = new(settings: FakeDevice.Settings with { RadioRate = rate });

        Send(rig, frame);

        Assert.InRange(Math.Sqrt(rig.Device.Transmitter.Written.Max(sample => sample.Power)), 0.85, BurstShaper.FullScale - 1e-3);
    }

    [Theory]
    [InlineData(100)]
    [InlineData(131072 - 64)]
    [InlineData(131072)]
    public void A_padded_burst_fills_whole_buffers_and_ends_in_zeros(int length)
    {
        using RadioRig rig = new(
            new FakeDevice { Transmitter = new() { BufferSamples = 131072 } }, FakeDevice.Settings with { PadBursts = true });
        Send(rig, [.. Enumerable.Repeat(new IqSample(0.1f, 0), length)]);
        Assert.Equal(length > 131072 - 64 ? 262144 : 131072, rig.Device.Transmitter.Written.Count);
        Assert.Equal(length - 1, rig.Device.Transmitter.Written.FindLastIndex(sample => sample.Power > 0));
    }

    [Theory]
    [InlineData(1e6, 357)]
    [InlineData(2083333, 1000)]
    [InlineData(20e6, 178)]
    public void A_burst_leaves_at_the_radios_rate_between_its_lead_in_and_tail(double rate, int buffer)
    {
        RadioSettings settings = FakeDevice.Settings with { RadioRate = rate, LeadIn = new(1e-3), Tail = new(2e-3) };
        using RadioRig rig = new(new FakeDevice { Transmitter = new() { BufferSamples = buffer } }, settings);
        Send(rig, Burst, Burst);
        List<IqSample> written = rig.Device.Transmitter.Written;
        Assert.Equal(written[..(written.Count / 2)], written[(written.Count / 2)..]);
        Assert.InRange((written.Count / 2) - (5.5e-3 * rate), 62, 66);
        int start = written.FindIndex(sample => sample.Power > 0);
        Assert.Equal((int)(1e-3 * rate), start);
        for (int n = (int)(1e-4 * rate); n < 2.4e-3 * rate; n++)
        {
            Assert.Equal(((n * 1e6 / rate) + 1) * 1e-4, written[start + n].I, 5e-5);
        }
    }

    [Fact]
    public void Underflows_are_counted_and_a_radio_with_no_status_is_asked_only_once_more()
    {
        using RadioRig rig = new();
        rig.Device.Transmitter.Script(new(1000), new(0, StreamError.Underflow));
        rig.Device.Transmitter.OnWrite = () => Array.ForEach<StreamError>(
            rig.Device.Transmitter.Writes[^1].EndsBurst ? [StreamError.Underflow, StreamError.NotSupported] : [],
            rig.Device.Transmitter.Events.Enqueue);
        Send(rig, Burst, [], []);
        Assert.Equal((2, 3), (rig.Context.Status.Underflows, rig.Device.Transmitter.StatusReads));
        Assert.Equal(2564, rig.Device.Transmitter.Written.Count);
    }

    [Theory]
    [InlineData(1, 0)]
    [InlineData(2, 1)]
    [InlineData(3, 1)]
    [InlineData(4, 0)]
    public void A_radio_that_is_dry_between_bursts_counts_an_underflow_only_within_one(int beforeWrite, int expected)
    {
        using RadioRig rig = new(settings: FakeDevice.Settings with { PadBursts = true });
        FakeStream stream = rig.Device.Transmitter;
        stream.OnWrite = () =>
            Array.ForEach<StreamError>(stream.Writes.Count == beforeWrite ? [StreamError.Underflow] : [], stream.Events.Enqueue);
        Send(rig, Burst, [], Burst, []);
        Assert.Equal((6, expected), (stream.Writes.Count, rig.Context.Status.Underflows));
    }

    [Fact]
    public void Underflows_reported_on_an_idle_link_are_not_counted()
    {
        using RadioRig rig = new();
        BurstQueue queue = new();
        StreamTransmitter transmitter = new(rig.Session, rig.Context, queue);
        queue.TryAdd(Burst);
        for (int step = 0; step < 5; step++)
        {
            transmitter.Step(TimeSpan.Zero, CancellationToken.None);
            rig.Context.Clock.Sleep(TimeSpan.FromMilliseconds(100), CancellationToken.None);
            Array.ForEach<StreamError>(step > 0 ? [StreamError.Underflow] : [], rig.Device.Transmitter.Events.Enqueue);
        }

        Assert.Single(rig.Device.Transmitter.Events);
        Assert.Equal(0, rig.Context.Status.Underflows);
    }

    [Theory]
    [InlineData(8e6)]
    [InlineData(2e6)]
    public void A_tail_in_buffers_is_as_many_samples_at_any_rate(double rate)
    {
        using RadioRig rig = new(settings: FakeDevice.Settings with { RadioRate = rate, Tail = DriverTime.Parse("4 buffers") });
        Send(rig, Burst);
        Assert.InRange(rig.Device.Transmitter.Written.Count - (Burst.Length * rate / 1e6), 4063, 4064);
    }

    [Fact]
    public void Only_the_first_sample_is_timed_and_a_late_burst_moves_the_next_ones_further_ahead()
    {
        using RadioRig rig = new(new FakeDevice { TimeNs = 1000 }, FakeDevice.Settings with { TimedBursts = true });
        rig.Device.Transmitter.Script(new(0, StreamError.TimeError), new(0, StreamError.Timeout), new(500));
        Send(rig, Burst, Burst);
        Assert.Equal(
            [5_001_000, 10_001_000, 10_001_000, null, null, null], rig.Device.Transmitter.Writes.Select(write => write.TimeNs));
        Assert.Equal((1, 1), (rig.Context.Status.LateBursts, rig.Context.Status.BurstsRefused));
    }

    [Fact]
    public void A_radio_that_cannot_time_bursts_sends_them_at_once()
    {
        using RadioRig rig = new(new FakeDevice { TimeNs = 0 }, FakeDevice.Settings with { TimedBursts = true });
        rig.Device.Transmitter.Script(new StreamResult(0, StreamError.NotSupported));
        Send(rig, Burst, Burst);
        Assert.Single(rig.Device.Transmitter.Writes, write => write.TimeNs is not null);
        Assert.Equal(2 * 2564, rig.Context.Status.SamplesSent);
    }

    [Theory]
    [InlineData(0, -2, "transmitting failed")]
    [InlineData(3, 0, "cannot pass its buffer on")]
    [InlineData(0, -1, "taken no samples")]
    public void A_dead_radio_is_noticed_and_the_key_released(int count, int code, string words)
    {
        PausedClock clock = new();
        using Keyer keyer = UnwiredKeyer.With(new TransmitLimits(), clock);
        using RadioRig rig = new(keyer: keyer);
        rig.Device.Transmitter.Script(Enumerable.Repeat(new StreamResult(count, (StreamError)code), 5000));
        Assert.Contains(words, Assert.Throws<RadioException>(() => Send(rig, Burst)).Message);
        clock.Sleep(TimeSpan.FromMilliseconds(20), CancellationToken.None);
        keyer.Update();
        Assert.Equal((false, 0, 1), (keyer.IsKeyed, keyer.Counts.BurstsCut, rig.Context.Status.BurstsRefused));
    }

    [Fact]
    public void The_key_stays_down_until_the_burst_has_left_the_radio()
    {
        using Keyer keyer = UnwiredKeyer.With(new TransmitLimits(), new PausedClock());
        using RadioRig rig = new(keyer: keyer);
        rig.Device.Transmitter.OnWrite = () => Assert.True(keyer.IsKeyed);
        Send(rig, Burst);
        Assert.Equal(0.002564 + FakeDevice.Settings.Latency.Seconds, keyer.Update()!.Value.TotalSeconds, 5);
    }

    [Fact]
    public void A_burst_that_the_limits_forbid_is_not_sent()
    {
        using Keyer keyer = UnwiredKeyer.With(new() { MaxKeyDown = TimeSpan.FromMilliseconds(12) }, new PausedClock());
        using RadioRig rig = new(keyer: keyer);
        Send(rig, Burst);
        Assert.Equal((0, 1), (rig.Device.Transmitter.Writes.Count, rig.Context.Status.BurstsRefused));
    }

    [Fact]
    public void A_burst_whose_key_is_taken_away_ends_at_once_on_zeros()
    {
        using Keyer keyer = UnwiredKeyer.With(new TransmitLimits(), new PausedClock());
        using RadioRig rig = new(keyer: keyer);
        rig.Device.Transmitter.OnWrite = keyer.Dispose;
        Send(rig, Burst);
        Assert.Equal([.. Burst[..1000], .. new IqSample[16]], rig.Device.Transmitter.Written);
        Assert.True(rig.Device.Transmitter.Writes[^1].EndsBurst);
    }

    private static void Send(RadioRig rig, params IqSample[][] bursts)
    {
        BurstQueue queue = new();
        StreamTransmitter transmitter = new(rig.Session, rig.Context, queue);
        foreach (IqSample[] burst in bursts)
        {
            Assert.True(burst.Length == 0 || queue.TryAdd(burst));
            transmitter.Step(TimeSpan.Zero, CancellationToken.None);
        }
    }
}
