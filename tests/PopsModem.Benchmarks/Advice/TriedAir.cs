using PopsModem.Adaptation;
using PopsModem.Channels;
using PopsModem.Sounding;
using PopsModem.Tests.Adaptation;

namespace PopsModem.Benchmarks.Advice;

/// <summary>Some air, what a receiver heard of it, and what modes delivered across it.</summary>
internal sealed record TriedAir(FaultyAir Air, ChannelStatisticsEstimator Sounding, ModeTrials Trials)
{
    /// <summary>How many random cases each one near a usual channel counts for.</summary>
    private const double UsualWeight = 10;

    private const double RareWeight = 8;

    /// <summary>Air that carries less than this, in bits a sample, says little of one mode against another.</summary>
    private const double LeastGoodput = 0.15;

    public double Weight => RandomAir.IsNearUsual(Air) ? UsualWeight : Air.Seed >= RandomAir.FirstRareSeed ? RareWeight : 1;

    /// <summary>Only a channel between sound radios can be stated. To spare time, only those are searched at one pass.</summary>
    public IEnumerable<Offer> Offers =>
        Offer.All.Where(offer => (offer == Offer.Heard || Air.HasSoundRadios) && Trials.Best(offer) > LeastGoodput);

    public FrameShape ShapeOf(Offer offer) => offer.Shape with { BlockBytes = Trials.BlockBytes };

    public void Search(PredictorTuning tuning)
    {
        foreach (Offer offer in Air.HasSoundRadios ? [Offer.Heard, Offer.StatedForOnePass] : new[] { Offer.Heard })
        {
            Trials.Search(offer, Advise(offer, tuning));
        }

        Trials.Rest();
    }

    public Mode Advise(Offer offer, PredictorTuning tuning)
    {
        ModeChooser chooser = new(ModeTrials.Codebook, tuning);
        return offer.IsHeard
            ? new ChannelAssessment(ModeTrials.Codebook, tuning).Advise(Sounding, ShapeOf(offer), chooser)
            : chooser.Choose(ChannelStatistics.Of(Air.Paths, Air.SnrDb), ShapeOf(offer)).Mode;
    }

    /// <summary>Measures in full the mode that is advised on each offer.</summary>
    public void TryAdvice(PredictorTuning tuning)
    {
        foreach (Offer offer in Offers)
        {
            Trials.Goodput(Advise(offer, tuning), offer.Passes);
        }

        Trials.Rest();
    }

    /// <summary>What the advice delivers, over the best. Its mode is tried now, if it has not been.</summary>
    public double ShareOfBest(Offer offer, PredictorTuning tuning)
    {
        double goodput = Trials.Goodput(Advise(offer, tuning), offer.Passes);
        Trials.Rest();
        return goodput / Trials.Best(offer);
    }
}
