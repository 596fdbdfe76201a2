using PopsModem.Waveforms;

namespace PopsModem.Adaptation;

/// <summary>How far what is learnt of one entry of a codebook holds for another.</summary>
/// <remarks>
/// Where a model errs, it errs alike for entries whose pilots and pulses span about the same time and the same delays. Without
/// this, each disappointment would lead to the next entry of the same family, which has not been tried yet.
/// </remarks>
internal sealed class EntryKinship
{
    /// <summary>Entries that differ by this factor in one span are half akin. Neighbouring sizes of pulse differ by 2.</summary>
    private const double HalfRatio = 1.7;

    /// <summary>Aliasing rises so steeply that pilots which are this much closer are half safe from what spoilt others.</summary>
    private const double HalfHardierRatio = 1.15;

    private readonly float[][] _kinship;
    private readonly float[][] _frailty;

    public EntryKinship(Codebook codebook)
    {
        double[][] spans = [.. codebook.Entries.Select(LogSpans)];
        _kinship = [.. spans.Select(one => spans.Select(other => Kinship(one, other)).ToArray())];
        _frailty = [.. spans.Select(one => spans.Select(other => Frailty(one, other)).ToArray())];
    }

    /// <summary>For each entry, from 0 to 1, which it is for the entry itself.</summary>
    public ReadOnlySpan<float> Of(int entry) => _kinship[entry];

    /// <summary>From 0 to 1: how far what spoils one entry spoils another, whose pilots may be closer.</summary>
    public float Spoils(int entry, int other) => _frailty[entry][other];

    private static double[] LogSpans(CodebookEntry entry) =>
    [
        Math.Log(entry.Pilots.SlotSpacing * entry.Lattice.SlotSamples, HalfRatio),
        Math.Log(EstimationError.WindowSamples(entry), HalfRatio),
        Math.Log(entry.Lattice.SymbolSamples, HalfRatio),
    ];

    private static float Frailty(double[] one, double[] other)
    {
        double scale = Math.Log(HalfRatio, HalfHardierRatio), inSymbol = one[2] - other[2];
        double inTime = Math.Max(0, scale * (one[0] - other[0])), inDelay = Math.Max(0, scale * (other[1] - one[1]));
        return (float)Math.Pow(0.5, (inTime * inTime) + (inDelay * inDelay) + (inSymbol * inSymbol));
    }

    private static float Kinship(double[] one, double[] other) =>
        (float)Math.Pow(0.5, one.Zip(other, static (a, b) => (a - b) * (a - b)).Sum());
}
