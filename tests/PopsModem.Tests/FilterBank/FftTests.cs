using System.Numerics;
using MathNet.Numerics.IntegralTransforms;
using PopsModem.FilterBank;
using PopsModem.Signals;

namespace PopsModem.Tests.FilterBank;

public class FftTests
{
    public static TheoryData<int> Sizes => [.. Enumerable.Range(4, 11).Select(power => 1 << power)];

    [Theory]
    [MemberData(nameof(Sizes))]
    public void Agrees_with_MathNet_in_both_directions(int size)
    {
        Complex[] rows = TestSignals.RandomValues(new Random(size), 3 * size);
        SplitSpan forward = TestSignals.Split(rows), inverse = TestSignals.Split(rows);
        Fft fft = new(size);

        fft.Forward(forward);
        fft.Inverse(inverse);

        Assert.True(TestSignals.ErrorDb(EachRow(rows, size, Fourier.Forward), forward) < -130);
        Assert.True(TestSignals.ErrorDb(EachRow(rows, size, Fourier.Inverse), inverse) < -130);
    }

    [Theory]
    [InlineData(8)]
    [InlineData(48)]
    [InlineData(-16)]
    public void Refuses_other_sizes(int size) => Assert.Throws<ArgumentOutOfRangeException>(() => new Fft(size));

    [Theory]
    [InlineData(65, 65)]
    [InlineData(64, 63)]
    public void Refuses_part_of_a_row(int realParts, int imaginaryParts) =>
        Assert.Throws<ArgumentOutOfRangeException>(
            () => new Fft(64).Forward(new(new float[realParts], new float[imaginaryParts])));

    private static Complex[] EachRow(Complex[] rows, int size, Action<Complex[], FourierOptions> transform)
    {
        Complex[][] copies = [.. rows.Chunk(size)];
        Array.ForEach(copies, row => transform(row, FourierOptions.NoScaling));
        return [.. copies.SelectMany(row => row)];
    }
}
