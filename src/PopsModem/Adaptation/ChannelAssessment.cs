using PopsModem.AirFormat;
using PopsModem.Channels;
using PopsModem.Receive.Estimation;
using PopsModem.Signals;
using PopsModem.Sounding;
using PopsModem.Waveforms;

namespace PopsModem.Adaptation;

/// <summary>Sets the errors that frames really showed against the model's, and so corrects every entry's prediction.</summary>
/// <remarks>
/// What the model leaves unexplained in decoded blocks is a floor that no mode escapes, as far as the headers share it and every
/// waveform that was heard does too. The rest is the fault of that waveform alone. It allocates nothing.
/// </remarks>
internal sealed class ChannelAssessment(Codebook codebook, PredictorTuning? tuning = null)
{
    /// <summary>Blocks that decode are the lucky ones, so they raise an entry's prediction by no more than this.</summary>
    private const double MostRiseDb = 3;

    /// <summary>What Rayleigh fading within a block costs an MCS of rate 1/2 to 2/3, by <see cref="McsThresholds"/>.</summary>
    private const double FadingCostDb = 2.5;

    private readonly PredictorTuning _tuning = tuning ?? PredictorTuning.Fitted;
    private readonly Correction[] _corrections = new Correction[codebook.Entries.Count];
    private readonly ChannelShape _shape = new();
    private HeaderErrors _header;

    /// <summary>As of the last <see cref="Refit"/>.</summary>
    public ChannelStatistics Channel { get; private set; }

    /// <summary>One for each entry.</summary>
    public ReadOnlySpan<Correction> Corrections => _corrections;

    /// <summary>What limits the SINR, on the waveform that was measured last.</summary>
    public ErrorBudget Budget { get; private set; }

    /// <summary>The mode of the highest goodput by all that an estimator has seen, which must be a frame at least.</summary>
    public Mode Advise(ChannelStatisticsEstimator estimator, in FrameShape shape, ModeChooser chooser)
    {
        Refit(estimator);
        return chooser.Choose(Channel, shape, corrections: Corrections).Mode;
    }

