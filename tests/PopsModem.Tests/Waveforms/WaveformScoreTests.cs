using System.Numerics;
using MathNet.Numerics;
using PopsModem.Channels;
using PopsModem.Waveforms;

namespace PopsModem.Tests.Waveforms;

public sealed class WaveformScoreTests
{
    public static TheoryData<int> GaussianRows => ReferenceCase.Rows("gaussian_pair");

    public static TheoryData<int> OfdmRows => ReferenceCase.Rows("cp_ofdm");

    [Theory]
    [MemberData(nameof(GaussianRows))]
    public void A_Gaussian_pair_scores_as_in_the_numpy_model(int row)
    {
        ReferenceCase given = new("gaussian_pair", row);
        PulsePair pair = ToyWaveforms.GaussianPair(given.Lattice, given.PulseSamples, (int)given["rx_offset"]);
        SyncErrors errors = new(given["cfo_cycles_per_sample"], given["late_samples"]);
        Assert.Equal(given["sinr_db"], WaveformScore.SinrDb(pair, given.Channel, given.EsN0Db, errors), 0.001);
    }

    [Theory]
    [MemberData(nameof(OfdmRows))]
    public void CP_OFDM_scores_as_in_the_numpy_model(int row)
    {
        ReferenceCase given = new("cp_ofdm", row);
        PulsePair pair = PulsePair.CpOfdm(given.Lattice.Subcarriers, (int)given["rx_offset"]);
        Assert.Equal(given["sinr_db"], WaveformScore.SinrDb(pair, given.Channel, given.EsN0Db), 0.001);
    }

    [Theory]
    [InlineData(true, 14, 18, 47, 31, 9, true)]
    [InlineData(true, 16, 22, 20, 61, -25, false)]
    [InlineData(false, 10, 13, 40, 33, 2, true)]
    [InlineData(false, 2, 3, 9, 4, 0, false)]
    public void Any_pair_on_any_paths_scores_as_the_plain_sum(
        bool quincunx, int q, int n, int txSamples, int rxSamples, int offset, bool isComplex)
    {
        Lattice lattice = new(quincunx ? LatticeKind.Quincunx : LatticeKind.Rectangular, q, n);
        PulsePair pair = ToyWaveforms.RandomPair(lattice, txSamples, rxSamples, offset, isComplex);
        ScatteringFunction oneSided =
            new([new(0, 1, 0.004), new(3, 0.5, 0.009, 0.005), new(-2, 0.2, -0.001), new(5, 0.1, 0, 0.01)]);
        ScatteringFunction mirrored = new([new(1, 1, 0.006), new(1, 1, -0.006), new(4, 0.3)]);
        Assert.All(
            [oneSided, mirrored],
            channel => Assert.Equal(PlainScore.SirDb(pair, channel), WaveformScore.SinrDb(pair, channel), 1e-6));
    }

    [Fact]
    public void A_delay_between_samples_scores_as_the_continuous_pulse_does()
    {
        Lattice lattice = new(LatticeKind.Quincunx, 16, 24);
        PulsePair pair = ToyWaveforms.GaussianPair(lattice, 120, offset: 0);
        ScatteringFunction channel = new([new(0.5, 1, DopplerSpread: 0.003), new(3.25, 0.7, 0.002), new(-1.9, 0.4)]);
        double expected = PlainScore.SirDb(pair, channel, t => ToyWaveforms.Gaussian(lattice, 120, t));
        Assert.Equal(expected, WaveformScore.SinrDb(pair, channel), 0.001);
    }

    [Fact]
    public void A_pulse_that_fills_the_band_is_delayed_with_all_its_ringing()
    {
        PulsePair pair = ToyWaveforms.RandomPair(new Lattice(LatticeKind.Quincunx, 8, 12), 13, 10, 2, isComplex: true);
        Complex Interpolated(double t) =>
            pair.Tx.ToArray().Select((value, k) => value * Trig.Sinc(t - k)).Aggregate((a, b) => a + b);
        ScatteringFunction channel = new([new(0.5, 1), new(2.3, 0.5, 0.01)]);
        Assert.Equal(PlainScore.SirDb(pair, channel, Interpolated, moreSlots: 200), WaveformScore.SinrDb(pair, channel), 0.001);
    }

    [Fact]
    public void Ranges_of_error_score_as_the_mean_over_single_errors()
    {
        PulsePair pair = ToyWaveforms.GaussianPair(new Lattice(LatticeKind.Quincunx, 16, 32), 96, offset: 1);
        ScatteringFunction channel = ScatteringFunction.Exponential(1, 0.002);
        double[] shares = [.. Enumerable.Range(0, 16).Select(i => ((i + 0.5) / 8) - 1)];
        PairPowers[] singles =
            [.. shares.SelectMany(_ => shares, (a, b) => WaveformScore.Of(pair, channel, new(0.008 * a, 3 * b)))];
        PairPowers mean = new(singles.Average(one => one.Useful), singles.Average(one => one.Interference));
        Assert.Equal(
            mean.SinrDb(), WaveformScore.SinrDb(pair, channel, errors: new(CarrierRange: 0.008, TimingRangeSamples: 3)), 0.03);
    }

    [Fact]
    public void No_interference_and_no_signal_both_give_finite_scores()
    {
        PulsePair ofdm = PulsePair.CpOfdm(64, 16);
        Assert.InRange(WaveformScore.SinrDb(ofdm, ScatteringFunction.Ideal), 140, 150);
        Assert.InRange(WaveformScore.SinrDb(ofdm, ScatteringFunction.Ideal, errors: new(LateSamples: 5000)), -150, -140);
    }

    [Theory]
    [InlineData(0, 0)]
    [InlineData(1, 1e-5)]
    [InlineData(0.8, 3e-3)]
    [InlineData(3.2, 1.5735e-3)]
    [InlineData(14, 1e-4)]
    public void The_table_agrees_with_the_exact_score(double spreadSamples, double doppler)
    {
        ScatteringFunction channel = ScatteringFunction.Exponential(spreadSamples, doppler);
        PulsePair complex = ToyWaveforms.RandomPair(new Lattice(LatticeKind.Quincunx, 64, 80), 90, 70, 7, isComplex: true);
        foreach (PulsePair pair in new[] { BuiltInCodebooks.HeaderPair, complex })
        {
            PairPowers exact = WaveformScore.Of(
                pair,
                channel,
                new(LateSamples: pair.IsComplex ? -Math.Round(channel.MeanDelaySamples) : -channel.MeanDelaySamples));
            PairPowers table = pair.Response.At(new ChannelStatistics(25, spreadSamples, doppler));
            Assert.Equal(exact.SinrDb(), table.SinrDb(), 0.35);
            Assert.Equal(exact.Useful, table.Useful, 0.02);
        }
    }

    [Theory]
    [InlineData(12, 0)]
    [InlineData(43, 8e-4)]
    [InlineData(-25, 2e-3)]
    public void So_does_that_of_a_single_path(double delaySamples, double shift)
    {
        PulsePair pair = BuiltInCodebooks.HeaderPair;
        ScatteringFunction path = new([new(0, 1, shift, Fades: false)]);
        PairPowers exact = WaveformScore.Of(pair, path, new(LateSamples: delaySamples));
        PairPowers table = pair.Response.OfPath(delaySamples, shift);
        Assert.Equal(exact.SinrDb(), table.SinrDb(), 0.35);
        Assert.Equal(exact.Useful, table.Useful, 0.02);
    }
}
