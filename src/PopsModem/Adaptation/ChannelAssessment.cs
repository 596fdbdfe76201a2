using PopsModem.AirFormat;
using PopsModem.Channels;
using PopsModem.Receive.Estimation;
using PopsModem.Signals;
using PopsModem.Sounding;
using PopsModem.Waveforms;

namespace PopsModem.Adaptation;

/// <summary>Sets the errors that frames really showed against the model's, and so corrects every entry's prediction.</summary>
/// <remarks>What no fault of the radios explains is the fault of that waveform alone. It allocates nothing.</remarks>
internal sealed class ChannelAssessment(Codebook codebook, PredictorTuning? tuning = null)
{
    /// <summary>Blocks that decode are the lucky ones, so they raise an entry's prediction by no more than this.</summary>
    private const double MostRiseDb = 3;

    /// <summary>What Rayleigh fading within a block costs an MCS of rate 1/2 to 2/3, by <see cref="McsThresholds"/>.</summary>
    private const double FadingCostDb = 2.5;

    private readonly PredictorTuning _tuning = tuning ?? PredictorTuning.Fitted;
    private readonly Correction[] _corrections = new Correction[codebook.Entries.Count];
    private readonly EntryKinship _kinship = new(codebook);
    private readonly HeardChannel _heard = new(tuning ?? PredictorTuning.Fitted);

    /// <summary>As of the last <see cref="Refit"/>.</summary>
    public ChannelStatistics Channel => _heard.Statistics;

    /// <summary>One for each entry.</summary>
    public ReadOnlySpan<Correction> Corrections => _corrections;

    /// <summary>What limits the SINR, on the waveform that was measured last.</summary>
    public ErrorBudget Budget { get; private set; }

    /// <summary>The mode of the highest goodput by all that an estimator has seen, which must be a frame at least.</summary>
    /// <remarks>It is for a sender that keeps to the level of those frames.</remarks>
    public Mode Advise(ChannelStatisticsEstimator estimator, in FrameShape shape, ModeChooser chooser)
    {
        Refit(estimator);
        FrameShape asHeard = shape with { Level = estimator.PeakLevel.Level, SnrAtGainDb = estimator.PeakLevel.GainDb };
        return chooser.Choose(Channel, asHeard, corrections: Corrections).Mode;
    }

    /// <summary>Fits the statistics again, which takes some hundreds of microseconds, and then reconciles.</summary>
    public void Refit(ChannelStatisticsEstimator estimator)
    {
        _heard.Refit(estimator);
        for (int index = 0; index < _corrections.Length; index++)
        {
            _corrections[index] = _heard.CorrectionFor(codebook.Entries[index]);
        }

        Reconcile(estimator);
    }

    /// <summary>Takes in the latest errors, on the statistics as they were last fitted.</summary>
    public void Reconcile(ChannelStatisticsEstimator estimator)
    {
        ReadOnlySpan<(Segment Payload, BlockErrors Errors)> heard = estimator.Errors.ByWaveform;
        double noisePower = estimator.NoisePowerGiven(Channel);

        // The model is of one antenna. Measured errors are scaled to that, and the gain of the rest is given back as an offset.
        double gain = estimator.CombiningGain;
        Faults faults = new FaultFit(_heard, estimator, noisePower, _tuning).Fit();
        double unevenness = Channel.IsFewRays && heard is [var (_, latest), ..] ? Unevenness(latest) : 0;

        // The MCS's thresholds allow for Rayleigh's unevenness at most, so a droop on top of fading costs more.
        double commonDb = CombiningDb(gain) - (_tuning.DroopLoss * estimator.DroopDb * Channel.FadingVariance);
        Span<(double SumDb, double Weight)> offsets = stackalloc (double, double)[_corrections.Length];
        foreach ((Segment payload, BlockErrors errors) in heard)
        {
            int measured = IndexOf(payload.Entry);
            if (measured < 0)
            {
                continue;
            }

            Faults own = faults with { Floor = faults.Floor + _heard.Change.RadioError(payload) };
            SymbolErrors model = _heard.Model(payload, errors, noisePower, own);
            double modelled = (model.Total / gain) + (model.Growth * estimator.PeakLevel.DistortionOf(errors));
            double offsetDb = Math.Min(MostRiseDb, Decibels.FromPower(modelled * errors.Signal / errors.Error));

            // Passes remove most of the dispersion, so an offset counts as far as the error is of other kinds.
            // Aliasing in time rises so steeply that, once it shows at all, it may be all of any excess.
            double dispersion = model.Dispersion / Math.Max(modelled, errors.Error / errors.Signal);
            offsetDb /= 1 + (_tuning.OffsetDistrust * (dispersion + (model.TimeAliasing / modelled)));
            for (int index = 0; index < offsets.Length; index++)
            {
                // The model counts as one block more.
                double weight = errors.Blocks / (errors.Blocks + 1) * _kinship.Of(measured)[index];
                offsets[index] = (offsets[index].SumDb + (weight * offsetDb), offsets[index].Weight + weight);
            }
        }

        for (int index = 0; index < _corrections.Length; index++)
        {
            double offsetDb = offsets[index].SumDb / Math.Max(1, offsets[index].Weight);
            _corrections[index] =
                _corrections[index] with { Faults = faults, Unevenness = unevenness, OffsetDb = commonDb + offsetDb };
        }

        ErrorBudget budget = heard is [var (last, lastErrors), ..]
            ? ErrorAttribution.OfBlocks(lastErrors, _heard.Model(last, lastErrors, noisePower / gain), estimator, _heard.Shape)
            : ErrorAttribution.OfHeaders(_heard.Header, estimator, _heard.Shape);
        Budget =
            budget with { DroopDb = estimator.DroopDb, FarEcho = _heard.Shape.LoneEcho, IsFadingPastRange = IsPastRange() };
    }

    /// <summary>
    /// Echoes that stand still may be far better or worse than Rayleigh's. Subbands show the worse, and the better too if they
    /// are narrow enough to resolve the notches.
    /// </summary>
    private double Unevenness(in BlockErrors errors)
    {
        double lossDb = Math.Max(0, Decibels.FromPower(errors.Signal / errors.Error) - ErrorAttribution.MeanSinrDb(errors));
        double more = (_tuning.UnevenFading * lossDb / FadingCostDb) - Channel.FadingVariance;
        return more > 0 ? more : more / (1 + Math.Pow(Channel.DelaySpreadSamples / _tuning.ResolvedSpreadSamples, 4));
    }

    /// <summary>The gain of MRC, and of its diversity within a block.</summary>
    private double CombiningDb(double gain) =>
        Decibels.FromPower(gain) + (FadingCostDb * Channel.FadingVariance * (1 - HeardChannel.VarianceLeft(gain)));

    /// <summary>-1 for an entry of another codebook.</summary>
    private int IndexOf(CodebookEntry entry)
    {
        int index = codebook.Entries.Count - 1;
        while (index >= 0 && codebook.Entries[index] != entry)
        {
            index--;
        }

        return index;
    }

    /// <summary>True if every entry was designed for well under this channel's delay spread, or its Doppler.</summary>
    private bool IsPastRange()
    {
        // An entry's interference has doubled by here.
        const double Reach = 1.4;
        for (int index = 0; index < codebook.Entries.Count; index++)
        {
            ChannelStatistics designed = codebook.Entries[index].DesignedFor;
            if (Channel.DelaySpreadSamples <= Reach * designed.DelaySpreadSamples && Channel.Doppler <= Reach * designed.Doppler)
            {
                return false;
            }
        }

        return true;
    }
}
