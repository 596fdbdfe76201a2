using System.Numerics;
using MathNet.Numerics;
using PopsModem.Channels;
using PopsModem.Signals;
using PopsModem.Simulation;

namespace PopsModem.Tests.Channels;

public sealed class FadingChannelTests
{
    private static readonly ScatteringFunction Paper = ReferenceChannels.Named("paper");

    [Fact]
    public void The_ideal_channel_changes_nothing()
    {
        IqSample[] input = Noise(5000, seed: 1);
        Assert.Equal(input, new FadingChannel(ScatteringFunction.Ideal, 7).Pass(input));
    }

    [Theory]
    [InlineData(1e-3)]
    [InlineData(2e-2)]
    public void A_fading_path_has_the_autocorrelation_of_Jakes(double doppler)
    {
        int length = (int)(100 / doppler);
        Complex[][] gains =
            [.. Enumerable.Range(0, 12).Select(seed => Gains(ScatteringFunction.FromTaps(1, 1, doppler), seed, length))];
        for (double cycles = 0; cycles <= 3; cycles += 0.2)
        {
            int lag = (int)Math.Round(cycles / doppler);
            Complex mean = gains.Aggregate(Complex.Zero, (sum, gain) => sum + Correlation(gain, lag)) / gains.Length;
            Assert.InRange((mean - SpecialFunctions.BesselJ(0, Math.Tau * doppler * lag)).Magnitude, 0, 0.05);
        }
    }

    [Theory]
    [InlineData(0)]
    [InlineData(0.05)]
    public void Power_is_exponentially_distributed_over_seeds_and_over_time(double doppler)
    {
        ScatteringFunction flat = ScatteringFunction.FromTaps(1, 1, doppler);
        Complex[] gains = doppler == 0
            ? [.. Enumerable.Range(0, 4000).Select(seed => Gains(flat, seed, 1)[0])]
            : Gains(flat, 1, 100_000);
        foreach (double level in new[] { 0.01, 0.1, 0.5, 1, 2, 4 })
        {
            Assert.Equal(1 - Math.Exp(-level), gains.Count(gain => gain.MagnitudeSquared() < level) / (double)gains.Length, 0.02);
        }

        Assert.True(doppler > 0 || Correlation(gains, 1).Magnitude < 0.05, "Neighbouring seeds must be independent.");
    }

    [Fact]
    public void Taps_have_their_powers_and_fade_independently()
    {
        const int Period = 32, Impulses = 40_000;
        IqSample[] input = [.. Enumerable.Range(0, Period * Impulses).Select(n => new IqSample(n % Period == 0 ? 1 : 0, 0))];
        Complex[] output = ToComplex(new FadingChannel(Paper, 3).Pass(input));
        Complex[] Tap(int tap) => [.. Enumerable.Range(0, Impulses).Select(n => output[(n * Period) + tap])];
        foreach ((int tap, ChannelPath path) in Paper.Paths.Index())
        {
            Assert.Equal(0, Decibels.FromPower(Correlation(Tap(tap), 0).Real / path.Power), 0.3);
        }

        Complex cross = Tap(0).Zip(Tap(1), (a, b) => a * b.Conjugate()).Aggregate(Complex.Add) / Impulses;
        Assert.InRange(cross.Magnitude / Paper.Paths[0].Power, 0, 0.1);
    }

    [Theory]
    [InlineData(0.37, 0, 0, 0)]
    [InlineData(-5.5, 3e-3, 0, 0)]
    [InlineData(40.9, -0.12, 0, 0)]
    [InlineData(3, 1.9e-3, -0.1, 0)]
    [InlineData(2.25, 1e-4, 0.02, 100)]
    [InlineData(0, 0, 0, -5000)]
    public void A_tone_is_delayed_shifted_and_stretched_as_the_formula_says(
        double delay, double shift, double carrier, double ppm)
    {
        foreach (double tone in new[] { -0.3, 0.01, 0.45 })
        {
            FadingChannel channel = new(new([new(delay, 1, shift, Fades: false)]), 1, 0, carrier, ppm);
            Complex[] output = ToComplex(channel.Pass([.. Enumerable.Range(0, 40_000).Select(n => ToSample(Turn(tone * n)))]));
            double stretch = 1 + (ppm * 1e-6);
            double error = Enumerable.Range(200, 39_000).Average(n =>
            {
                int now = n + channel.LatencySamples;
                double cycles =
                    (tone * ((now * stretch) - channel.LatencySamples - delay)) + (((shift * stretch) + carrier) * now);
                return (output[n] - Turn(cycles)).MagnitudeSquared();
            });
            Assert.InRange(Decibels.FromPower(error), double.NegativeInfinity, -58);
        }
    }

