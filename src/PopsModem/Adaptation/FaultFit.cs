using PopsModem.AirFormat;
using PopsModem.Channels;
using PopsModem.Receive.Estimation;
using PopsModem.Sounding;

namespace PopsModem.Adaptation;

/// <summary>Sizes the radios' faults from the errors that headers and blocks showed beyond the channel's model.</summary>
/// <remarks>
/// What the model leaves unexplained in decoded blocks is a floor that no mode escapes, as far as the headers share it and every
/// waveform that was heard does too.
/// </remarks>
internal readonly struct FaultFit(
    HeardChannel channel, ChannelStatisticsEstimator estimator, double noisePower, PredictorTuning tuning)
{
    private HeaderErrors Header => channel.Header;

    /// <summary>The ICI that the radios' change causes in a header.</summary>
    private double HeaderChange => channel.Change.MostIci(AirVersion.One.Header.Entry.Lattice);

    public Faults Fit()
    {
        // The share of the modelled noise that may really be a fault.
        const double NoiseDoubt = 0.1;

        // No fault is far larger than what it does to headers.
        double gain = estimator.CombiningGain, mostFloor = tuning.MostFloorOverHeader * Header.Total;
        double mirrorImage = Math.Min(estimator.MirrorImage, mostFloor);
        bool isBlind = estimator.Errors.ByWaveform.IsEmpty;
        double distortion = Math.Min(gain * estimator.Distortion * (isBlind ? tuning.BlindDistortion : 1), mostFloor);
        Faults faults = new() { Distortion = distortion, Jitter = tuning.WidebandJitter * channel.Change.Wideband };
        double named = mirrorImage + distortion + faults.Jitter, unexplained = 0;
        if (estimator.Errors.ByWaveform is [var (latest, seen), ..])
        {
            // These are measured for what they are, however much interference hides them.
            SymbolErrors model = channel.Model(latest, seen, noisePower);
            double between = gain * (seen.Error - seen.ErrorAtPilots) / seen.Signal;
            channel.Change.Unfold(Math.Max(0, between - (tuning.BetweenRowsAllowance * model.Dispersion)));
            double most = ((gain * seen.Error / seen.Signal) - model.Noise) / model.Growth;
            double turn = TurnOf(seen, estimator.PeakLevel);

            // A channel estimate that fails outright errs as a moving gain would, but by far more than any radio's does.
            turn /= 1 + Math.Pow(turn / tuning.MostJitter, 4);
            double inHeader = Header.Total - Header.Noise - (tuning.JitterAllowance * Header.Interference);
            double jitter = Math.Min(turn * seen.Blocks / (seen.Blocks + 1), tuning.MostJitterOverHeader * inHeader);
            double mostChange = tuning.MostChangeOverSeen * (most + (NoiseDoubt * model.Noise));
            jitter = channel.Change.Calibrate(latest, gain * Math.Max(0, jitter) / model.Growth, mostChange, model.Noise);
            faults = faults with { Jitter = Math.Max(faults.Jitter, jitter) };

            // What of them reaches the guard band may have been counted as noise already.
            named = Math.Max(mirrorImage, Math.Min(most, mirrorImage + distortion + faults.Jitter));
            double explained = model.Total + (model.Growth * (named + estimator.PeakLevel.DistortionOf(seen)));
            unexplained = Math.Max(0, 1 - (explained * seen.Signal / (gain * seen.Error)));
        }

        ChannelStatistics statistics = channel.Statistics;
        double spreadFactor = statistics.FadingVariance * statistics.DelaySpreadSamples * statistics.Doppler;
        double interference = (1 + (tuning.HeaderPerSpreadFactor * spreadFactor)) * Header.Interference;
        double expected = Header.Noise + interference + HeaderChange + named + estimator.PeakLevel.Distortion;
        double surprise = (Header.Total - expected) / Math.Max(Header.Total, expected);
        double scale = Math.Min(1, named / (mirrorImage + distortion + faults.Jitter + double.Epsilon));
        return faults with
        {
            Floor = Math.Max(named, UnexplainedFloor()),
            Distortion = scale * distortion,
            Jitter = scale * faults.Jitter,
            Surprise = surprise,
            SpreadExcess = tuning.SurprisingSpread * Math.Max(0, -surprise) * interference / expected,
            Doubt = (isBlind ? tuning.BlindDoubt : tuning.ExcessDoubt * unexplained * unexplained)
                + ((isBlind ? 1 : tuning.DroopSeen) * tuning.DroopDoubt * estimator.DroopDb * estimator.DroopDb),
        };
    }

    /// <summary>Peaks that are cut off look like a moving gain, as far as the third-order product misses them.</summary>
    private static double TurnOf(in BlockErrors errors, PeakLevelTally level) =>
        Math.Max(0, (Math.Abs(errors.Turn) / errors.Signal) - (errors.Turn < 0 ? level.DistortionOf(errors) : 0));

    private double UnexplainedFloor()
    {
        // A level's distortion is known to 1 dB. Taking too little of it out of the floor would hold the MCS down.
        const double LevelAllowance = 1.25;
        ReadOnlySpan<(Segment Payload, BlockErrors Errors)> heard = estimator.Errors.ByWaveform;

        // A header's model is the rougher the more it suffers: its timing and its CFO then wander too.
        double allowance = tuning.HeaderAllowance + (tuning.HeaderAllowancePerDoppler * channel.Statistics.Doppler)
            + (tuning.HeaderAllowanceGrowth * Header.Interference);
        double inHeader = Math.Max(0, Header.Total - Header.Noise - (allowance * (Header.Interference + HeaderChange)));
        double floor = heard.IsEmpty ? 0 : tuning.MostFloorOverHeader * inHeader;
        foreach ((Segment payload, BlockErrors errors) in heard)
        {
            SymbolErrors model = channel.Model(payload, errors, noisePower);
            double least = estimator.CombiningGain * Math.Min(errors.Error, errors.ErrorAtPilots) / errors.Signal;
            double unexplained = (least - model.Noise - (tuning.InterferenceAllowance * model.Dispersion)) / model.Growth;
            double chosen = LevelAllowance * estimator.CombiningGain * estimator.PeakLevel.DistortionOf(errors);
            floor = Math.Min(floor, Math.Max(0, unexplained - chosen - channel.Change.RadioError(payload)));
        }

        // Where the payload's waveform does not suit the channel, or nothing of it decodes, the header shows more.
        return Math.Max(floor, inHeader - estimator.PeakLevel.Distortion);
    }
}
