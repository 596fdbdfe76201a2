using System.Numerics;
using MathNet.Numerics;
using MathNet.Numerics.IntegralTransforms;
using PopsModem.AirFormat;
using PopsModem.Coding;
using PopsModem.Signals;
using PopsModem.Tests.Receive;
using PopsModem.Transmit;
using PopsModem.Waveforms;

namespace PopsModem.Tests.Transmit;

public sealed class FrameTransmitterTests
{
    public static TheoryData<int> Entries => [.. Enumerable.Range(0, BuiltInCodebooks.Default.Entries.Count)];

    [Theory]
    [MemberData(nameof(Entries))]
    public void Every_entry_is_sent_as_the_air_format_says(int entry)
    {
        AssertAsDocumented(BuiltInCodebooks.Default, entry, Mcs.All[entry], 4 * (entry % 3), 1 + (entry % 2), 700);
        AssertAsDocumented(BuiltInCodebooks.Default, entry, Mcs.All[^(entry + 1)], 0, 1, 1 + (11 * entry));
    }

    [Theory]
    [InlineData("bpsk-1/3", 0, 8, 2)]
    [InlineData("bpsk-1/16", 1, 0, 1)]
    [InlineData("bpsk-1/8", 0, 24, 0)]
    [InlineData("64qam-3/4", 9, 0, 1)]
    public void So_is_air_format_2(string mcs, int entry, int controlBytes, int blocks) =>
        AssertAsDocumented(BuiltInCodebooks.Default, entry, Mcs.Parse(mcs), controlBytes, blocks, 21 * blocks, AirVersion.Two);

    [Fact]
    public void Air_format_2_keeps_the_mask() =>
        Assert.InRange(WorstBeyondMaskDb(new Burst(Burst.Usual("bpsk-1/3", 1), 8, 100).Samples), -200, -60);

    [Fact]
    public void So_are_OFDM_and_frames_of_control_bytes_alone()
    {
        AssertAsDocumented(BuiltInCodebooks.OfdmBaseline, 17, Mcs.Default, 0, 3, 90);
        AssertAsDocumented(BuiltInCodebooks.Default, 0, Mcs.Default, FrameFormat.MaxControlBytes, 0, 0);
    }

    [Theory]
    [MemberData(nameof(Entries))]
    public void Whole_bursts_are_60_dB_down_beyond_047_of_the_sample_rate(int entry)
    {
        // Short frames have the most edges.
        Assert.InRange(WorstBeyondMaskDb(new Burst(Burst.Usual("64qam-2/3", 20, entry), 40).Samples), -200, -60);
        Assert.InRange(WorstBeyondMaskDb(new Burst(Burst.Usual("16qam-1/2", 1500, entry), 8, 500).Samples), -200, -60);
    }

    [Theory]
    [MemberData(nameof(Entries))]
    public void Bursts_start_and_end_at_zero_and_stay_within_full_scale_whatever_the_bytes(int entry)
    {
        FrameFormat format = Burst.Usual("256qam-5/6", 8191, entry);
        IqSample[] samples = new IqSample[format.SampleCount];
        foreach (byte value in new byte[] { 0x00, 0xFF, 0x55 })
        {
            new FrameTransmitter().Write(format, [], Enumerable.Repeat(value, 8191).ToArray(), samples);

            Assert.Equal((0, 0), (samples[0].Power, samples[^1].Power));
            Assert.InRange(samples.Max(sample => Math.Max(Math.Abs(sample.I), Math.Abs(sample.Q))), 0.3, 0.99f);
            Assert.InRange(Decibels.FromPower(samples.Average(sample => sample.Power)), -14.5, -13.5);
        }
    }

    [Theory]
    [InlineData(0, 1, 0, "1 to 8191 bytes")]
    [InlineData(8192, 1, 0, "1 to 8191 bytes")]
    [InlineData(1, 64, 0, "63 blocks")]
    [InlineData(1, 1, 6, "in fours")]
    public void A_frame_that_no_header_could_describe_is_refused(int bytes, int blocks, int control, string cause)
    {
        FrameFormat format = new(BuiltInCodebooks.Default, 0, Mcs.Default, bytes, blocks, control);

        Assert.Contains(cause, Assert.Throws<BadInputException>(() => new FrameTransmitter().Write(format, [], [], [])).Message);
    }

    private static void AssertAsDocumented(
        Codebook codebook, int entry, Mcs mcs, int controlBytes, int blockCount, int blockBytes, AirVersion? air = null)
    {
        byte[] control = new byte[controlBytes];
        byte[] blocks = new byte[blockCount * blockBytes];
        Random random = new(entry);
        random.NextBytes(control);
        random.NextBytes(blocks);
        air ??= AirVersion.One;
        Complex[] expected =
            PlainFrame.Samples(codebook, entry, mcs, control, [.. blocks.Chunk(Math.Max(1, blockBytes))], air.Number);
        IqSample[] samples = new IqSample[expected.Length];

        int count = new FrameTransmitter().Write(
            new(codebook, entry, mcs, blockBytes, blockCount, controlBytes) { Air = air }, control, blocks, samples);

        Assert.Equal(expected.Length, count);
        Assert.InRange(expected.Zip(samples, (plain, sent) => (plain - new Complex(sent.I, sent.Q)).Magnitude).Max(), 0, 2e-6);
    }

    /// <summary>Welch's estimate, with silence on both sides so that the burst's ends count in full.</summary>
    private static double WorstBeyondMaskDb(IqSample[] burst)
    {
        const int Size = 1024;
        IqSample[] padded = [.. new IqSample[Size], .. burst, .. new IqSample[Size]];
        double[] window = Window.BlackmanHarris(Size);
        double[] density = new double[Size];
        for (int start = 0; start + Size <= padded.Length; start += Size / 2)
        {
            Complex[] part = [.. window.Select((weight, n) => weight * new Complex(padded[start + n].I, padded[start + n].Q))];
            Fourier.Forward(part);
            density = [.. density.Zip(part, (sum, bin) => sum + bin.MagnitudeSquared())];
        }

        IEnumerable<double> Between(double low, double high) =>
            density.Where((_, bin) => Math.Min(bin, Size - bin) >= low * Size && Math.Min(bin, Size - bin) <= high * Size);
        return Decibels.FromPower(Between(0.47, 0.5).Max() / Between(0, 0.35).Average());
    }
}
