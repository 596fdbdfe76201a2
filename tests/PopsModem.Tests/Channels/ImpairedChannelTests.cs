using System.Numerics;
using PopsModem.Channels;
using PopsModem.Signals;

namespace PopsModem.Tests.Channels;

/// <summary>Against theory. tests/peers/impairments_check.py compares the same stages with an independent model.</summary>
public sealed class ImpairedChannelTests
{
    private const int Length = 100_000;

    private static readonly Impairments Everything = new()
    {
        AmplifierBackoffDb = 4,
        PhaseNoiseDegrees = 5,
        IqGainDb = 1,
        IqPhaseDegrees = 3,
        Interferers =
        [
            new(InterfererKind.Tone, 10, 0.01, 0.7) { Count = 5 },
            new(InterfererKind.Fsk, 0, 0.1, 0.025) { Hops = new Hops(0.5, 3000) },
            new(InterfererKind.Chirp, 3, -0.2, 0.125) { Bursts = new Bursts(2000, 1e-4) },
            new(InterfererKind.Noise, 6, 0.3, 0.1),
            new(InterfererKind.Recording, 6, 0.1) { Capture = new Capture(Noise(5000), 3.7) },
            InterfererModel.Impulses(-20, 1e-3, 3),
        ],
    };

    [Fact]
    public void With_no_impairments_it_is_the_fading_channel()
    {
        ScatteringFunction paths = ScatteringFunction.FromTaps(4, 0.5, 1e-3);
        Assert.Equal(
            new FadingChannel(paths, 7, 0.1, 0.01, 20).Pass(Noise(8192)),
            new ImpairedChannel(paths, Impairments.None, 1, 7, 0.1, 0.01, 20).Pass(Noise(8192)));
    }

    [Fact]
    public void A_seed_gives_one_output_however_it_is_cut_and_allocates_nothing()
    {
        IqSample[] whole = Noise(40_000), cut = Noise(40_000);
        Channel(Everything).Process(whole, whole);
        ImpairedChannel channel = Channel(Everything);
        channel.Process(cut.AsSpan(0, 20_000), cut);
        long allocated = GC.GetAllocatedBytesForCurrentThread();
        for (int start = 20_000, count = 1; start < cut.Length; start += count, count = (count * 7 % 997) + 1)
        {
            Span<IqSample> block = cut.AsSpan(start, Math.Min(count, cut.Length - start));
            channel.Process(block, block);
        }

        Assert.Equal(allocated, GC.GetAllocatedBytesForCurrentThread());
        Assert.InRange(whole.Zip(cut, (a, b) => (Of(a) - Of(b)).Magnitude).Max(), 0, 1e-4);
    }

    [Theory]
    [InlineData(0.1)]
    [InlineData(1)]
    [InlineData(3)]
    public void The_amplifier_follows_Rapps_curve_and_keeps_time(float amplitude)
    {
        IqSample[] tone = [.. Enumerable.Repeat(new IqSample(1, 0), 1000)];
        new FrequencyShifter(0.11).Apply(tone, tone);
        Complex Gain(float level) =>
            Of(Channel(new() { AmplifierBackoffDb = 0 }).Pass([.. tone.Select(x => new IqSample(level * x.I, level * x.Q))])[500])
            / (level * Of(tone[500]));
        Assert.Equal(0, ((Gain(amplitude) / Gain(1e-3f)) - Math.Pow(1 + Math.Pow(amplitude, 4), -0.25)).Magnitude, 1e-3);
        Assert.Equal(0, Gain(amplitude).Phase, 1e-3);
    }

    [Fact]
    public void Phase_noise_has_its_variance_and_forgets_at_its_corner()
    {
        IqSample[] carrier = [.. Enumerable.Repeat(new IqSample(1, 0), Length)];
        double[] phases =
            [.. Channel(new() { PhaseNoiseDegrees = 6, PhaseNoiseCorner = 0.01 }).Pass(carrier).Select(x => Of(x).Phase)];
        double variance = phases.Average(phase => phase * phase);
        Assert.Equal(6, double.RadiansToDegrees(Math.Sqrt(variance)), 0.2);
        Assert.Equal(Math.Exp(-Math.Tau * 0.01 * 16), phases.Zip(phases.Skip(16), (a, b) => a * b).Average() / variance, 0.03);
    }

