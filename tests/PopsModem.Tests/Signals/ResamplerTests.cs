using System.Numerics;
using PopsModem.Signals;

namespace PopsModem.Tests.Signals;

public class ResamplerTests
{
    [Theory]
    [InlineData(1.00004)]
    [InlineData(0.9999)]
    [InlineData(1920000.0 / 2083333)]
    [InlineData(0.05)]
    [InlineData(1 / 80.0)]
    [InlineData(2.4)]
    [InlineData(20)]
    [InlineData(0.75)]
    [InlineData(0.5)]
    [InlineData(0.4)]
    [InlineData(1 / 3.99)]
    [InlineData(1 / 4.0001)]
    [InlineData(0.125)]
    [InlineData(1.3)]
    [InlineData(2)]
    [InlineData(8)]
    public void A_tone_in_the_flat_band_comes_out_as_if_sampled_at_the_new_rate(double ratio)
    {
        double lower = Math.Min(1, ratio);
        foreach (double share in new[] { 0, 0.11, -0.4, Resampler.FlatBand })
        {
            IqSample[] input = Tone(share * lower, (int)(400 / lower));
            IqSample[] output = Resample(ratio, input, input.Length);
            Assert.InRange(output.Length, (input.Length * ratio) - 0.01, (input.Length * ratio) + 1);
            Assert.InRange(WorstErrorDb(output, Tone(share * lower / ratio, output.Length), output.Length / 8), -400, -68);
        }
    }

    [Theory]
    [InlineData(0.5, 0.53)]
    [InlineData(0.1, -0.54)]
    [InlineData(0.1, 3.7)]
    public void What_would_alias_into_the_flat_band_is_removed(double ratio, double shareOfOutputRate)
    {
        IqSample[] output = Resample(ratio, Tone(shareOfOutputRate * ratio, (int)(400 / ratio)), 1000);
        Assert.InRange(WorstErrorDb(output, new IqSample[output.Length], 50), -400, -70);
    }

    [Theory]
    [InlineData(1.3)]
    [InlineData(2.048)]
    [InlineData(2.4)]
    [InlineData(2.5)]
    [InlineData(3.3)]
    [InlineData(4)]
    [InlineData(8)]
    [InlineData(10)]
    public void No_stage_lets_through_what_lies_outside_the_band(double spread)
    {
        for (double share = 0.53; share < spread / 2; share += 0.013)
        {
            IqSample[] output = Resample(1 / spread, Tone(share / spread, (int)(130 * spread)), 1000);
            Assert.InRange(WorstErrorDb(output, new IqSample[output.Length], 50), -400, -70);
        }
    }

    [Theory]
    [InlineData(0.3)]
    [InlineData(1.7)]
    [InlineData(0.125)]
    [InlineData(11)]
    [InlineData(0.4)]
    [InlineData(2.5)]
    public void The_size_of_the_blocks_changes_nothing(double ratio)
    {
        IqSample[] input = Tone(0.07, 5000);
        IqSample[] whole = Resample(ratio, input, input.Length);
        Assert.All([1, 7, 357, 4096], block => Assert.Equal(whole, Resample(ratio, input, block)));
    }

    [Theory]
    [InlineData(0)]
    [InlineData(double.NaN)]
    [InlineData(1e6)]
    public void An_impossible_ratio_is_refused(double ratio) => Assert.Throws<BadInputException>(() => new Resampler(ratio));

    [Theory]
    [InlineData(0.0123, 1)]
    [InlineData(-0.46, 357)]
    [InlineData(0.3, 100_003)]
    public void The_shifter_adds_its_frequency_and_keeps_its_phase(double shift, int block)
    {
        IqSample[] samples = Tone(0.05, 100_003);
        FrequencyShifter shifter = new(shift);
        for (int start = 0; start < samples.Length; start += block)
        {
            Span<IqSample> part = samples.AsSpan(start, Math.Min(block, samples.Length - start));
            shifter.Apply(part, part);
        }

        Assert.InRange(WorstErrorDb(samples, Tone(0.05 + shift, samples.Length), 0), -400, -110);
    }

    private static IqSample[] Resample(double ratio, IqSample[] input, int block)
    {
        Resampler resampler = new(ratio);
        IqSample[] room = new IqSample[resampler.MaxOutput(block)];
        List<IqSample> output = [];
        foreach (IqSample[] part in input.Chunk(block))
        {
            output.AddRange(room.AsSpan(0, resampler.Process(part, room)));
        }

        output.AddRange(room.AsSpan(0, resampler.Flush(room)));
        return [.. output];
    }

    private static IqSample[] Tone(double cyclesPerSample, int count) =>
    [
        .. Enumerable.Range(0, count).Select(n => double.SinCosPi(2 * cyclesPerSample * n))
            .Select(turn => new IqSample((float)turn.CosPi, (float)turn.SinPi)),
    ];

    private static double WorstErrorDb(IqSample[] actual, IqSample[] expected, int margin) =>
        20 * Math.Log10(1e-15 + actual.Zip(expected, (a, b) => new Complex(a.I - b.I, a.Q - b.Q).Magnitude)
            .Take(margin..^margin).Max());
}
