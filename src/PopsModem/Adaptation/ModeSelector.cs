using PopsModem.Channels;
using PopsModem.Coding;
using PopsModem.Frames;
using PopsModem.Signals;
using PopsModem.Waveforms;

namespace PopsModem.Adaptation;

/// <summary>Chooses the mode that a peer should send in, from the frames that it sends.</summary>
/// <remarks>
/// It takes the highest predicted goodput. Where the blocks lost differ from those predicted, it moves a margin on the
/// predicted SINR until they agree: a part for all entries, and a part for the one in use.
/// </remarks>
internal sealed class ModeSelector(Codebook codebook, int frameSamples)
{
    private const double NewEntryGain = 1.03;
    private const double NewRateGain = 1.01;
    private const double LeastMarginDb = -15;
    private const double MostMarginDb = 3;

    private readonly ChannelWatcher _watcher = new();
    private readonly double[] _marginsDb = new double[codebook.Entries.Count];
    private int _framesLearnt;

    public Mode Choice { get; private set; } = Mode.Robust;

    /// <summary>The entry that the peer will use whatever it is told.</summary>
    public int? PinnedEntry { get; set; }

    public Mcs? PinnedMcs { get; set; }

    public ChannelStatistics? Channel => _watcher.Channel;

    public double CarrierOffset => _watcher.CarrierOffset;

    /// <returns>True if the channel has suddenly changed.</returns>
    public bool Add(ReceivedFrame frame)
    {
        bool hasChanged = _watcher.Add(frame.Observation);
        ChannelStatistics channel = _watcher.Channel!.Value;
        if (hasChanged)
        {
            Array.Clear(_marginsDb);
            _framesLearnt = 0;
        }
        else if (frame is { Entry: not null, Header.BlockCount: > 0 })
        {
            Learn(channel, new Mode(frame.Header.EntryIndex, frame.Header.Mcs), 1 - ((double)frame.BlocksOk / frame.Header.BlockCount));
        }

        Choose(channel);
        return hasChanged;
    }

    private void Learn(ChannelStatistics channel, Mode mode, double loss)
    {
        double step = Math.Max(0.5, 2 / (1 + (_framesLearnt++ / 8.0)));
        double change = (step * (Loss(channel, mode) - loss)) + (loss == 0 && mode == Choice ? 0.01 : 0);
        for (int entry = 0; entry < _marginsDb.Length; entry++)
        {
            _marginsDb[entry] = Math.Clamp(_marginsDb[entry] + (entry == mode.EntryIndex ? change : change / 2), LeastMarginDb, MostMarginDb);
        }
    }

    private void Choose(ChannelStatistics channel)
    {
        (Mode best, double most) = (new Mode(PinnedEntry ?? 0, PinnedMcs ?? Mode.Robust.Mcs), 0);
        for (int entry = PinnedEntry ?? 0; entry <= (PinnedEntry ?? _marginsDb.Length - 1); entry++)
        {
            for (int rate = PinnedMcs?.Index ?? 0; rate <= (PinnedMcs?.Index ?? Mcs.All.Count - 1); rate++)
            {
                Mode mode = new(entry, Mcs.All[rate]);
                const int Symbols = 20_000;
                double goodput = (1 - Loss(channel, mode)) * mode.Mcs.InformationBitsPerSymbol * frameSamples
                    / FrameFormat.CountSamples(codebook.Entries[entry], Symbols, 0);
                goodput /= entry != Choice.EntryIndex ? NewEntryGain : mode != Choice ? NewRateGain : 1;
                (best, most) = goodput > most ? (mode, goodput) : (best, most);
            }
        }

        Choice = best;
    }

    private double Loss(ChannelStatistics channel, Mode mode)
    {
        CodebookEntry entry = codebook.Entries[mode.EntryIndex];
        bool resolves = 2.5 * channel.Doppler * entry.Pilots.SlotSpacing * entry.Lattice.SlotSamples < 1
            && 4 * channel.DelaySpreadSamples * entry.Pilots.PointSpacing < entry.Lattice.PointsPerSlot;
        double sinrDb = entry.Pair.Response.At(channel).SinrDb(channel.SnrDb + 1) - (resolves ? 1 : 15) + _marginsDb[mode.EntryIndex];
        double neededDb = Decibels.FromPower(Math.Pow(2, mode.Mcs.InformationBitsPerSymbol) - 1) + 2
            + ((1 - channel.SteadyFraction) * 5 * mode.Mcs.RateFraction);
        return 1 / (1 + Math.Exp(1.5 * (sinrDb - neededDb)));
    }
}
