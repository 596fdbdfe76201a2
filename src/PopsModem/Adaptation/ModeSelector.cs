using PopsModem.AirFormat;
using PopsModem.Channels;
using PopsModem.Coding;
using PopsModem.Receive;
using PopsModem.Receive.Estimation;
using PopsModem.Signals;
using PopsModem.Sounding;
using PopsModem.Waveforms;

namespace PopsModem.Adaptation;

/// <summary>
/// Chooses the mode that a peer should send in: the highest predicted goodput, corrected by the errors and the losses seen.
/// </summary>
/// <remarks>
/// Each frame may change the MCS. The statistics are fitted, and the entries compared, only when they may have changed.
/// </remarks>
internal sealed class ModeSelector(Codebook codebook)
{
    // Hysteresis: what another entry, or another MCS, must promise over the present one.
    private const double NewEntryGain = 1.02;
    private const double NewMcsGain = 1.01;

    /// <summary>
    /// What spoils the blocks of the entry in use may spoil any other's. So a rival is taken to be a step of the MCS luckier at
    /// most, which is enough to have it tried, and measured.
    /// </summary>
    private const double MostRivalLeadDb = 1.5;

    /// <summary>For frames that are nothing beside the wait for their answers: a safer MCS costs them no time.</summary>
    private const double LightTrafficMarginDb = 4;

    private const double UsualBytesPerSample = 0.25;

    /// <summary>The measured noise wanders this much by chance. Following it would keep retrying a failed MCS.</summary>
    private const double NoiseSlackDb = 0.3;

    /// <summary>
    /// Without fading an MCS works or fails within 0.3 dB, and the outer loop finds where: little doubt is left.
    /// </summary>
    private const double SteadyCertainty = 0.6;

    /// <summary>
    /// An average is fitted again when it has grown by this share, and once it is full, when that much of it is new.
    /// </summary>
    private const double ShareBetweenFits = 0.33;

    /// <summary>
    /// However many frames that is, a full average is fitted no oftener than this. A fit takes as long as 20,000 samples.
    /// </summary>
    private const int LeastSamplesBetweenFits = 1_000_000;

    /// <summary>A younger average has not yet settled.</summary>
    private const int YoungFrames = 64;

    // Less than a step of the MCS does not change which entry is the best, nor a fifth of a step which MCS is.
    private const double NewEntryChangeDb = 1.2;
    private const double NewMcsChangeDb = 0.25;

    /// <summary>Frames this many times longer or shorter may suit another entry.</summary>
    private const double NewShapeRatio = 3;

    private readonly ChannelWatcher _watcher = new();
    private readonly ChannelAssessment _assessment = new(codebook);
    private readonly ModeChooser _chooser = new(codebook);
    private readonly OuterLoop _outerLoop = new(codebook);
    private readonly LevelForecast _level = new();
    private readonly Correction[] _corrections = new Correction[codebook.Entries.Count];
    private int _framesSinceFit;
    private double _heldNoiseDb;

    private long _fitSample;

    // The outlook, with the entry's own corrections, when the entries were last compared, and when the MCSs were.
    private (double Db, int FrameBytes) _entriesCompared;
    private double _mcsComparedDb;

    public Mode Choice { get; private set; } = Mode.Robust;

    /// <summary>The entry that the peer will use whatever it is told.</summary>
    public int? PinnedEntry { get; set; }

    public Mcs? PinnedMcs { get; set; }

    /// <summary>Null before the first frame.</summary>
    public ChannelStatistics? Channel => _watcher.Usual.FrameCount == 0
        ? null
        : _assessment.Channel with { SnrDb = _watcher.Usual.SnrDbGiven(_assessment.Channel) };

    /// <summary>What limits the SINR; null before the first frame.</summary>
    public ErrorBudget? Budget => _watcher.Usual.FrameCount == 0 ? null : _assessment.Budget;

    /// <summary>In cycles a sample.</summary>
    public double CarrierOffset => _watcher.Usual.CarrierOffset;

    /// <param name="next">The frames that the choice is for: with no idle samples if the peer has plenty to send.</param>
    public void Add(ReceivedFrame frame, in FrameShape next)
    {
        FrameHeader header = frame.Header;
        bool isFailing = 2 * frame.BlocksOk < header.BlockCount;

        // A peer falls back only when several bursts in the advised mode have been lost. Each further try would cost as many.
        bool hasFallenBack = frame.IsWeak && !Choice.Mcs.IsRepeated;
        if (hasFallenBack)
        {
            _watcher.Restart();
        }

        frame.Observation.DeclaredLevel = next.Level;
        bool hasChanged = _watcher.Add(frame.Observation, _assessment.Channel, frame.SampleCount, isFailing) || hasFallenBack;
        bool isRefitted = Assess(frame.Observation, hasChanged);
        (ChannelStatistics outlook, double frameSnrDb) = Foresee(frame.Observation);
        if (hasChanged)
        {
            _outerLoop.Reset();
        }
        else if (frame.Entry is not null && header.BlockCount > 0)
        {
            // What a fade of the whole frame explains is no fault of the prediction.
            _corrections[header.EntryIndex] = CorrectionOf(header.EntryIndex, outlook, marginDb: 0);
            FrameShape heard = new(header.BlockBytes, header.BlockCount, Passes: next.Passes);
            Prediction foreseen = _chooser.Predict(
                outlook with { SnrDb = frameSnrDb },
                new Mode(header.EntryIndex, header.Mcs),
                heard with { Level = next.Level, IsLevelKnown = true },
                _corrections);
            _outerLoop.Add(header.EntryIndex, foreseen.Bler, header.BlockCount, frame.BlocksOk);
        }

        double idleShare = next.IdleSamples / (next.IdleSamples + (next.BlockBytes * next.BlockCount / UsualBytesPerSample));
        FrameShape shape = next with { SnrAtGainDb = _watcher.Usual.PeakLevel.GainDb };
        Choose(outlook, shape, LightTrafficMarginDb * idleShare * idleShare, isRefitted);
    }

