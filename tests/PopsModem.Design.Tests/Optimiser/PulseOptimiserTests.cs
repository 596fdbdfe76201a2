using PopsModem.Channels;
using PopsModem.Design.Optimiser;
using PopsModem.Tests;
using PopsModem.Waveforms;

namespace PopsModem.Design.Tests.Optimiser;

public sealed class PulseOptimiserTests
{
    private static readonly Lattice Small = new(LatticeKind.Quincunx, 16, 20);

    public static TheoryData<int> FreeRows => ReferenceCase.Rows("design");

    public static TheoryData<int> MaskedRows => ReferenceCase.Rows("design_under_mask");

    internal static DesignProblem ProblemOf(ReferenceCase given) =>
        new(given.Lattice, given.PulseSamples, given.PulseSamples, given.Channel) { EsN0Db = given.EsN0Db };

    [Theory]
    [MemberData(nameof(FreeRows))]
    public void It_reaches_the_best_known_SINR(int row)
    {
        ReferenceCase given = new("design", row);
        Assert.InRange(PulseOptimiser.Design(ProblemOf(given)).SinrDb - given["best_known_db"], -0.01, 2);
    }

    [Theory]
    [MemberData(nameof(MaskedRows))]
    public void It_reaches_the_best_known_SINR_under_a_mask(int row)
    {
        ReferenceCase given = new("design_under_mask", row);
        DesignedPair design =
            PulseOptimiser.Design(ProblemOf(given) with { Leakage = new(given["leakage_db"], given["guard_subcarriers"]) });
        Assert.InRange(design.SinrDb - given["best_known_db"], -0.01, 0.2);

        // The spectrum summed plainly, as a check on the leakage kernel too.
        double edge = given["guard_subcarriers"] / given.Lattice.Subcarriers;
        double leakage = (1 - (2 * edge)) * Enumerable.Range(0, 8000)
            .Average(i => PulseSpectrum.Density(design.Pair.Tx, double.Lerp(edge, 1 - edge, (i + 0.5) / 8000)));
        Assert.InRange(10 * Math.Log10(leakage) - given["leakage_db"], -1, 0);
    }

    [Fact]
    public void It_finds_a_peak_that_lies_off_the_middle_of_the_window()
    {
        // From centred starts the descents end at 31.17 dB. The numpy model's happen to drift to a pulse of 31.78 dB.
        DesignProblem problem =
            new(new(LatticeKind.Quincunx, 128, 136), 408, 408, ScatteringFunction.FromTaps(23, 0.652773, 7.4445e-5));
        Assert.InRange(PulseOptimiser.Design(problem).SinrDb, 31.78, 32.5);
    }

    [Fact]
    public void It_does_not_live_on_the_error_of_its_own_interpolator()
    {
        ScatteringFunction channel = new([new(4.744, 0.194, 1.627e-3), new(2.081, 0.488, 1.63e-3), new(6.719, 0.098, 2.308e-3)]);
        DesignProblem problem = new(new(LatticeKind.Rectangular, 64, 80), 320, 80, channel);

        // Without the band edge's penalty, the pair that it takes for 40.7 dB has 22.7.
        Assert.InRange(PulseOptimiser.Design(problem).SinrDb, 40, 45);
    }

    [Theory]
    [InlineData(0)]
    [InlineData(0.004)]
    public void The_gradient_is_that_of_the_value(double shift)
    {
        ScatteringFunction channel = new([new(0.3, 1, shift, 0.005), new(2, 0.4, 2 * shift), new(3.3, 0.2, shift, 0.005)]);
        GradientCheck.AssertMatchesValue(new(Small, 50, 37, channel) { EsN0Db = 25 });
    }

    [Theory]
    [InlineData(true, 0, 20)]
    [InlineData(true, 1e-6, 60)]
    [InlineData(false, 0, 60)]
    [InlineData(false, 1e-5, 20)]
    public void It_is_never_worse_than_the_CP_OFDM_that_its_lattice_contains(bool quincunx, double doppler, int length)
    {
        Lattice lattice = new(quincunx ? LatticeKind.Quincunx : LatticeKind.Rectangular, 16, 20);
        ScatteringFunction channel = ScatteringFunction.FromTaps(3, 0.5, doppler);
        PulsePair ofdm = PulsePair.CpOfdm(lattice.PointsPerSlot, lattice.SlotSamples - lattice.PointsPerSlot);
        double ofdmDb =
            Math.Min(PlainScore.SirDb(new PulsePair(lattice, ofdm.Tx.ToArray(), ofdm.Rx.ToArray(), ofdm.RxOffset), channel), 140);
        Assert.InRange(PulseOptimiser.Design(new(lattice, length, length, channel)).SinrDb, ofdmDb - 0.001, 150);
    }

