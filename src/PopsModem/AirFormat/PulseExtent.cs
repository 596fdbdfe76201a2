using System.Numerics;
using System.Runtime.CompilerServices;
using PopsModem.Signals;
using PopsModem.Waveforms;

namespace PopsModem.AirFormat;

/// <summary>
/// Where a transmit pulse's energy lies. Frames are packed by this, not by the pulse's length, whose ends are faint.
/// </summary>
/// <param name="Start">The most samples at the start that hold no more than 0.3% of the energy.</param>
/// <param name="End">The fewest samples from the start that hold at least 99.7%.</param>
internal sealed record PulseExtent(int Start, int End, double Energy)
{
    private const double TailShare = 0.003;

    /// <summary>Keeps a rectangular pulse, whose shares are round numbers, from being measured by rounding error.</summary>
    private const double RoundingMargin = 1e-6;

    private static readonly ConditionalWeakTable<PulsePair, PulseExtent> Known = [];

    public static PulseExtent Of(PulsePair pair) => Known.GetValue(pair, static pair => Measure(pair.Tx));

    private static PulseExtent Measure(ReadOnlySpan<Complex> pulse)
    {
        double energy = PulsePair.Energy(pulse);
        double share = 0;
        (int start, int end) = (0, 1);
        foreach (Complex value in pulse)
        {
            share += value.Power() / energy;
            start += share <= TailShare + RoundingMargin ? 1 : 0;
            end += share < 1 - TailShare - RoundingMargin ? 1 : 0;
        }

        return new PulseExtent(start, end, energy);
    }
}
