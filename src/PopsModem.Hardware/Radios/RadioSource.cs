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
    private readonly IqSample[][] _pending = [[], []];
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

    public int Tracks => radio.Settings.Antennas;

    public int Read(Span<IqSample> samples) => Read(samples, []);

    public int Read(Span<IqSample> samples, Span<IqSample> second)
    {
        while (_pendingStart == _pendingEnd && !cancellation.IsCancellationRequested)
        {
            AntennaSamples received = radio.Receive(out _);
            for (int track = 0; track < Tracks; track++)
            {
                Span<IqSample> pending = SampleArray.Take(ref _pending[track], received.Length);
                received[track].CopyTo(pending);
                if (!float.IsFinite(TensorPrimitives.SumOfMagnitudes(MemoryMarshal.Cast<IqSample, float>(pending))))
                {
                    pending.Clear();
                }
            }

            _pendingStart = 0;
            _pendingEnd = received.Length;
        }

        int count = Math.Min(samples.Length, _pendingEnd - _pendingStart);
        _pending[0].AsSpan(_pendingStart, count).CopyTo(samples);
        if (Tracks > 1 && !second.IsEmpty)
        {
            _pending[1].AsSpan(_pendingStart, count).CopyTo(second);
        }

        _pendingStart += count;
        return count;
    }

    public void Dispose() => radio.Dispose();
}
