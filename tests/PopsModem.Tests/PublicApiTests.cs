using PopsModem.Channels;
using PopsModem.Tests.Receive;

namespace PopsModem.Tests;

public sealed class PublicApiTests
{
    private static readonly byte[] Packet = [.. Enumerable.Range(0, 500).Select(n => (byte)n)];

    [Fact]
    public void Packets_arrive_and_the_channel_is_reported()
    {
        Transmitter transmitter = new() { Mcs = "16QAM-1/2" };
        List<byte[]> arrived = [];
        Receiver receiver = new(packet => arrived.Add(packet.ToArray()));
        FadingChannel channel = Burst.Channel(25, ScatteringFunction.Exponential(2, 1e-3), carrierOffset: 0.03);
        Assert.Null(receiver.MeasureChannel());

        receiver.Process(channel.Pass([.. Enumerable.Repeat(Frame(transmitter), 60).SelectMany(frame => frame)]));
        receiver.Flush();

        ChannelReport report = receiver.MeasureChannel()!;
        Assert.Equal(Enumerable.Repeat(Packet, 60), arrived);
        Assert.Equal(25, report.SnrDb, 1.5);
        Assert.Equal(2, report.DelaySpreadSamples, 0.5);
        Assert.Equal(1e-3, report.DopplerCyclesPerSample, 2.5e-4);
        Assert.Equal(0.03, report.CarrierOffsetCyclesPerSample, 1e-4);
        int samplesBefore = transmitter.CountSamples(1500);
        transmitter.Waveform = report.RecommendedWaveform;
        transmitter.Mcs = report.RecommendedMcs;
        Assert.InRange(transmitter.CountSamples(1500), 1, samplesBefore - 1);
    }

    [Fact]
    public void A_users_codebook_must_be_at_both_ends()
    {
        string codebook = File.ReadAllText(Repository.PathOf("tests/fixtures/format-1/codebook.json"));
        int arrived = 0;
        Receiver[] receivers = [new(_ => arrived++, codebook), new(_ => Assert.Fail("It has not got the codebook."))];

        foreach (Receiver receiver in receivers)
        {
            receiver.Process(Frame(new Transmitter(codebook)));
            receiver.Flush();
        }

        Assert.Equal((1, 0L, 1L), (arrived, receivers[0].PacketsLost, receivers[1].PacketsLost));
    }

    [Fact]
    public void Bad_arguments_are_refused_by_name()
    {
        Transmitter transmitter = new();
        static string Refusal(Action action) => Assert.ThrowsAny<ArgumentException>(action).Message;

        Assert.Contains("'nope'", Refusal(() => transmitter.Waveform = "nope"));
        Assert.Contains("'8psk'", Refusal(() => transmitter.Mcs = "8psk"));
        Assert.Contains("8191", Refusal(() => transmitter.CountSamples(Transmitter.MaxPacketBytes + 1)));
        Assert.Contains("8191", Refusal(() => transmitter.Modulate([], new IqSample[10_000])));
        Assert.Contains("samples", Refusal(() => transmitter.Modulate(Packet, new IqSample[10])));
        Assert.Contains("codebook", Refusal(() => _ = new Transmitter("{")));
    }

    private static IqSample[] Frame(Transmitter transmitter)
    {
        IqSample[] frame = new IqSample[transmitter.CountSamples(Packet.Length)];
        Assert.Equal(frame.Length, transmitter.Modulate(Packet, frame));
        return frame;
    }
}
