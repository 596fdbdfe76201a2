using System.Text.Json.Nodes;
using PopsModem.Channels;
using PopsModem.Design.Optimiser;
using PopsModem.Tests;
using PopsModem.Waveforms;

namespace PopsModem.Design.Tests.Optimiser;

public sealed class PingPongTests
{
    public static TheoryData<int> TraceRows => ReferenceCase.Rows("algorithm_1");

    [Theory]
    [MemberData(nameof(TraceRows))]
    public void Each_iteration_gives_the_SINR_of_the_numpy_model(int row)
    {
        ReferenceCase given = new("algorithm_1", row);
        JsonArray expected = given.Fields["sinr_after_each_ping_db"]!.AsArray();
        Assert.Equal(expected.Select(value => (double)value!), Trace(PulseOptimiserTests.ProblemOf(given), 3), Within(0.001));
    }

    [Fact]
    public void The_printed_algorithm_gives_the_SINR_of_the_numpy_model()
    {
        ReferenceCase given = new("algorithm_1", 2);
        Assert.Equal(
            (double)given.Fields["sinr_after_each_ping_db"]![0]!,
            PrintedAlgorithm1.Run(PulseOptimiserTests.ProblemOf(given), 1).Single(),
            0.001);
    }

    [Theory]
    [InlineData(true, 14, 18, 54, 40)]
    [InlineData(false, 12, 15, 31, 45)]
    public void The_structured_kernels_follow_the_printed_algorithm(bool quincunx, int q, int n, int txSamples, int rxSamples)
    {
        Lattice lattice = new(quincunx ? LatticeKind.Quincunx : LatticeKind.Rectangular, q, n);
        DesignProblem problem = new(lattice, txSamples, rxSamples, ScatteringFunction.FromTaps(5, 0.4, 0.006)) { EsN0Db = 30 };
        Assert.Equal(PrintedAlgorithm1.Run(problem, 4), Trace(problem, 4), Within(0.001));
    }

    [Fact]
    public void It_stops_at_its_precision_or_its_iteration_limit()
    {
        DesignProblem problem = new(new Lattice(LatticeKind.Quincunx, 16, 20), 60, 60, ScatteringFunction.FromTaps(3, 0.3, 0.01));
        Assert.Equal(7, Trace(problem, 7).Count);
        Assert.InRange(Trace(problem, 1000, precision: 0.01).Count, 3, 100);
    }

    private static Func<double, double, bool> Within(double tolerance) => (a, b) => Math.Abs(a - b) <= tolerance;

    private static List<double> Trace(DesignProblem problem, int iterations, double precision = 0)
    {
        List<double> trace = [];
        PingPong.Run(problem, iterations, precision, trace.Add);
        return trace;
    }
}
