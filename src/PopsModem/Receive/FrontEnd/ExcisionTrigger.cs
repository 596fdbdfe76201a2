using System.Numerics;
using System.Runtime.CompilerServices;
using PopsModem.Signals;

namespace PopsModem.Receive.FrontEnd;

/// <summary>Lets clean blocks skip the exciser's transforms.</summary>
/// <remarks>
/// A signal of width w with a share p of the power has an autocorrelation of p·sinc(w·lag), where ours has next to none. Echoes
/// give ours some, so a value that has just proved innocent is not looked into again.
/// </remarks>
internal sealed class ExcisionTrigger
{
    // The weakest signal that the exciser takes has p = 0.3 if it is narrow. If it is too wide for the long lag, it needs p >
    // 0.55. Half a block holds N = 200 independent values, so chance passes a threshold x with probability exp(-N·x²): 1e-7.
    private const int LongLag = 11;
    private const double LongLagThreshold = 0.28;
    private const int ShortLag = 2;
    private const double ShortLagThreshold = 0.45;

    // Short echoes often give us as much at the short lag. But such a signal steps the power by 1/(1 - p) when it starts, or more
    // when we stop.
    private const float LeastStep = 2;

    // Three deviations of a coefficient from half a block.
    private const double LeastChange = 0.2;

    // Several signals can cancel each other's correlation. A look this seldom costs under 1% of the transforms.
    private const int BlocksBetweenLooks = 128;

    // A false finding comes once in 100 blocks of fading, and so keeps 4% awake. A certain one outlasts the gaps between packets.
    private const int BlocksAfterDoubt = 4;
    private const int BlocksAfterCertainty = 64;

    private (Complex Short, Complex Long) _latest;
    private (Complex Short, Complex Long) _innocent;
    private float _lastEnergy;
    private float _earlierEnergy;
    private int _blocksAwake;
    private int _blocksUntilLook;

    public bool IsDue(SplitSpan block)
    {
        (Complex far, float energy) = Correlate(block, LongLag);
        bool hasStepped = energy > LeastStep * _earlierEnergy || LeastStep * energy < _earlierEnergy;
        Complex near = hasStepped ? Correlate(block, ShortLag).Coefficient : 0;
        _latest = (near, far);
        _earlierEnergy = _lastEnergy;
        _lastEnergy = energy;
        return _blocksAwake > 0
            || --_blocksUntilLook < 0
            || IsSuspect(near, _innocent.Short, ShortLagThreshold)
            || IsSuspect(far, _innocent.Long, LongLagThreshold);
    }

    /// <summary>Takes the exciser's finding on the block that was due.</summary>
    public void Note(Finding finding)
    {
        _blocksUntilLook = BlocksBetweenLooks;
        _innocent = finding == Finding.Nothing ? _latest : default;
        _blocksAwake = Math.Max(_blocksAwake - 1, finding switch
        {
            Finding.Certain => BlocksAfterCertainty,
            Finding.Likely => BlocksAfterDoubt,
            _ => 0,
        });
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static bool IsSuspect(Complex coefficient, Complex innocent, double threshold) =>
        coefficient.Power() > threshold * threshold && (coefficient - innocent).Power() > LeastChange * LeastChange;

    /// <summary>The autocorrelation coefficient and the energy, from every other vector of the block.</summary>
    private static (Complex Coefficient, float Energy) Correlate(SplitSpan block, int lag)
    {
        WideComplex product = default;
        Vector<float> energy = new(1e-30f);
        for (int n = 0, last = block.Length - lag - WideComplex.Count; n <= last; n += 2 * WideComplex.Count)
        {
            WideComplex now = WideComplex.Load(block, n);
            product += WideComplex.Load(block, n + lag).TimesConjugate(now);
            energy += now.Power;
        }

        float total = Vector.Sum(energy);
        return ((product * new Vector<float>(1 / total)).Sum, total);
    }
}
