using System.Numerics;
using MathNet.Numerics;
using MathNet.Numerics.LinearAlgebra;
using PopsModem.Receive.Estimation;
using PopsModem.Signals;

namespace PopsModem.Tests.Receive;

public sealed class ToeplitzInverterTests
{
    [Theory]
    [InlineData(1)]
    [InlineData(2)]
    [InlineData(17)]
    public void The_inverse_and_the_determinant_are_those_of_a_general_solver(int size)
    {
        Complex[] lags = [.. Enumerable.Range(0, size).Select(lag =>
            Complex.FromPolarCoordinates(SpecialFunctions.BesselJ(0, 0.7 * lag), 0.3 * lag) + (lag == 0 ? 0.05 : 0))];
        Matrix<Complex> matrix = CreateMatrix.Dense(size, size, (i, j) => i >= j ? lags[i - j] : Complex.Conjugate(lags[j - i]));
        ToeplitzInverter inverter = new();
        SplitBuffer inverse = new(size * (size + 3));
        int stride = size + 3;

        inverter.Invert(lags, inverse.Span, stride);

        Assert.All(matrix.Inverse().EnumerateIndexed(), element =>
            Assert.InRange((inverse.Span[(element.Item2 * stride) + element.Item1] - element.Item3).Magnitude, 0, 1e-5));
        Assert.Equal(Math.Log(matrix.Determinant().Real), inverter.LogDeterminant, 1e-9);
    }
}
