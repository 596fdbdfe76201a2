using PopsModem.Coding;
using PopsModem.Signals;
using PopsModem.Tests.Coding;

namespace PopsModem.Benchmarks;

/// <summary>The Eb/N0 at which each code loses 1% of its codewords in white noise, through the product's own LLRs.</summary>
internal static class LdpcSensitivity
{
    private const double TargetDb = 2.0;
    private const double Loss = 0.01;
    private const double StepDb = 0.1;
    private const int Blocks = 20_000;

    /// <summary>
    /// Floating-point sum-product, in the order of <see cref="LdpcCode.All"/>: from tavildar/LDPC (flooding, 20 iterations),
    /// and for (648, 5/6) from AFF3CT's references (layered, 40 iterations).
    /// </summary>
    private static readonly double?[] PublishedDb = [2.09, 2.80, 3.31, 3.86, 1.82, 2.48, 2.98, null, 1.71, 2.32, 2.84, null];

    public static bool Run()
    {
        double[] thresholds = new double[LdpcCode.All.Length];
        foreach (LdpcCode code in LdpcCode.All)
        {
            Mcs mcs = new(Modulation.Qpsk, (CodeRate)(code.Index % 4));
            thresholds[code.Index] = ThresholdDb(mcs, (code.InformationBits / 8) - BlockLayout.CrcBytes);
        }

        string Cell(LdpcCode code) => $"{thresholds[code.Index]:F2}{(PublishedDb[code.Index] is { } db ? $" ({db:F2})" : "")}";
        Console.WriteLine("| Length | 1/2 | 2/3 | 3/4 | 5/6 |\n|---|---|---|---|---|");
        foreach (IGrouping<int, LdpcCode> codes in LdpcCode.All.ToArray().GroupBy(code => code.Length))
        {
            Console.WriteLine($"| {codes.Key} | {string.Join(" | ", codes.Select(Cell))} |");
        }

        bool met = thresholds[LdpcCode.Of(1944, CodeRate.Half).Index] <= TargetDb;
        Console.WriteLine($"The target for (1944, 1/2), {TargetDb:F1} dB, is {(met ? "met" : "MISSED")}.");
        return met;
    }

    /// <summary>Climbs in steps until the loss is under the limit, then interpolates its logarithm.</summary>
    private static double ThresholdDb(Mcs mcs, int bytes)
    {
        CodedChannel channel = new(mcs, bytes);
        double snrDb = 0;
        while (channel.BlockLoss(snrDb, 200) > 15 * Loss)
        {
            snrDb += StepDb;
        }

        double above, below = channel.BlockLoss(snrDb, Blocks / 10);
        do
        {
            snrDb += StepDb;
            above = below;
            below = channel.BlockLoss(snrDb, above > 5 * Loss ? Blocks / 4 : Blocks);
        }
        while (below > Loss);

        double bitsPerSymbol = 8.0 * (bytes + BlockLayout.CrcBytes) / BlockLayout.SymbolCount(mcs, bytes);
        return snrDb - (StepDb * Math.Log(Loss / below) / Math.Log(above / below)) - Decibels.FromPower(bitsPerSymbol);
    }
}
