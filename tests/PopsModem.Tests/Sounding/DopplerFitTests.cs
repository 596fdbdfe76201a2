using System.Numerics;
using MathNet.Numerics;
using PopsModem.Receive.Estimation;
using PopsModem.Signals;
using PopsModem.Sounding;

namespace PopsModem.Tests.Sounding;

public sealed class DopplerFitTests
{
    private const int RowSamples = 240;

    [Fact]
    public void The_Bessel_function_is_within_its_stated_error_of_a_librarys() => Assert.All(
        Generate.LinearRange(0, 0.05, 60),
        x => Assert.Equal(SpecialFunctions.BesselJ(0, x), DopplerFit.BesselJ0(x), x <= 2 ? 1e-6 : 0.002));

    /// <summary>The fit's grid has steps of 7%.</summary>
    [Theory]
    [InlineData(5e-5, 1)]
    [InlineData(3e-4, 0.9)]
    [InlineData(1.5e-3, 0.97)]
    public void J0_gives_its_own_Doppler_whatever_the_noise_and_the_CFO(double doppler, double signalShare) =>
        Assert.InRange(Solve(lag => signalShare * Jakes(doppler, lag), steadySquared: 0) / doppler, 0.93, 1.07);

    [Theory]
    [InlineData(0.5, 0.2)]
    [InlineData(0.85, 0.55)]
    [InlineData(0.7, -0.85)]
    public void So_does_J0_beside_a_line_of_sight(double share, double cosine)
    {
        const double Doppler = 4e-4;
        Complex Rician(int lag) => ((1 - share) * Jakes(Doppler, lag)) + (share * SplitMath.Turn(cosine * Doppler * lag));
        Assert.InRange(Solve(Rician, share * share) / Doppler, 0.9, 1.1);
    }

    private static double Jakes(double doppler, int lagSamples) => SpecialFunctions.BesselJ(0, Math.Tau * doppler * lagSamples);

    private static double Solve(Func<int, Complex> correlation, double steadySquared)
    {
        const int Pairs = 10_000;
        TimeCorrelation tally = new();
        tally.Measure(new SplitBuffer(1).Span, width: 1, RowSamples, evenLagsOnly: false, removedOffset: 0);
        for (int lag = 0; lag < TimeCorrelation.LagCount; lag++)
        {
            tally.Add(lag, Pairs * correlation(tally.LagSamples(lag)), Pairs, Pairs, removedOffset: 0.013);
        }

        CorrelationEvidence evidence = new(mostTallies: 1);
        evidence.AddPayloads(tally);
        return DopplerFit.Solve(evidence, SoundingTuning.Fitted, steadySquared, spanSamples: 1e6).Doppler;
    }
}
