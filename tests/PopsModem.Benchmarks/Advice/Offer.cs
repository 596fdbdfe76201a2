using PopsModem.Adaptation;
using PopsModem.Waveforms;

namespace PopsModem.Benchmarks.Advice;

/// <summary>The terms on which a mode is chosen.</summary>
/// <param name="IsHeard">False if the channel's statistics are stated, as they are to <c>tx</c>.</param>
/// <param name="Entries">How many of codebook 2's there are to choose from. Its first are those of codebook 1.</param>
/// <param name="Weight">What such a choice counts for in a fit.</param>
internal sealed record Offer(string Name, bool IsHeard, int Passes, int Entries, double Weight)
{
    public static Offer Heard { get; } =
        new("Heard", IsHeard: true, IterationGain.UsualPasses, ModeTrials.Codebook.Entries.Count, Weight: 1);

    public static Offer HeardForOnePass { get; } = Heard with { Name = "Heard, one pass", Passes = 1, Weight = 0.3 };

    public static Offer Stated { get; } = Heard with { Name = "Stated", IsHeard = false, Weight = 0.2 };

    public static Offer StatedForOnePass { get; } =
        new("Stated, one pass, codebook 1", IsHeard: false, Passes: 1, BuiltInCodebooks.Default.Entries.Count, Weight: 0.5);

    public static IReadOnlyList<Offer> All { get; } = [Heard, HeardForOnePass, Stated, StatedForOnePass];

    public FrameShape Shape => FrameShape.Usual with { Passes = Passes, MostEntries = Entries, HasNoFeedback = true };
}
