using PopsModem.AirFormat;
using PopsModem.Channels;
using PopsModem.Coding;
using PopsModem.Hardware.Radios;
using PopsModem.Receive;
using PopsModem.Signals;
using PopsModem.Sounding;
using PopsModem.Transmit;
using PopsModem.Waveforms;

namespace PopsModem.Host.Tests.Hardware.Radios;

public class DownconverterTests
{
    private static readonly FrameFormat Format = new(BuiltInCodebooks.Default, 0, Mcs.Parse("16qam-1/2"), BlockBytes: 200);

    [Theory]
    [InlineData(100e3, 200e3, 915e6, 0, 50)]
    [InlineData(100e3, 225001, 915e6, 0, -50)]
    [InlineData(100e3, 2e6, 915e6, -101e3, 31)]
    [InlineData(100e3, 200e3, 915e6, 0, -9)]
    [InlineData(1e6, 2e6, 2.44e9, 0, -50)]
    [InlineData(12.5e3, 250e3, 433e6, 0, 43)]
    [InlineData(1e6, 1e6, 915e6, 0, 50)]
    public void Not_even_the_first_frame_is_lost_to_a_carrier_within_50_ppm(
        double linkRate, double radioRate, double carrierHz, double centreHz, double ppm)
    {
        Downconverter converter = new(new RadioTuning(radioRate, radioRate, centreHz, 50e-6 * carrierHz), linkRate);
        double errorHz = ppm * 1e-6 * carrierHz;
        List<double> offsets = Receive(converter, linkRate, OnAir(linkRate, radioRate, centreHz + errorHz), holdsTuning: false);
        Assert.Equal(2, offsets.Count);
        Assert.All(offsets, offsetHz => Assert.Equal(errorHz, offsetHz, 1e-3 * linkRate));
    }

    [Theory]
    [InlineData(-20, 0.23)]
    [InlineData(-30, -0.05)]
    public void The_carrier_is_found_beside_a_stronger_transmitter_in_band_or_out(double sirDb, double centre)
    {
        Downconverter converter = new(new RadioTuning(200e3, 200e3, 0, 45e3), 100e3);
        IqSample[] heard = [.. new IqSample[4000], .. OnAir(100e3, 200e3, 36e3)];
        Impairments others = new() { Interferers = [new InterfererModel(InterfererKind.Fsk, sirDb, centre, Width: 0.0125)] };
        new ReceiverImpairments(others, FrameTransmitter.MeanPower, seed: 1).Apply(heard);

        Assert.Equal(2, Receive(converter, 100e3, heard, holdsTuning: false).Count);
    }

    [Fact]
    public void Another_station_cannot_pull_a_tuning_that_is_held_and_can_once_it_is_let_go()
    {
        Downconverter converter = new(new RadioTuning(200e3, 200e3, 0, 45e3), 100e3);
        IqSample[] peer = OnAir(100e3, 200e3, 40e3);
        IqSample[] other = OnAir(100e3, 200e3, -30e3);
        Assert.Equal(2, Receive(converter, 100e3, peer, holdsTuning: false).Count);
        Assert.Empty(Receive(converter, 100e3, other, holdsTuning: true));
        Assert.Equal(2, Receive(converter, 100e3, peer, holdsTuning: true).Count);
        Assert.Equal(2, Receive(converter, 100e3, other, holdsTuning: false).Count);
    }

    [Fact]
    public void The_second_antenna_finds_the_carrier_when_the_first_is_dead()
    {
        Downconverter converter = new(new RadioTuning(200e3, 200e3, 0, 45e3), 100e3, antennas: 2);
        Assert.Equal(2, Receive(converter, 100e3, OnAir(100e3, 200e3, 40e3), holdsTuning: false, antenna: 1).Count);
    }

    [Fact]
    public void No_time_is_lost_or_gained_across_gaps_and_changes_of_mode()
    {
        Downconverter converter = new(new RadioTuning(2e6, 2e6, 0, 45e3), 100e3);
        long total = 0;
        for (int block = 0; block < 100; block++)
        {
            long radioGap = block % 7 == 0 ? 4000 : 0;
            bool holdsTuning = block / 15 % 2 == 0;
            long narrowGap = (long)Math.Round(radioGap * converter.NarrowRate / 2e6);
            AntennaSamples narrowed = converter.Narrow(new(new IqSample[10_000]));
            total += converter.Finish(narrowed, narrowGap, holdsTuning, out long gap).Length + gap;
        }

        Assert.InRange(total, ((100 * 10_000) + (15 * 4000)) / 20 - 80, ((100 * 10_000) + (15 * 4000)) / 20);
    }

    [Fact]
    public void A_search_that_would_take_hundreds_of_receivers_is_refused_with_the_cure() => Assert.Contains(
        "search_ppm",
        Assert.Throws<BadInputException>(() => new Downconverter(new RadioTuning(1e6, 1e6, 0, 290e3), 2e3)).Message);

    /// <summary>Two frames, one straight after the other, 20 dB above the noise in the link's band.</summary>
    private static IqSample[] OnAir(double linkRate, double radioRate, double offsetHz)
    {
        const int Silence = 6000;
        IqSample[] sent = new IqSample[777 + (2 * Format.SampleCount) + Silence];
        FrameTransmitter transmitter = new();
        transmitter.Write(Format, [], new byte[Format.BlockBytes], sent.AsSpan(777));
        transmitter.Write(Format, [], new byte[Format.BlockBytes], sent.AsSpan(777 + Format.SampleCount));
        IqSample[] heard = new Tuner(linkRate, radioRate, 0).Process(sent).ToArray();
        new FrequencyShifter(offsetHz / radioRate).Apply(heard, heard);
        new NoiseSource(seed: 1).Add(heard, FrameTransmitter.MeanPower / 100 * radioRate / linkRate);
        return heard;
    }

    /// <summary>The carrier offset in hertz of each good frame.</summary>
    private static List<double> Receive(
        Downconverter converter, double linkRate, IqSample[] heard, bool holdsTuning, int antenna = 0)
    {
        List<double> offsets = [];
        FrameReceiver receiver = new([Format.Codebook], new ChannelMemory(), frame =>
            offsets.AddRange(frame.IsBlockOk(0) ? [(frame.CarrierOffset * linkRate) + converter.TuningErrorHz] : []));
        foreach (IqSample[] block in heard.Chunk(StreamReceiver.MaxReadSamples))
        {
            AntennaSamples samples = antenna == 0 ? new(block) : new(new IqSample[block.Length], block);
            receiver.Process(converter.Finish(converter.Narrow(samples), 0, holdsTuning, out _)[antenna]);
        }

        receiver.Flush();
        return offsets;
    }
}
