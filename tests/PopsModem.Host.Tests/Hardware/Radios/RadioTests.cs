using System.Collections.Concurrent;
using Microsoft.Extensions.Logging.Abstractions;
using PopsModem.Hardware;
using PopsModem.Hardware.Board;
using PopsModem.Hardware.Radios;
using PopsModem.IO.Recordings;
using PopsModem.Link;
using PopsModem.Service.Supervision;
using PopsModem.Waveforms;

namespace PopsModem.Host.Tests.Hardware.Radios;

/// <summary>The whole adapter, with its threads, on fake devices. The time limits only end a hang.</summary>
public sealed class RadioTests : IDisposable
{
    private readonly CancellationTokenSource _hang = new(TimeSpan.FromMinutes(2));

    public void Dispose() => _hang.Dispose();

    [Fact]
    public void A_radio_that_dies_is_closed_and_reopened_and_the_time_between_is_a_gap()
    {
        FakeDevice first = new(), last = Endless();
        FakeDevice stranger = new() { Rounds = (knob, value) => knob == Knob.SampleRate ? 2e6 : value };
        first.Receiver.Script(new(1000), new(0, StreamError.Failure));
        last.Receiver.Signal = _ => new IqSample(0.25f, 0);
        Queue<FakeDevice?> answers = new([first, null, stranger, null, last]);
        long gaps = 0;
        using (Radio radio = Open(() => answers.Dequeue() ?? throw new RadioException("no match")))
        {
            for (bool isFromLast = false; !isFromLast;)
            {
                _hang.Token.ThrowIfCancellationRequested();
                isFromLast = radio.Receive(out long gap).First is [{ I: 0.25f }, ..];
                gaps += gap;
            }

            Assert.Equal((true, 1), (radio.Status().IsOpen, radio.Status().Reopens));
        }

        Assert.InRange(gaps, 1_999_990, 2_000_000);
        Assert.All([first, stranger, last], device => Assert.Equal(["Receive closed", "closed"], device.Calls.TakeLast(2)));
    }

    [Theory]
    [InlineData(false)]
    [InlineData(true)]
    public void A_radio_that_stays_away_or_comes_back_mute_ends_its_reader(bool opens)
    {
        int attempts = 0;
        using Radio radio = Open(() => attempts++ == 0 || opens ? new FakeDevice() : throw new RadioException("no match"));
        using RadioSource source = new(radio, _hang.Token);
        Assert.Contains("has not come back", Assert.Throws<RadioException>(() => source.Read(new IqSample[10])).Message);
        Assert.True(attempts > 5);
    }

    [Theory]
    [InlineData(false)]
    [InlineData(true)]
    public void Both_antennas_arrive_in_step_with_I_and_Q_as_asked(bool swaps)
    {
        FakeDevice device = new() { WaitsForReader = true, ReceiveChannels = 2, Receiver = { BeforeEndlessRead = () => { } } };
        RadioSettings settings = FakeDevice.Settings with { ReceiveChannels = [0, 1], SwapsIq = swaps };
        using Radio radio = Open(() => device, RadioUse.Receive, settings);
        IqSample Ordered(IqSample sample) => swaps ? new IqSample(sample.Q, sample.I) : sample;
        for (long count = 0; count < 50_000;)
        {
            _hang.Token.ThrowIfCancellationRequested();
            AntennaSamples samples = radio.Receive(out _);
            for (int n = 0; n < samples.Length; n++, count++)
            {
                Assert.Equal(Ordered(device.Receiver.Signal(count)), samples.First[n]);
                Assert.Equal(Ordered(device.Receiver.SecondSignal(count)), samples.Second[n]);
            }
        }
    }

    [Fact]
    public void A_radio_with_one_channel_refuses_two_by_the_settings_name() => Assert.Contains(
        "it has 1 receive channel(s), so rx_channels cannot be [0, 1]",
        Assert.Throws<RadioException>(
            () => Open(() => new FakeDevice(), settings: FakeDevice.Settings with { ReceiveChannels = [0, 1] })).Message);

