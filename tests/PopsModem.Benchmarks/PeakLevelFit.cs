using PopsModem.Adaptation;
using PopsModem.Coding;
using PopsModem.Signals;
using PopsModem.Tests.Transmit;
using PopsModem.Transmit;

namespace PopsModem.Benchmarks;

/// <summary>Makes the two tables of <see cref="PeakLevel"/>: what each ceiling does, and the best ceiling for each MCS.</summary>
internal static class PeakLevelFit
{
    private const double LowestCeilingDb = 3.5;
    private const double StepDb = 0.5;
    private const int Steps = 12;

    // What the real receiver needs for 10% loss, beyond the threshold for 50% on a known channel: 0.9 to 1.4 dB in white noise.
    private const double ReceiverLossDb = 1.3;

    // The optimum is flat. Of the ceilings this near to it, the highest takes the least time and bears other faults best.
    private const double ToleranceDb = 0.1;

    public static bool Run()
    {
        IEnumerable<double> ceilingsDb = Enumerable.Range(0, Steps).Select(step => LowestCeilingDb + (StepDb * step));
        PeakLevel[] levels = [.. ceilingsDb.Select(ceilingDb => PeakMeasurement.At(ceilingDb, entry: 0, Mcs.Default, seed: 1))];
        Console.WriteLine(string.Join(' ', levels.Select(at => $"new({at.CeilingDb}, {at.PaprDb:F2}, {at.DistortionDb:F1}),")));
        int[] steps = [.. Mcs.All.Select(mcs => BestStep(levels, mcs))];
        Console.WriteLine($"[{string.Join(", ", steps)}]");
        return Mcs.All.All(mcs => PeakLevel.Of(mcs).CeilingDb == levels[steps[mcs.Index]].CeilingDb);
    }

    private static int BestStep(PeakLevel[] levels, Mcs mcs)
    {
        double tolerated = 1 / Decibels.ToPower(McsThresholds.EsN0Db(mcs, fading: 0) + ReceiverLossDb);
        double[] peakSnrsDb = Array.ConvertAll(levels, level =>
        {
            double distortion = Decibels.ToPower(level.DistortionDb);
            return level.PaprDb + Decibels.FromPower((1 + distortion) / Math.Max(0, tolerated - distortion));
        });
        return Array.FindLastIndex(peakSnrsDb, snrDb => snrDb <= peakSnrsDb.Min() + ToleranceDb);
    }
}
