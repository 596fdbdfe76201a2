using System.Numerics;
using PopsModem.Receive.FrontEnd;
using PopsModem.Signals;

namespace PopsModem.Tests.Receive.FrontEnd;

/// <summary>Pilots of three moving paths at 30 dB, against the true channel.</summary>
public sealed class PilotRepairTests
{
    private const int Rows = 30;
    private const int Columns = 26;

    private static readonly Dictionary<string, Func<int, int, bool>> Hits = new()
    {
        ["two columns"] = (_, column) => column is 9 or 10,
        ["the band's edge"] = (_, column) => column >= Columns - 2,
        ["a row"] = (row, _) => row == 11,
        ["a chirp"] = (row, column) => column == 5 + (row * 2 % 9),
        ["a quarter of the band"] = (_, column) => column is >= 8 and < 14,
    };

    private readonly Random _random = new(5);

    public static TheoryData<string> Patterns => [.. Hits.Keys];

    [Theory]
    [MemberData(nameof(Patterns))]
    public void Pilots_that_the_front_end_erased_are_filled_in(string pattern) =>
        AssertRepaired(Hits[pattern], _ => 0, knownError: 1);

    [Theory]
    [MemberData(nameof(Patterns))]
    public void Pilots_under_a_signal_that_nobody_saw_are_found_and_filled_in(string pattern) =>
        AssertRepaired(Hits[pattern], pilot => pilot + (2 * SplitMath.Turn(_random.NextDouble())), knownError: 0);

    [Theory]
    [InlineData(Rows, Columns)]
    [InlineData(3, 51)]
    [InlineData(1, 2)]
    public void Whole_pilots_are_left_alone(int rows, int columns)
    {
        SplitSpan pilots = Received(rows, columns);
        float[] before = pilots.Re.ToArray();

        Assert.False(new PilotRepair().Repair(pilots, columns, new float[pilots.Length], new float[pilots.Length]));
        Assert.Equal(before, pilots.Re.ToArray());
    }

    private static Complex Channel(int row, int column) =>
        (0.8 * SplitMath.Turn((0.02 * row) + (0.01 * column)))
        + (0.5 * SplitMath.Turn(0.3 - (0.07 * row) - (0.06 * column)))
        + (0.3 * SplitMath.Turn(0.7 + (0.11 * row) - (0.17 * column)));

    private SplitSpan Received(int rows, int columns)
    {
        SplitSpan pilots = new SplitBuffer(rows * columns).Span;
        for (int n = 0; n < pilots.Length; n++)
        {
            double magnitude = Math.Sqrt(-1e-3 * Math.Log(1 - _random.NextDouble()));
            pilots[n] = Channel(n / columns, n % columns) + (magnitude * SplitMath.Turn(_random.NextDouble()));
        }

        return pilots;
    }

    private void AssertRepaired(Func<int, int, bool> isHit, Func<Complex, Complex> spoil, float knownError)
    {
        SplitSpan pilots = Received(Rows, Columns);
        float[] errors = new float[pilots.Length], found = new float[pilots.Length];
        int[] hits = [.. Enumerable.Range(0, pilots.Length).Where(n => isHit(n / Columns, n % Columns))];
        foreach (int n in hits)
        {
            pilots[n] = spoil(pilots[n]);
            errors[n] = knownError;
        }

        Assert.True(new PilotRepair().Repair(pilots, Columns, errors, found));

        double error = 0;
        foreach (int n in hits)
        {
            error += (pilots[n] - Channel(n / Columns, n % Columns)).Power() / hits.Length;
        }

        Assert.InRange(error, 0, 0.01);
        Assert.InRange(hits.Average(n => errors[n]) / error, 0.3, 10);
        Assert.InRange(hits.Average(n => found[n]), knownError > 0 ? 0 : 2, knownError > 0 ? 0 : 10);
    }
}