    [Fact]
    public void A_sink_waits_for_its_limits_and_loses_no_frame()
    {
        PausedClock clock = new();
        TransmitLimits limits = new() { MaxKeyDown = TimeSpan.FromMilliseconds(100), DutyCycle = 0.1 };
        using Keyer keyer = UnwiredKeyer.With(limits, clock);
        clock.OnWake = () => keyer.Update();
        FakeDevice device = new();
        RadioContext context = new(FakeDevice.Settings, NullLogger.Instance, clock, keyer);
        using RadioSink sink = new(new Radio(context, RadioUse.Transmit, () => device), _hang.Token);
        for (int frame = 0; frame < 20; frame++)
        {
            sink.Annotate(new Annotation(frame * 20_000, 20_000, null));
            sink.Write([.. Enumerable.Repeat(new IqSample(0.1f, 0), 20_000)]);
        }

        sink.Commit();

        Assert.Equal((400_000, 0), (device.Transmitter.Written.Count(sample => sample.I > 0), keyer.Counts.BurstsCut));
        Assert.InRange(keyer.Counts.KeyedTime.TotalSeconds, 0.4, 0.1 + (0.1 * clock.Seconds));
    }

    [Fact]
    public void A_frame_that_the_limits_can_never_allow_is_refused()
    {
        TransmitLimits limits = new() { MaxKeyDown = TimeSpan.FromMilliseconds(30) };
        using Keyer keyer = UnwiredKeyer.With(limits, new PausedClock());
        RadioContext context = new(FakeDevice.Settings, NullLogger.Instance, new PausedClock(), keyer);
        using RadioSink sink = new(new Radio(context, RadioUse.Transmit, () => new FakeDevice()), _hang.Token);
        sink.Annotate(new Annotation(0, 50_000, null));

        BadInputException refusal = Assert.Throws<BadInputException>(() =>
        {
            sink.Write(new IqSample[50_000]);
            sink.Commit();
        });

        Assert.Contains("max_key_down", refusal.Message);
    }

    [Fact]
    public void An_error_that_is_not_the_radios_reaches_the_reader()
    {
        FakeDevice device = Endless();
        device.Receiver.BeforeEndlessRead = () => throw new InvalidOperationException();
        using Radio radio = Open(() => device);
        using RadioSource source = new(radio, _hang.Token);
        Assert.Throws<InvalidOperationException>(() => source.Read(new IqSample[10]));
    }

    [Fact]
    public void A_radio_that_waits_for_its_reader_drops_nothing_and_a_source_ends_when_cancelled()
    {
        FakeDevice device = Endless();
        using RadioSource source = new(Open(() => device), _hang.Token);
        IqSample[] block = new IqSample[357];
        for (long index = 0; index < 700_000;)
        {
            int count = source.Read(block);
            Assert.Equal(device.Receiver.Signal(index + count - 1), block[count - 1]);
            index += count;
        }

        _hang.Cancel();
        Assert.Contains(0, Enumerable.Range(0, 50).Select(_ => source.Read(block)));
        Assert.Empty(source.Warnings);
    }

    [Fact]
    public void A_sink_ends_its_bursts_only_between_frames()
    {
        FakeDevice device = new();
        using (RadioSink sink = new(Open(() => device, RadioUse.Transmit), _hang.Token))
        {
            IqSample[] half = [.. Enumerable.Repeat(new IqSample(0.1f, 0), 55_000)];
            for (int frame = 0; frame < 7; frame++)
            {
                sink.Annotate(new Annotation(frame * 110_000, 110_000, null));
                sink.Write(half);
                sink.Write(half);
            }

            sink.Commit();
        }

        Assert.Equal([330_064, 660_128, 770_192], BurstEnds(device.Transmitter));
    }

