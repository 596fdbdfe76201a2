using PopsModem.Channels;

namespace PopsModem.Waveforms;

/// <summary>A pair's useful and interference powers on any channel statistics, looked up in a table.</summary>
/// <remarks>
/// The channel is taken to have an exponential profile with its mean delay at time 0, and a Jakes spectrum. Both powers are
/// close to quadratic in delay and in Doppler, so the table is interpolated in their squares.
/// </remarks>
internal sealed class PairResponse
{
    private const int JakesPoints = 8;
    private const int TapsPerSpread = 5;
    private const double MaxSpreadSamples = 400;

    // The table's nodes grow by these ratios. A test holds its interpolation to the exact score.
    private const double SpreadRatio = 1.2;
    private const double DopplerRatio = 1.4;
    private const double DelayRatio = 1.15;
    private const double FirstSpreadSamples = 0.1;

    // In subcarrier spacings: from where ICI is 38 dB down, (π · Doppler)² / 6, to where nothing is left of the symbol.
    private const double FirstDoppler = 0.01;
    private const double LastDoppler = 2;

    /// <summary>The least share of the power that is taken to fade, since the delay spread is divided by its root.</summary>
    private const double LeastFading = 1e-6;

    private readonly double[] _spreads;
    private readonly double[] _dopplers;
    private readonly double[] _delays;
    private readonly double[][] _usefulOfPath;
    private readonly double[][] _interferenceOfPath;
    private readonly double[][] _useful;
    private readonly double[][] _interference;

    public PairResponse(PulsePair pair)
    {
        Lattice lattice = pair.Lattice;
        _spreads = [0, .. Geometric(FirstSpreadSamples, Math.Min(lattice.SymbolSamples / 2.0, MaxSpreadSamples), SpreadRatio)];
        _dopplers = [0, .. Geometric(FirstDoppler / lattice.Subcarriers, LastDoppler / lattice.Subcarriers, DopplerRatio)];
        int[] late = [.. Geometric(1, 2 * lattice.SymbolSamples, DelayRatio).Select(delay => (int)Math.Round(delay)).Distinct()];
        int[] delays = [.. late.Select(delay => -delay).Reverse(), 0, .. late];
        (_usefulOfPath, _interferenceOfPath) = PairAmbiguity.Tabulate(pair, delays, _dopplers);

        _delays = [.. delays.Select(delay => (double)delay)];
        double[][] profiles = [.. _spreads.Select(spread => Weights(_delays, CentredProfile(spread)))];
        double[][] spectra = [.. _dopplers.Select(doppler => Weights(_dopplers, JakesShifts(doppler)))];
        _useful = Average(_usefulOfPath, profiles, spectra);
        _interference = Average(_interferenceOfPath, profiles, spectra);
    }

    /// <summary>
    /// The powers on a channel, without allocating. Its steady part is taken to be tracked in time and frequency.
    /// </summary>
    public PairPowers At(in ChannelStatistics channel)
    {
        double fading = Math.Clamp(1 - channel.LineOfSightShare, LeastFading, 1);
        (int Node, double Share) row = Locate(_spreads, channel.DelaySpreadSamples / Math.Sqrt(fading));
        (int Node, double Share) column = Locate(_dopplers, channel.Doppler);
        return new PairPowers(Mix(_useful), Mix(_interference));

        double Mix(double[][] table) => double.Lerp(table[0][0], Between(table, row, column), fading);
    }

    /// <summary>The powers on a single path, by its delay and its shift from where the receiver stands.</summary>
    public PairPowers OfPath(double delaySamples, double shift)
    {
        (int Node, double Share) row = Locate(_delays, delaySamples), column = Locate(_dopplers, Math.Abs(shift));
        return new PairPowers(Between(_usefulOfPath, row, column), Between(_interferenceOfPath, row, column));
    }

    private static double Between(double[][] table, (int Node, double Share) row, (int Node, double Share) column)
    {
        return double.Lerp(Across(table[row.Node]), Across(table[row.Node + 1]), row.Share);

        double Across(double[] values) => double.Lerp(values[column.Node], values[column.Node + 1], column.Share);
    }

    private static IEnumerable<double> Geometric(double first, double last, double ratio)
    {
        for (double value = first; value < last; value *= ratio)
        {
            yield return value;
        }

        yield return last;
    }

    /// <summary>An exponential profile cut 40 dB down, with taps a sample apart, or further where it is long.</summary>
    private static IEnumerable<(double, double)> CentredProfile(double spreadSamples)
    {
        double spacing = Math.Max(1, spreadSamples / TapsPerSpread);
        ScatteringFunction channel = ScatteringFunction.Exponential(spreadSamples / spacing, 0);
        double mean = channel.MeanDelaySamples;
        return channel.Paths.Select(path => ((path.DelaySamples - mean) * spacing, path.Power));
    }

    private static IEnumerable<(double, double)> JakesShifts(double doppler) =>
        Enumerable.Range(0, JakesPoints).Select(i => (doppler * double.CosPi((i + 0.5) / (2 * JakesPoints)), 1.0 / JakesPoints));

    /// <summary>Shares each point's weight between the two nodes about it.</summary>
    private static double[] Weights(double[] nodes, IEnumerable<(double At, double Weight)> points)
    {
        double[] weights = new double[nodes.Length];
        foreach ((double at, double weight) in points)
        {
            (int node, double share) = Locate(nodes, at);
            weights[node] += weight * (1 - share);
            weights[node + 1] += weight * share;
        }

        return weights;
    }

    /// <summary>The node at or below a value, and how far towards the next one the value's square lies.</summary>
    private static (int Node, double Share) Locate(double[] nodes, double value)
    {
        int found = Array.BinarySearch(nodes, value);
        int node = Math.Clamp(found < 0 ? ~found - 1 : found, 0, nodes.Length - 2);
        (double low, double high) = (nodes[node] * Math.Abs(nodes[node]), nodes[node + 1] * Math.Abs(nodes[node + 1]));
        return (node, Math.Clamp(((value * Math.Abs(value)) - low) / (high - low), 0, 1));
    }

    private static double[][] Average(double[][] byDelay, double[][] profiles, double[][] spectra)
    {
        double[][] byDoppler = Array.ConvertAll(
            spectra, spectrum => Array.ConvertAll(byDelay, row => Lanes.Dot(row, spectrum)));
        return Array.ConvertAll(profiles, profile => Array.ConvertAll(byDoppler, row => Lanes.Dot(row, profile)));
    }
}
