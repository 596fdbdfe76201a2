using PopsModem.Channels;
using PopsModem.Design.Optimiser;
using PopsModem.Tests;
using PopsModem.Waveforms;

namespace PopsModem.Design.Tests.Optimiser;

public sealed class RemovedNeighboursTests
{
    private static readonly Lattice Dense = new(LatticeKind.Quincunx, 16, 18);
    private static readonly ScatteringFunction Harsh = ScatteringFunction.FromTaps(4, 0.5, 0.008);

    [Theory]
    [InlineData(true, "nearest", 1, false)]
    [InlineData(true, "1:1, 0:4,-3:1", 0.7, true)]
    [InlineData(false, "nearest", 0.9, true)]
    [InlineData(false, "2:3", 1, false)]
    [InlineData(true, "all", 0.75, false)]
    public void The_score_is_that_of_the_plain_sum(bool quincunx, string neighbours, double share, bool isComplex)
    {
        Lattice lattice = new(quincunx ? LatticeKind.Quincunx : LatticeKind.Rectangular, 14, 18);
        PulsePair pair = ToyWaveforms.RandomPair(lattice, 47, 38, 5, isComplex);
        RemovedNeighbours removed = RemovedNeighbours.Parse(neighbours, share, lattice.Kind);
        double ShareLeft(int slot, int subcarrier) =>
            removed.Points?.Contains(new Neighbour(Math.Abs(slot), Math.Abs(subcarrier))) ?? true ? 1 - share : 1;

        ScatteringFunction oneSided = new([new(0, 1, 0.004), new(3, 0.5, 0.009, 0.005), new(-2, 0.2, -0.001)]);
        Assert.All([oneSided, Harsh], channel => Assert.Equal(
            PlainScore.SirDb(pair, channel, shareLeft: ShareLeft), WaveformScore.SinrDb(pair, channel, removed: removed), 1e-6));
    }

    [Theory]
    [InlineData(0, "nearest")]
    [InlineData(0.004, "1:1")]
    [InlineData(0, "all")]
    public void The_gradient_is_that_of_the_value(double shift, string neighbours)
    {
        ScatteringFunction channel = new([new(0.3, 1, shift, 0.005), new(2, 0.4, 2 * shift)]);
        RemovedNeighbours removed = RemovedNeighbours.Parse(neighbours, 0.9, Dense.Kind);
        GradientCheck.AssertMatchesValue(new(Dense, 50, 37, channel) { EsN0Db = 25, Removed = removed });
    }

    [Theory]
    [InlineData("1:1", 1, 2)]
    [InlineData("nearest", 0.9, 0.5)]
    [InlineData("all", 0.99, 0.05)]
    public void A_pair_designed_for_the_equaliser_beats_an_ordinary_one_behind_it(string neighbours, double share, double leadDb)
    {
        DesignProblem plain = new(Dense, 36, 36, Harsh) { EsN0Db = 25 };
        RemovedNeighbours removed = RemovedNeighbours.Parse(neighbours, share, Dense.Kind);
        double ordinaryDb = WaveformScore.SinrDb(PulseOptimiser.Sketch(plain).Pair, Harsh, plain.EsN0Db, removed: removed);
        Assert.InRange(PulseOptimiser.Sketch(plain with { Removed = removed }).SinrDb, ordinaryDb + leadDb, plain.EsN0Db);
    }

    [Fact]
    public void With_everything_removed_a_single_path_reaches_the_matched_filter_bound()
    {
        DesignProblem problem = new(Dense, 36, 36, new([new(2, 1)])) { EsN0Db = 40, Removed = new(null, 1) };
        Assert.Equal(40, PulseOptimiser.Design(problem).SinrDb, 0.01);
    }

    [Theory]
    [InlineData("0:0", "symbol itself")]
    [InlineData("1:0", "both even or both odd")]
    [InlineData("0:8", "7 subcarriers")]
    [InlineData("1,1", "SLOTS:SUBCARRIERS")]
    [InlineData("", "SLOTS:SUBCARRIERS")]
    public void A_point_that_is_no_neighbour_is_refused(string neighbours, string cause)
    {
        PulsePair pair = ToyWaveforms.GaussianPair(Dense, 36, 0);
        BadInputException refusal = Assert.Throws<BadInputException>(
            () => WaveformScore.Of(pair, Harsh, removed: RemovedNeighbours.Parse(neighbours, 1, Dense.Kind)));
        Assert.Contains(cause, refusal.Message, StringComparison.Ordinal);
    }
}
