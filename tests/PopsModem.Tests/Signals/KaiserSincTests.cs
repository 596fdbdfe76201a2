using System.Numerics;
using PopsModem.Signals;

namespace PopsModem.Tests.Signals;

public class KaiserSincTests
{
    [Theory]
    [InlineData(0.1)]
    [InlineData(0.5)]
    [InlineData(0.77)]
    public void The_fractional_delay_turns_each_tone_as_a_true_delay_does(double delay)
    {
        for (double frequency = -0.46; frequency <= 0.46; frequency += 0.005)
        {
            Complex error = Response(KaiserSinc.FractionalDelay, delay, frequency) - SplitMath.Turn(-frequency * delay);
            Assert.InRange(error.Magnitude, 0, 1e-3);
        }
    }

    /// <summary>Kaiser's formulas for 60 dB over a transition of 0.1 give β = 5.65 and 36.2 samples.</summary>
    [Fact]
    public void A_low_pass_has_the_ripple_that_Kaisers_formulas_promise()
    {
        KaiserSinc lowPass = new(38, 5.65, Bandwidth: 0.5);
        for (double frequency = 0; frequency <= 0.2; frequency += 0.005)
        {
            Assert.Equal(1, Response(lowPass, 0, frequency).Magnitude, 1.3e-3);
            Assert.Equal(0, Response(lowPass, 0, 0.3 + frequency).Magnitude, 1.3e-3);
        }
    }

    private static Complex Response(KaiserSinc kernel, double delay, double frequency) =>
        Enumerable.Range(1 - (kernel.LengthSamples / 2), kernel.LengthSamples)
            .Aggregate(Complex.Zero, (sum, tap) => sum + (kernel.At(tap - delay) * SplitMath.Turn(-frequency * tap)));
}