    [Fact]
    public void A_line_of_sight_keeps_its_share_of_the_power_at_its_own_frequency()
    {
        Complex[] gains = Gains(StandardProfiles.Tdl("tdl-d", 0, 0.01), 5, 200_000);
        Complex line = gains.Select((gain, n) => gain * Turn(-0.007 * n)).Aggregate(Complex.Add) / gains.Length;
        double steady = line.MagnitudeSquared();
        Assert.Equal(9.0, Decibels.FromPower(steady / (Correlation(gains, 0).Real - steady)), 0.7);
    }

    [Fact]
    public void Noise_is_white_circular_and_Gaussian_at_the_power_asked()
    {
        Complex[] noise = ToComplex(new FadingChannel(ScatteringFunction.Ideal, 2, noisePower: 2).Pass(new IqSample[1_000_000]));
        Assert.Equal(2, Correlation(noise, 0).Real, 0.01);
        Assert.All(new[] { 1, 2, 4, 8, 16, 256, 512 }, lag => Assert.InRange(Correlation(noise, lag).Magnitude, 0, 0.01));
        Assert.InRange(noise.Aggregate(Complex.Zero, (sum, value) => sum + (value * value)).Magnitude / noise.Length, 0, 0.01);
        foreach (double level in new[] { -3.5, -2, 0, 1, 3.5 })
        {
            double expected = noise.Length * SpecialFunctions.Erfc(Math.Abs(level) / Math.Sqrt(2)) / 2;
            int beyond = noise.Count(value => level < 0 ? value.Real < level : value.Imaginary > level);
            Assert.Equal(expected, beyond, 4 * Math.Sqrt(expected));
        }
    }

    [Theory]
    [InlineData(1)]
    [InlineData(357)]
    public void The_output_does_not_depend_on_the_blocks_and_nothing_is_allocated(int block)
    {
        static FadingChannel Create() => new(StandardProfiles.Tdl("tdl-a", 3, 1e-3), 9, 0.01, 0.03, 40);
        IqSample[] input = Noise(9000, seed: 4), whole = new IqSample[9100], pieces = new IqSample[9100];
        FadingChannel channel = Create();
        int expected = Create().Process(input, whole), count = 0;
        long before = GC.GetAllocatedBytesForCurrentThread();
        for (int start = 0; start < input.Length; start += block)
        {
            count += channel.Process(input.AsSpan(start, Math.Min(block, input.Length - start)), pieces.AsSpan(count));
        }

        Assert.Equal(before, GC.GetAllocatedBytesForCurrentThread());
        Assert.Equal(expected, count);
        Assert.InRange(ToComplex(whole).Zip(ToComplex(pieces), (a, b) => (a - b).Magnitude).Max(), 0, 1e-5);
    }

    [Fact]
    public void Skipping_is_the_same_as_sending_silence()
    {
        FadingChannel skipped = new(Paper, 4, carrierOffset: 0.01), silent = new(Paper, 4, carrierOffset: 0.01);
        IqSample[] burst = Noise(1000, seed: 6), scratch = new IqSample[70_001];
        skipped.Process(burst, scratch);
        silent.Process(burst, scratch);
        skipped.Skip(scratch.Length);
        silent.Process(new IqSample[scratch.Length], scratch);
        Assert.InRange(
            ToComplex(skipped.Pass(burst)).Zip(ToComplex(silent.Pass(burst)), (a, b) => (a - b).Magnitude).Max(), 0, 1e-3);
    }

    [Theory]
    [InlineData("epa", 43.1)]
    [InlineData("EVA", 356.7)]
    [InlineData("etu", 990.9)]
    [InlineData("tdl-a", 100)]
    [InlineData("tdl-b", 100)]
    [InlineData("tdl-c", 100)]
    [InlineData("tdl-d", 99.4)]
    [InlineData("tdl-e", 100)]
    public void Standard_profiles_have_their_published_delay_spreads(string name, double nanoseconds) => Assert.Equal(
        nanoseconds,
        (name[0] == 't' ? StandardProfiles.Tdl(name, 100, 0) : StandardProfiles.Lte(name, 1e9, 0)).RmsDelaySpreadSamples,
        0.1);

    private static Complex[] Gains(ScatteringFunction flat, int seed, int length) =>
        ToComplex(new FadingChannel(flat, seed).Pass([.. Enumerable.Repeat(new IqSample(1, 0), length)]));

    private static Complex Correlation(Complex[] values, int lag)
    {
        Complex sum = 0;
        for (int n = lag; n < values.Length; n++)
        {
            sum += values[n] * values[n - lag].Conjugate();
        }

        return sum / (values.Length - lag);
    }

    private static IqSample[] Noise(int length, int seed)
    {
        IqSample[] samples = new IqSample[length];
        new NoiseSource(seed).Add(samples, 1);
        return samples;
    }

    private static Complex Turn(double cycles) => Complex.FromPolarCoordinates(1, Math.Tau * cycles);

    private static IqSample ToSample(Complex value) => new((float)value.Real, (float)value.Imaginary);

    private static Complex[] ToComplex(IqSample[] samples) =>
        Array.ConvertAll(samples, sample => new Complex(sample.I, sample.Q));
}
