using System.Numerics.Tensors;
using PopsModem.FilterBank;
using PopsModem.Signals;

namespace PopsModem.Receive.FrontEnd;

/// <summary>Removes narrow signals, cell by cell of a short-time Fourier transform.</summary>
/// <remarks>
/// The cells that the mask takes are transformed back and subtracted (weighted overlap-add), so a column in which it takes none
/// changes no sample. The analysis window is Hann's, whose leakage falls by 18 dB an octave: that decides how strong a neighbour
/// can be removed.
/// </remarks>
internal sealed class Exciser(double narrowestShare, DamageRecord damage, InterferenceCensus census)
{
    public const int HopSamples = DamageRecord.Hop;

    private const int Size = ExcisionMask.Bins;

    private readonly Fft _fft = new(Size);
    private readonly ExcisionMask _mask = new(narrowestShare);
    private readonly SplitBuffer _column = new(Size);

    // The second half of what the last column took. It waits, since the next column must see those samples as they came.
    private readonly SplitBuffer _overlap = new(HopSamples);
    private bool _hasOverlap;
    private long _nextColumn;

    /// <summary>Its squares sum to 1, so a bin of white noise has the power of a sample.</summary>
    public static float[] AnalysisWindow { get; } = Windows.Hann(Size);

    /// <summary>The dual of the analysis window, w[n] / (w[n]² + w[n ± hop]²), with the inverse transform's 1/N.</summary>
    private static float[] SynthesisWindow { get; } =
    [
        .. AnalysisWindow.Select((w, n) => w / (Size * ((w * w) + MathF.Pow(AnalysisWindow[(n + HopSamples) % Size], 2)))),
    ];

    /// <summary>The mean power that the latest call took out.</summary>
    public float TakenPower { get; private set; }

    public void Restart()
    {
        _hasOverlap = false;
        _mask.Interrupt();
    }

    /// <summary>
    /// Cleans all but the last hop of the samples in place. After any finding, the next call must start at that hop.
    /// </summary>
    /// <param name="position">The number of the first sample.</param>
    public Finding Excise(SplitSpan samples, long position)
    {
        if (position != _nextColumn)
        {
            Restart();
        }

        Finding surest = Finding.Nothing;
        TakenPower = 0;
        for (int start = 0; start + Size <= samples.Length; start += HopSamples)
        {
            Finding finding = ExciseColumn(samples.Slice(start, Size), position + start);
            surest = finding > surest ? finding : surest;
        }

        TakenPower /= Size * ((samples.Length / HopSamples) - 1);
        _nextColumn = position + samples.Length - HopSamples;
        return surest;
    }

    private static void Subtract(SplitSpan part, SplitSpan samples)
    {
        TensorPrimitives.Subtract(samples.Re, part.Re, samples.Re);
        TensorPrimitives.Subtract(samples.Im, part.Im, samples.Im);
    }

    private Finding ExciseColumn(SplitSpan samples, long position)
    {
        SplitSpan column = _column.Span, firstHalf = samples.Slice(0, HopSamples);
        SplitMath.Weight(samples, AnalysisWindow, column);
        _fft.Forward(column);
        Finding finding = _mask.Judge(column);
        if (_hasOverlap)
        {
            Subtract(_overlap.Span, firstHalf);
        }

        if (finding != Finding.Nothing)
        {
            damage.NoteColumn(position + HopSamples, _mask.Error);
            census.NoteColumn(_mask.Foreign);
        }

        _hasOverlap = _mask.TakesAny;
        if (_hasOverlap)
        {
            SplitMath.Weight(column, _mask.Taken, column);
            TakenPower += SplitMath.Energy(column);
            _fft.Inverse(column);
            SplitMath.Weight(column, SynthesisWindow, column);
            Subtract(column.Slice(0, HopSamples), firstHalf);
            column.Slice(HopSamples).CopyTo(_overlap.Span);
        }

        return finding;
    }
}
