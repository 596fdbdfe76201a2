using PopsModem.Design.Paper;

namespace PopsModem.Design.Tests.Paper;

public sealed class ExperimentsTests
{
    [Theory]
    [InlineData("Quincunx", 3.2, 23.26)]
    [InlineData("Rectangular", 8, 22.10)]
    [InlineData("CpOfdm", 9, 19.24)]
    public void Each_system_finds_the_balance_and_the_SIR_of_the_numpy_model(
        string scheme, double delaySpreadSamples, double sirDb)
    {
        Outcome outcome = new Experiments(TestContext.Current.CancellationToken)[new Setup(Enum.Parse<Scheme>(scheme))];
        Assert.Equal(sirDb, outcome.SinrDb, 0.05);
        Assert.Equal(1, outcome.Problem.Channel.RmsDelaySpreadSamples / delaySpreadSamples, 0.1);
    }

    [Theory]
    [InlineData(5.2, 9, "yes")]
    [InlineData(4, 4.1, "no: it is less")]
    [InlineData(6, 6, "no: it is more")]
    [InlineData(4, 5, "no; only with our optimiser")]
    public void A_claim_is_judged_by_Algorithm_1(double pingPongDb, double optimiserDb, string verdict) =>
        Assert.Equal(verdict, new Claim("gain", "5 dB", 4.5, 5.5, pingPongDb, optimiserDb).Verdict);
}
