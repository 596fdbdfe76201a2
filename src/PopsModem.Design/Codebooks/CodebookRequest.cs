using PopsModem.Channels;
using PopsModem.Waveforms;

namespace PopsModem.Design.Codebooks;

/// <summary>What a codebook is to be built for, in samples and cycles a sample.</summary>
internal sealed record CodebookRequest(string Name, IReadOnlyList<ExpectedChannels> Channels)
{
    public const int MaxChannelBoxes = 32;

    // The range of the longest pulse, in samples.
    public const int MinPulseLimit = 64;
    public const int MaxPulseLimit = 4096;

    public int Entries { get; init; } = 16;

    /// <summary>The spectrum's level beyond <see cref="MaskEdge"/>, against that in band.</summary>
    public double MaskDb { get; init; } = -66;

    /// <summary>Where the mask starts, on either side of the carrier.</summary>
    public double MaskEdge { get; init; } = 0.47;

    public int LongestPulseSamples { get; init; } = 1536;

    /// <summary>The receiver's timing may be this far off.</summary>
    public double TimingMarginSamples { get; init; } = 1;

    /// <summary>Its carrier may be this far off. A clock error of 50 ppm moves the outer subcarriers as far.</summary>
    public double CarrierMargin { get; init; } = 2e-5;

    /// <summary>The passes that the receiver is expected to make, for the prediction by which entries are chosen.</summary>
    public int Passes { get; init; } = 1;

    /// <summary>The share of all their interference that the pulses' design counts as removed.</summary>
    public double RemovedShare { get; init; }

    /// <summary>The first entries, which are taken as they are. They count towards <see cref="Entries"/>.</summary>
    public IReadOnlyList<CodebookEntry> Inherited { get; init; } = [];

    /// <summary>The entries that follow those. The search adds as many more as there is room for.</summary>
    public IReadOnlyList<PinnedEntry> Pinned { get; init; } = [];

    /// <summary>The header's pair as an entry. Its channel is the paper's, rounded as the built-in codebook has it.</summary>
    public static CodebookEntry AllRound { get; } = new(
        BuiltInCodebooks.AllRound,
        BuiltInCodebooks.HeaderPair,
        CodebookEntry.MostCarriers(128),
        new PilotPattern(3, 2),
        new ChannelStatistics(25, 3.2, 1.5735e-3));

    /// <summary>The built-in codebook's: one wide range, with some weight on plain noise and on the reference channels.</summary>
    public static CodebookRequest BuiltIn { get; } = new(
        "built-in",
        [
            new("any", new(0.2, 20), new(1e-6, 4e-3), new(10, 35), Weight: 24) { MaxSpread = 0.02 },
            new("white noise", new(0, 0), new(0, 0), new(3, 27), Weight: 3) { LineOfSightShare = 1 },
            Near("calm", 1, 1e-5), Near("mid", 3, 2e-4), Near("fast", 0.8, 3e-3), Near("long", 14, 1e-4),
            Near("paper", 3.2, 1.57e-3),
        ])
    {
        Inherited = [AllRound],
    };

    /// <summary>About <paramref name="count"/> channels, shared out by weight, with at least two from each box.</summary>
    public SampleChannel[] Draw(int count, Random random)
    {
        double total = Channels.Sum(box => box.Weight);
        return
        [
            .. from box in Channels
               let drawn = box.Draw(Math.Max(2, (int)Math.Round(count * box.Weight / total)), random).ToArray()
               from channel in drawn
               select new SampleChannel(channel, box, box.Weight / total / drawn.Length),
        ];
    }

    /// <summary>A box of ±10% and ±3 dB, so that no entry is fitted to one exact channel.</summary>
    private static ExpectedChannels Near(string name, double delaySpread, double doppler) =>
        new(name, new(0.9 * delaySpread, 1.1 * delaySpread), new(0.9 * doppler, 1.1 * doppler), new(22, 28));
}

/// <summary>A channel drawn from a box. The weights of one draw sum to 1.</summary>
internal sealed record SampleChannel(ChannelStatistics Statistics, ExpectedChannels Box, double Weight);