    /// <summary>Fits the statistics again, which takes some hundreds of microseconds, and then reconciles.</summary>
    public void Refit(ChannelStatisticsEstimator estimator)
    {
        _header = estimator.Describe(_shape);
        ChannelStatistics channel = WithRays(estimator.Estimate());
        double gain = estimator.CombiningGain, levelVariance = channel.FadingVariance / channel.FadesInBand;
        Channel = gain > 1 && levelVariance > 0 ? channel.WithMostLevelVariance(VarianceLeft(gain) * levelVariance) : channel;
        for (int index = 0; index < _corrections.Length; index++)
        {
            _corrections[index] = Measured(codebook.Entries[index]);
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
        double floor = Math.Max(UnexplainedFloor(heard, noisePower, gain), estimator.MirrorImage);
        (double Error, double RowSamples) jitter = default;
        if (heard is [var (latest, seen), ..])
        {
            // These are measured for what they are, however much interference hides them.
            SymbolErrors model = Model(latest, seen, noisePower);
            double trust = seen.Blocks / (seen.Blocks + 1);
            double turn = trust * Math.Abs(seen.Turn) / seen.Signal;
            jitter.Error = gain * Math.Min(turn, _tuning.MostJitterOverHeader * _header.Total);
            jitter.RowSamples = latest.Pilots.SlotSpacing * latest.Entry.Lattice.SlotSamples;
            double distortion = gain * Math.Min(seen.Distortion / seen.Signal, _tuning.MostFloorOverHeader * _header.Total);

            // What of them reaches the guard band has been counted as noise already.
            double most = ((gain * seen.Error / seen.Signal) - model.Noise) / model.Growth;
            floor = Math.Max(floor, Math.Min(most, estimator.MirrorImage + distortion + (jitter.Error / model.Growth)));
        }

        // The MCS's thresholds allow for Rayleigh's unevenness at most, so a droop on top of fading costs more.
        double commonDb = CombiningDb(gain) - (_tuning.DroopLoss * estimator.DroopDb * Channel.FadingVariance);
        for (int index = 0; index < _corrections.Length; index++)
        {
            _corrections[index] = _corrections[index] with { Floor = floor, Jitter = jitter, OffsetDb = commonDb };
            foreach ((Segment payload, BlockErrors errors) in heard)
            {
                if (payload.Entry == codebook.Entries[index])
                {
                    // The model counts as one block more.
                    double modelled = Model(payload, errors, noisePower, _corrections[index]).Total / gain;
                    double offsetDb = Math.Min(MostRiseDb, Decibels.FromPower(modelled * errors.Signal / errors.Error));
                    offsetDb *= errors.Blocks / (errors.Blocks + 1);
                    _corrections[index] = _corrections[index] with { OffsetDb = offsetDb + commonDb };
                }
            }
        }

        ErrorBudget budget = heard is [var (last, lastErrors), ..]
            ? ErrorAttribution.OfBlocks(
                lastErrors, Model(last, lastErrors, noisePower / gain), estimator.MirrorImage, estimator.DroopDb, _shape)
            : ErrorAttribution.OfHeaders(_header, estimator.MirrorImage, _shape);
        Budget = budget with { DroopDb = estimator.DroopDb, FarEcho = _shape.LoneEcho, IsFadingPastRange = IsPastRange() };
    }

    /// <summary>
    /// The header's pulse catches only part of a far echo, so the moments make the strongest ray seem more than it is.
    /// </summary>
    private ChannelStatistics WithRays(in ChannelStatistics channel)
    {
        double echo = _shape.LoneEcho is { } lone ? Decibels.ToPower(lone.LevelDb) : 0;
        return channel.LineOfSightShare > 0.5 && echo > 0
            ? channel with { LineOfSightShare = Math.Min(channel.LineOfSightShare, 1 / (1 + echo)), IsFewRays = true }
            : channel;
    }

    /// <summary>Antennas of SINRs a and b that fade apart leave (a² + b²)/(a + b)² of the gain's variance.</summary>
    private static double VarianceLeft(double gain) => (1 + ((gain - 1) * (gain - 1))) / (gain * gain);

    /// <summary>The gain of MRC, and of its diversity within a block.</summary>
    private double CombiningDb(double gain) =>
        Decibels.FromPower(gain) + (FadingCostDb * Channel.FadingVariance * (1 - VarianceLeft(gain)));

    private Correction Measured(CodebookEntry entry) => new(
        0, Shape: _shape, EchoShare: _shape.EchoesOutside(EstimationError.WindowSamples(entry) - _tuning.WindowMarginSamples));

    private double UnexplainedFloor(ReadOnlySpan<(Segment Payload, BlockErrors Errors)> heard, double noisePower, double gain)
    {
        double beyondNoise = Math.Max(0, _header.Total - _header.Noise);
        double floor = heard.IsEmpty ? 0 : _tuning.MostFloorOverHeader * beyondNoise;
        foreach ((Segment payload, BlockErrors errors) in heard)
        {
            SymbolErrors model = Model(payload, errors, noisePower);
            double least = gain * Math.Min(errors.Error, errors.ErrorAtPilots) / errors.Signal;
            double unexplained = (least - model.Noise - (_tuning.InterferenceAllowance * model.Interference)) / model.Growth;
            floor = Math.Min(floor, Math.Max(0, unexplained));
        }

        // Where the payload's waveform does not suit the channel, or nothing of it decodes, the header shows more.
        return Math.Max(floor, beyondNoise - (_tuning.HeaderAllowance * _header.Interference) - _tuning.HeaderNeighbours);
    }

    private SymbolErrors Model(in Segment payload, in BlockErrors errors, double noisePower) =>
        Model(payload, errors, noisePower, Measured(payload.Entry));

    /// <summary>What the model gives at the level that the measured blocks arrived at.</summary>
    private SymbolErrors Model(in Segment payload, in BlockErrors errors, double noisePower, in Correction correction)
    {
        ChannelStatistics channel = Channel with { SnrDb = PowerTally.SnrDb(errors.Signal / errors.Blocks, noisePower) };
        PairPowers powers = SymbolErrors.PowersOn(payload.Entry, channel, correction, _tuning);
        return SymbolErrors.Of(payload, channel, powers, correction, _tuning);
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
