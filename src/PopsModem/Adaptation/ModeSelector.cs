using PopsModem.AirFormat;
using PopsModem.Channels;
using PopsModem.Coding;
using PopsModem.Receive;
using PopsModem.Waveforms;

namespace PopsModem.Adaptation;

/// <summary>Chooses the mode that a peer should send in: the highest predicted goodput, corrected by the losses seen.</summary>
internal sealed class ModeSelector
{
    // Hysteresis: what another entry, or another MCS, must promise over the present one.
    private const double NewEntryGain = 1.02;
    private const double NewMcsGain = 1.01;

    /// <summary>For frames that are nothing beside the wait for their answers: a safer MCS costs them no time.</summary>
    private const double LightTrafficMarginDb = 4;

    private const double UsualBytesPerSample = 0.25;

    private readonly ChannelWatcher _watcher = new();
    private readonly ModeChooser _chooser;
    private readonly OuterLoop _outerLoop;
    private readonly Correction[] _corrections;

    public ModeSelector(Codebook codebook)
    {
        _chooser = new ModeChooser(codebook);
        _outerLoop = new OuterLoop(_chooser.Predictors);
        _corrections = new Correction[codebook.Entries.Count];
    }

    public Mode Choice { get; private set; } = Mode.Robust;

    /// <summary>The entry that the peer will use whatever it is told.</summary>
    public int? PinnedEntry { get; set; }

    public Mcs? PinnedMcs { get; set; }

    public ChannelStatistics? Channel => _watcher.Channel;

    /// <summary>In cycles a sample.</summary>
    public double CarrierOffset => _watcher.CarrierOffset;

    /// <param name="next">The frames that the choice is for: with no idle samples if the peer has plenty to send.</param>
    public void Add(ReceivedFrame frame, in FrameShape next)
    {
        FrameHeader header = frame.Header;
        if (_watcher.Add(frame.Observation, frame.SampleCount, isFailing: 2 * frame.BlocksOk < header.BlockCount))
        {
            _outerLoop.Reset();
        }
        else if (frame.Entry is not null && header.BlockCount > 0)
        {
            // What a fade of the whole frame explains is no fault of the prediction. Only a busy peer gains much by a try.
            _outerLoop.Add(
                _watcher.Outlook with { SnrDb = _watcher.FrameSnrDb },
                new Mode(header.EntryIndex, header.Mcs),
                new FrameShape(header.BlockBytes, header.BlockCount),
                frame.BlocksOk,
                mayExplore: next.IdleSamples == 0);
        }

        AddMargin(next);
        Choose(_watcher.Outlook, next);
    }

    private void AddMargin(in FrameShape shape)
    {
        double idleShare = shape.IdleSamples / (shape.IdleSamples + (shape.BlockBytes * shape.BlockCount / UsualBytesPerSample));
        for (int entry = 0; entry < _chooser.Predictors.Count; entry++)
        {
            Correction learnt = _outerLoop.Corrections[entry];
            _corrections[entry] = learnt with { OffsetDb = learnt.OffsetDb - (LightTrafficMarginDb * idleShare * idleShare) };
        }
    }

    private void Choose(in ChannelStatistics channel, in FrameShape shape)
    {
        (Mode best, Prediction promise) = _chooser.Choose(channel, shape, PinnedEntry, PinnedMcs, _corrections);
        (Mode sameEntry, Prediction staying) =
            _chooser.Choose(channel, shape, PinnedEntry ?? Choice.EntryIndex, PinnedMcs, _corrections);
        if (promise.Goodput < NewEntryGain * staying.Goodput)
        {
            (best, promise) = (sameEntry, staying);
        }

        bool mayKeep = best.EntryIndex == Choice.EntryIndex && PinnedMcs is null;
        if (!mayKeep || promise.Goodput >= NewMcsGain * _chooser.Predict(channel, Choice, shape, _corrections).Goodput)
        {
            Choice = best;
        }
    }
}
