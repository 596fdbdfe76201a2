using PopsModem.Receive;

namespace PopsModem.Tests.Receive;

public sealed class PassGovernorTests
{
    private const double Rate = 1e6;
    private const int StepSamples = 1000;

    [Theory]
    [InlineData(0.004, 0.006, 16)]
    [InlineData(0.02, 0.03, 6)]
    [InlineData(0.1, 0.12, 4)]
    [InlineData(0.25, 0.3, 2)]
    [InlineData(0.6, 0.7, 1)]
    public void A_stream_whose_every_block_fails_never_piles_up(double firstPassLoad, double passLoad, int mostExpected)
    {
        PassGovernor governor = new(Rate);
        double backlogSeconds = 0, longest = 0;
        for (int step = 0, passes = 1; step < 20_000; step++)
        {
            // A frame ends in every fifth step, and its passes are run there.
            long iterated = step % 5 == 4 ? 5 * StepSamples * (passes - 1) : 0;
            double seconds = ((StepSamples * firstPassLoad) + (iterated * passLoad)) / Rate;
            backlogSeconds = Math.Max(0, backlogSeconds + seconds - (StepSamples / Rate));
            longest = Math.Max(longest, backlogSeconds);
            passes = governor.Update(StepSamples, iterated, seconds, isBehind: false);
        }

        Assert.InRange(longest, 0, 0.01);
        Assert.InRange(governor.SustainedPasses, Math.Max(1, mostExpected - 1), mostExpected + 1);
    }

    [Fact]
    public void A_backlog_stops_iterating_at_once_and_the_users_bound_holds()
    {
        PassGovernor governor = new(Rate, mostPasses: 3);

        Assert.Equal(3, governor.Update(StepSamples, 0, 1e-6, isBehind: false));
        Assert.Equal(1, governor.Update(StepSamples, 0, 1e-6, isBehind: true));
        Assert.Equal(3, governor.SustainedPasses);
    }
}
