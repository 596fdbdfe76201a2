using System.Numerics;
using PopsModem.Channels;
using PopsModem.Receive;
using PopsModem.Receive.Acquisition;
using PopsModem.Signals;
using PopsModem.Simulation;
using PopsModem.Sounding;
using PopsModem.Transmit;
using PopsModem.Waveforms;

namespace PopsModem.Tests.Receive;

public sealed class TwoAntennaTests
{
    private const int Frames = 40;

    private static readonly ScatteringFunction Paper = ReferenceChannels.Named("paper");

    [Fact]
    public void Two_equal_antennas_gain_nearly_3_dB_in_white_noise()
    {
        Burst burst = new(Burst.Usual("16qam-1/2", 1000), Frames, gapSamples: 500);

        // One antenna alone needs 5.6 dB.
        Assert.Equal(0, Good(burst, Heard(burst, 3.6, seed: 1)));
        Assert.InRange(Good(burst, Heard(burst, 3.6, seed: 1), Heard(burst, 3.6, seed: 2)), Frames - 2, Frames);
    }

    [Fact]
    public void Two_antennas_carry_64_QAM_over_the_papers_channel_at_15_dB()
    {
        Burst burst = new(Burst.Usual("64qam-2/3", 1500), Frames);
        IqSample[] first = Heard(burst, 15, seed: 1, Paper), second = Heard(burst, 15, seed: 2, Paper);

        Assert.InRange(Good(burst, first), 0, 2);
        Assert.InRange(Good(burst, first, second), Frames - 2, Frames);
    }

    [Theory]
    [InlineData("silent", false)]
    [InlineData("not a number", true)]
    [InlineData("noise", true)]
    [InlineData("weak", false)]
    [InlineData("jammed", true)]
    [InlineData("jammed", false)]
    public void A_useless_antenna_costs_less_than_a_third_of_a_decibel(string kind, bool isFirst)
    {
        Burst burst = new(Burst.Usual(bytes: 500), Frames, gapSamples: 300);
        IqSample[] good = Heard(burst, 0.1, seed: 1), useless = kind switch
        {
            "silent" => new IqSample[good.Length],
            "not a number" => [.. good.Select(_ => new IqSample(float.NaN, 0))],
            "noise" => Heard(burst, -100, seed: 2),
            "weak" => Heard(burst, -15, seed: 2),
            _ => Heard(burst, -30, seed: 2),
        };
        useless = kind is "noise" or "weak" ? Filtered(useless, Math.Sqrt(Power(good) / Power(useless))) : useless;

        int alone = Good(burst, Heard(burst, 0.1 - 0.3, seed: 1));

        int both = isFirst ? Good(burst, useless, good) : Good(burst, good, useless);
        Assert.InRange(both, Math.Max(alone + 1, Frames / 2), Frames);
    }

    [Theory]
    [InlineData(10, 0, false)]
    [InlineData(10, 2000, false)]
    [InlineData(10, 2000, true)]
    [InlineData(10, 0, true)]
    [InlineData(0, 0, false)]
    [InlineData(25, 700, false)]
    public void A_null_is_steered_at_a_full_band_interferer(double strongerDb, int gapSamples, bool hasEchoes)
    {
        Burst burst = new(Burst.Usual(strongerDb > 0 ? "qpsk-1/2" : "16qam-3/4", 700), Frames, gapSamples);
        IqSample[] jammer = new IqSample[burst.Samples.Length];
        new NoiseSource(9).Add(jammer, FrameTransmitter.MeanPower * Decibels.ToPower(strongerDb));
        Complex echo = hasEchoes ? 0.5 : 0, j = Complex.ImaginaryOne;
        IqSample[] first = Mixed(Filtered(burst.Samples, 1, 0, echo), Filtered(jammer, 0.9, j * echo), seed: 1);
        IqSample[] second = Mixed(
            Filtered(burst.Samples, 0.8 * j, -echo),
            hasEchoes ? Filtered(jammer, 0, 0, 0, -0.9, 0, echo) : Filtered(jammer, -1),
            seed: 2);

        Assert.Equal(0, Good(burst, first));
        Assert.InRange(Good(burst, first, second), Frames - 2, Frames);
    }

    [Fact]
    public void A_null_holds_where_the_second_antenna_does_not_hear_the_interferer()
    {
        Burst burst = new(Burst.Usual("qpsk-1/2", 700), Frames, gapSamples: 0);
        IqSample[] jammer = new IqSample[burst.Samples.Length];
        new NoiseSource(9).Add(jammer, 10 * FrameTransmitter.MeanPower);
        Complex j = Complex.ImaginaryOne;

        // The second antenna's two equal paths cancel at a quarter of the sample rate, either side.
        IqSample[] first = Mixed(Filtered(burst.Samples, 0.8, 0.6 * j), Filtered(jammer, 1), seed: 1);
        IqSample[] second = Mixed(Filtered(burst.Samples, 0.6, 0, 0.8 * j), Filtered(jammer, 0.7, 0, 0.7), seed: 2);

        Assert.InRange(Good(burst, first, second), Frames - 2, Frames);
    }

