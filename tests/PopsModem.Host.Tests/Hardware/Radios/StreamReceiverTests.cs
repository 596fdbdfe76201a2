using PopsModem.Hardware;
using PopsModem.Hardware.Radios;

namespace PopsModem.Host.Tests.Hardware.Radios;

public class StreamReceiverTests
{
    [Fact]
    public void Short_empty_and_timed_out_reads_lose_nothing()
    {
        using RadioRig rig = new();
        Assert.Equal("1365", Run(rig, new(1), new(0), new(357), new(0, StreamError.Timeout), new(1000), new(7)));
        Assert.Equal((1365, 0), (rig.Context.Status.SamplesReceived, rig.Context.Status.Overflows));
    }

    [Theory]
    [InlineData(-3)]
    [InlineData(-4)]
    [InlineData(-6)]
    [InlineData(-7)]
    public void A_reported_loss_is_a_counted_gap_and_reading_goes_on(int code)
    {
        using RadioRig rig = new();
        StreamResult loss = new(0, (StreamError)code);
        Assert.Equal("500 (1000) 200 (1000) 9", Run(rig, new(500), loss, loss, new(200), loss, new(9)));
        Assert.Equal(2, rig.Context.Status.Overflows);
        Assert.Contains("overflow", Assert.Single(rig.TakeLog()));
    }

    [Theory]
    [InlineData(-2, "LIBUSB_ERROR_NO_DEVICE", "LIBUSB_ERROR_NO_DEVICE")]
    [InlineData(-5, null, "error -5")]
    [InlineData(-99, null, "error -99")]
    public void Any_other_error_is_a_dead_radio(int code, string? detail, string words)
    {
        using RadioRig rig = new();
        Assert.Contains(
            words, Assert.Throws<RadioException>(() => Run(rig, new StreamResult(0, (StreamError)code, null, detail))).Message);
    }

    [Fact]
    public void A_radio_that_returns_nothing_at_once_is_not_spun_on_and_is_given_up()
    {
        using RadioRig rig = new();
        Assert.Contains("no samples for 2 s", Assert.Throws<RadioException>(() => Run(rig, new StreamResult[3000])).Message);
        Assert.InRange(rig.Context.Clock.Seconds, 2, 2.1);
    }

    [Fact]
    public void Timestamps_show_a_silent_gap_and_its_length()
    {
        using RadioRig rig = new();
        Assert.Equal(
            "3000 (345) 1000 (77) 10",
            Run(rig, At(1000, 0), At(1000, 1000), At(1000, 2000), At(1000, 3345), new(0, StreamError.Overflow), At(10, 4422)));
        Assert.Equal(2, rig.Context.Status.Overflows);
    }

    [Theory]
    [InlineData(1000)]
    [InlineData(250)]
    public void Timestamps_that_count_bytes_between_buffers_are_never_believed(int readSamples)
    {
        using RadioRig rig = new();
        StreamResult[] reads = [.. Enumerable.Range(0, 8000 / readSamples).Select(read => read * readSamples)
            .Select(sample => At(readSamples, (2000 * (sample / 1000)) + (sample % 1000)))];
        Assert.Equal("8000", Run(rig, reads));
        Assert.Equal(0, rig.Context.Status.Overflows);
    }

    [Fact]
    public void Timestamps_that_go_wrong_later_soon_lose_their_credit()
    {
        using RadioRig rig = new();
        Run(rig, [.. Enumerable.Range(0, 9).Select(read => At(1000, 1000 * Math.Max(read, (2 * read) - 2)))]);
        Assert.Equal(4, rig.Context.Status.Overflows);
    }

    [Fact]
    public void Parts_of_a_buffer_that_share_its_timestamp_and_a_clock_set_back_are_no_gap()
    {
        using RadioRig rig = new();
        Assert.Equal("2200", Run(rig, At(400, 0), At(600, 0), At(1000, 1000), At(100, -9000000), At(100, -8999900)));
    }

    [Fact]
    public void A_modem_that_is_too_slow_gets_a_bounded_backlog_a_count_and_a_warning()
    {
        using RadioRig rig = new();
        Assert.Equal("(20000) 5000", Run(rig, [.. Enumerable.Repeat(new StreamResult(1000), 25)]));
        Assert.Equal(20000, rig.Context.Status.SamplesDropped);
        Assert.Contains("CPU is too slow", Assert.Single(rig.TakeLog()));
    }

    [Fact]
    public void The_time_in_which_a_half_duplex_radio_sent_is_a_gap_but_no_fault()
    {
        using RadioRig rig = new(new FakeDevice { IsFullDuplex = false });
        rig.Session.AddSent(131072);
        Assert.Equal("(131072) 50", Run(rig, new(0, StreamError.Timeout), new(50)));
        Assert.Equal(0, rig.Context.Status.Overflows);
    }

    [Theory]
    [InlineData(0, null, 20)]
    [InlineData(5000, null, 30)]
    [InlineData(0, 45.0, 45)]
    public void Clipping_lowers_the_gain_unless_it_is_fixed_or_the_burst_is_our_own(int sent, double? fixedDb, double expectedDb)
    {
        using RadioRig rig = new(settings: FakeDevice.Settings with { ReceiveGainDb = fixedDb });
        rig.Device.Receiver.Signal = _ => new IqSample(-1, 0);
        rig.Session.AddSent(sent);
        Run(rig, [.. Enumerable.Repeat(new StreamResult(1000), 9)]);
        Assert.Equal(expectedDb, rig.Device.Values[(Direction.Receive, Knob.Gain)]);
    }

    private static StreamResult At(int count, long sample) => new(count, TimeNs: 1_700_000_000_000_000_000 + (sample * 1000));

    /// <summary>What the modem then finds in the ring: the lengths of the runs of samples, and of the gaps in brackets.</summary>
    private static string Run(RadioRig rig, params StreamResult[] answers)
    {
        SampleRing ring = new(20000, longestBatch: 10000);
        StreamReceiver receiver = new(rig.Session, rig.Context, new Downconverter(rig.Session.Receiver!.Tuning, 1e6), ring);
        rig.Device.Receiver.Script(answers);
        Array.ForEach(answers, _ => receiver.Step(CancellationToken.None));

        List<string> found = [];
        for (long index = rig.Context.Status.SamplesDropped;
            ring.Read(1, int.MaxValue, TimeSpan.Zero, out long gap).First is { Length: var count } block && count + gap > 0;)
        {
            Assert.All(block.ToArray(), sample => Assert.Equal(rig.Device.Receiver.Signal(index++), sample));
            found.AddRange(new[] { $"{count}", $"({gap})" }.Where(word => word is not ("0" or "(0)")));
        }

        return string.Join(' ', found);
    }
}
