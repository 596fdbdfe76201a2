using System.Numerics;
using PopsModem.Signals;

namespace PopsModem.Tests.FilterBank;

/// <summary>Random complex values, and how far a kernel's output is from its plain twin's.</summary>
internal static class TestSignals
{
    public static Complex[] RandomValues(Random random, int count) =>
        [.. Enumerable.Range(0, count).Select(_ => new Complex(random.NextSingle() - 0.5f, random.NextSingle() - 0.5f))];

    public static SplitSpan Split(Complex[] values) =>
        new(Array.ConvertAll(values, value => (float)value.Real), Array.ConvertAll(values, value => (float)value.Imaginary));

    public static double ErrorDb(Complex[] expected, SplitSpan actual)
    {
        Assert.Equal(expected.Length, actual.Length);
        double error = 0;
        for (int index = 0; index < expected.Length; index++)
        {
            error += Math.Pow((expected[index] - actual[index]).Magnitude, 2);
        }

        return Decibels.FromPower(error / expected.Sum(value => Math.Pow(value.Magnitude, 2)));
    }
}
