using System.Numerics.Tensors;
using System.Runtime.InteropServices;
using PopsModem.IO.Recordings;
using PopsModem.IO.Settings;
using PopsModem.Signals;

namespace PopsModem.Hardware.Radios;

/// <summary>
/// A radio in place of a recording, which ends when it is cancelled. A gap costs only the frame that it falls in.
/// </summary>
internal sealed class RadioSource(Radio radio, CancellationToken cancellation) : ISampleSource
{
    private IqSample[] _pending = [];
    private int _pendingStart;
    private int _pendingEnd;

    public string Name => radio.Settings.Device;

    public string Description => $"a radio at {Quantity.Format(radio.Status().RadioRate, Unit.Hertz, 7)}";

    public double? SampleRate => radio.Settings.SampleRate;

    public double? Frequency => radio.Settings.FrequencyHz;

    public double? Progress => null;

    public bool IsLive => true;

    public bool IsBehind => radio.IsBehind;

    public double TuningErrorHz => radio.Status().TuningErrorHz;

    public IReadOnlyList<string> Warnings => radio.Status() is { } status && status.Overflows + status.SamplesDropped > 0
        ? [$"The radio overflowed {status.Overflows} time(s), and {status.SamplesDropped} samples were dropped for want of CPU."]
        : [];

    public int Read(Span<IqSample> samples)
    {
        while (_pendingStart == _pendingEnd && !cancellation.IsCancellationRequested)
        {
            ReadOnlySpan<IqSample> received = radio.Receive(out _).First;
            Span<IqSample> pending = SampleArray.Take(ref _pending, received.Length);
            received.CopyTo(pending);
            if (!float.IsFinite(TensorPrimitives.SumOfMagnitudes(MemoryMarshal.Cast<IqSample, float>(pending))))
            {
                pending.Clear();
            }

            _pendingStart = 0;
            _pendingEnd = received.Length;
        }

        int count = Math.Min(samples.Length, _pendingEnd - _pendingStart);
        _pending.AsSpan(_pendingStart, count).CopyTo(samples);
        _pendingStart += count;
        return count;
    }

    public void Dispose() => radio.Dispose();
}