    /// <returns>True if the statistics were fitted again.</returns>
    private bool Assess(ChannelObservation observation, bool hasChanged)
    {
        ChannelStatisticsEstimator usual = _watcher.Usual;
        bool isTime = usual.FrameCount < YoungFrames || Math.Abs(observation.StartSample - _fitSample) >= LeastSamplesBetweenFits;
        if (hasChanged || (++_framesSinceFit >= ShareBetweenFits * usual.Frames && isTime))
        {
            _fitSample = observation.StartSample;
            _assessment.Refit(usual);
            _framesSinceFit = 0;
            return true;
        }

        if (observation.Errors.Blocks > 0)
        {
            _assessment.Reconcile(usual);
        }

        return false;
    }

    /// <summary>What the next frame is likely to meet: in slow fading, more like the last frame than the mean.</summary>
    private (ChannelStatistics Outlook, double FrameSnrDb) Foresee(ChannelObservation observation)
    {
        ChannelStatistics mean = ChannelWatcher.Trusted(Channel!.Value);
        double noisePower = _watcher.Usual.NoisePowerGiven(_assessment.Channel), noiseDb = Decibels.FromPower(noisePower);
        double frameSnrDb = PowerTally.SnrDb(observation.Scale * observation.Power, noisePower);
        _level.Add(frameSnrDb - _watcher.Usual.PeakLevel.OverMeanDb(observation.Mcs) - mean.SnrDb);
        _heldNoiseDb = Math.Clamp(_heldNoiseDb, noiseDb - NoiseSlackDb, noiseDb + NoiseSlackDb);

        // A fade that is foreseen is no longer a risk: the channel is then as steady as the last two frames found it.
        ChannelStatistics outlook = mean with
        {
            SnrDb = mean.SnrDb + _level.NextDb + noiseDb - _heldNoiseDb,
            LineOfSightShare = Math.Max(mean.LineOfSightShare, _level.Persistence * _watcher.RecentLineOfSightShare),
        };
        return (outlook, frameSnrDb + noiseDb - _heldNoiseDb);
    }

    private Correction CorrectionOf(int entry, in ChannelStatistics outlook, double marginDb)
    {
        Correction measured = _assessment.Corrections[entry];
        double measuredDb = Math.Min(measured.OffsetDb, _assessment.Corrections[Choice.EntryIndex].OffsetDb + MostRivalLeadDb);
        return measured with
        {
            OffsetDb = measuredDb + _outerLoop.OffsetDb(entry) - marginDb,
            Certainty = SteadyCertainty * (1 - outlook.FadingVariance),
        };
    }

    private void Choose(in ChannelStatistics outlook, in FrameShape shape, double marginDb, bool isRefitted)
    {
        // The peer may have been replaced by one that has fewer entries, or no air format 2.
        bool isUnknown = Choice.EntryIndex >= shape.MostEntries || (Choice.Mcs.IsRepeated && !shape.MayUseFormat2);
        Choice = isUnknown ? Mode.Robust : Choice;
        int entry = PinnedEntry ?? Choice.EntryIndex, frameBytes = shape.BlockBytes * shape.BlockCount;
        _corrections[entry] = CorrectionOf(entry, outlook, marginDb);
        double nowDb = outlook.SnrDb + _corrections[entry].OffsetDb;
        bool mayKeep = entry == Choice.EntryIndex && (PinnedMcs ?? Choice.Mcs) == Choice.Mcs;
        bool isAllNew = isRefitted
            || Math.Abs(nowDb - _entriesCompared.Db) > NewEntryChangeDb
            || (double)frameBytes / _entriesCompared.FrameBytes is > NewShapeRatio or < 1 / NewShapeRatio;
        if (mayKeep && !isAllNew && Math.Abs(nowDb - _mcsComparedDb) < NewMcsChangeDb)
        {
            return;
        }

        (Mode best, Prediction promise) = _chooser.Choose(outlook, shape, entry, PinnedMcs, _corrections);
        if (mayKeep && best != Choice
            && promise.Goodput < NewMcsGain * _chooser.Predict(outlook, Choice, shape, _corrections).Goodput)
        {
            best = Choice;
        }

        if (isAllNew)
        {
            best = PinnedEntry is null ? BetterEntry(outlook, shape, marginDb, entry, promise.Goodput) ?? best : best;
            nowDb = outlook.SnrDb + _corrections[best.EntryIndex].OffsetDb;
            _entriesCompared = (nowDb, frameBytes);
        }

        _mcsComparedDb = nowDb;
        Choice = best;
    }

    private Mode? BetterEntry(in ChannelStatistics outlook, in FrameShape shape, double marginDb, int present, double goodput)
    {
        for (int entry = 0; entry < _corrections.Length; entry++)
        {
            _corrections[entry] = CorrectionOf(entry, outlook, marginDb);
        }

        (Mode rival, Prediction promise) = _chooser.Choose(outlook, shape, null, PinnedMcs, _corrections);
        return rival.EntryIndex != present && promise.Goodput >= NewEntryGain * goodput ? rival : null;
    }
}
