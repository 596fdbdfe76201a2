using PopsModem.Adaptation;
using PopsModem.Channels;
using PopsModem.Waveforms;

namespace PopsModem.Design.Codebooks;

/// <summary>One channel that an entry is to serve.</summary>
/// <param name="Weight">What a bit a sample is worth on it: its weight over the goodput of a design made for it.</param>
/// <param name="RivalGoodput">The goodput that it gets anyway, from the other entries.</param>
internal readonly record struct WeightedChannel(ChannelStatistics Channel, double Weight = 1, double RivalGoodput = 0);

/// <summary>The channels that an entry is optimised for.</summary>
internal sealed class WeightedChannels(IReadOnlyList<WeightedChannel> channels, int passes = 1)
{
    /// <summary>A link's frame, long enough that its header and tails hardly count.</summary>
    private const int BurstBlocks = 8;

    /// <summary>
    /// Predicted bits a sample at the best MCS: the mean of a frame of one block, where tails count, and of a burst.
    /// </summary>
    public static double[] Goodputs(CodebookEntry entry, IEnumerable<ChannelStatistics> statistics, int passes = 1)
    {
        GoodputPredictor predictor = new(entry);
        FrameShape single = FrameShape.Usual with { Passes = passes };
        FrameShape burst = single with { BlockCount = BurstBlocks };
        return [.. statistics.Select(
            channel => (predictor.Best(channel, single).Goodput + predictor.Best(channel, burst).Goodput) / 2)];
    }

    /// <summary>Σ weight · max(goodput, rival's goodput): an entry gains only on the channels that it wins.</summary>
    public double ValueOf(CodebookEntry entry) => Goodputs(entry, channels.Select(weighted => weighted.Channel), passes)
        .Zip(channels, (goodput, weighted) => weighted.Weight * Math.Max(goodput, weighted.RivalGoodput))
        .Sum();
}
