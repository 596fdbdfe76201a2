using System.Collections.Concurrent;
using PopsModem.Adaptation;
using PopsModem.AirFormat;
using PopsModem.Coding;
using PopsModem.Receive;
using PopsModem.Sounding;
using PopsModem.Tests.Adaptation;
using PopsModem.Waveforms;

namespace PopsModem.Benchmarks;

/// <summary>Finds what modes deliver across some air in one pass, by sending frames in them. No frame is sent twice.</summary>
/// <param name="sounding">What a receiver would have learnt of the air from frames before these.</param>
/// <param name="known">The results of earlier trials on the same air.</param>
internal sealed class ModeTrials(FaultyAir air, ChannelStatisticsEstimator sounding, IEnumerable<ModeTrials.Trial> known)
{
    private const int BlockBytes = 1500;
    private const int FramesInBurst = 2;
    private const int Bursts = 12;

    /// <summary>The bursts are this far apart, so that they meet the fading of a whole sounding.</summary>
    private const int BurstSpacingSamples = 43_000;

    private static readonly Mcs[] SlowestFirst = [.. Mcs.All.OrderBy(mcs => mcs.InformationBitsPerSymbol)];
    private static readonly ConcurrentDictionary<Mode, IqSample[]> Sent = [];

    private readonly Counter _counter = new(sounding);
    private readonly Dictionary<Mode, Trial> _trials = known.ToDictionary(trial => trial.Mode);

    public IReadOnlyCollection<Trial> Trials => _trials.Values;

    private static Codebook Codebook => BuiltInCodebooks.Default;

    /// <summary>Bits a sample if nothing is lost.</summary>
    public static double Ceiling(Mode mode) => 8.0 * BlockBytes / FormatOf(mode).SampleCount;

    /// <summary>Bits a sample; or less than <paramref name="toBeat"/>, roughly, once it is plain that they are no more.</summary>
    public double Goodput(Mode mode, double toBeat = 0)
    {
        Trial trial = _trials.GetValueOrDefault(mode, new Trial(mode.EntryIndex, mode.Mcs.Index, 0, 0));
        while (trial.Bursts < Bursts && trial.MostShare * Ceiling(mode) > toBeat)
        {
            IqSample[] sent = Sent.GetOrAdd(mode, _ => FaultyAir.Frames(FormatOf(mode), FramesInBurst));

            // The early bursts are far apart too, since a trial may end with them.
            long start = (long)(trial.Bursts * 5 % Bursts) * BurstSpacingSamples;
            trial = trial with { Bursts = trial.Bursts + 1, Good = trial.Good + _counter.Count(air.Pass(sent, start)) };
            _trials[mode] = trial;
        }

        return trial.Share * Ceiling(mode);
    }

    /// <summary>Each entry climbs from the slowest MCS that could win, until it loses most frames twice running.</summary>
    /// <param name="guess">Only speeds the search.</param>
    public (Mode Mode, double Goodput) Best(Mode guess)
    {
        (Mode Mode, double Goodput) best = (guess, Goodput(guess));
        foreach (int entry in Enumerable.Range(0, Codebook.Entries.Count).Prepend(guess.EntryIndex))
        {
            int failures = 0;
            foreach (Mode mode in SlowestFirst.Select(mcs => new Mode(entry, mcs)).Where(mode => Ceiling(mode) > best.Goodput))
            {
                double goodput = Goodput(mode, Math.Max(best.Goodput, Ceiling(mode) / 2));
                best = goodput > best.Goodput && _trials[mode].Bursts == Bursts ? (mode, goodput) : best;
                failures = goodput < Ceiling(mode) / 2 ? failures + 1 : 0;
                if (failures == 2)
                {
                    break;
                }
            }
        }

        return best;
    }

    private static FrameFormat FormatOf(Mode mode) => new(Codebook, mode.EntryIndex, mode.Mcs, BlockBytes);

    internal sealed record Trial(int Entry, int McsIndex, int Bursts, int Good)
    {
        internal Mode Mode => new(Entry, Mcs.All[McsIndex]);

        internal double Share => Bursts == 0 ? 0 : (double)Good / (Bursts * FramesInBurst);

        /// <summary>As if two more bursts had arrived whole.</summary>
        internal double MostShare => (Good + (2.0 * FramesInBurst)) / ((Bursts + 2) * FramesInBurst);
    }

    private sealed class Counter
    {
        private readonly FrameReceiver _receiver;
        private int _good;

        public Counter(ChannelStatisticsEstimator sounding)
        {
            ChannelMemory memory = new();
            memory.Expect(sounding.Estimate(), sounding.CarrierOffset);
            _receiver = new(BuiltInCodebooks.Released, memory, frame => _good += frame.BlocksOk) { MaxPasses = 1 };
        }

        public int Count(IqSample[] samples)
        {
            _good = 0;
            _receiver.Process(samples);
            _receiver.Flush();
            return _good;
        }
    }
}