    [Theory]
    [InlineData("Tone")]
    [InlineData("Fsk")]
    [InlineData("Chirp")]
    [InlineData("Noise")]
    public void An_interferer_has_its_level_and_centre_while_it_is_on(string kind)
    {
        InterfererModel interferer = new(Enum.Parse<InterfererKind>(kind), -10, 0.2, 0.05) { Bursts = new Bursts(1000, 3e-4) };
        IqSample[] heard = Channel(new() { Interferers = [interferer] }).Pass(new IqSample[4 * Length]);
        Assert.Equal(0.3, heard.Count(x => x.Power > 0) / (double)heard.Length, 0.06);
        Assert.Equal(10, Decibels.FromPower(heard.Where(x => x.Power > 0).Average(x => x.Power)), 0.35);
        Assert.Equal(0.2, Correlation(heard[1..], heard).Phase / Math.Tau, 0.002);
    }

    [Fact]
    public void A_hopper_keeps_each_frequency_for_its_dwell_and_covers_its_span()
    {
        InterfererModel hopper = new(InterfererKind.Tone, 0, 0.1) { Hops = new Hops(0.4, 500) };
        IqSample[][] dwells = [.. Channel(new() { Interferers = [hopper] }).Pass(new IqSample[Length]).Chunk(500)];
        Complex[] turns = [.. dwells.Select(dwell => Correlation(dwell[1..], dwell))];
        Assert.All(turns, turn => Assert.Equal(1, turn.Magnitude, 1e-3));
        Assert.Equal(-0.1, turns.Min(turn => turn.Phase) / Math.Tau, 0.02);
        Assert.Equal(0.3, turns.Max(turn => turn.Phase) / Math.Tau, 0.02);
    }

    [Fact]
    public void A_tone_keeps_its_phase_across_a_gap()
    {
        Impairments comb = new() { Interferers = [Everything.Interferers[0]] };
        ImpairedChannel skipping = Channel(comb);
        skipping.Skip(12_345);
        Assert.Equal(
            0, (Of(skipping.Pass(new IqSample[1])[0]) - Of(Channel(comb).Pass(new IqSample[12_346])[^1])).Magnitude, 1e-4);
    }

    [Fact]
    public void Two_antennas_fade_apart_and_hear_one_interferer_in_different_phases()
    {
        IqSample[] Heard(Impairments impairments, IqSample[] sent, int antenna) =>
            new ImpairedChannel(ScatteringFunction.FromTaps(1, 1, 0.01), impairments, 1, 3, 1e-4, antenna: antenna).Pass(sent);
        IqSample[] sent = Noise(Length), silence = new IqSample[Length];
        Assert.InRange(Correlation(Heard(Impairments.None, sent, 0), Heard(Impairments.None, sent, 1)).Magnitude, 0, 0.15);

        Impairments jammed = new() { Interferers = [new(InterfererKind.Noise, 0)] };
        Complex shared = Correlation(Heard(jammed, silence, 0), Heard(jammed, silence, 1));
        Assert.Equal(1, shared.Magnitude, 0.02);
        Assert.InRange(Math.Abs(shared.Phase), Math.PI / 3, Math.PI);

        Impairments oneSided = new() { Interferers = [jammed.Interferers[0] with { Antenna = 1 }] };
        Assert.Equal(1e-4, Heard(oneSided, silence, 0).Average(x => x.Power), 1e-5);
        Assert.Equal(1, Heard(oneSided, silence, 1).Average(x => x.Power), 0.02);
    }

    private static ImpairedChannel Channel(Impairments impairments) => new(ScatteringFunction.Ideal, impairments, 1, seed: 1);

    private static IqSample[] Noise(int length)
    {
        IqSample[] samples = new IqSample[length];
        new NoiseSource(5).Add(samples, 1);
        return samples;
    }

    private static Complex Of(IqSample sample) => new(sample.I, sample.Q);

    private static Complex Correlation(IqSample[] one, IqSample[] other) =>
        one.Zip(other, (a, b) => Of(a) * Complex.Conjugate(Of(b))).Aggregate(Complex.Add) / one.Length;
}
