using PopsModem.IO.Recordings;
using PopsModem.Signals;

namespace PopsModem.Hardware.Radios;

/// <summary>
/// A radio in place of a recording. Frames go out in long bursts, which end only where the annotations show no frame.
/// </summary>
internal sealed class RadioSink(Radio radio, CancellationToken cancellation) : ISampleSink
{
    private const int BurstSamples = 250_000;

    private IqSample[] _burst = [];
    private int _count;
    private long _position;
    private long _frameEnd;

    public string Name => radio.Settings.Device;

    public IReadOnlyList<string> Warnings => radio.Status() is { } status && status.Underflows + status.BurstsRefused > 0
        ? [$"The radio ran dry {status.Underflows} time(s), and {status.BurstsRefused} burst(s) were not sent whole."]
        : [];

    public void Annotate(Annotation annotation) => _frameEnd = annotation.StartSample + annotation.SampleCount;

    public void Write(ReadOnlySpan<IqSample> samples)
    {
        samples.CopyTo(SampleArray.Take(ref _burst, _count + samples.Length)[_count..]);
        _count = _count + samples.Length;
        _position = _position + samples.Length;
        if (_count >= BurstSamples && _position >= _frameEnd)
        {
            SendBurst();
        }
    }

    public void Commit()
    {
        SendBurst();
        radio.Drain(cancellation);
    }

    public void Dispose() => radio.Dispose();

    private void SendBurst()
    {
        radio.Send(_burst.AsSpan(0, _count), cancellation);
        _count = 0;
    }
}
