using System.Numerics;
using PopsModem.Receive.Iteration;
using PopsModem.Signals;
using PopsModem.Tests.FilterBank;

namespace PopsModem.Tests.Receive;

public sealed class KnotConvolverTests
{
    [Theory]
    [InlineData(80, 49)]
    [InlineData(80, 50)]
    [InlineData(37, 8)]
    [InlineData(5, 100)]
    public void It_equals_the_plain_sum_over_knots_and_delays(int hop, int width)
    {
        const int Knots = 4, FirstKnot = -2, Stretches = 7;
        Random random = new(1);
        Complex[] Draw(int count) => [.. Enumerable.Range(0, count).Select(_ => SplitMath.Turn(random.NextDouble()))];
        KnotConvolver convolver = new();
        Complex[] sent = Draw((Stretches * hop) + convolver.Reserve(hop, width)), knots = Draw(Knots * width);
        SplitBuffer heard = new(Stretches * hop);

        convolver.Apply(TestSignals.Split(sent), TestSignals.Split(knots), width, FirstKnot, hop, heard.Span);

        var expected = new Complex[Stretches * hop];
        for (int t = 0; t < expected.Length; t++)
        {
            for (int knot = FirstKnot; knot <= FirstKnot + Stretches; knot++)
            {
                double triangle = Math.Max(0, 1 - Math.Abs(((double)t / hop) + FirstKnot - knot));
                for (int delay = 0; delay < width; delay++)
                {
                    expected[t] += triangle
                        * knots[(Math.Clamp(knot, 0, Knots - 1) * width) + delay] * sent[t + width - 1 - delay];
                }
            }
        }

        Assert.InRange(TestSignals.ErrorDb(expected, heard.Span), double.NegativeInfinity, -110);
    }
}
