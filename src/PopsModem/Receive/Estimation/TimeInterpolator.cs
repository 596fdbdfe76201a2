using System.Numerics;
using System.Numerics.Tensors;
using PopsModem.Signals;

namespace PopsModem.Receive.Estimation;

/// <summary>The MMSE (Wiener) filters from the nearest rows of pilots to any slot, with the error that each leaves.</summary>
/// <remarks>
/// The weights are <c>w = (R + noise · I)⁻¹ · r</c> and the error <c>1 - wᵀ · r</c>, for the rows' correlations R and r.
/// </remarks>
internal sealed class TimeInterpolator(ReceiverTuning tuning)
{
    public const int MostRows = 12;

    // Adds under 1 dB to an error that is itself well under the noise.
    private const double MostHoldingError = 0.25;

    private static readonly int Width = WideComplex.RoundUp(MostRows);

    private readonly ToeplitzInverter _inverter = new();
    private readonly SplitBuffer _inverse = new(MostRows * Width);
    private readonly SplitBuffer _weights = new();
    private readonly Scratch<float> _errors = new();
    private FadingModel _model;
    private int _slotSpacing;
    private int _taps;
    private int _rowCount;

    /// <summary>
    /// The mean square error, over the channel's power, of keeping one estimate for all the slots from one row to the next; null
    /// if the channel moves too fast for that to be small beside the filter's own.
    /// </summary>
    public float? HoldingError { get; private set; }

    public void Design(FadingModel model, int rowCount, int slotSpacing)
    {
        _rowCount = rowCount;
        int taps = Math.Min(rowCount, MostRows);
        if (model == _model && taps == _taps && slotSpacing == _slotSpacing)
        {
            return;
        }

        _model = model;
        _taps = taps;
        _slotSpacing = slotSpacing;

        // The fit is on a grid, and too narrow a filter costs far more than too wide a one.
        double margin = Math.Min(tuning.DopplerMargin * model.HalfWidth, tuning.MostDopplerMargin);
        model = model with { HalfWidth = model.HalfWidth + margin };
        Span<Complex> lags = stackalloc Complex[taps];
        model.FillLags(lags);
        _inverter.Invert(lags, _inverse.Span, Width);
        Span<float> correlation = stackalloc float[(taps * slotSpacing) + 1];
        for (int slots = 0; slots < correlation.Length; slots++)
        {
            correlation[slots] = (float)model.CorrelationAt((double)slots / slotSpacing);
        }

        Span<float> toRows = stackalloc float[taps];
        Span<float> errors = _errors.Take((taps + 1) * slotSpacing);
        SplitSpan table = _weights.Take(errors.Length * Width);
        for (int position = 0; position < errors.Length; position++)
        {
            for (int row = 0; row < taps; row++)
            {
                toRows[row] = correlation[Math.Abs(position - ((row + 1) * slotSpacing))];
            }

            SplitSpan weights = table.Slice(position * Width, Width);
            RowMixer.Mix(_inverse.Span, 0, Width, toRows, weights);
            errors[position] = Math.Max(0, 1 - TensorPrimitives.Dot<float>(weights.Re[..taps], toRows));
        }

        // 2·(1 - ρ) at the furthest slot, and a third of that on average, since it grows with the square of the distance.
        float holding = (float)(2 * (1 - model.CorrelationAt(0.5)) / 3);
        HoldingError = slotSpacing > 2 && holding < MostHoldingError * errors[errors.Length / 2] ? holding : null;
    }

    /// <summary>The filter for a slot, which lies less than one spacing outside the rows.</summary>
    /// <param name="slot">Counted from the slot of the first row.</param>
    /// <param name="error">The mean square error, over the channel's power.</param>
    public ReadOnlySpan<float> WeightsFor(int slot, out int firstRow, out float error)
    {
        firstRow = Math.Clamp((slot / _slotSpacing) - ((_taps - 1) / 2), 0, _rowCount - _taps);
        int position = slot + ((1 - firstRow) * _slotSpacing);
        error = _errors[position];
        return _weights.Span.Re.Slice(position * Width, _taps);
    }
}
