using PopsModem.Adaptation;
using PopsModem.Channels;
using PopsModem.Waveforms;

namespace PopsModem.Design.Codebooks;

/// <summary>One channel that an entry is to serve.</summary>
/// <param name="Worth">What a bit a sample is worth on it: its weight over the goodput of a design made for it.</param>
/// <param name="Rival">The goodput that it gets anyway, from the other entries.</param>
internal readonly record struct Customer(ChannelStatistics Channel, double Worth = 1, double Rival = 0);

/// <summary>The channels that an entry is tailored to.</summary>
internal sealed class Demand(IReadOnlyList<Customer> customers)
{
    private static readonly FrameShape Burst = FrameShape.Usual with { BlockCount = 8 };

    /// <summary>
    /// Predicted bits a sample at the best rate: the mean of a frame of one block, where tails count, and of a burst.
    /// </summary>
    public static double[] Goodputs(CodebookEntry entry, IEnumerable<ChannelStatistics> channels)
    {
        GoodputPredictor predictor = new(entry);
        return [.. channels.Select(
            channel => (predictor.Best(channel, FrameShape.Usual).Goodput + predictor.Best(channel, Burst).Goodput) / 2)];
    }

    public double ValueOf(CodebookEntry entry) => Goodputs(entry, customers.Select(customer => customer.Channel))
        .Zip(customers, (goodput, customer) => customer.Worth * Math.Max(goodput, customer.Rival))
        .Sum();
}
