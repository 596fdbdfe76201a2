using System.Collections.Concurrent;
using PopsModem.Adaptation;
using PopsModem.AirFormat;
using PopsModem.Channels;
using PopsModem.Coding;
using PopsModem.Receive;
using PopsModem.Sounding;
using PopsModem.Tests.Adaptation;
using PopsModem.Transfer;
using PopsModem.Waveforms;

namespace PopsModem.Benchmarks.Advice;

/// <summary>Finds what modes deliver across some air, by sending frames in them. Each burst meets fading of its own.</summary>
/// <param name="sounding">What a receiver would have learnt of the air from frames before these.</param>
/// <param name="known">The results of earlier trials on the same air.</param>
internal sealed class ModeTrials(FaultyAir air, ChannelStatisticsEstimator sounding, IEnumerable<ModeTrials.Trial> known)
{
    private const int FramesInBurst = 2;
    private const int HopelessFrames = 8;
    private const int StepsOnAnEntry = 6;
    private const int Finalists = 4;

    /// <summary>A mode that promises less than this share of the best is not worth a trial.</summary>
    private const double Contending = 0.8;

    /// <summary>In order of rate, without those that need more SINR than a faster one does, in fading or not.</summary>
    private static readonly Mcs[] Ladder = [.. (
        "bpsk-1/2 qpsk-1/2 qpsk-2/3 qpsk-3/4 16qam-1/2 16qam-2/3 64qam-1/2 16qam-5/6 64qam-2/3 64qam-3/4 64qam-5/6 "
        + "256qam-2/3 256qam-3/4 256qam-5/6").Split(' ').Select(Mcs.Parse)];

    private static readonly ConcurrentDictionary<(Mode Mode, int BlockBytes), IqSample[]> Sent = [];

    private readonly Dictionary<Mode, Trial> _trials = known.ToDictionary(trial => trial.Mode);
    private Listener? _listener;

    public static Codebook Codebook => BuiltInCodebooks.Second;

    public IReadOnlyCollection<Trial> Trials => _trials.Values;

    /// <summary>
    /// Near the usual channels, what <c>tx</c> sends by default. A few bytes decide how full the last slots are, and so how much
    /// lies past the last pilots.
    /// </summary>
    public int BlockBytes => FrameShape.Usual.BlockBytes + (RandomAir.IsNearUsual(air) ? PiecePrefix.UsualBytes : 0);

    /// <summary>What a mode that is measured in full gets.</summary>
    private int MostFrames => RandomAir.IsNearUsual(air) ? 96 : 32;

    /// <summary>Bits a sample if nothing is lost.</summary>
    public double Ceiling(Mode mode) => 8.0 * BlockBytes / FormatOf(mode).SampleCount;

    /// <summary>Bits a sample, by the frames that have been sent so far.</summary>
    public double Goodput(Trial trial, int passes) => trial.Share(passes) * Ceiling(trial.Mode);

    /// <summary>The highest goodput of the modes on offer that have been measured in full.</summary>
    public double Best(Offer offer) => OnOffer(offer).Where(IsDone).Max(trial => (double?)Goodput(trial, offer.Passes)) ?? 0;

    public IEnumerable<Trial> OnOffer(Offer offer) => Trials.Where(trial => trial.Entry < offer.Entries);

    /// <summary>Bits a sample, measured in full. A mode that loses all is soon given up.</summary>
    public double Goodput(Mode mode, int passes)
    {
        while (!(_trials.TryGetValue(mode, out Trial? trial) && IsDone(trial)))
        {
            SendBurst(mode);
        }

        return Goodput(_trials[mode], passes);
    }