    [Fact]
    public void A_half_duplex_radio_is_not_read_during_a_burst()
    {
        FakeDevice device = new() { IsFullDuplex = false, Receiver = { BeforeEndlessRead = () => Thread.Yield() } };
        HashSet<long> readAtWrites = [];
        device.Transmitter.OnWrite = () =>
        {
            Thread.Yield();
            readAtWrites.Add(device.Receiver.SamplesRead);
        };
        using Radio radio = Open(() => device);
        radio.Send(new IqSample[50_000], _hang.Token);
        radio.Drain(_hang.Token);
        Assert.Equal((51, 1), (device.Transmitter.Writes.Count, readAtWrites.Count));
    }

    [Fact]
    public void Two_nodes_link_up_and_carry_packets_in_order()
    {
        using Barrier tick = new(2);
        using BlockingCollection<byte> delivered = [];
        FakeDevice a = Endless();
        FakeDevice b = Endless();
        Join(a, b, tick);
        Join(b, a, tick);
        LinkSettings settings = new() { SampleRate = 1, Key = LinkKey.Generate(), Codebook = BuiltInCodebooks.Default };
        RadioSettings radio = FakeDevice.Settings with { LeadIn = new(0.001), ReceiveGainDb = 0 };
        using RadioLink sender = new(settings, radio, new() { OnPacket = _ => { } }, own => Open(() => a, settings: own));
        using RadioLink listener = new(
            settings, radio, new() { OnPacket = packet => delivered.Add(packet[0]) }, own => Open(() => b, settings: own));

        Assert.All(Enumerable.Range(1, 5), number => Assert.True(sender.TrySend([(byte)number, .. new byte[500]])));
        Assert.Equal([1, 2, 3, 4, 5], delivered.GetConsumingEnumerable(_hang.Token).Take(5));
        Assert.Equal((LinkState.Up, 5), (listener.Status().Link.State, listener.Status().Link.Counters.PacketsDelivered));
        Assert.InRange(a.Transmitter.Written.FindIndex(sample => sample.Power > 0), 1000, 1010);
        Assert.True(sender.Heartbeat > 0);
        _hang.Cancel();
    }

    [Fact]
    public void A_node_that_cannot_be_made_leaves_no_radio_open()
    {
        FakeDevice device = Endless();
        LinkSettings settings = LinkSettings.Simulated(1e6) with { Key = null! };
        RadioLinkHooks hooks = new() { OnPacket = _ => { } };

        Assert.ThrowsAny<Exception>(() => new RadioLink(settings, FakeDevice.Settings, hooks, _ => Open(() => device)));

        Assert.Equal("closed", device.Calls.Last());
    }

    private static FakeDevice Endless() => new()
    {
        WaitsForReader = true,
        Receiver = { BeforeEndlessRead = () => { } },
        Transmitter = new() { BufferSamples = 100_000 },
    };

    private static Radio Open(Func<ISdrDevice> device, RadioUse use = RadioUse.Both, RadioSettings? settings = null) =>
        new(new RadioContext(settings ?? FakeDevice.Settings, NullLogger.Instance, new PausedClock()), use, device);

    private static IEnumerable<int> BurstEnds(FakeStream stream)
    {
        int written = 0;
        return stream.Writes.Select(write => (End: written += write.Taken, write.EndsBurst))
            .Where(write => write.EndsBurst).Select(write => write.End);
    }

    /// <summary>A cable from one device to another, whose reads keep in step with the other device's.</summary>
    private void Join(FakeDevice from, FakeDevice to, Barrier tick)
    {
        ConcurrentQueue<IqSample[]> bursts = [];
        Queue<IqSample> cable = [];
        from.Transmitter.OnWrite = () =>
            bursts.Enqueue([.. from.Transmitter.Written.TakeLast(from.Transmitter.Writes[^1].Taken)]);
        to.Receiver.Signal = _ => cable.TryDequeue(out IqSample sample) ? sample : default;
        CancellationToken stop = _hang.Token;
        to.Receiver.BeforeEndlessRead = () =>
        {
            try
            {
                tick.SignalAndWait(stop);
            }
            catch (OperationCanceledException)
            {
                throw new RadioException("the test is over");
            }

            Array.ForEach(bursts.TryDequeue(out IqSample[]? burst) ? burst : [], cable.Enqueue);
        };
    }
}
