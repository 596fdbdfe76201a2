using System.Runtime.CompilerServices;
using PopsModem.Signals;

namespace PopsModem.AirFormat;

/// <summary>The pseudo-random QPSK symbols that both ends know: pilots, and the filling of points that carry nothing.</summary>
internal static class PilotSequence
{
    // A prime, so that no lattice sees the same pilots in two nearby slots, which would put lines in the spectrum.
    private const int Period = 4093;
    private const int LongestSlot = 1024;

    private static readonly SplitBuffer Values = Generate();

    /// <summary>A unit-power symbol for each used point of a slot.</summary>
    public static SplitSpan ForSlot(int slot, int usedPoints) =>
        Values.Slice((int)((long)slot * usedPoints % Period), usedPoints);

    /// <summary>±1, from the real part of the n-th symbol from the period's end. It scrambles the header.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static float Sign(int n) => MathF.CopySign(1, Values.Span.Re[Period - 1 - n]);

    /// <summary>Marsaglia's 32-bit xorshift, whose two highest bits give each symbol's signs.</summary>
    private static SplitBuffer Generate()
    {
        SplitBuffer values = new(Period + LongestSlot);
        float amplitude = MathF.Sqrt(0.5f);
        uint state = 0x504F5053;
        for (int n = 0; n < Period; n++)
        {
            state ^= state << 13;
            state ^= state >> 17;
            state ^= state << 5;
            values.Span.Re[n] = (state & 0x80000000) == 0 ? amplitude : -amplitude;
            values.Span.Im[n] = (state & 0x40000000) == 0 ? amplitude : -amplitude;
        }

        values.Slice(0, LongestSlot).CopyTo(values.Slice(Period, LongestSlot));
        return values;
    }
}
