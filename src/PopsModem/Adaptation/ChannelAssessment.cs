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

    /// <summary>A level as steady as this many times more fades than the band has room for is that of steady rays.</summary>
    private const double SteadyFades = 2;

    private readonly PredictorTuning _tuning = tuning ?? PredictorTuning.Fitted;
    private readonly Correction[] _corrections = new Correction[codebook.Entries.Count];
    private readonly EntryKinship _kinship = new(codebook);
    private readonly ChannelShape _shape = new();
    private readonly MeasuredChange _change = new(tuning ?? PredictorTuning.Fitted);
    private HeaderErrors _header;

    /// <summary>As of the last <see cref="Refit"/>.</summary>
    public ChannelStatistics Channel { get; private set; }

    /// <summary>One for each entry.</summary>
    public ReadOnlySpan<Correction> Corrections => _corrections;

    /// <summary>What limits the SINR, on the waveform that was measured last.</summary>
    public ErrorBudget Budget { get; private set; }

    /// <summary>The ICI that the radios' change causes in a header.</summary>
    private double HeaderChange => _change.MostIci(AirVersion.One.Header.Entry.Lattice);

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
        _header = estimator.Describe(_shape);
        ChannelStatistics channel = WithRays(estimator.Estimate());
        double gain = estimator.CombiningGain, levelVariance = channel.FadingVariance / channel.FadesInBand;
        Channel = gain > 1 && levelVariance > 0 ? channel.WithMostLevelVariance(VarianceLeft(gain) * levelVariance) : channel;
        _change.Set(_shape, Channel);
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
        Faults faults = FaultsSeen(estimator, noisePower);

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

            Faults own = faults with { Floor = faults.Floor + _change.RadioError(payload) };
            SymbolErrors model = Model(payload, errors, noisePower, _corrections[measured] with { Faults = own });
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
            _corrections[index] = _corrections[index] with { Faults = faults, OffsetDb = commonDb + offsetDb };
        }

        ErrorBudget budget = heard is [var (last, lastErrors), ..]
            ? ErrorAttribution.OfBlocks(lastErrors, Model(last, lastErrors, noisePower / gain), estimator, _shape)
            : ErrorAttribution.OfHeaders(_header, estimator, _shape);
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
            : channel with { IsFewRays = channel.FadesInBand > SteadyFades * channel.FadesOfProfile };
    }

    /// <summary>Antennas of SINRs a and b that fade apart leave (a² + b²)/(a + b)² of the gain's variance.</summary>
    private static double VarianceLeft(double gain) => (1 + ((gain - 1) * (gain - 1))) / (gain * gain);

    /// <summary>The gain of MRC, and of its diversity within a block.</summary>
    private double CombiningDb(double gain) =>
        Decibels.FromPower(gain) + (FadingCostDb * Channel.FadingVariance * (1 - VarianceLeft(gain)));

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

    private Correction Measured(CodebookEntry entry) => new(
        OffsetDb: 0,
        Shape: _shape,
        EchoShare: _shape.EchoesOutside(
            (_tuning.WindowShare * EstimationError.WindowSamples(entry)) - _tuning.WindowMarginSamples),
        Change: _change);

    private Faults FaultsSeen(ChannelStatisticsEstimator estimator, double noisePower)
    {
        // The share of the modelled noise that may really be a fault.
        const double NoiseDoubt = 0.1;

        // No fault is far larger than what it does to headers.
        double gain = estimator.CombiningGain, mostFloor = _tuning.MostFloorOverHeader * _header.Total;
        double mirrorImage = Math.Min(estimator.MirrorImage, mostFloor);
        double distortion = Math.Min(gain * estimator.Distortion, mostFloor);
        Faults faults = new() { Distortion = distortion, Jitter = _tuning.WidebandJitter * _change.Wideband };
        double named = mirrorImage + distortion + faults.Jitter, hiding = _header.Interference;
        if (estimator.Errors.ByWaveform is [var (latest, seen), ..])
        {
            // These are measured for what they are, however much interference hides them.
            SymbolErrors model = Model(latest, seen, noisePower);
            double between = gain * (seen.Error - seen.ErrorAtPilots) / seen.Signal;
            between = _change.Unfold(Math.Max(0, between - (_tuning.BetweenRowsAllowance * model.Dispersion)));
            double most = ((gain * seen.Error / seen.Signal) - model.Noise) / model.Growth;
            double turn = TurnOf(seen, estimator.PeakLevel) - (_tuning.AliasedTurn * model.Dispersion);

            // A channel estimate that fails outright errs as a moving gain would, but by far more than any radio's does.
            turn /= 1 + Math.Pow(turn / _tuning.MostJitter, 4);
            double inHeader = _header.Total - _header.Noise - (_tuning.JitterAllowance * _header.Interference);
            double jitter = Math.Min(turn * seen.Blocks / (seen.Blocks + 1), _tuning.MostJitterOverHeader * inHeader);
            double mostChange = _tuning.MostChangeOverSeen * (most + (NoiseDoubt * model.Noise));
            jitter = _change.Calibrate(latest, gain * Math.Max(0, jitter) / model.Growth, mostChange, model.Noise);
            faults = faults with
            {
                Jitter = Math.Max(faults.Jitter, jitter),
                BetweenRows = between,
                RowSamples = EstimationError.RowSamples(latest),
            };

            // What of them reaches the guard band may have been counted as noise already.
            named = Math.Max(mirrorImage, Math.Min(most, mirrorImage + distortion + faults.Jitter));
            hiding = Math.Min(hiding, model.Dispersion / model.Growth);
        }

        double expected = _header.Noise + _header.Interference + HeaderChange + named + estimator.PeakLevel.Distortion;
        double scale = Math.Min(1, named / (mirrorImage + distortion + faults.Jitter + double.Epsilon));
        return faults with
        {
            Floor = Math.Max(named, UnexplainedFloor(estimator, noisePower)),
            Distortion = scale * distortion,
            Jitter = scale * faults.Jitter,
            Hidden = 1 / ((1 / (_tuning.HiddenShare * hiding)) + (1 / _tuning.MostHidden)),
            Surprise = Math.Abs(_header.Total - expected) / Math.Max(_header.Total, expected),
            Doubt = (estimator.Errors.ByWaveform.IsEmpty ? _tuning.BlindDoubt : 0)
                + (_tuning.DroopDoubt * estimator.DroopDb * estimator.DroopDb),
        };
    }

    /// <summary>Peaks that are cut off look like a moving gain, as far as the third-order product misses them.</summary>
    private static double TurnOf(in BlockErrors errors, PeakLevelTally level) =>
        Math.Max(0, (Math.Abs(errors.Turn) / errors.Signal) - (errors.Turn < 0 ? level.DistortionOf(errors) : 0));

    private double UnexplainedFloor(ChannelStatisticsEstimator estimator, double noisePower)
    {
        // A level's distortion is known to 1 dB. Taking too little of it out of the floor would hold the MCS down.
        const double LevelAllowance = 1.25;
        ReadOnlySpan<(Segment Payload, BlockErrors Errors)> heard = estimator.Errors.ByWaveform;

        // A header's model is the rougher the more it suffers: its timing and its CFO then wander too.
        double allowance = _tuning.HeaderAllowance + (_tuning.HeaderAllowancePerDoppler * Channel.Doppler)
            + (_tuning.HeaderAllowanceGrowth * _header.Interference);
        double inHeader = Math.Max(0, _header.Total - _header.Noise - (allowance * (_header.Interference + HeaderChange)));
        inHeader *= inHeader / (inHeader + (_tuning.HeaderDoubt * _header.Interference) + double.Epsilon);
        double floor = heard.IsEmpty ? 0 : _tuning.MostFloorOverHeader * inHeader;
        foreach ((Segment payload, BlockErrors errors) in heard)
        {
            SymbolErrors model = Model(payload, errors, noisePower);
            double least = estimator.CombiningGain * Math.Min(errors.Error, errors.ErrorAtPilots) / errors.Signal;
            double unexplained = (least - model.Noise - (_tuning.InterferenceAllowance * model.Dispersion)) / model.Growth;
            double chosen = LevelAllowance * estimator.CombiningGain * estimator.PeakLevel.DistortionOf(errors);
            floor = Math.Min(floor, Math.Max(0, unexplained - chosen - _change.RadioError(payload)));
        }

        // Where the payload's waveform does not suit the channel, or nothing of it decodes, the header shows more.
        return Math.Max(floor, inHeader - estimator.PeakLevel.Distortion);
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
