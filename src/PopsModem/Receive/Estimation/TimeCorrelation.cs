using System.Numerics;
using PopsModem.Signals;

namespace PopsModem.Receive.Estimation;

/// <summary>A tally of how alike the channel is to itself some rows later, for rows of one spacing.</summary>
/// <remarks>
/// The sums keep the carrier offset in them. What a frame takes for its own offset is partly fading, and taking it out frame by
/// frame would hide that part of the Doppler; a true offset only turns each sum, and leaves its magnitude alone.
/// </remarks>
internal sealed class TimeCorrelation
{
    private static readonly int[] RowLags = [1, 2, 3, 4, 6, 8, 12, 16, 24, 32];

    private readonly (Complex Sum, double Power, double Pairs)[] _tallies = new (Complex, double, double)[RowLags.Length];

    public static int LagCount => RowLags.Length;

    /// <summary>The samples from one row to the next; 0 while the tally is empty.</summary>
    public int RowSamples { get; private set; }

    public int LagSamples(int lag) => RowLags[lag] * RowSamples;

    /// <summary>How many pairs of rows went into a lag, after forgetting.</summary>
    public double Pairs(int lag) => _tallies[lag].Pairs;

    /// <summary>False if the lag was never measured, or has been all but forgotten.</summary>
    public bool Has(int lag) => Pairs(lag) >= 0.5;

    /// <summary>The correlation over the power, noise included.</summary>
    public Complex Coefficient(int lag) => _tallies[lag].Power > 0 ? _tallies[lag].Sum / _tallies[lag].Power : 0;

    public void Clear()
    {
        Array.Clear(_tallies);
        RowSamples = 0;
    }

    /// <param name="evenLagsOnly">True if neighbouring rows lie on different subcarriers.</param>
    /// <param name="removedOffset">The carrier offset that was taken out of the rows, in cycles a sample.</param>
    public void Measure(SplitSpan rows, int width, int rowSamples, bool evenLagsOnly, double removedOffset)
    {
        RowSamples = rowSamples;
        int count = rows.Length / width;
        Span<double> energyBefore = count < 512 ? stackalloc double[count + 1] : new double[count + 1];
        for (int row = 0; row < count; row++)
        {
            energyBefore[row + 1] = energyBefore[row] + SplitMath.Energy(rows.Slice(row * width, width));
        }

        for (int lag = 0; lag < RowLags.Length && RowLags[lag] < count; lag++)
        {
            int apart = RowLags[lag], pairs = count - apart;
            if (!evenLagsOnly || apart % 2 == 0)
            {
                Complex sum = SplitMath.Correlate(rows.Slice(apart * width), rows.Slice(0, pairs * width));
                Add(lag, sum, (energyBefore[pairs] + energyBefore[count] - energyBefore[apart]) / 2, pairs, removedOffset);
            }
        }
    }

    public void Add(int lag, Complex sum, double power, int pairs, double removedOffset)
    {
        ref (Complex Sum, double Power, double Pairs) tally = ref _tallies[lag];
        tally = (tally.Sum + (sum * SplitMath.Turn(removedOffset * LagSamples(lag))), tally.Power + power, tally.Pairs + pairs);
    }

    /// <summary>Adds another tally of the same spacing, whose powers count <paramref name="weight"/> times.</summary>
    /// <param name="drift">A carrier offset to take out of it, in cycles a sample.</param>
    public void Add(TimeCorrelation other, double weight, double drift)
    {
        RowSamples = other.RowSamples;
        for (int lag = 0; lag < _tallies.Length; lag++)
        {
            (Complex sum, double power, double pairs) = other._tallies[lag];
            ref (Complex Sum, double Power, double Pairs) tally = ref _tallies[lag];
            tally.Sum += weight * (drift == 0 ? sum : sum * SplitMath.Turn(-drift * LagSamples(lag)));
            tally.Power += weight * power;
            tally.Pairs += pairs;
        }
    }

    public void Forget(double kept)
    {
        foreach (ref (Complex Sum, double Power, double Pairs) tally in _tallies.AsSpan())
        {
            tally = (tally.Sum * kept, tally.Power * kept, tally.Pairs * kept);
        }
    }
}
