using PopsModem.AirFormat;
using PopsModem.Channels;
using PopsModem.Receive;
using PopsModem.Receive.Acquisition;
using PopsModem.Receive.Analysis;
using PopsModem.Receive.Estimation;
using PopsModem.Signals;
using PopsModem.Sounding;
using PopsModem.Waveforms;

namespace PopsModem.Benchmarks;

/// <summary>The receiver in white noise: its false frames, and what looking for air format 2 adds to the time it takes.</summary>
internal static class NoiseSearch
{
    private const double HourOfSamples = 3.6e9;
    private const double MostAddedShare = 0.25;
    private const int BlockSamples = 1024;
    private const int StretchSamples = 64 * BlockSamples;

    /// <summary>The searches take turns on one stretch in this many.</summary>
    private const int StretchesPerTiming = 8;

    public static bool Run()
    {
        int falseFrames = 0;
        FrameReceiver receiver = new(BuiltInCodebooks.Released, new ChannelMemory(), _ => falseFrames++);
        Search first = new(looksForBoth: false), both = new(looksForBoth: true);
        NoiseSource noise = new(seed: 1);
        IqSample[] samples = new IqSample[StretchSamples];
        for (long stretch = 0; stretch * StretchSamples < HourOfSamples; stretch++)
        {
            Array.Clear(samples);
            noise.Add(samples, 1e-3);
            receiver.Process(samples);
            if (stretch % StretchesPerTiming == 0)
            {
                first.Take(samples);
                both.Take(samples);
            }
        }

        double added = (both.Time / first.Time) - 1;
        static string Missed(bool isMet) => isMet ? "" : ": MISSED";
        Console.WriteLine($"""
            | In an hour of white noise at 1 MS/s | Measured | Target |
            |---|---|---|
            | False frames | {falseFrames} | 0{Missed(falseFrames == 0)} |
            | False preambles of format 2 | {both.LongCandidates * StretchesPerTiming} | |
            | What format 2 adds to acquisition | {100 * added:F0}% | {100 * MostAddedShare}%{Missed(added <= MostAddedShare)} |
            """);
        return falseFrames == 0 && added <= MostAddedShare;
    }

    /// <summary>The detector and the readers of headers, with no front end, whose time would only dilute the share.</summary>
    private sealed class Search
    {
        private readonly bool _looksForBoth;
        private readonly SampleHistory _history = new();
        private readonly LatticeGrid _grid = new();
        private readonly FrameReader _one = Reader(AirVersion.One);
        private readonly FrameReader _two = Reader(AirVersion.Two);
        private readonly PreambleDetector _detector;

        public Search(bool looksForBoth)
        {
            _looksForBoth = looksForBoth;
            _detector = new PreambleDetector(_history);
        }

        public TimeSpan Time { get; private set; }

        public int LongCandidates { get; private set; }

        public void Take(ReadOnlySpan<IqSample> samples)
        {
            TimeSpan before = Environment.CpuUsage.TotalTime;
            for (; !samples.IsEmpty; samples = samples[BlockSamples..])
            {
                SplitMath.Split(samples[..BlockSamples], 1, _history.Append(BlockSamples));
                _detector.Update();
                PreambleCandidate candidate;
                while (_detector.TryFind(_history.End - _one.ReachSamples, PreambleDetector.SearchThreshold, out candidate))
                {
                    _one.FindHeader([_history], _history, candidate, _grid);
                }

                while (_looksForBoth && _detector.LongPreambles.TryFind(_history.End - _two.ReachSamples, 0, out candidate))
                {
                    _two.FindHeader([_history], _history, candidate, _grid);
                    LongCandidates++;
                }

                _detector.LongPreambles.SkipTo(_looksForBoth ? 0 : _history.End);
                _history.ReleaseBefore(_detector.NeededFrom - Preamble.BurstSamples);
            }

            Time += Environment.CpuUsage.TotalTime - before;
        }

        private static FrameReader Reader(AirVersion air) =>
            new(air, BuiltInCodebooks.Released, antennas: 1, new ChannelMemory(), new LeadAntenna(), ReceiverTuning.Fitted);
    }
}
