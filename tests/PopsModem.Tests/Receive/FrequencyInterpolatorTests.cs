using System.Numerics;
using MathNet.Numerics.LinearAlgebra;
using PopsModem.AirFormat;
using PopsModem.Receive.Estimation;
using PopsModem.Signals;
using PopsModem.Tests.FilterBank;
using PopsModem.Waveforms;

namespace PopsModem.Tests.Receive;

public class FrequencyInterpolatorTests
{
    [Theory]
    [InlineData(true, 128, 1, 0.3, 0)]
    [InlineData(true, 128, 1, 0.3, 1)]
    [InlineData(true, 256, 3, 0.3, 1)]
    [InlineData(true, 64, 4, 0.3, 1)]
    [InlineData(false, 128, 5, 0.3, 0)]
    [InlineData(true, 1024, 2, 0.001, 0)]
    public void Matches_the_Wiener_filter_solved_plainly(bool quincunx, int subcarriers, int spacing, double noise, int oddness)
    {
        Lattice lattice = new(quincunx ? LatticeKind.Quincunx : LatticeKind.Rectangular, subcarriers, subcarriers * 5 / 4);
        int step = lattice.CarrierStep, points = lattice.PointsPerSlot * 3 / 4, width = WideComplex.RoundUp(points);
        PilotComb comb = new(0, 1, spacing / 2, spacing);
        int[] pilotCarriers =
            [.. Enumerable.Range(0, comb.CountIn(points)).Select(n => oddness + (step * (comb.FirstPoint + (n * spacing))))];
        Complex Echo(int carriers, double delay) => SplitMath.Turn(-carriers * delay / subcarriers);
        Complex[] pilots = [.. pilotCarriers.Zip(
            TestSignals.RandomValues(new Random(1), pilotCarriers.Length),
            (m, hiss) => Echo(m, -1.3) + Echo(m, 7) + (noise * hiss))];
        DelayProfile profile =
            new(pilots.Length, (double)lattice.PointsPerSlot / spacing, ReceiverTuning.Fitted) { StartSamples = -6 };
        profile.Measure(TestSignals.Split(pilots));
        FrequencyInterpolator interpolator = new(lattice, comb, profile, points, width);
        SplitSpan channel = new SplitBuffer(step * width).Span;

        interpolator.Design(profile, noiseShare: 1 / 3.0);
        interpolator.Apply(TestSignals.Split(pilots), pilotParity: oddness, channel, width);

        Dictionary<int, Complex> correlation = Enumerable.Range(-subcarriers, 2 * subcarriers).ToDictionary(
            carriers => carriers,
            carriers => Enumerable.Range(0, profile.Bins).Aggregate(
                Complex.Zero, (sum, bin) => sum + (profile[bin] / profile.SignalPower * Echo(carriers, profile.DelayOf(bin)))));
        double ratio = Math.Max(profile.NoisePower / 3 / profile.SignalPower, 1e-4);
        Complex[] whitened = [.. CreateMatrix
            .Dense(pilots.Length, pilots.Length, (i, j) => correlation[(i - j) * step * spacing] + (i == j ? ratio : 0))
            .Solve(CreateVector.Dense(pilots))];
        for (int parity = 0; parity < step; parity++)
        {
            Complex[] expected = [.. Enumerable.Range(0, points).Select(point =>
                pilotCarriers.Zip(whitened, (m, x) => correlation[(step * point) + parity - m] * x).Aggregate(Complex.Add))];
            Assert.InRange(TestSignals.ErrorDb(expected, channel.Slice(parity * width, points)), double.NegativeInfinity, -45);
        }
    }

    [Theory]
    [InlineData(0, -6, 0)]
    [InlineData(0, -20, 0)]
    [InlineData(30, -6, 0.5)]
    [InlineData(30, -20, 0.5)]
    public void A_filter_knows_the_share_of_another_channel_that_it_would_drop(double echoSamples, double start, double expected)
    {
        const int Points = 52;
        Lattice lattice = new(LatticeKind.Quincunx, 128, 160);
        DelayProfile profile = new(Points, lattice.PointsPerSlot, ReceiverTuning.Fitted) { StartSamples = -6 };
        FrequencyInterpolator interpolator =
            new(lattice, new PilotComb(0, 1, 0, 1), profile, Points, WideComplex.RoundUp(Points));
        Complex[] hiss = TestSignals.RandomValues(new Random(1), Points);
        SplitSpan Pilots(double delay) =>
            TestSignals.Split([.. hiss.Select((noise, n) => 1 + SplitMath.Turn(-n * delay / 64) + (0.05 * noise))]);
        profile.Measure(Pilots(0));
        interpolator.Design(profile, noiseShare: 1);

        profile.StartSamples = start;
        profile.Measure(Pilots(echoSamples));

        Assert.InRange(interpolator.ShareMissedOf(profile), expected - 0.1, expected + 0.01);
    }
}