    /// <summary>
    /// Each entry goes up an MCS after a burst that arrives and down after one that is lost, which keeps its frames where they
    /// say most. The modes that did best are then measured in full.
    /// </summary>
    /// <param name="guess">Only speeds the search.</param>
    public void Search(Offer offer, Mode guess)
    {
        double best = Goodput(guess, offer.Passes);
        foreach (int entry in Enumerable.Range(0, offer.Entries).Prepend(guess.EntryIndex))
        {
            int step = Array.FindLastIndex(Ladder, mcs => Ceiling(new Mode(entry, mcs)) < best);
            for (int burst = 0; burst < StepsOnAnEntry; burst++)
            {
                Mode mode = new(entry, Ladder[step = Math.Clamp(step, 0, Ladder.Length - 1)]);
                if (Ceiling(mode) < Contending * best && (burst > 0 || step == Ladder.Length - 1))
                {
                    break;
                }

                int good = SendBurst(mode).Count(needed => needed <= offer.Passes);
                best = Math.Max(best, LeastGoodput(_trials[mode], offer.Passes));
                step += good == FramesInBurst ? 1 : -1;
            }
        }

        for (int finalist = 0; finalist < Finalists; finalist++)
        {
            Trial? next = OnOffer(offer).Where(trial => !IsDone(trial)).MaxBy(trial => LeastGoodput(trial, offer.Passes));
            Goodput(next?.Mode ?? guess, offer.Passes);
        }
    }

    /// <summary>Gives up the receiver and the channel, which are large, until another trial needs them.</summary>
    public void Rest() => _listener = null;

    private FrameFormat FormatOf(Mode mode) => new(Codebook, mode.EntryIndex, mode.Mcs, BlockBytes);

    /// <summary>As if one more frame had been lost.</summary>
    private double LeastGoodput(Trial trial, int passes) => Goodput(trial, passes) * trial.Frames / (trial.Frames + 1);

    private bool IsDone(Trial trial) =>
        trial.Frames >= MostFrames || (trial.Frames >= HopelessFrames && trial.Passes.Length == 0);

    /// <returns>The passes that each frame that arrived needed.</returns>
    private List<int> SendBurst(Mode mode)
    {
        _listener ??= new Listener(air, sounding, burstsBefore: _trials.Values.Sum(trial => trial.Frames) / FramesInBurst);
        IqSample[] burst = Sent.GetOrAdd((mode, BlockBytes), _ => FaultyAir.Frames(FormatOf(mode), FramesInBurst));
        List<int> passes = _listener.PassesNeeded(burst);
        Trial before = _trials.GetValueOrDefault(mode, new Trial(mode.EntryIndex, mode.Mcs.Index, 0, []));
        _trials[mode] = before with { Frames = before.Frames + FramesInBurst, Passes = [.. before.Passes, .. passes] };
        return passes;
    }

    /// <param name="Passes">What each frame that arrived needed.</param>
    internal sealed record Trial(int Entry, int McsIndex, int Frames, int[] Passes)
    {
        internal Mode Mode => new(Entry, Mcs.Indexed[McsIndex]);

        /// <summary>Of the frames, those that arrived within so many passes.</summary>
        internal double Share(int passes) => (double)Passes.Count(needed => needed <= passes) / Frames;
    }

    private sealed class Listener
    {
        /// <summary>Several cycles of the slowest fading that is drawn; and no multiple of a fault's period.</summary>
        private const int BurstSpacingSamples = 243_017;

        private readonly FaultyAir _air;
        private readonly ImpairedChannel _channel;
        private readonly FrameReceiver _receiver;
        private readonly List<int> _passes = [];
        private long _start;

        public Listener(FaultyAir air, ChannelStatisticsEstimator sounding, int burstsBefore)
        {
            ChannelMemory memory = new();
            memory.Expect(sounding.Estimate(), sounding.CarrierOffset);
            _air = air;
            _start = (burstsBefore + 2L) * BurstSpacingSamples;
            _channel = air.NewChannel();
            _channel.Skip(_start);
            _receiver = new([Codebook], memory, Count) { MaxPasses = IterationGain.UsualPasses };
        }

        public List<int> PassesNeeded(IqSample[] sent)
        {
            _passes.Clear();
            _channel.Skip(BurstSpacingSamples);
            _receiver.Process(_air.Pass(sent, _channel, _start += BurstSpacingSamples));
            _receiver.Flush();
            return _passes;
        }

        private void Count(ReceivedFrame frame) => _passes.AddRange(frame.BlocksOk > 0 ? [frame.Payload.Passes] : []);
    }
}
