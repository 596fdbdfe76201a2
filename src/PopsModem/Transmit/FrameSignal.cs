using System.Numerics.Tensors;
using PopsModem.AirFormat;
using PopsModem.Signals;

namespace PopsModem.Transmit;

/// <summary>The part of a frame's signal to which pulses are still being added. Times count from the frame's start.</summary>
internal sealed class FrameSignal
{
    // Some drivers turn +1.0 into a code beyond their converter's range.
    private const float Limit = 0.99f;

    private readonly SplitBuffer _held = new();
    private int _start;
    private int _end;

    /// <summary>Starts on silence, from a time before the frame: the faint ends of its pulses reach beyond it.</summary>
    public void Start(int time) => _start = _end = time;

    /// <summary>A stretch that has not been finished, to be changed in place.</summary>
    public SplitSpan Open(int start, int count)
    {
        int end = Math.Max(_end, start + count);
        SplitSpan held = _held.Take(end - _start);
        held.Slice(_end - _start).Clear();
        _end = end;
        return held.Slice(start - _start, count);
    }

    /// <summary>Fades the frame's two ends, writes its samples up to a time, and lets go of them.</summary>
    public void Finish(int end, Span<IqSample> frame, float gain = 1)
    {
        int first = Math.Max(0, _start), count = Math.Min(end, frame.Length) - first;
        if (count <= 0)
        {
            return;
        }

        SplitSpan done = Open(first, count);
        if (gain != 1)
        {
            TensorPrimitives.Multiply(done.Re, gain, done.Re);
            TensorPrimitives.Multiply(done.Im, gain, done.Im);
        }

        for (int time = first; time < Math.Min(Preamble.FadeSamples, first + count); time++)
        {
            done[time - first] *= Preamble.Fade[time];
        }

        for (int time = Math.Max(first, frame.Length - Preamble.FadeSamples); time < first + count; time++)
        {
            done[time - first] *= Preamble.Fade[frame.Length - 1 - time];
        }

        SplitMath.Join(done, Limit, frame.Slice(first, count));
        _held.Slice(first + count - _start, _end - first - count).CopyTo(_held.Span);
        _start = first + count;
    }
}
