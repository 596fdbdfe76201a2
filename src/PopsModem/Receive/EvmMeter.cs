using PopsModem.Coding;
using PopsModem.Signals;

namespace PopsModem.Receive;

/// <summary>Measures a frame's error vector magnitude (EVM), by encoding its first block again.</summary>
internal sealed class EvmMeter
{
    // Keeps the EVM of silence, and of a perfect frame, finite.
    private const double Tiny = 1e-9;

    private readonly BlockEncoder _encoder = new();
    private readonly SplitBuffer _sent = new();

    /// <summary>
    /// <c>Σ γ·|y - a|² / Σ γ</c> over the frame's constellation, in dB: each symbol is weighted by its SNR γ. If the block did
    /// not decode, it is the error that the pilots imply.
    /// </summary>
    public double MeasureDb(ReceivedFrame frame)
    {
        SplitSpan received = frame.Constellation;
        if (received.Length == 0)
        {
            (double signal, double noise) = frame.Observation.HeaderSymbol;
            return Decibels.FromPower((noise + Tiny) / (signal + Tiny));
        }

        SplitSpan sent = _sent.Take(BlockLayout.SymbolCount(frame.Header.Mcs, frame.Header.BlockBytes));
        bool isKnown = frame.IsBlockOk(0);
        if (isKnown)
        {
            _encoder.Encode(frame.Block(0), frame.Header.Mcs, sent);
        }

        ReadOnlySpan<float> snr = frame.Payload.ConstellationSnr;
        double error = Tiny, weight = Tiny;
        for (int n = 0; n < received.Length; n++)
        {
            error += isKnown ? snr[n] * (received[n] - sent[n]).Power() : 1;
            weight += snr[n];
        }

        return Decibels.FromPower(error / weight);
    }
}