    [Fact]
    public void The_sidelobe_canceller_removes_a_signal_that_arrives_late_and_turned()
    {
        IqSample[] shared = new IqSample[4096];
        new NoiseSource(1).Add(shared, 1);
        SampleHistory first = new(), second = new(), beam = new();
        SplitMath.Split(Filtered(shared, 0, 0, 0, 0.6 * Complex.ImaginaryOne, 0.3), 1e9f, first.Append(shared.Length));
        SplitMath.Split(shared, 1e9f, second.Append(shared.Length));
        SidelobeCanceller canceller = new();

        canceller.Learn(first.Slice(0, 2048), second.Slice(0, 2048));
        canceller.Extend(first, second, 4000, beam);

        Assert.True(canceller.HasNull);
        Assert.InRange(Decibels.FromPower(beam.Energy(0, 4000) / first.Energy(0, 4000)), -100, -30);
    }

    [Fact]
    public void Each_antenna_is_read_and_the_better_leads_without_allocating()
    {
        Burst burst = new(Burst.Usual(), frames: 20);
        IqSample[] weak = Heard(burst, 5, seed: 1), strong = Heard(burst, 20, seed: 2);
        double weakSum = 0;
        double strongSum = 0;
        int led = 0;
        FrameReceiver receiver = new(BuiltInCodebooks.Released, new ChannelMemory(), Add, antennas: 2);
        receiver.Process(weak, strong);
        receiver.Flush();
        receiver.Process(weak, strong);
        receiver.Flush();
        long before = GC.GetAllocatedBytesForCurrentThread();

        receiver.Process(weak, strong);
        receiver.Flush();

        Assert.Equal(before, GC.GetAllocatedBytesForCurrentThread());
        Assert.Equal(60, led);
        Assert.Equal(15, Decibels.FromPower(strongSum / weakSum), 2.0);

        void Add(ReceivedFrame frame)
        {
            weakSum += frame.Antennas[0].Sinr;
            strongSum += frame.Antennas[1].Sinr;
            led += frame.LeadAntenna;
        }
    }

    [Fact]
    public void The_result_does_not_depend_on_how_the_streams_are_cut()
    {
        Burst burst = new(Burst.Usual("16qam-2/3", 400), Frames);
        IqSample[] first = Heard(burst, 7.5, seed: 1, Paper), second = Heard(burst, 7.5, seed: 2, Paper);

        int whole = Good(burst, first, second);

        Assert.InRange(whole, 2, Frames - 2);
        Assert.Equal(whole, Good(burst, first, second, pieceSamples: 77));
    }

    private static IqSample[] Heard(Burst burst, double snrDb, int seed, ScatteringFunction? paths = null) =>
        Burst.Channel(snrDb, paths, carrierOffset: 0.013, seed: seed).Pass(burst.Samples);

    private static double Power(IqSample[] samples) =>
        samples.Average(sample => ((double)sample.I * sample.I) + (sample.Q * sample.Q));

    private static IqSample[] Filtered(IqSample[] samples, params Complex[] taps)
    {
        IqSample[] output = new IqSample[samples.Length];
        for (int n = 0; n < output.Length; n++)
        {
            Complex sum = 0;
            for (int k = 0; k < Math.Min(taps.Length, n + 1); k++)
            {
                sum += taps[k] * new Complex(samples[n - k].I, samples[n - k].Q);
            }

            output[n] = new IqSample((float)sum.Real, (float)sum.Imaginary);
        }

        return output;
    }

    /// <summary>Ours and the other signal, at an SNR of 20 dB.</summary>
    private static IqSample[] Mixed(IqSample[] ours, IqSample[] other, int seed) =>
        Burst.Channel(20, seed: seed).Pass([.. ours.Zip(other, (a, b) => new IqSample(a.I + b.I, a.Q + b.Q))]);

    private static int Good(Burst burst, IqSample[] first, IqSample[]? second = null, int pieceSamples = 4096)
    {
        int good = 0;
        FrameReceiver receiver = new(BuiltInCodebooks.Released, new ChannelMemory(), Count, antennas: second is null ? 1 : 2);
        for (int start = 0; start < first.Length; start += pieceSamples)
        {
            int count = Math.Min(pieceSamples, first.Length - start);
            receiver.Process(first.AsSpan(start, count), second is null ? default : second.AsSpan(start, count));
        }

        receiver.Flush();
        return good;

        void Count(ReceivedFrame frame) =>
            good += frame.IsBlockOk(0) && burst.Sent.Exists(sent => frame.Block(0).SequenceEqual(sent)) ? 1 : 0;
    }
}
