using PopsModem.Channels;
using PopsModem.Coding;
using PopsModem.Frames;
using PopsModem.Waveforms;

namespace PopsModem.Adaptation;

/// <summary>Chooses the mode that a peer should send in, from the frames that it sends.</summary>
/// <remarks>
/// It takes the highest predicted goodput. Where the blocks lost differ from those predicted, it corrects the predicted SINR
/// until they agree: in full for the entry in use, and in part for the others, whose predictions share some of its errors.
/// </remarks>
/// <param name="blockBytes">The size of the blocks that the peer sends when it has plenty to send.</param>
/// <param name="frameSamples">The length of its frames then.</param>
internal sealed class ModeSelector(Codebook codebook, int blockBytes, int frameSamples)
{
    // Hysteresis: what another entry, or another rate, must promise over the present one.
    private const double NewEntryGain = 1.02;
    private const double NewRateGain = 1.01;

    // A frame that is all lost, where no loss was predicted, moves the correction this far: at first, and in the long run.
    private const double FirstStepDb = 2;
    private const double LastStepDb = 0.5;

    /// <summary>A rate that loses nothing says little of the next one up. This much a frame leads to a try in time.</summary>
    private const double OptimismDb = 0.01;

    private const int MostCleanFrames = 20;
    private const double LeastCorrectionDb = -15;
    private const double MostCorrectionDb = 3;
    private const double SharedError = 0.5;
    private const double UsualSymbolsPerSample = 0.55;

    private readonly ChannelWatcher _watcher = new();
    private readonly ModeChooser _chooser = new(codebook);
    private int _framesLearnt;
    private int _cleanFrames;

    public Mode Choice { get; private set; } = Mode.Robust;

    /// <summary>The entry that the peer will use whatever it is told.</summary>
    public int? PinnedEntry { get; set; }

    public Mcs? PinnedMcs { get; set; }

    public ChannelStatistics? Channel => _watcher.Channel;

    /// <summary>In cycles a sample.</summary>
    public double CarrierOffset => _watcher.CarrierOffset;

    /// <returns>True if the channel has suddenly changed.</returns>
    public bool Add(ReceivedFrame frame)
    {
        bool hasChanged = _watcher.Add(frame.Observation, isFailing: 2 * frame.BlocksOk < frame.Header.BlockCount);
        ChannelStatistics channel = _watcher.Channel!.Value;
        if (hasChanged)
        {
            Forget();
        }
        else if (frame is { Entry: not null, Header.BlockCount: > 0 })
        {
            Learn(channel, frame.Header, frame.BlocksOk);
        }

        Choose(channel);
        return hasChanged;
    }

    private void Forget()
    {
        _framesLearnt = 0;
        for (int entry = 0; entry < codebook.Entries.Count; entry++)
        {
            _chooser.Predictors[entry].CorrectionDb = 0;
        }
    }

    private void Learn(in ChannelStatistics channel, in FrameHeader header, int blocksOk)
    {
        Mode mode = new(header.EntryIndex, header.Mcs);
        double predicted = _chooser.Predict(channel, mode, new FrameShape(header.BlockBytes, header.BlockCount)).BlockLoss;
        double lost = 1 - ((double)blocksOk / header.BlockCount);
        double stepDb = Math.Max(LastStepDb, FirstStepDb * 8 / (8 + _framesLearnt));
        double changeDb = (stepDb * (predicted - lost)) + Optimism(mode, lost);
        _framesLearnt = Math.Min(_framesLearnt + 1, 1000);
        for (int entry = 0; entry < codebook.Entries.Count; entry++)
        {
            GoodputPredictor predictor = _chooser.Predictors[entry];
            double share = entry == mode.EntryIndex ? 1 : SharedError;
            predictor.CorrectionDb = Math.Clamp(predictor.CorrectionDb + (share * changeDb), LeastCorrectionDb, MostCorrectionDb);
        }
    }

    /// <summary>Below the prediction it grows with each clean frame, so that what a burst of losses cost is soon won back.</summary>
    private double Optimism(Mode mode, double lost)
    {
        _cleanFrames = lost == 0 && mode == Choice ? Math.Min(_cleanFrames + 1, MostCleanFrames) : 0;
        return OptimismDb * (_chooser.Predictors[mode.EntryIndex].CorrectionDb < 0 ? _cleanFrames : Math.Min(_cleanFrames, 1));
    }

    private void Choose(in ChannelStatistics channel)
    {
        FrameShape shape = FullFrame();
        (Mode best, Prediction promise) = _chooser.Choose(channel, shape, PinnedEntry, PinnedMcs);
        (Mode sameEntry, Prediction staying) = _chooser.Choose(channel, shape, PinnedEntry ?? Choice.EntryIndex, PinnedMcs);
        if (promise.Goodput < NewEntryGain * staying.Goodput)
        {
            (best, promise) = (sameEntry, staying);
        }

        bool mayKeep = best.EntryIndex == Choice.EntryIndex && PinnedMcs is null;
        if (!mayKeep || promise.Goodput >= NewRateGain * _chooser.Predict(channel, Choice, shape).Goodput)
        {
            Choice = best;
        }
    }

    private FrameShape FullFrame()
    {
        double blockSamples = BlockLayout.SymbolCount(Choice.Mcs, blockBytes) / UsualSymbolsPerSample;
        return new FrameShape(blockBytes, Math.Clamp((int)(frameSamples / blockSamples), 1, FrameFormat.MaxBlockCount));
    }
}