    [Fact]
    public void One_sided_Doppler_makes_the_pulses_complex_and_an_even_one_does_not()
    {
        ScatteringFunction oneSided = new([new(0, 1, 0.012), new(1, 0.5, 0.004), new(2, 0.2, 0.009)]);
        DesignedPair design = PulseOptimiser.Design(new(Small, 40, 60, oneSided) { EsN0Db = 30 });
        Assert.True(design.Pair.IsComplex);
        Assert.Equal(PlainScore.SirDb(design.Pair, oneSided), WaveformScore.SinrDb(design.Pair, oneSided), 1e-6);

        // A shift that all paths share costs nothing: the receive pulse turns with it.
        ScatteringFunction centred = new(oneSided.Paths.Select(path => path with { DopplerShift = path.DopplerShift - 0.009 }));
        Assert.Equal(PulseOptimiser.Design(new(Small, 40, 60, centred) { EsN0Db = 30 }).SinrDb, design.SinrDb, 0.02);
        Assert.False(
            PulseOptimiser.Design(new(Small, 40, 40, new([new(1, 1, 0.005), new(1, 1, -0.005), new(0, 1)]))).Pair.IsComplex);
    }

    [Fact]
    public void A_design_for_ranges_of_error_beats_one_without_them_when_they_occur()
    {
        DesignProblem exact = new(Small, 60, 60, ScatteringFunction.FromTaps(2, 0.3, 5e-4));
        SyncErrors errors = new(CarrierRange: 0.003, TimingRangeSamples: 1);
        double naiveDb = WaveformScore.SinrDb(PulseOptimiser.Design(exact).Pair, exact.Channel, errors: errors);
        Assert.InRange(PulseOptimiser.Design(exact with { Errors = errors }).SinrDb - naiveDb, 1, 30);
    }

    [Fact]
    public void A_list_of_many_paths_is_designed_for_on_a_grid_and_scored_exactly()
    {
        Random random = new(3);
        ScatteringFunction rays =
            new(Enumerable.Range(0, 200).Select(_ => new ChannelPath(2 * random.NextDouble(), 1, 0, 0.004)));
        DesignProblem problem = new(Small, 40, 40, rays);
        DesignedPair design = PulseOptimiser.Design(problem);
        Assert.InRange(CoarseChannel.Groups(problem).Length, 1, 2);
        Assert.InRange(design.SinrDb - PulseOptimiser.BestCpOfdm(problem).SinrDb, 2, 20);
    }

    [Fact]
    public void An_impossible_mask_gives_the_most_concentrated_pulse()
    {
        // Slepian's first sequence at a time-bandwidth product NW = 1 keeps 98.1% of its energy in band.
        DesignProblem problem = new(Small, 32, 32, ScatteringFunction.FromTaps(2, 0.5, 0.001)) { Leakage = new(-80, 0.5) };
        Assert.Equal(10 * Math.Log10(1 - 0.981), PulseOptimiser.Design(problem).LeakageDb!.Value, 0.1);
    }

    [Fact]
    public void The_balance_search_finds_the_best_of_all_sizes()
    {
        ScatteringFunction channel = ScatteringFunction.Exponential(0.8, 0.005);
        DesignProblem On(Lattice lattice) => new(lattice, 2 * lattice.SymbolSamples, 2 * lattice.SymbolSamples, channel);
        double SinrDb(DesignProblem problem) => PingPong.Run(problem, iterations: 10).SinrDb;
        Lattice best = Enumerable.Range(1, 16).Select(k => new Lattice(LatticeKind.Quincunx, 8 * k, 10 * k))
            .MaxBy(lattice => SinrDb(On(lattice)))!;
        Assert.Equal(best, LatticeBalance.Best(LatticeKind.Quincunx, 0.8, On, SinrDb).Lattice);
    }
}
