using PopsModem.FilterBank;
using PopsModem.Signals;
using PopsModem.Waveforms;

namespace PopsModem.Receive.Iteration;

/// <summary>
/// Between a slot's gains on all B of its columns and taps one sample apart: <c>h[m] = Σ g[τ] · exp(-2πj·m·τ/Q)</c>, over the B
/// delays from <see cref="FirstDelay"/>. Slots of either parity then describe the same taps.
/// </summary>
/// <remarks>
/// A row of taps holds <c>(-1)^τ · g[τ]</c> at τ mod B, since the columns start half the band under the centre.
/// </remarks>
internal sealed class TapTransform
{
    private readonly Lattice _lattice;
    private readonly Fft _fft;

    // For even slots and then for odd ones: exp(2πj·parity·τ/Q)/B, and its inverse.
    private readonly SplitBuffer _toTaps;
    private readonly SplitBuffer _toGains;

    public TapTransform(Lattice lattice)
    {
        _lattice = lattice;
        _fft = new Fft(lattice.PointsPerSlot);
        _toTaps = new SplitBuffer(2 * Bins);
        _toGains = new SplitBuffer(2 * Bins);
        SplitSpan toTaps = _toTaps.Span, toGains = _toGains.Span;
        for (int delay = FirstDelay; delay < FirstDelay + Bins; delay++)
        {
            for (int parity = 0; parity < 2; parity++)
            {
                int index = (parity * Bins) + BinOf(delay);
                toTaps[index] = SplitMath.Turn((double)parity * delay / lattice.Subcarriers) / Bins;
                toGains[index] = SplitMath.Turn(-(double)parity * delay / lattice.Subcarriers);
            }
        }
    }

    public int Bins => _fft.Size;

    public int FirstDelay => FirstDelayOf(Bins);

    /// <summary>
    /// Frames are aligned on their mean delay, and echoes die away slowly: so more of a window lies after it.
    /// </summary>
    public static int FirstDelayOf(int delays) => -3 * delays / 8;

    public int BinOf(int delay) => delay & (Bins - 1);

    /// <summary>Transforms the rows of consecutive slots in place.</summary>
    public void ToTaps(SplitSpan rows, int firstSlot)
    {
        _fft.Inverse(rows);
        Turn(rows, firstSlot, _toTaps);
    }

    /// <inheritdoc cref="ToTaps"/>
    public void ToGains(SplitSpan rows, int firstSlot)
    {
        Turn(rows, firstSlot, _toGains);
        _fft.Forward(rows);
    }

    private void Turn(SplitSpan rows, int slot, SplitBuffer turns)
    {
        for (int start = 0; start < rows.Length; start += Bins, slot++)
        {
            SplitSpan row = rows.Slice(start, Bins);
            SplitMath.Multiply(row, turns.Slice(_lattice.Parity(slot) * Bins, Bins), row);
        }
    }
}
