using System.Numerics;
using PopsModem.Signals;
using PopsModem.Waveforms;

namespace PopsModem.Receive.Iteration;

/// <summary>
/// The gain that a symbol gets from taps which run in straight lines between knots, one knot at the centre of each slot.
/// </summary>
/// <remarks>
/// The pulses' overlap at a delay τ is <c>o[t] = tx[t - τ] · rx*[t - RxOffset]</c>. A knot k slots away adds
/// <c>Σ o[t] · Λ((t - centre)/hop - k)</c> of its value, for the unit triangle Λ. The table holds that over the pair's own gain.
/// </remarks>
internal sealed class KnotResponse
{
    private readonly SplitBuffer _weights;
    private readonly int _firstDelay;
    private readonly int _stride;

    public KnotResponse(PulsePair pair, int firstDelay, int delays)
    {
        int hop = pair.Lattice.SlotSamples;
        double moment = 0;
        for (int n = 0; n < pair.Rx.Length; n++)
        {
            moment += n * pair.Rx[n].Power();
        }

        Gain = Overlap(pair, delay: 0, start: 0, pair.Rx.Length).Sum;
        int centre = (int)Math.Round(moment / PulsePair.Energy(pair.Rx));
        CentreSample = pair.RxOffset + centre;
        Reach = (Math.Max(centre, pair.Rx.Length - centre) / hop) + 1;
        _firstDelay = firstDelay;
        _stride = delays + WideComplex.Count;
        _weights = new SplitBuffer(((2 * Reach) + 1) * _stride);
        SplitSpan weights = _weights.Span;
        for (int index = 0; index < delays; index++)
        {
            for (int knot = -Reach; knot < Reach; knot++)
            {
                (Complex sum, Complex late) = Overlap(pair, firstDelay + index, centre + (knot * hop), hop);
                weights[((knot + Reach) * _stride) + index] += (sum - (late / hop)) / Gain;
                weights[((knot + Reach + 1) * _stride) + index] += late / hop / Gain;
            }
        }
    }

    /// <summary>What a steady tap of 1 at no delay gives a symbol.</summary>
    public Complex Gain { get; }

    /// <summary>Where a slot's knot lies, in samples from the start of its transmit pulse.</summary>
    public int CentreSample { get; }

    /// <summary>How many knots to either side count.</summary>
    public int Reach { get; }

    /// <summary>Writes each slot's effective taps. Before the first knot and after the last, the taps stand still.</summary>
    /// <param name="knots">A row for each slot, of a whole number of vectors of taps from <paramref name="firstDelay"/>.</param>
    public void Apply(SplitSpan knots, int width, int firstDelay, SplitSpan effective)
    {
        int slots = knots.Length / width, reach = Reach, stride = _stride;
        SplitSpan weights = _weights.Slice(firstDelay - _firstDelay, (2 * reach * stride) + width);
        effective = effective.Slice(0, knots.Length);
        Span<int> rows = stackalloc int[(2 * reach) + 1];
        for (int slot = 0; slot < slots; slot++)
        {
            for (int knot = -reach; knot <= reach; knot++)
            {
                rows[knot + reach] = Math.Clamp(slot + knot, 0, slots - 1) * width;
            }

            for (int tap = 0; tap < width; tap += WideComplex.Count)
            {
                WideComplex byRe = default, byIm = default;
                nint at = tap;
                foreach (int row in rows)
                {
                    WideComplex value = WideComplex.Load(knots, row + tap), weight = WideComplex.Load(weights, at);
                    byRe = byRe.AddScaled(value, weight.Re);
                    byIm = byIm.AddScaled(value, weight.Im);
                    at += stride;
                }

                new WideComplex(byRe.Re - byIm.Im, byRe.Im + byIm.Re).Store(effective, (slot * width) + tap);
            }
        }
    }

    /// <summary>The sum of o over some samples of the receive pulse, and its first moment about the first of them.</summary>
    private static (Complex Sum, Complex Moment) Overlap(PulsePair pair, int delay, int start, int count)
    {
        ReadOnlySpan<Complex> tx = pair.Tx, rx = pair.Rx;
        int shift = pair.RxOffset - delay, end = Math.Min(start + count, Math.Min(rx.Length, tx.Length - shift));
        double sumRe = 0, sumIm = 0, momentRe = 0, momentIm = 0;
        for (int n = Math.Max(start, Math.Max(0, -shift)); n < end; n++)
        {
            double re = (tx[n + shift].Real * rx[n].Real) + (tx[n + shift].Imaginary * rx[n].Imaginary);
            double im = (tx[n + shift].Imaginary * rx[n].Real) - (tx[n + shift].Real * rx[n].Imaginary);
            sumRe += re;
            sumIm += im;
            momentRe += re * (n - start);
            momentIm += im * (n - start);
        }

        return (new Complex(sumRe, sumIm), new Complex(momentRe, momentIm));
    }
}
