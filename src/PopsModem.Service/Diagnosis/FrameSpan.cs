using PopsModem.Receive;
using PopsModem.Signals;

namespace PopsModem.Service.Diagnosis;

/// <summary>Where in a stream a frame lay.</summary>
/// <param name="Power">Its mean power, without the noise.</param>
/// <param name="Margin">How far beyond its ends its echoes and a resampler's ringing may reach.</param>
internal readonly record struct FrameSpan(long Start, long End, double Power, long Margin)
{
    private const int MarginSamples = 192;

    public long Length => End - Start;

    /// <param name="ratio">The link's sample rate over the stream's.</param>
    public static FrameSpan Of(ReceivedFrame frame, double ratio = 1) => new(
        (long)(frame.StartSample / ratio),
        (long)((frame.StartSample + frame.SampleCount) / ratio),
        frame.SignalPower / (1 + Decibels.ToPower(-frame.SnrDb)),
        (long)(MarginSamples / ratio));

    public bool Touches(long start, long length) => start < End + Margin && start + length > Start - Margin;
}
