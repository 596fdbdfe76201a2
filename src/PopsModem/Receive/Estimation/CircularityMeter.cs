using System.Numerics;
using System.Numerics.Tensors;
using PopsModem.Signals;

namespace PopsModem.Receive.Estimation;

/// <summary>
/// Measures the receiver's own IQ imbalance in the samples themselves, whatever the channel and whether or not they decode.
/// </summary>
/// <remarks>
/// A signal s and its noise are circular, E s² = 0. With a mirror image, r = s + β·conj(s), E r² / E|r|² is about 2β.
/// </remarks>
internal sealed class CircularityMeter
{
    private const int Samples = 2048;

    // The first stretches find an image 45 dB down. An imbalance does not change, so few more are needed.
    private const int FirstStretches = 32;
    private const int Interval = 8;

    private readonly SplitBuffer _samples = new(Samples);
    private long _stretches;

    /// <summary>Adds the start of a stretch of a payload to an observation, if it is time to.</summary>
    /// <param name="gain">Brings the samples to about unit power.</param>
    public void Measure(SampleHistory history, long start, int count, double gain, ChannelObservation observation)
    {
        if (++_stretches <= FirstStretches || _stretches % Interval == 0)
        {
            SplitSpan samples = _samples.Slice(0, Math.Min(count, Samples));
            history.Read(start, gain, carrierOffset: 0, samples);
            double re = TensorPrimitives.SumOfSquares<float>(samples.Re), im = TensorPrimitives.SumOfSquares<float>(samples.Im);
            Complex square = new(re - im, 2 * TensorPrimitives.Dot<float>(samples.Re, samples.Im));
            observation.Circularity = re + im > 0 ? (square / (re + im) * samples.Length, samples.Length) : default;
        }
    }
}
