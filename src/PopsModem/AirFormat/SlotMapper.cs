using System.Numerics;
using System.Numerics.Tensors;
using PopsModem.Signals;

namespace PopsModem.AirFormat;

/// <summary>Puts data and pilots on the used points of a slot, and takes them off again.</summary>
internal static class SlotMapper
{
    /// <summary>Fills a slot. Points for which no data is left get the pilot sequence. Returns the symbols taken.</summary>
    public static int Fill(in Segment segment, int slot, SplitSpan symbols, SplitSpan points)
    {
        PilotComb? comb = segment.PilotsIn(slot);
        if (comb is null && symbols.Length >= points.Length)
        {
            symbols.Slice(0, points.Length).CopyTo(points);
            return points.Length;
        }

        SplitSpan known = PilotSequence.ForSlot(slot, points.Length);
        (int first, int spacing) = comb is { } pilots ? (pilots.FirstPoint, pilots.PointSpacing) : (-1, 0);
        float amplitude = (float)Math.Sqrt(segment.PilotPower);
        FillPlane(symbols.Re, known.Re, first, spacing, amplitude, points.Re);
        return FillPlane(symbols.Im, known.Im, first, spacing, amplitude, points.Im);
    }

    /// <summary>Puts a value for each data symbol where <see cref="Fill"/> puts the symbol, and 0 at the other points.</summary>
    public static void Spread(in Segment segment, int slot, ReadOnlySpan<float> values, Span<float> points)
    {
        PilotComb? comb = segment.PilotsIn(slot);
        if (comb is null && values.Length >= points.Length)
        {
            values[..points.Length].CopyTo(points);
            return;
        }

        points.Clear();
        FillPlane(values, points, comb?.FirstPoint ?? -1, comb?.PointSpacing ?? 0, 0, points);
    }

    /// <summary>Each pilot of a slot times the conjugate of its value as sent, and times a scale.</summary>
    /// <param name="row">All the slot's columns. The used points start at the given one, and wrap round.</param>
    public static void TakePilots(PilotComb comb, SplitSpan row, int firstColumn, SplitSpan sent, float scale, SplitSpan pilots)
    {
        bool isOneRun = comb.PointSpacing == 1 && firstColumn >= 0 && firstColumn + pilots.Length <= row.Length;
        if (isOneRun && pilots.Length >= WideComplex.Count)
        {
            sent = sent.Slice(0, pilots.Length);
            for (int next = 0; next < pilots.Length; next += WideComplex.Count)
            {
                int n = Math.Min(next, pilots.Length - WideComplex.Count);
                WideComplex gain = WideComplex.Load(row, firstColumn + n).TimesConjugate(WideComplex.Load(sent, n));
                (gain * new Vector<float>(scale)).Store(pilots, n);
            }

            return;
        }

        ReadOnlySpan<float> rowRe = row.Re, rowIm = row.Im[..rowRe.Length];
        ReadOnlySpan<float> knownRe = sent.Re, knownIm = sent.Im[..knownRe.Length];
        Span<float> toRe = pilots.Re, toIm = pilots.Im[..toRe.Length];
        for (int n = 0, point = comb.FirstPoint, spacing = comb.PointSpacing; n < toRe.Length; n++, point += spacing)
        {
            int column = (firstColumn + point) & (rowRe.Length - 1);
            float re = scale * rowRe[column], im = scale * rowIm[column], sentRe = knownRe[point], sentIm = knownIm[point];
            toRe[n] = (re * sentRe) + (im * sentIm);
            toIm[n] = (im * sentRe) - (re * sentIm);
        }
    }

    /// <summary>Closes up the data of a slot by dropping the values at its pilots. Returns how many are left.</summary>
    public static int DropPilots(PilotComb comb, SplitSpan points, Span<float> symbolSnr)
    {
        Span<float> re = points.Re, im = points.Im[..re.Length], snr = symbolSnr[..re.Length];
        int kept = comb.FirstPoint, run = comb.PointSpacing - 1;
        for (int point = kept + 1; point < re.Length; point++)
        {
            for (int end = Math.Min(re.Length, point + run); point < end; point++, kept++)
            {
                (re[kept], im[kept], snr[kept]) = (re[point], im[point], snr[point]);
            }
        }

        return kept;
    }

    private static int FillPlane(
        ReadOnlySpan<float> symbols, ReadOnlySpan<float> known, int pilot, int spacing, float pilotAmplitude, Span<float> points)
    {
        if (spacing == 1)
        {
            TensorPrimitives.Multiply(known[..points.Length], pilotAmplitude, points);
            return 0;
        }

        int point = 0, taken = 0;

        // A run of data that fits a vector is copied as one. What that writes beyond the run is then written over.
        int lanes = WideComplex.Count, room = Math.Min(points.Length, symbols.Length) - lanes;
        bool fitsVector = spacing > 0 && spacing <= lanes && pilot < lanes && !points.Overlaps(known);
        for (; fitsVector && point <= room; point = pilot + 1, pilot += spacing)
        {
            VectorOps.Store(VectorOps.Load(symbols, taken), points, point);
            taken += pilot - point;
            points[pilot] = pilotAmplitude * known[pilot];
        }

        for (; point < points.Length; point++)
        {
            if (point == pilot)
            {
                points[point] = pilotAmplitude * known[point];
                pilot += spacing;
            }
            else
            {
                points[point] = taken < symbols.Length ? symbols[taken++] : known[point];
            }
        }

        return taken;
    }
}
