using System.Numerics;
using PopsModem.Signals;
using static PopsModem.Tests.FilterBank.TestSignals;

namespace PopsModem.Tests.Signals;

public class SplitMathTests
{
    private const double ToleranceDb = -105;

    /// <summary>Shorter than any vector, whole vectors, and vectors with a tail.</summary>
    public static TheoryData<int> Lengths => [1, 3, 8, 16, 51, 4099];

    [Theory]
    [MemberData(nameof(Lengths))]
    public void Products_and_powers_match_their_formulas(int length)
    {
        Random random = new(length);
        Complex[] a = RandomValues(random, length), b = RandomValues(random, length);
        SplitSpan product = Split(a);
        float[] power = [.. Enumerable.Repeat(1f, length)];

        SplitMath.Multiply(product, Split(b), product);
        SplitMath.AddPower(Split(a), power);

        Complex correlation = a.Zip(b, (x, y) => x * Complex.Conjugate(y)).Aggregate(Complex.Add);
        Assert.Equal(0, (SplitMath.Correlate(Split(a), Split(b)) - correlation).Magnitude, 1e-4);
        double energy = a.Sum(value => value.Magnitude * value.Magnitude);
        Assert.Equal(1, SplitMath.Energy(Split(a)) / energy, 1e-5);
        Assert.Equal(1, SplitMath.Energy([.. a.Select(x => new IqSample((float)x.Real, (float)x.Imaginary))]) / energy, 1e-5);
        Assert.True(ErrorDb([.. a.Zip(b, Complex.Multiply)], product) < ToleranceDb);
        Assert.All(a.Zip(power), pair => Assert.Equal(1 + Math.Pow(pair.First.Magnitude, 2), pair.Second, 1e-6));
    }

    [Theory]
    [MemberData(nameof(Lengths))]
    public void Rotation_stays_on_its_tone(int length)
    {
        Complex[] values = RandomValues(new Random(length), length);
        SplitSpan rotated = Split(values);
        Complex start = new(0.3, -2);

        SplitMath.Rotate(rotated, start, -0.1234567, rotated);

        Complex[] expected = [.. values.Select((value, n) => value * start * Complex.Exp(new(0, Math.Tau * -0.1234567 * n)))];
        Assert.InRange(ErrorDb(expected, rotated), double.NegativeInfinity, ToleranceDb);
    }

    [Theory]
    [MemberData(nameof(Lengths))]
    public void Splitting_drops_wild_values_and_joining_clips(int length)
    {
        Random random = new(length);
        float[] choices = [0.1f, -0.2f, 0.7f, -0.8f, 0.3f, 9, float.NaN, float.NegativeInfinity];
        IqSample[] samples =
            [.. random.GetItems(choices, length).Zip(random.GetItems(choices, length), (i, q) => new IqSample(i, q))];
        IqSample[] joined = new IqSample[length];
        SplitSpan planes = new SplitBuffer(length).Span;

        SplitMath.Split(samples, limit: 1, planes);
        SplitMath.Join(planes, limit: 0.5f, joined);

        static float Plain(float value) => Math.Abs(value) <= 1 ? Math.Clamp(value, -0.5f, 0.5f) : 0;
        Assert.Equal(samples.Select(sample => (Plain(sample.I), Plain(sample.Q))), joined.Select(sample => (sample.I, sample.Q)));
    }

    [Theory]
    [InlineData(1, 0, 40)]
    [InlineData(3, 0, 40)]
    [InlineData(4, 90, -3)]
    public void Mixed_rows_are_their_weighted_sums(int vectors, int first, int stride)
    {
        Random random = new(vectors);
        Complex[] source = RandomValues(random, 400), weights = RandomValues(random, 7);
        int width = vectors * WideComplex.Count;
        SplitSpan byComplex = new SplitBuffer(width).Span, byReal = new SplitBuffer(width).Span;

        RowMixer.Mix(Split(source), first, stride, Split(weights), byComplex);
        RowMixer.Mix(Split(source), first, stride, Split(weights).Re, byReal);

        Complex[] Plain(IEnumerable<Complex> by) =>
            [.. Enumerable.Range(first, width)
                .Select(n => by.Select((weight, k) => weight * source[n + (k * stride)]).Aggregate(Complex.Add))];
        Assert.True(ErrorDb(Plain(weights), byComplex) < ToleranceDb);
        Assert.True(ErrorDb(Plain(weights.Select(weight => (Complex)weight.Real)), byReal) < ToleranceDb);
    }

    [Theory]
    [InlineData(1, 16)]
    [InlineData(2, 17)]
    [InlineData(13, 59)]
    [InlineData(26, 64)]
    public void A_centro_Hermitian_product_is_the_plain_one(int rows, int width)
    {
        Random random = new(rows);
        Complex[] any = RandomValues(random, rows * width), weights = RandomValues(random, rows);
        Complex[] matrix = [.. any.Zip(any.Reverse(), (value, mirror) => value + Complex.Conjugate(mirror))];
        SplitSpan product = new SplitBuffer(width).Span;
        MirroredMixer mixer = new();

        mixer.Fold(Split(weights));
        mixer.Mix(Split(matrix), 0, width, product);

        Complex[] plain = [.. Enumerable.Range(0, width)
            .Select(n => weights.Select((weight, k) => weight * matrix[n + (k * width)]).Aggregate(Complex.Add))];
        Assert.True(ErrorDb(plain, product) < ToleranceDb);
    }

    [Fact]
    public void A_buffer_keeps_its_values_as_it_grows_and_a_span_outlives_its_buffer()
    {
        Complex[] values = RandomValues(new Random(1), 100);
        SplitSpan Grown()
        {
            SplitBuffer buffer = new();
            Split(values).CopyTo(buffer.Take(100));
            return buffer.Take(5000).Slice(0, 100);
        }

        SplitSpan span = Grown();
        GC.Collect();
        new SplitBuffer(8192).Span.Re.Fill(7);

        Assert.Equal(double.NegativeInfinity, ErrorDb(values, span));
    }
}
