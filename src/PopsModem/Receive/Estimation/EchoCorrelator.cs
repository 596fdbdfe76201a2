using System.Numerics.Tensors;
using PopsModem.FilterBank;
using PopsModem.Signals;

namespace PopsModem.Receive.Estimation;

/// <summary>Finds echoes that are too late for any pilots to place, by correlating a block's error with its signal.</summary>
/// <remarks>
/// What the equaliser leaves of such an echo is a copy of the signal, as late as the echo. Short stretches are correlated in a
/// circle and their powers added, so that the echo may have a Doppler shift of its own, up to about 1e-3 cycles a sample.
/// </remarks>
internal sealed class EchoCorrelator
{
    /// <summary>Delays are counted from 0 up to this, in samples.</summary>
    public const int Delays = 192;

    private const int Samples = 512;
    private const int MostStretches = 6;

    private readonly Fft _fft = new(Samples);
    private readonly SplitBuffer _signal = new(Samples);
    private readonly SplitBuffer _error = new(Samples);

    /// <summary>Adds the power that lies at each delay, early or late, over what chance gives.</summary>
    /// <param name="errorPower">What an error would add in all, if it were nothing but a copy of the signal.</param>
    public void Add(SplitSpan signal, SplitSpan error, double errorPower, Span<float> echoes)
    {
        Span<float> power = stackalloc float[Samples];
        SplitSpan sent = _signal.Span, product = _error.Span;
        for (int stretch = 0; stretch < Math.Min(MostStretches, signal.Length / Samples); stretch++)
        {
            _fft.Forward(signal.Slice(stretch * Samples, Samples), sent);
            _fft.Forward(error.Slice(stretch * Samples, Samples), product);
            TensorPrimitives.Negate<float>(sent.Im, sent.Im);
            SplitMath.Multiply(product, sent, product);
            _fft.Inverse(product);
            SplitMath.AddPower(product, power);
        }

        // A copy gives as much at its own delay as chance does at all delays together, less the share that falls off the stretch.
        double chance = TensorPrimitives.Average<float>(power[Delays..^Delays]);
        for (int delay = 0; delay < Delays && chance > 0; delay++)
        {
            double overlap = 1 - ((double)delay / Samples);
            double excess = delay == 0 ? (power[0] / chance) - 1 : ((power[delay] + power[^delay]) / chance) - 2;
            echoes[delay] += (float)(errorPower * excess / (Samples * overlap * overlap));
        }
    }
}
