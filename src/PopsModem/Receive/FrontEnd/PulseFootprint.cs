using System.Numerics;
using System.Numerics.Tensors;
using PopsModem.Signals;
using PopsModem.Waveforms;

namespace PopsModem.Receive.FrontEnd;

/// <summary>
/// Where a receive pulse gathers its energy in time and frequency, and so how much of the damage reaches a point.
/// </summary>
internal sealed class PulseFootprint
{
    private const int Bins = DamageRecord.Bins;

    // The main lobe of a pulse with 32 subcarriers. Beyond lies 1% of even a rectangular pulse with 64.
    private const int ReachBins = 12;

    private readonly float[] _energyBefore;
    private readonly float[] _spread = new float[ReachBins + 1];
    private readonly CircularRow _errors = new(Bins);
    private readonly CircularRow _gathered = new(Bins);

    public PulseFootprint(ReadOnlySpan<Complex> pulse)
    {
        SplitSpan planes = new(new float[pulse.Length], new float[pulse.Length]);
        _energyBefore = new float[pulse.Length + 1];
        double energy = PulsePair.Energy(pulse), sum = 0;
        for (int n = 0; n < pulse.Length; n++)
        {
            planes[n] = pulse[n] / Math.Sqrt(energy);
            sum += pulse[n].Power();
            _energyBefore[n + 1] = (float)(sum / energy);
        }

        // The pulse's power spectrum, blurred by that of the exciser's window: the transform of the autocorrelations' product.
        // The real part alone makes it even, which it is but for a pulse designed for a one-sided Doppler spectrum.
        ReadOnlySpan<float> window = Exciser.AnalysisWindow;
        for (int lag = 0; lag < Math.Min(Bins, pulse.Length); lag++)
        {
            double product = SplitMath.Correlate(planes.Slice(lag), planes.Slice(0, pulse.Length - lag)).Real
                * TensorPrimitives.Dot(window[lag..], window[..^lag]);
            for (int bin = 0; bin <= ReachBins; bin++)
            {
                _spread[bin] += (float)((lag == 0 ? 1 : 2) * product * double.CosPi(2.0 * bin * lag / Bins) / Bins);
            }
        }
    }

    /// <summary>Writes the error at each point of one slot, against the signal's power.</summary>
    /// <param name="start">The sample at which the slot's pulse starts.</param>
    /// <param name="firstFrequency">That of the first point in the stream, in cycles a sample.</param>
    /// <param name="spacing">From point to point, likewise.</param>
    public void Gather(DamageRecord damage, long start, double firstFrequency, double spacing, Span<float> errors)
    {
        if (!damage.Weigh(start, _energyBefore, _errors.Span, out float blanked))
        {
            errors.Fill(blanked);
            return;
        }

        CircularRow source = _errors, gathered = _gathered;
        source.Wrap();
        ReadOnlySpan<float> spread = _spread;
        for (int bin = 0; bin < Bins; bin += WideComplex.Count)
        {
            // Errors are not negative, so their sum says whether any is within reach. Mostly none is.
            Vector<float> near = source[bin + ReachBins];
            for (int apart = -ReachBins; apart < ReachBins; apart += WideComplex.Count)
            {
                near += source[bin + apart];
            }

            if (near == Vector<float>.Zero)
            {
                gathered[bin] = near;
                continue;
            }

            Vector<float> sum = source[bin] * spread[0];
            for (int apart = 1; apart < spread.Length; apart++)
            {
                sum = Vector.MultiplyAddEstimate(source[bin - apart] + source[bin + apart], new(spread[apart]), sum);
            }

            gathered[bin] = Vector.MaxNative(sum, default);
        }

        ReadOnlySpan<float> byBin = gathered.Span;
        float first = (float)((firstFrequency - Math.Floor(firstFrequency)) * Bins), step = (float)(spacing * Bins);
        for (int point = 0; point < errors.Length; point++)
        {
            float place = first + (point * step);
            int bin = float.ConvertToIntegerNative<int>(place);
            errors[point] = blanked + float.Lerp(byBin[bin & (Bins - 1)], byBin[(bin + 1) & (Bins - 1)], place - bin);
        }
    }
}
